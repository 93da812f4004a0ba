"""A median filter for 8-bit images, from generated code. Borders are mirrored, as in SciPy."""

import ctypes
import subprocess
from collections.abc import Callable
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from hybrid import make_code
from networks import CodeOptions

Image = NDArray[np.uint8]


def build(side: int, isa: str, seconds: float, folder: Path) -> Callable[[Image], Image]:
    """Search for a network for ``seconds``, and compile the filter in ``folder``."""
    code = CodeOptions("uint8", isa=isa, lanes=True)
    text = make_code(side * side, "simd", goal="median", code=code, name="median", seconds=seconds)
    (folder / "median.c").write_text(text)
    library, source = folder / f"filter{side}{isa}.so", Path(__file__).with_suffix(".c")
    flags = ["-O2", "-march=native", "-shared", "-fPIC", f"-DSIDE={side}", f"-I{folder}"]
    subprocess.run(["cc", *flags, source, "-o", library], check=True)
    function = ctypes.CDLL(str(library)).median_filter
    function.argtypes = [ctypes.c_void_p, ctypes.c_void_p, ctypes.c_size_t, ctypes.c_size_t]

    def apply(image: Image) -> Image:
        padded = np.ascontiguousarray(np.pad(image, side // 2, "symmetric"), np.uint8)
        out = np.empty(image.shape, np.uint8)
        function(padded.ctypes.data, out.ctypes.data, *image.shape)
        return out

    return apply
