"""Scalar C with no branch. Each comparator is a minimum and a maximum."""

from networks.formats.code.job import NO_NAN, Job
from networks.operations import Step

_MACROS = {(True, True): "SORTNET_SWAP", (True, False): "SORTNET_MIN", (False, True): "SORTNET_MAX"}
_CHOICES = """
/* clang is fastest with one condition for both, on which gcc would branch. */
#ifdef __clang__
#define SORTNET_LOWER (b < a ? b : a)
#define SORTNET_HIGHER (b < a ? a : b)
#else
#define SORTNET_LOWER (a < b ? a : b)
#define SORTNET_HIGHER (a > b ? a : b)
#endif"""


def write(job: Job) -> list[str]:
    """``void name(T v[n])``, or for a goal ``void name(const T v[n], T out[k])``."""
    value = job.type.c if job.options.type else "SORTNET_T"
    key = job.type.signed.c if job.total else value
    direct = job.in_place and not (job.indexed or job.total)
    notes = ["Define SORTNET_T as any arithmetic type."] * (not job.options.type)
    notes += ["Define SORTNET_P as the payload's type."] * job.options.payload
    lines = [f"{line} */" for line in job.header("/*", *notes, floats=NO_NAN)]
    lines += ["#include <stdint.h>"] * bool(job.options.type) + ["#include <string.h>"] * (
        not direct
    )
    for macro in ["SORTNET_T"] * (not job.options.type) + ["SORTNET_P"] * job.options.payload:
        lines += [f"#ifndef {macro}", f"#define {macro} int", "#endif"]
    used = sorted({step[2:] for step in job.steps}, reverse=True)
    lines += [_CHOICES]
    for sides in used:
        lines += ["", *_macro(job, sides, key, "v" if direct else "keys")]
    body = (
        calls(job.layers) if direct else [*_load(job, key), *calls(job.layers), *_store(job, value)]
    )
    return [
        *lines,
        "",
        f"void {job.name}({', '.join(_parameters(job, value))}) {{",
        *(f"    {line}" for line in body or ["(void)v;"]),
        "}",
        "",
        *(
            f"#undef {name}"
            for name in ["SORTNET_LOWER", "SORTNET_HIGHER", *map(_MACROS.get, used)]
        ),
    ]


def calls(layers: list[list[Step]]) -> list[str]:
    """A line of macros for each layer."""
    rows = (" ".join(f"{_MACROS[s[2:]]}({s[0]}, {s[1]});" for s in layer) for layer in layers)
    return list(filter(None, rows))


def _macro(job: Job, sides: tuple[bool, bool], key: str, keys: str) -> list[str]:
    body = [f"const {key} a = {keys}[i], b = {keys}[j];"]
    if job.indexed:
        tie = " | ((a == b) & (from[j] < from[i]))" * job.options.stable
        body.append(f"const int moved = (from[i] ^ from[j]) & -((b < a){tie});")
        body.append("from[i] ^= moved; from[j] ^= moved;")
    body += [f"{keys}[i] = SORTNET_LOWER;"] * sides[0]
    body += [f"{keys}[j] = SORTNET_HIGHER;"] * sides[1]
    return [
        f"#define {_MACROS[sides]}(i, j) do {{ \\",
        *(f"    {line} \\" for line in body),
        "} while (0)",
    ]


def _parameters(job: Job, value: str) -> list[str]:
    channels, results = job.goal.channels, len(job.goal.wanted)
    arrays = [(value, "v", "out"), *[("SORTNET_P", "payload", "payload_out")] * job.options.payload]
    inputs = [
        f"{kind}{' const' * (not job.in_place)} {name}[{channels}]" for kind, name, _ in arrays
    ]
    if job.options.argsort:
        return [*inputs, f"int order[{results}]"]
    return inputs + [f"{kind} {out}[{results}]" for kind, _, out in arrays if not job.in_place]


def _load(job: Job, key: str) -> list[str]:
    channels = range(job.goal.channels)
    lines = [f"{key} keys[{len(channels)}];", "memcpy(keys, v, sizeof keys);"]
    if job.total:
        lines += _flip(job, channels)
    if job.indexed:
        lines.append(f"int from[{len(channels)}] = {{{', '.join(map(str, channels))}}};")
    return lines


def _store(job: Job, value: str) -> list[str]:
    wanted = job.goal.wanted
    if job.options.argsort:
        return [f"memcpy(order, from + {wanted[0]}, {len(wanted)} * sizeof *from);"]
    out = "v" if job.in_place else "out"
    if not job.indexed:
        copy = f"memcpy({out}, keys + {wanted[0]}, {len(wanted)} * sizeof *keys);"
        return [*_flip(job, wanted) * job.total, copy]
    lines = []
    arrays = [(value, "v", out)]
    arrays += [
        ("SORTNET_P", "payload", "payload" if job.in_place else "payload_out")
    ] * job.options.payload
    for kind, source, target in arrays:
        lines.append(f"{kind} new_{source}[{len(wanted)}];")
        lines += [f"new_{source}[{k}] = {source}[from[{c}]];" for k, c in enumerate(wanted)]
        lines.append(f"memcpy({target}, new_{source}, sizeof new_{source});")
    return lines


def _flip(job: Job, channels: range) -> list[str]:
    """Negative floats descend as integers, so all but their sign is inverted, there and back."""
    return [f"keys[{c}] ^= -(keys[{c}] < 0) & INT{job.type.bits}_MAX;" for c in channels]
