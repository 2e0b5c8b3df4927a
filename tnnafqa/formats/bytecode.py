"""What a piece of Python code refers to, and whether it is a user's or a library's."""

import dis
import sys
import sysconfig
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from types import CodeType

_LOADS_GLOBAL = ("LOAD_GLOBAL", "LOAD_NAME")
_LOADS_ATTRIBUTE = ("LOAD_ATTR", "LOAD_METHOD")


def is_library(module_name: object) -> bool:
    """Whether a module is this package, part of Python, or installed. A script or a notebook never is."""
    name = str(module_name)
    if name.partition(".")[0] == __name__.partition(".")[0]:
        return True
    module = sys.modules.get(name)
    if module is None or name in ("__main__", "__mp_main__"):
        return False
    location = getattr(module, "__file__", None) or next(iter(getattr(module, "__path__", ())), None)
    if location is None:
        return name.partition(".")[0] in sys.stdlib_module_names
    return _is_installed(location)


@cache
def _is_installed(location: str) -> bool:
    path = Path(location).resolve()
    if {"site-packages", "dist-packages"} & set(path.parts):
        return True
    return any(path.is_relative_to(Path(sysconfig.get_path(part)).resolve()) for part in ("stdlib", "platstdlib"))


def python_version() -> str:
    """Compiled code can be compared only between processes for which this is the same."""
    return f"{sys.implementation.name} {sys.version_info.major}.{sys.version_info.minor}"


def _with_inner(code: CodeType) -> Iterator[CodeType]:
    """The code, and that of the functions and comprehensions inside it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _with_inner(constant)


def all_names(code: CodeType) -> set[str]:
    """The names of globals and of attributes alike."""
    return {name for inner in _with_inner(code) for name in inner.co_names}


def text_constants(code: CodeType) -> set[str]:
    return {constant for inner in _with_inner(code) for constant in inner.co_consts if isinstance(constant, str)}


def globals_read(code: CodeType) -> set[tuple[str, ...]]:
    """Each global that the code reads, with the attributes that it goes on to, as in ("np", "linalg", "norm")."""
    found = set()
    for inner in _with_inner(code):
        chain: list[str] = []
        for instruction in dis.get_instructions(inner):
            if instruction.opname == "EXTENDED_ARG":
                continue
            if chain and instruction.opname in _LOADS_ATTRIBUTE:
                chain.append(instruction.argval)
                continue
            if chain:
                found.add(tuple(chain))
            chain = [instruction.argval] if instruction.opname in _LOADS_GLOBAL else []
    return found


def modules_imported(code: CodeType) -> list[str]:
    """The modules that the code imports as it runs. A relative name starts with its dots."""
    found = []
    for inner in _with_inner(code):
        instructions = [each for each in dis.get_instructions(inner) if each.opname != "EXTENDED_ARG"]
        for index, instruction in enumerate(instructions):
            if instruction.opname == "IMPORT_NAME":
                # The two instructions before an import load its number of dots and the names that it takes.
                found.append("." * instructions[index - 2].argval + instruction.argval)
    return found
