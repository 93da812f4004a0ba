"""A header-only C++17 template, for any random-access iterator and comparator."""

from networks.formats.code.c import DEVICE, DEVICE_NOTE, TOO_LONG, default
from networks.formats.code.lowering import NO_NAN, Program, indented

_EXCHANGE = """\
    using T = typename std::iterator_traits<Iterator>::value_type;
    [[maybe_unused]] const auto exchange = [&](T& low, T& high) {
        if constexpr (std::is_arithmetic_v<T> &&
                      (std::is_same_v<Less, std::less<>> || std::is_same_v<Less, std::less<T>> ||
                       std::is_same_v<Less, std::greater<>> ||
                       std::is_same_v<Less, std::greater<T>>)) {
            const T a = low, b = high;
            low = less(b, a) ? b : a;
#ifdef __clang__  // it is fastest with the same condition again, on which gcc would branch
            high = less(b, a) ? a : b;
#else
            high = less(a, b) ? b : a;
#endif
        } else if (less(high, low)) {
            using std::swap;
            swap(low, high);
        }
    };"""
_EXCHANGE_INDICES = """\
    [[maybe_unused]] const auto exchange = [&](int& low, int& high) {
        const int moved = (low ^ high) & -int(CONDITION);
        low ^= moved;
        high ^= moved;
    };"""
_STABLE = "less(v[high], v[low]) || (TIE && !less(v[low], v[high]))"


def write(program: Program) -> list[str]:
    """``name(v)`` in place, or for a goal or argsort ``name(v, out)``. ``less`` may follow."""
    less, up_to = f"{program.name}_less" if program.total else "std::less<>", program.options.up_to
    includes = ["cstddef", "functional", "iterator", "type_traits", "utility"]
    includes += ["cstdint", "cstring"] * program.total
    notes = "It takes iterators, and any strict weak order.", *[TOO_LONG] * up_to, DEVICE_NOTE
    lines = [
        *program.header("//", *notes, floats=NO_NAN),
        "#pragma once",
        "",
        *(f"#include <{name}>" for name in sorted(includes)),
        *default(DEVICE),
        *(_total_less(program, less) if program.total else []),
    ]
    if not up_to:
        return lines + _function(program, less, _body(program))
    arguments = ", ".join([*_iterators(program), "less"])
    cases = [
        f"case {own.goal.channels}: {own.name}({arguments}); break;" for own in program.lengths
    ]
    for own in program.lengths:
        lines += _function(own, less, _body(own))
    body = ["switch (n) {", *cases, "}", f"return n <= {program.goal.channels};"]
    return lines + _function(program, less, indented(body))


def _iterators(program: Program) -> dict[str, str]:
    kinds = {"v": "Iterator", "payload": "Payloads"}
    outputs = {
        own.target: f"{kinds[own.array]}Out" for own in program.stores if not program.in_place
    }
    return {array: kinds[array] for array in program.arrays} | outputs


def _function(program: Program, less: str, body: list[str]) -> list[str]:
    iterators, up_to = _iterators(program), program.options.up_to
    arguments = [
        *(f"{kind} {name}" for name, kind in iterators.items()),
        *["std::size_t n"] * up_to,
    ]
    kinds = "".join(f"class {kind}, " for kind in iterators.values())
    signature = f"{'bool' if up_to else 'void'} {program.name}({', '.join(arguments)}"
    return [
        "",
        f"template <{kinds}class Less = {less}>",
        f"{DEVICE} {signature}, Less less = {{}}) {{",
        *body,
        "}",
    ]


def _body(program: Program) -> list[str]:
    if program.indexed:
        return _indexed(program)
    if program.is_direct:
        rows = (
            " ".join(f"exchange(v[{i}], v[{j}]);" for i, j, *_ in layer) for layer in program.layers
        )
        return [_EXCHANGE, *indented(list(filter(None, rows)) or ["(void)v;"])]
    lines = [f"T v{wire} = v[{index}];" for wire, index in program.loads.items()]
    for i, j, low, high in program.exchanges:
        half = (
            f"v{i} = less(v{i}, v{j}) ? v{i} : v{j};"
            if low
            else f"v{j} = less(v{j}, v{i}) ? v{i} : v{j};"
        )
        lines.append(f"exchange(v{i}, v{j});" if low and high else half)
    target = program.stores[0].target
    lines += [f"{target}[{k}] = std::move(v{wire});" for k, wire in enumerate(program.results)]
    return [_EXCHANGE, *indented(lines)]


def _indexed(program: Program) -> list[str]:
    """Only indices are exchanged, so that each element moves once."""
    lines = [f"int i{wire} = {index};" for wire, index in program.loads.items()]
    lines += [f"exchange(i{i}, i{j});" for i, j, *_ in program.exchanges]
    for target, kind, array in program.stores:
        taken = f"std::move({array}[{{}}])" if program.in_place else f"{array}[{{}}]"
        for c in program.results:
            lines.append(
                f"auto {array}{c} = {f'i{c}' if kind == 'index' else taken.format(f'i{c}')};"
            )
        lines += [f"{target}[{k}] = std::move({array}{c});" for k, c in enumerate(program.results)]
    stable = _STABLE.replace("TIE", program.tie("low", "high"))
    condition = stable if program.options.stable else "less(v[high], v[low])"
    return [_EXCHANGE_INDICES.replace("CONDITION", condition), *indented(lines)]


def _total_less(program: Program, name: str) -> list[str]:
    value, key = program.type.c, f"std::{program.type.signed.c}"
    return [
        "",
        f"struct {name} {{",
        f"    {DEVICE} static {key} key({value} value) {{",
        f"        {key} bits;",
        "        std::memcpy(&bits, &value, sizeof bits);",
        f"        return bits ^ (-(bits < 0) & INT{program.type.bits}_MAX);",
        "    }",
        f"    {DEVICE} bool operator()({value} a, {value} b) const {{ return key(a) < key(b); }}",
        "};",
    ]
