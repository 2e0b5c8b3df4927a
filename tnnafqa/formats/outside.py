"""Whether a function reads files or the environment, which no description of it can hold.

This goes by the usual names, so it is a precaution and not a proof.
"""

import inspect
import os
import re
from collections.abc import Sequence
from types import FunctionType, ModuleType
from typing import Any

from .bytecode import all_names, globals_read, is_library, modules_imported, text_constants

_BUILTINS = {"eval", "exec", "globals", "input", "__import__"}
_METHODS = {"read", "read_text", "read_bytes", "readline", "readlines"}
_IN_LIBRARIES = re.compile(
    r"environ|getenv|argv|modules|import_module|load|loadtxt|loadmat|(load|open|read)_.*|genfromtxt|fromfile|reader"
)
_WRITING_MODE = re.compile(r"[wax][bt]?")


def outside_reads(function: FunctionType) -> set[str]:
    """The names through which it does."""
    code, namespace = function.__code__, function.__globals__
    names = all_names(code)
    found = names & _METHODS
    if "open" in names and not any(_WRITING_MODE.fullmatch(text) for text in text_constants(code)):
        found.add("open")
    # What a module that is imported in the function is used for can't be told, so every name counts.
    used = set(names) if modules_imported(code) else set()
    for name, *attributes in globals_read(code):
        if name in namespace:
            used.update(_library_names(namespace[name], attributes))
        elif name in _BUILTINS:
            found.add(name)
    return found | set(filter(_IN_LIBRARIES.fullmatch, used))


def _library_names(value: Any, attributes: Sequence[str]) -> Sequence[str]:
    """What a library calls the things that are reached through a global."""
    if isinstance(value, ModuleType):
        return attributes if is_library(value.__name__) else []
    if value is os.environ:
        return ["environ"]
    if inspect.isroutine(value) and is_library(getattr(value, "__module__", None)):
        return [value.__name__]
    return []
