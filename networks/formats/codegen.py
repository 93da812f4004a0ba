"""A network as a C function, a Python function or a pipelined Verilog module."""

import keyword
import re
from collections.abc import Callable

from networks.errors import InputError
from networks.formats.headings import shape
from networks.network import Network

_C_KEYWORDS = """auto break case char const continue default do double else enum extern float for
goto if inline int long main register restrict return short signed sizeof static struct switch
typedef union unsigned void volatile while bool true false"""


def generate(network: Network, language: str, name: str | None = None) -> str:
    """Source code that applies the network, called ``name`` (default: ``sort<channels>``)."""
    name = f"sort{network.channels}" if name is None else name
    reserved = {"c": _C_KEYWORDS.split(), "python": keyword.kwlist}.get(language, [])
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,62}", name) or name in reserved:
        raise InputError(
            f"{name!r} cannot be a name in {language}: start with a letter, "
            "go on with letters, digits or _, and avoid keywords"
        )
    summary = f"{shape(network)}."
    return "\n".join(LANGUAGES[language](network, name, summary)) + "\n"


def _c(network: Network, name: str, summary: str) -> list[str]:
    return [
        f"/* {summary} Define SORTNET_T as any integer type. */",
        "#ifndef SORTNET_T",
        "#define SORTNET_T int",
        "#endif",
        "",
        "/* Masks, unlike ?:, leave no branch at any optimisation level. */",
        "#define SORTNET_SWAP(i, j) do { \\",
        "    SORTNET_T x = (v[i] ^ v[j]) & -(SORTNET_T)(v[j] < v[i]); \\",
        "    v[i] ^= x; v[j] ^= x; \\",
        "} while (0)",
        "",
        f"void {name}(SORTNET_T v[{network.channels}]) {{",
        *(
            "    " + " ".join(f"SORTNET_SWAP({i}, {j});" for i, j in layer)
            for layer in network.layers
            if layer
        ),
        *([] if network.size else ["    (void)v;"]),
        "}",
        "",
        "#undef SORTNET_SWAP",
    ]


def _python(network: Network, name: str, summary: str) -> list[str]:
    wires = f"[{', '.join(f'v{c}' for c in range(network.channels))}]"
    return [
        f"def {name}(values):",
        f'    """Return a new list. {summary}"""',
        f"    {wires} = values",
        *(f"    if v{j} < v{i}:\n        v{i}, v{j} = v{j}, v{i}" for i, j in network.comparators),
        f"    return {wires}",
    ]


def _verilog(network: Network, name: str, summary: str) -> list[str]:
    bus = f"[{network.channels}*WIDTH-1:0]"
    lines = [
        f"// {summary} Unsigned; one vector a clock, {network.depth} clocks of latency.",
        "// Channel i is bits [i*WIDTH +: WIDTH].",
        # An escaped identifier is the same name to Verilog, and cannot clash with a keyword.
        f"module \\{name} #(parameter WIDTH = 32) (",
        "    input wire clk,",
        f"    input wire {bus} data_in,",
        f"    output wire {bus} data_out",
        ");",
        f"    wire {bus} stage0 = data_in;",
    ]
    for stage, layer in enumerate(network.layers, 1):
        old = [f"stage{stage - 1}[{c}*WIDTH +: WIDTH]" for c in range(network.channels)]
        new = list(old)
        for i, j in layer:
            new[i] = f"{old[j]} < {old[i]} ? {old[j]} : {old[i]}"
            new[j] = f"{old[j]} < {old[i]} ? {old[i]} : {old[j]}"
        lines += [f"    reg {bus} stage{stage};", "    always @(posedge clk) begin"]
        lines += [f"        stage{stage}[{c}*WIDTH +: WIDTH] <= {v};" for c, v in enumerate(new)]
        lines.append("    end")
    return [*lines, f"    assign data_out = stage{network.depth};", "endmodule"]


LANGUAGES: dict[str, Callable[[Network, str, str], list[str]]] = {
    "c": _c,
    "python": _python,
    "verilog": _verilog,
}
