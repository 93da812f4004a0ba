"""Python on one sequence, and NumPy on an axis of an array. Both return new values."""

from networks.formats.code.job import Job

_KEY = """\
    def key(value):
        if value == value:  # never through a float, which would round a large integer
            return 0, value, value == 0 and struct.pack(">d", value) < b"\\x80"
        (bits,) = struct.unpack("q", struct.pack("d", value))
        return (-1 if bits < 0 else 1), bits ^ (bits >> 63 & 2**63 - 1)
"""
_NO_MASK = """\
    if np.ma.is_masked(np.ma.asarray(NAME)):
        raise ValueError("masked NAME would lose their mask: fill them first")"""
_NATIVE = """\
    if values.dtype.kind == "c" or (values.dtype.kind == "f" and values.itemsize > 8):
        raise TypeError(f"there is no total order for {values.dtype}")
    values = values.astype(values.dtype.newbyteorder("="), copy=False)"""
_FLIP = """\
    def flip(bits):
        return np.where(bits < 0, bits ^ np.iinfo(bits.dtype).max, bits)

    if values.dtype.kind == "f":
        keys = flip(keys.view(f"i{values.itemsize}"))"""


def write(job: Job) -> list[str]:
    """``name(values)``, or ``name(values, payloads)``."""
    paired, arrays = job.indexed or job.total, _arrays(job)
    keys = f"[({'key(value)' if job.total else 'value'}, k) for k, value in enumerate(values)]"
    body = [f"[{_wires(range(job.goal.channels))}] = {keys if paired else 'values'}"]
    for i, j, low, high in job.steps:
        swap = (
            f"v{i}, v{j} = v{j}, v{i}"
            if low and high
            else f"v{i} = v{j}"
            if low
            else f"v{j} = v{i}"
        )
        body += [f"if v{j} < v{i}:", f"    {swap}"]
    result = f"[{_wires(job.goal.wanted)}]"
    if paired:
        body.append(f"order = [k for _, k in {result}]")
        gathered = ", ".join(f"[{name}[k] for k in order]" for name in arrays)
        result = "order" if job.options.argsort else gathered
    return [
        *job.header("#", floats="A NaN leaves the order undefined. No value is lost."),
        *["import struct", "", ""] * job.total,
        f"def {job.name}({', '.join(arrays)}):",
        *[_KEY] * job.total,
        *(f"    {line}" for line in [*body, f"return {result}"]),
    ]


def write_numpy(job: Job) -> list[str]:
    """``name(values, axis=-1)``, or ``name(values, payloads, axis=-1)``."""
    arrays, wanted = _arrays(job), job.goal.wanted
    body = [f"[{_wires(range(job.goal.channels))}] = np.ascontiguousarray(keys)"]
    if job.indexed:
        body += [f"i{c} = np.full(keys.shape[1:], {c}, np.int8)" for c in job.inputs]
    for i, j, low, high in job.steps:
        if job.indexed:
            tie = f" | (v{i} == v{j}) & (i{j} < i{i})" * job.options.stable
            body.append(f"moved = (i{i} ^ i{j}) * ((v{j} < v{i}){tie})")
            body.append(f"i{i}, i{j} = i{i} ^ moved, i{j} ^ moved")
        sides = [(i, "minimum")] * low + [(j, "maximum")] * high
        choices = ", ".join(f"np.{function}(v{i}, v{j})" for _, function in sides)
        body.append(f"{', '.join(f'v{c}' for c, _ in sides)} = {choices}")
    if job.indexed:
        body.append(f"order = np.stack([{_wires(wanted, 'i')}], axis).astype(np.intp)")
        gathered = ", ".join(f"np.take_along_axis(np.asarray({a}), order, axis)" for a in arrays)
        body.append(f"return {'order' if job.options.argsort else gathered}")
    else:
        body.append(f"keys = np.stack([{_wires(wanted)}], axis)")
        back = 'flip(keys).view(values.dtype) if values.dtype.kind == "f" else ' * job.total
        body.append(f"return {back}keys")
    nan = "A NaN spreads to other results, and -0 and +0 may stand for each other."
    return [
        *job.header("#", "It works along an axis, for all other indices at once.", floats=nan),
        "import numpy as np",
        "",
        "",
        f"def {job.name}({', '.join(arrays)}, axis=-1):",
        *(_NO_MASK.replace("NAME", name) for name in arrays),
        "    values = np.asarray(values)",
        *[_NATIVE] * job.total,
        "    keys = np.moveaxis(values, axis, 0)",
        *["", _FLIP] * job.total,
        *(f"    {line}" for line in body),
    ]


def _arrays(job: Job) -> list[str]:
    return ["values", "payloads"] if job.options.payload else ["values"]


def _wires(channels: range, letter: str = "v") -> str:
    return ", ".join(f"{letter}{c}" for c in channels)
