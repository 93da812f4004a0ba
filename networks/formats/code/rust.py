"""Safe Rust on arrays, with no branch."""

from networks.formats.code.job import NO_NAN, Job


def write(job: Job) -> list[str]:
    """``name(v: &mut [T; n])``, or for a goal or argsort ``name(v: &[T; n]) -> [T; k]``."""
    value, key, channels = job.type.rust, job.type.signed.rust, job.goal.channels
    arrays = {"v": value, "payload": "P"} if job.options.payload else {"v": value}
    borrow = "&mut " if job.in_place else "&"
    parameters = ", ".join(f"{name}: {borrow}[{kind}; {channels}]" for name, kind in arrays.items())
    kinds = ["usize"] if job.options.argsort else arrays.values()
    returned = _tuple([f"[{kind}; {len(job.goal.wanted)}]" for kind in kinds])
    body = [f"let flip = |bits: {key}| bits ^ (-((bits < 0) as {key}) & {key}::MAX);"] * job.total
    for c in job.inputs:
        body.append(
            f"let mut v{c} = " + (f"flip(v[{c}].to_bits() as {key});" if job.total else f"v[{c}];")
        )
        body += [f"let mut i{c} = {c}usize;"] * job.indexed
    for i, j, low, high in job.steps:
        if job.indexed:
            swaps = f"v{j} < v{i}"
            if job.options.stable:
                swaps = f"({swaps}) | ((v{i} == v{j}) & (i{j} < i{i}))"
            body.append(f"let moved = (i{i} ^ i{j}) * usize::from({swaps});")
            body.append(f"(i{i}, i{j}) = (i{i} ^ moved, i{j} ^ moved);")
        sides = [(i, j)] * low + [(j, i)] * high
        choices = [f"if v{j} < v{i} {{ v{other} }} else {{ v{own} }}" for own, other in sides]
        body.append(f"{_tuple([f'v{c}' for c, _ in sides])} = {_tuple(choices)};")
    results = [f"[{', '.join(_result(job, name, c) for c in job.goal.wanted)}]" for name in arrays]
    stores = [f"*{name} = {result};" for name, result in zip(arrays, results, strict=True)]
    return [
        *job.header("///", floats=NO_NAN if job.type.is_float else ""),
        "#[allow(non_snake_case, unused_assignments, unused_mut, unused_variables)]",
        "#[inline]",
        f"pub fn {job.name}{'<P: Copy>' * job.options.payload}({parameters})"
        + (" {" if job.in_place else f" -> {returned} {{"),
        *(f"    {line}" for line in body + (stores if job.in_place else [_tuple(results)])),
        "}",
    ]


def _result(job: Job, array: str, channel: int) -> str:
    if job.indexed:
        return f"i{channel}" if job.options.argsort else f"{array}[i{channel}]"
    if job.total:
        return f"{job.type.rust}::from_bits(flip(v{channel}) as u{job.type.bits})"
    return f"v{channel}"


def _tuple(items: list[str]) -> str:
    return items[0] if len(items) == 1 else f"({', '.join(items)})"
