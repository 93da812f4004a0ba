"""C on vector registers: one array within them, or one problem in each lane."""

from dataclasses import replace

from networks.formats.code import c, words
from networks.formats.code.lowering import NO_NAN, Program, indented
from networks.formats.code.options import CodeOptions, ValueType
from networks.formats.code.registers import BITS, Registers
from networks.formats.code.shuffles import shuffles

_MOST_LANES = 16  # so that an array has room for whole registers
_LANE_MACROS = """\
#define SORTNET_MIN(i, j) v##i = SORTNET_LOWER(v##i, v##j)
#define SORTNET_MAX(i, j) v##j = SORTNET_HIGHER(v##i, v##j)
#define SORTNET_SWAP(i, j) t = SORTNET_LOWER(v##i, v##j), SORTNET_MAX(i, j), v##i = t"""


def write(program: Program) -> list[str]:
    """The signature of scalar C, or with ``lanes`` ``name(in, out, count)`` on rows."""
    options = program.options
    registers = registers_for(options, f"{program.name}_vector")
    rows = "Problem x, below count, is in[0][x], in[1][x], ..., and its result out[0][x], ..."
    notes = [rows] * options.lanes + [c.TOO_LONG] * options.up_to + [registers.needs]
    notes += ["Indices need gcc or clang."] * (program.indexed and registers.is_x86)
    notes += ["Define SORTNET_P as the payload's type."] * options.payload
    macros = ["LOWER", "HIGHER", *["MIN", "MAX", "SWAP"] * options.lanes]
    lines = [
        "#include <stdint.h>",
        "#include <string.h>",
        *c.payload_type(program),
        *registers.declarations(),
        *(words.declarations(program, registers) if program.indexed else ()),
        *(_in_lanes if options.lanes else _for_one_array)(program, registers),
        "",
        *(f"#undef SORTNET_{macro}" for macro in macros),
    ]
    header = program.header("//", *notes, floats=NO_NAN if program.type.is_float else "")
    return [*header, *c.guarded(program, lines)]


def registers_for(options: CodeOptions, vector: str = "") -> Registers:
    """Shuffles move 32 bits at least, so within registers narrower integers are widened."""
    key = ValueType(options.type or "int32")
    if options.indexed:
        key = ValueType("uint32" if key.bits < 32 else "double")
    elif key.is_float and options.total_order:
        key = key.signed
    elif key.bits < 32 and not options.lanes:
        key = ValueType("int32")
    return Registers(options.isa, key, vector)


def _in_lanes(program: Program, registers: Registers) -> list[str]:
    value, lanes, name = program.type.c, registers.lanes, program.name
    channels, results = program.goal.channels, program.results
    rows = f"const {value} *const in[{channels}], {value} *const out[{len(results)}]"
    body = [f"{registers.vector} t, {', '.join(f'v{k}' for k in program.loads)};"]
    body += [f"memcpy(&v{wire}, in{k} + x, sizeof t);" for wire, k in program.loads.items()]
    body += [f"v{k} = {registers.flipped(f'v{k}')};" for k in program.loads if program.total]
    body += c.calls(program.layers)
    body += [f"v{k} = {registers.flipped(f'v{k}')};" for k in results if program.total]
    body += [f"memcpy(out{row} + x, &v{k}, sizeof t);" for row, k in enumerate(results)]
    return [
        _LANE_MACROS,
        "",
        f"static inline void {name}_lanes({rows}, size_t count) {{",
        "    // Copies, since a store might otherwise change the pointers.",
        f"    const {value} {', '.join(f'*in{k} = in[{k}]' for k in program.loads.values())};",
        f"    {value} {', '.join(f'*out{k} = out[{k}]' for k in range(len(results)))};",
        f"    for (size_t x = 0; x < count; x += {lanes}) {{",
        *indented(indented(body)),
        "    }",
        "}",
        "",
        f"{c.linkage(program)}void {name}({rows}, size_t count) {{",
        f"    const size_t left = count % {lanes}, whole = count - left;",
        f"    {name}_lanes(in, out, whole);",
        "    if (!left) return;",
        f"    {value} padded[{channels}][{lanes}] = {{{{0}}}}, *rows[{channels}];",
        f"    for (int k = 0; k < {channels}; k++) {{",
        "        memcpy(rows[k] = padded[k], in[k] + whole, left * sizeof **in);",
        "    }",
        f"    {name}_lanes((const {value} *const *)rows, rows, {lanes});",
        f"    for (int k = 0; k < {len(results)}; k++) {{",
        "        memcpy(out[k] + whole, rows[k], left * sizeof **in);",
        "    }",
        "}",
    ]


def _for_one_array(program: Program, registers: Registers) -> list[str]:
    """The core sorts a whole array, or gives its order. Any other function is built around one."""
    options = replace(program.options, up_to=False, payload=False, argsort=program.indexed)
    core = replace(program, options=options, name=f"{program.name}_core")
    count = -(-program.goal.channels // registers.lanes)
    if program.indexed:
        load, store = (
            step(core, registers, program.name) for step in (words.packed, words.unpacked)
        )
    else:
        load, store = _load(core, registers, count), _store(core, registers)
    body = [
        f"{registers.vector} r[{count}], p[{count}];",
        *load,
        *shuffles(core, registers),
        *store,
    ]
    if options == program.options:
        return _function(program, c.linkage(program), body)
    return [
        *_function(core, "static inline ", body),
        *_function(program, c.linkage(program), _around(program, registers)),
    ]


def _function(program: Program, linkage: str, body: list[str]) -> list[str]:
    parameters = ", ".join(c.parameters(program, program.type.c).values())
    kind = "int" if program.options.up_to else "void"
    return ["", f"{linkage}{kind} {program.name}({parameters}) {{", *indented(body), "}"]


def _around(program: Program, registers: Registers) -> list[str]:
    """A shorter array is padded with what comes last. On a tie its indices keep it there."""
    value, up_to, channels = program.type.c, program.options.up_to, program.goal.channels
    room = -(-channels // _MOST_LANES) * _MOST_LANES
    length, keys = "n" if up_to else len(program.results), "padded" if up_to else "v"
    lines = (
        [f"if (n > {channels}) return 0;", f"{value} padded[{room}];", *_padded(program, registers)]
        if up_to
        else []
    )
    if program.indexed:
        lines += [f"int from[{room}] = {{0}};", f"{program.name}_core({keys}, from);"]
    else:
        lines.append(f"{program.name}_core(padded);")
    for target, kind, array in program.stores:
        source, size = {"key": ("padded", program.type.bits // 8), "index": ("from", 4)}.get(
            kind, (f"new_{array}", 0)
        )
        if kind == "element":
            lines.append(
                f"{value if array == 'v' else 'SORTNET_P'} {source}[{len(program.results)}];"
            )
            lines.append(f"for (size_t k = 0; k < {length}; k++) {source}[k] = {array}[from[k]];")
        if registers.is_x86 and size >= 4:
            lines += registers.copy(target, source, f"n * {size}", channels * size)
        else:
            lines.append(
                f"{'if (n) ' * up_to}memcpy({target}, {source}, {length} * sizeof *{source});"
            )
    return lines + ["return 1;"] * up_to


def _padded(program: Program, registers: Registers) -> list[str]:
    size, channels, last = program.type.bits // 8, program.goal.channels, _last_bits(program)
    if registers.is_x86 and size >= 4:
        width = BITS[registers.isa]
        kind = "32" if size == 4 else "64" + "x" * (width == 256)
        padding = f"_mm{width}_set1_epi{kind}((int{8 * size}_t){last})"
        return registers.copy("padded", "v", f"n * {size}", channels * size, padding)
    return [
        f"const uint{8 * size}_t last = {last};",
        f"for (int k = 0; k < {channels}; k++) memcpy(padded + k, &last, sizeof last);",
        "if (n) memcpy(padded, v, n * sizeof *v);",
    ]


def _last_bits(program: Program) -> str:
    """Of the value that comes after all others."""
    kind, descending = program.type, program.options.descending
    sign = 1 << kind.bits - 1
    if kind.is_float:
        infinity = sign - (1 << {32: 23, 64: 52}[kind.bits])
        return f"{(sign - 1 if program.total else infinity) | sign * descending:#x}u"
    return f"{(0 if descending else 2 * sign - 1) ^ (0 if kind.is_unsigned else sign):#x}u"


def _load(program: Program, registers: Registers, count: int) -> list[str]:
    channels, lanes = program.goal.channels, registers.lanes
    if program.type.bits < registers.key.bits:
        return [
            f"int32_t wide[{count * lanes}] = {{0}};",
            f"for (int k = 0; k < {channels}; k++) wide[k] = v[k];",
            "memcpy(r, wide, sizeof r);",
        ]
    lines = [f"memset(&r[{count - 1}], 0, sizeof *r);"] * bool(channels % lanes)
    for k in range(count):
        lines.append(
            f"memcpy(&r[{k}], v + {k * lanes}, {min(lanes, channels - k * lanes)} * sizeof *v);"
        )
    return lines + [
        f"r[{k}] = {registers.flipped(f'r[{k}]')};" for k in range(count) if program.total
    ]


def _store(program: Program, registers: Registers) -> list[str]:
    out, results, lanes = program.stores[0].target, len(program.results), registers.lanes
    if program.type.bits < registers.key.bits:
        return [
            f"memcpy(wide, p, {results} * sizeof *wide);",
            f"for (int k = 0; k < {results}; k++) {out}[k] = ({program.type.c})wide[k];",
        ]
    lines = []
    for k, at in enumerate(range(0, results, lanes)):
        lines += [f"p[{k}] = {registers.flipped(f'p[{k}]')};"] * program.total
        lines.append(f"memcpy({out} + {at}, &p[{k}], {min(lanes, results - at)} * sizeof *v);")
    return lines
