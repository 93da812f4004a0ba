"""A header-only C++17 template, for any random-access iterator and comparator."""

from networks.formats.code.job import NO_NAN, Job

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
_STABLE = "less(v[high], v[low]) || (high < low && !less(v[low], v[high]))"


def write(job: Job) -> list[str]:
    """``name(v)`` in place, or for a goal or argsort ``name(v, out)``. ``less`` may follow."""
    less = f"{job.name}_less" if job.total else "std::less<>"
    arrays = (
        {"v": "Iterator"} | {"payload": "Payloads"} if job.options.payload else {"v": "Iterator"}
    )
    targets = {name: name if job.in_place else f"{name}_out" for name in arrays}
    parameters = arrays | {
        targets[n]: f"{kind}Out" for n, kind in arrays.items() if not job.in_place
    }
    includes = [
        "functional",
        "iterator",
        "type_traits",
        "utility",
        *["cstdint", "cstring"] * job.total,
    ]
    kinds = "".join(f"class {kind}, " for kind in parameters.values())
    arguments = "".join(f"{kind} {name}, " for name, kind in parameters.items())
    body = _indexed(job, targets) if job.indexed else _plain(job)
    return [
        *job.header("//", "It takes iterators, and any strict weak order.", floats=NO_NAN),
        "#pragma once",
        "",
        *(f"#include <{name}>" for name in sorted(includes)),
        *(_total_less(job, less) if job.total else []),
        "",
        f"template <{kinds}class Less = {less}>",
        f"void {job.name}({arguments}Less less = {{}}) {{",
        *body,
        "}",
    ]


def _plain(job: Job) -> list[str]:
    if job.in_place:
        calls = (
            " ".join(f"exchange(v[{i}], v[{j}]);" for i, j, *_ in layer) for layer in job.layers
        )
        return [
            _EXCHANGE,
            *(f"    {row}" for row in filter(None, calls)),
            *["    (void)v;"] * (not job.steps),
        ]
    lines = [f"T v{c} = v[{c}];" for c in job.inputs]
    for i, j, low, high in job.steps:
        half = (
            f"v{i} = less(v{i}, v{j}) ? v{i} : v{j};"
            if low
            else f"v{j} = less(v{j}, v{i}) ? v{i} : v{j};"
        )
        lines.append(f"exchange(v{i}, v{j});" if low and high else half)
    lines += [f"v_out[{k}] = std::move(v{c});" for k, c in enumerate(job.goal.wanted)]
    return [_EXCHANGE, *(f"    {line}" for line in lines)]


def _indexed(job: Job, targets: dict[str, str]) -> list[str]:
    wanted = job.goal.wanted
    lines = [f"int i{c} = {c};" for c in job.inputs]
    lines += [f"exchange(i{i}, i{j});" for i, j, *_ in job.steps]
    for source, target in targets.items():
        taken = "std::move({})" if job.in_place else "{}"
        for c in wanted:
            value = f"i{c}" if job.options.argsort else taken.format(f"{source}[i{c}]")
            lines.append(f"auto {source}{c} = {value};")
        lines += [f"{target}[{k}] = std::move({source}{c});" for k, c in enumerate(wanted)]
    condition = _STABLE if job.options.stable else "less(v[high], v[low])"
    return [_EXCHANGE_INDICES.replace("CONDITION", condition), *(f"    {line}" for line in lines)]


def _total_less(job: Job, name: str) -> list[str]:
    value, key = job.type.c, f"std::{job.type.signed.c}"
    return [
        "",
        f"struct {name} {{",
        f"    static {key} key({value} value) {{",
        f"        {key} bits;",
        "        std::memcpy(&bits, &value, sizeof bits);",
        f"        return bits ^ (-(bits < 0) & INT{job.type.bits}_MAX);",
        "    }",
        f"    bool operator()({value} a, {value} b) const {{ return key(a) < key(b); }}",
        "};",
    ]
