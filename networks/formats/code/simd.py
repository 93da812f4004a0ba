"""C on vector registers: one array within them, or one problem in each lane."""

from networks.formats.code import c
from networks.formats.code.job import NO_NAN, Job
from networks.formats.code.options import CodeOptions, ValueType
from networks.formats.code.placement import Moves, place
from networks.formats.code.registers import Registers
from networks.network import Network

_LANE_MACROS = """\
#define SORTNET_MIN(i, j) v##i = SORTNET_LOWER(v##i, v##j)
#define SORTNET_MAX(i, j) v##j = SORTNET_HIGHER(v##i, v##j)
#define SORTNET_SWAP(i, j) t = SORTNET_LOWER(v##i, v##j), SORTNET_MAX(i, j), v##i = t"""


def write(job: Job) -> list[str]:
    """The signature of scalar C, or with ``lanes`` ``name(in, out, count)`` on rows."""
    registers = registers_for(job.options, f"{job.name}_vector")
    rows = "Problem x, below count, is in[0][x], in[1][x], ..., and its result out[0][x], ..."
    notes = [rows] * job.options.lanes + [registers.needs]
    macros = ["LOWER", "HIGHER", *["MIN", "MAX", "SWAP"] * job.options.lanes]
    return [
        *job.header("//", *notes, floats=NO_NAN if job.type.is_float else ""),
        "#include <stdint.h>",
        "#include <string.h>",
        *registers.declarations(),
        *(_in_lanes if job.options.lanes else _within)(job, registers),
        "",
        *(f"#undef SORTNET_{macro}" for macro in macros),
    ]


def registers_for(options: CodeOptions, vector: str = "") -> Registers:
    """Shuffles move 32 bits at least, so within registers narrower integers are widened."""
    key = ValueType(options.type or "int32")
    if key.is_float and options.total_order:
        key = key.signed
    return Registers(
        options.isa, ValueType("int32") if key.bits < 32 and not options.lanes else key, vector
    )


def _in_lanes(job: Job, registers: Registers) -> list[str]:
    value, lanes, channels, wanted = job.type.c, registers.lanes, job.goal.channels, job.goal.wanted
    rows = f"const {value} *const in[{channels}], {value} *const out[{len(wanted)}]"
    body = [f"{registers.vector} t, {', '.join(f'v{k}' for k in job.inputs)};"]
    body += [f"memcpy(&v{k}, in[{k}] + x, sizeof t);" for k in job.inputs]
    body += [f"v{k} = {registers.flipped(f'v{k}')};" for k in job.inputs if job.total]
    body += c.calls(job.layers)
    body += [f"v{k} = {registers.flipped(f'v{k}')};" for k in wanted if job.total]
    body += [f"memcpy(out[{row}] + x, &v{k}, sizeof t);" for row, k in enumerate(wanted)]
    return [
        _LANE_MACROS,
        "",
        f"static inline void {job.name}_lanes({rows}, size_t x) {{",
        *(f"    {line}" for line in body),
        "}",
        "",
        f"void {job.name}({rows}, size_t count) {{",
        f"    const size_t left = count % {lanes}, whole = count - left;",
        f"    for (size_t x = 0; x < whole; x += {lanes}) {job.name}_lanes(in, out, x);",
        "    if (!left) return;",
        f"    {value} padded[{channels}][{lanes}] = {{{{0}}}}, *rows[{channels}];",
        f"    for (int k = 0; k < {channels}; k++) {{",
        "        memcpy(rows[k] = padded[k], in[k] + whole, left * sizeof **in);",
        "    }",
        f"    {job.name}_lanes((const {value} *const *)rows, rows, 0);",
        f"    for (int k = 0; k < {len(wanted)}; k++) {{",
        "        memcpy(out[k] + whole, rows[k], left * sizeof **in);",
        "    }",
        "}",
    ]


def _within(job: Job, registers: Registers) -> list[str]:
    value, lanes, channels, wanted = job.type.c, registers.lanes, job.goal.channels, job.goal.wanted
    network = Network(channels, ([step[:2] for step in layer] for layer in job.layers))
    places, _ = place(network, job.goal, registers)
    count, vector = -(-channels // lanes), registers.vector
    body = [f"{vector} r[{count}], p[{count}];", *_load(job, registers, count)]
    body += [f"r[{k}] = {registers.flipped(f'r[{k}]')};" for k in range(count) if job.total]
    if job.goal.runs:
        body += [
            *_gathered([(p, k) for k, p in enumerate(places)], registers),
            "memcpy(r, p, sizeof r);",
        ]
    for layer in filter(None, network.layers):
        moves = [(places[a], places[b]) for pair in layer for a, b in (pair, pair[::-1])]
        body += _gathered(moves, registers, keep=True)
        higher = {places[j] for _, j in layer}
        for k in sorted({target // lanes for target, _ in moves}):
            low, high = (f"SORTNET_{side}(r[{k}], p[{k}])" for side in ("LOWER", "HIGHER"))
            upper = [k * lanes + lane in higher for lane in range(lanes)]
            mixed = registers.blend(low, high, upper) if any(upper) else low
            body.append(f"r[{k}] = {high if all(upper) else mixed};")
    body += _gathered([(k, places[channel]) for k, channel in enumerate(wanted)], registers)
    results = range(-(-len(wanted) // lanes))
    body += [f"p[{k}] = {registers.flipped(f'p[{k}]')};" for k in results if job.total]
    parameters = f"const {value} v[{channels}], {value} out[{len(wanted)}]"
    return [
        "",
        f"void {job.name}({f'{value} v[{channels}]' if job.in_place else parameters}) {{",
        *(f"    {line}" for line in [*body, *_store(job, registers)]),
        "}",
    ]


def _gathered(moves: Moves, registers: Registers, keep: bool = False) -> list[str]:
    """Fill ``p`` from ``r``. With ``keep``, a lane that has no partner meets itself."""
    lanes, sources, lines = registers.lanes, dict(moves), []
    for k in sorted({target // lanes for target in sources}):
        wanted = (sources.get(p, p if keep else None) for p in range(k * lanes, (k + 1) * lanes))
        origins = [None if p is None else (f"r[{p // lanes}]", p % lanes) for p in wanted]
        lines.append(f"p[{k}] = {registers.gather(origins)};")
    return lines


def _load(job: Job, registers: Registers, count: int) -> list[str]:
    channels, lanes = job.goal.channels, registers.lanes
    if job.type.bits < registers.key.bits:
        return [
            f"int32_t wide[{count * lanes}] = {{0}};",
            f"for (int k = 0; k < {channels}; k++) wide[k] = v[k];",
            "memcpy(r, wide, sizeof r);",
        ]
    lines = [f"memset(&r[{count - 1}], 0, sizeof *r);"] * bool(channels % lanes)
    sizes = (min(lanes, channels - k * lanes) for k in range(count))
    return lines + [
        f"memcpy(&r[{k}], v + {k * lanes}, {n} * sizeof *v);" for k, n in enumerate(sizes)
    ]


def _store(job: Job, registers: Registers) -> list[str]:
    out, results, lanes = "v" if job.in_place else "out", len(job.goal.wanted), registers.lanes
    if job.type.bits < registers.key.bits:
        return [
            f"memcpy(wide, p, {results} * sizeof *wide);",
            f"for (int k = 0; k < {results}; k++) {out}[k] = ({job.type.c})wide[k];",
        ]
    starts = enumerate(range(0, results, lanes))
    return [
        f"memcpy({out} + {at}, &p[{k}], {min(lanes, results - at)} * sizeof *v);"
        for k, at in starts
    ]
