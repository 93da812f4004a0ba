"""A pipelined Verilog module that takes a vector every clock."""

from networks.formats.code.job import Job
from networks.words import counted

_INDEX = 6  # bits


def write(job: Job) -> list[str]:
    """Each channel carries a word: its key, then if need be its index, then its payload."""
    options, wanted, every = job.options, job.goal.wanted, job.options.register_every
    indexed = options.argsort or options.stable
    latency = -(-job.network.depth // every) if every else 0
    widths = {"data": "WIDTH", "order": str(_INDEX), "payload": "PAYLOAD_WIDTH"}
    fields = ["data", *["order"] * indexed, *["payload"] * options.payload]
    below = {f: "".join(f"+{widths[g]}" for g in fields[fields.index(f) + 1 :]) for f in fields}
    top = f"WIDTH{below['data']}-1"
    compared = f"[{top} -: WIDTH{f'+{_INDEX}' * options.stable}]"
    lines = [*_header(job, latency), *_ports(job, widths)]
    if job.type.is_float:
        lines.append("    function [WIDTH-1:0] flip(input [WIDTH-1:0] bits);")
        lines += ["        flip = bits ^ {1'b0, {WIDTH-1{bits[WIDTH-1]}}};", "    endfunction"]
    flip = "flip({})" if job.type.is_float else "{}"
    signed = "$signed({})" if options.type and not job.type.is_unsigned else "{}"

    wires = {c: f"s0_{c}" for c in job.inputs}
    for c, wire in wires.items():
        parts = {f: f"{f}_in[{c}*{widths[f]} +: {widths[f]}]" for f in fields}
        parts |= {"data": flip.format(parts["data"])} | (
            {"order": f"{_INDEX}'d{c}"} if indexed else {}
        )
        lines.append(f"    wire [{top}:0] {wire} = {{{', '.join(parts.values())}}};")
    for stage, layer in enumerate(job.layers, 1):
        for i, j, *sides in layer:
            a, b, swaps = wires.pop(i), wires.pop(j), f"swap{stage}_{i}"
            lines.append(
                f"    wire {swaps} = {signed.format(b + compared)} < {signed.format(a + compared)};"
            )
            for c, choice, is_read in zip((i, j), (f"{b} : {a}", f"{a} : {b}"), sides, strict=True):
                if is_read:
                    wires[c] = f"s{stage}_{c}"
                    lines.append(f"    wire [{top}:0] {wires[c]} = {swaps} ? {choice};")
        if every and (stage % every == 0 or stage == job.network.depth):
            lines.append(f"    reg [{top}:0] {', '.join(f'r{stage}_{c}' for c in sorted(wires))};")
            lines.append("    always @(posedge clk) begin")
            lines += [*(f"        r{stage}_{c} <= {wires[c]};" for c in sorted(wires)), "    end"]
            wires = {c: f"r{stage}_{c}" for c in wires}
    for field in (f for f in fields if f != "order" or options.argsort):
        values = (f"{wires[c]}[0{below[field]} +: {widths[field]}]" for c in reversed(wanted))
        shown = map(flip.format, values) if field == "data" else values
        lines.append(f"    assign {field}_out = {{{', '.join(shown)}}};")
    return [*lines, *_valid(latency) * options.valid, "endmodule"]


def _header(job: Job, latency: int) -> list[str]:
    signed = job.options.type and not job.type.is_unsigned
    kind = "Floats" if job.type.is_float else "Signed" if signed else "Unsigned"
    return job.header(
        "//",
        f"{kind}; one vector a clock, {counted(latency, 'clock')} of latency.",
        "Value i is bits [i*WIDTH +: WIDTH].",
        *["The reset is synchronous, and clears only the valid signal."] * job.options.valid,
    )


def _ports(job: Job, widths: dict[str, str]) -> list[str]:
    options = job.options
    ports = ["input wire clk"]
    for field in ["data", *["order"] * options.argsort, *["payload"] * options.payload]:
        if field != "order":
            ports.append(f"input wire [{job.goal.channels}*{widths[field]}-1:0] {field}_in")
        ports.append(f"output wire [{len(job.goal.wanted)}*{widths[field]}-1:0] {field}_out")
    ports += ["input wire reset", "input wire valid_in", "output wire valid_out"] * options.valid
    parameters = (
        f"parameter WIDTH = {job.type.bits}" + ", parameter PAYLOAD_WIDTH = 32" * options.payload
    )
    # An escaped identifier is the same name to Verilog, and cannot clash with a keyword.
    return [
        f"module \\{job.name} #({parameters}) (",
        ",\n".join(f"    {port}" for port in ports),
        ");",
    ]


def _valid(latency: int) -> list[str]:
    if not latency:
        return ["    assign valid_out = valid_in & ~reset;"]
    return [
        f"    reg [{latency - 1}:0] valid;",
        f"    wire [{latency}:0] shifted = {{valid, valid_in}};",
        f"    always @(posedge clk) valid <= reset ? {latency}'d0 : shifted[{latency - 1}:0];",
        f"    assign valid_out = shifted[{latency}];",
    ]
