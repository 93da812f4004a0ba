"""The languages, with the options that each takes and the names that it has taken."""

import keyword
import re
from collections.abc import Callable, Collection
from dataclasses import dataclass
from pathlib import Path

from networks.errors import InputError
from networks.formats.code import c, cpp, python, rust, simd, verilog
from networks.formats.code.job import Job
from networks.formats.code.options import CodeOptions, ValueType
from networks.goals import Goal
from networks.network import Network

_SCALAR = ("type", "total_order", "payload", "argsort", "stable")
_TAKEN = Path(__file__).with_name("taken_names.txt").read_text()
_LIBRARY = dict(re.findall(r"\[(\w+)\]([^\[]*)", _TAKEN))
_OF_STDINT = re.compile(r"u?int\w*_t|U?INT\w*_(MIN|MAX|C|WIDTH)")
_C = """auto break case char const continue default do double else enum extern float for goto if
inline int long main register restrict return short signed sizeof static struct switch typedef
union unsigned void volatile while bool true false memcpy memset NULL """
_CPP = """alignas alignof and and_eq asm bitand bitor catch char8_t char16_t char32_t class compl
concept const_cast consteval constexpr constinit co_await co_return co_yield decltype delete
dynamic_cast explicit export friend mutable namespace new noexcept not not_eq nullptr operator or
or_eq private protected public reinterpret_cast requires static_assert static_cast std template
this thread_local throw try typeid typename using virtual wchar_t xor xor_eq """
_PARAMETERS = "Iterator IteratorOut Payloads PayloadsOut Less"  # of our own template
_RUST = """abstract as async await become box break const continue crate do dyn else enum extern
false final fn for gen if impl in let loop macro match mod move mut override priv pub ref return
self Self static struct super trait true try type typeof unsafe unsized use virtual where while
yield"""


@dataclass(frozen=True)
class Language:
    """A writer, the fields of `CodeOptions` that it honours, and what cannot be a name."""

    write: Callable[[Job], list[str]]
    options: Collection[str]
    reserved: Collection[str]


LANGUAGES = {
    "c": Language(c.write, _SCALAR, (_C + _LIBRARY["c"]).split()),
    "cpp": Language(cpp.write, _SCALAR, (_CPP + _C + _LIBRARY["cpp"] + _PARAMETERS).split()),
    "rust": Language(rust.write, _SCALAR, _RUST.split()),
    "python": Language(python.write, _SCALAR, [*keyword.kwlist, "struct", "enumerate"]),
    "numpy": Language(
        python.write_numpy, _SCALAR, [*keyword.kwlist, "np", "TypeError", "ValueError"]
    ),
    "simd": Language(
        simd.write,
        ("type", "total_order", "isa", "lanes"),
        (_C + _LIBRARY["c"] + _LIBRARY["simd"]).split(),
    ),
    "verilog": Language(verilog.write, (*_SCALAR, "valid", "register_every"), ()),
}


def generate(
    network: Network,
    language: str,
    name: str | None,
    goal: Goal,
    options: CodeOptions,
    notes: tuple[str, ...] = (),
) -> str:
    """Source code that applies the network."""
    name = checked_name(language, name, goal, options)
    return "\n".join(LANGUAGES[language].write(Job(network, goal, name, options, notes))) + "\n"


def checked_name(language: str, name: str | None, goal: Goal, options: CodeOptions) -> str:
    """Refuse whatever cannot be written, which takes no network. The default name says the goal."""
    if language not in LANGUAGES:
        raise InputError(f"unknown language {language!r}: choose from {', '.join(LANGUAGES)}")
    for option, flag in options.flags().items():
        if option not in LANGUAGES[language].options:
            raise InputError(f"{flag} does not apply to {language}")
    if options.total_order and not options.type and language not in ("python", "numpy"):
        raise InputError(f"--total-order needs a --type in {language}")
    if (
        language == "verilog"
        and ValueType(options.type or "int32").is_float
        and not options.total_order
    ):
        raise InputError("verilog compares floats only by --total-order")
    if name is None:
        kind = "cuts" if "," in goal.name else goal.name.replace("-", "_").replace(":", "")
        name = f"{kind}{'_of_' * kind[-1].isdigit()}{goal.channels}"
    is_taken = name in LANGUAGES[language].reserved or name.startswith("SORTNET_")
    is_taken |= language in _LIBRARY and bool(_OF_STDINT.fullmatch(name))
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,62}", name) or is_taken:
        raise InputError(
            f"{name!r} cannot be a name in {language}: start with a letter, "
            "go on with letters, digits or _, and avoid keywords and the standard library's names"
        )
    return name
