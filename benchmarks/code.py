"""Generated code beside what an engineer would otherwise use."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from importlib import import_module
from itertools import product
from pathlib import Path

import numpy as np

from benchmarks.harness import Options, table
from hybrid import make_code
from networks import CodeOptions, format_network, parse_network
from sat import native

_HERE = Path(__file__).parent
_COMPILERS = ("gcc", "clang")
# What people write by hand, on locals a and b.
_IDIOMS = {
    "min and max": "v[i] = a < b ? a : b; v[j] = a > b ? a : b;",
    "one condition": "v[i] = b < a ? b : a; v[j] = b < a ? a : b;",
    "std::min": "v[i] = std::min(a, b); v[j] = std::max(a, b);",
    "swap": "if (b < a) { v[i] = b; v[j] = a; }",
}


def _timed(
    compiler: str, value: str, size: int, sources: dict[str, str], *flags: str
) -> dict[str, float]:
    """Nanoseconds for one array. Each source defines `void NAME(T*)`, and all run in turn."""
    with tempfile.TemporaryDirectory() as folder:
        names = [f"f{k}" for k in range(len(sources))]
        texts = (t.replace("NAME", n) for t, n in zip(sources.values(), names, strict=True))
        Path(folder, "functions.h").write_text("\n".join(texts))
        defines = [f"-DVALUE={value}", f"-DLENGTH={size}", f"-DFUNCTIONS={','.join(names)}"]
        command = [compiler, "-O2", "-march=native", "-std=c++17", f"-I{folder}", *defines, *flags]
        program = Path(folder, "timer")
        subprocess.run(
            [*command, _HERE / "timer.cpp", "-lstdc++", "-lm", "-o", program], check=True
        )
        return dict(
            zip(sources, map(float, subprocess.check_output([program]).split()), strict=True)
        )


def scalar(options: Options) -> None:
    """Scalar C against the same network in four hand-written idioms."""

    def rows() -> Iterator[list[object]]:
        for size in options.only or (8, 16, 24, 32):
            network = parse_network(make_code(size, seconds=options.seconds or 5))
            calls = "".join(f"X({i}, {j})" for i, j in network.comparators)
            for value, compiler in product(("int", "float"), _COMPILERS):
                sources = {
                    "ours": format_network(network, "c", name="NAME", code=CodeOptions(value))
                }
                for name, idiom in _IDIOMS.items():
                    macro = f"#define X(i, j) {{ const VALUE a = v[i], b = v[j]; {idiom} }}"
                    sources[name] = f"{macro}\nvoid NAME(VALUE* v) {{ {calls} }}\n#undef X"
                times = _timed(compiler, value, size, sources)
                best = min(_IDIOMS, key=times.__getitem__)
                ratio = f"{times['ours'] / times[best]:.2f}"
                yield [size, value, compiler, times["ours"], times[best], best, ratio]

    table("Scalar C", ["Values", "Type", "Compiler", "ns", "Best idiom", "Which", "Ratio"], rows())


def simd(options: Options) -> None:
    """One array within registers. Here --peer is the src folder of x86-simd-sort."""

    def rows() -> Iterator[list[object]]:
        for size, value in product((16, 32), ("int", "float")):
            sources = {"std::sort": "void NAME(VALUE* v) { std::sort(v, v + LENGTH); }"}
            for isa in native.instruction_sets():
                code = CodeOptions(value, isa=isa)
                sources[isa] = make_code(
                    size, "simd", code=code, name="NAME", seconds=options.seconds or 10
                )
            if options.peer:
                sources["peer"] = (
                    '#include "x86simdsort-static-incl.h"\n'
                    "void NAME(VALUE* v) { x86simdsortStatic::qsort(v, LENGTH); }"
                )
            for compiler in _COMPILERS:
                times = _timed(compiler, value, size, sources, f"-I{options.peer or '.'}")
                cells = (f"{t:.1f} ({times['std::sort'] / t:.0f}x)" for t in times.values())
                yield [size, value, compiler, *cells]

    columns = ["std::sort", *native.instruction_sets(), *["Peer"] * bool(options.peer)]
    table("Nanoseconds, and the gain", ["Values", "Type", "Compiler", *columns], rows())


def filters(options: Options) -> None:
    """The example median filter against SciPy and OpenCV, which must be installed."""
    sys.path.append(str(_HERE.parent / "examples"))
    example, scipy, opencv = map(import_module, ("median_filter", "scipy.ndimage", "cv2"))
    opencv.setNumThreads(1)
    image = np.random.default_rng(1).integers(0, 256, (1080, 1920), np.uint8)

    def row(side: int) -> list[object]:
        with tempfile.TemporaryDirectory() as folder:
            ours = example.build(
                side, native.instruction_set(), options.seconds or 20, Path(folder)
            )
        methods = [
            ours,
            partial(scipy.median_filter, size=side),
            partial(opencv.medianBlur, ksize=side),
        ]
        rounds = [[_milliseconds(method, image) for method in methods] for _ in range(3)]
        own, theirs, third = map(min, zip(*rounds, strict=True))
        equal = bool((ours(image) == methods[1](image)).all())
        return [
            f"{side}x{side}",
            own,
            theirs,
            theirs / own,
            third,
            third / own,
            "yes" if equal else "NO",
        ]

    header = ["Window", "ms", "SciPy", "Ratio", "OpenCV", "Ratio", "Equal to SciPy"]
    table("1920x1080 random bytes, one thread", header, map(row, (3, 5, 7)))


def _milliseconds(method: Callable[[object], object], image: object) -> float:
    started = time.process_time()
    method(image)
    return 1000 * (time.process_time() - started)
