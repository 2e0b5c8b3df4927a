"""An object as JSON data that change whenever it may act otherwise.

The data hold its values in full, the compiled code of its class, and whatever that code refers to outside the
libraries. They name the points in sweep stores, so the description of what is already covered must not change.
"""

import argparse
import builtins
import copyreg
import dataclasses
import datetime
import decimal
import enum
import fractions
import importlib
import inspect
import io
import json
import logging
import re
import sys
import threading
import types
from collections import defaultdict
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from functools import cached_property, partial
from pathlib import PurePath
from types import BuiltinFunctionType, CodeType, EllipsisType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from ..results.keys import stored_attributes
from ..support.values import is_ours
from .bytecode import all_names, globals_read, is_library, modules_imported
from .outside import outside_reads

_MOST_OBJECTS = 1_000_000
# The text of these says all there is to say. Locks and loggers have state, but none that a law's numbers depend on.
_TOLD_BY_REPR = (
    complex, bytes, bytearray, range, slice, EllipsisType, PurePath, fractions.Fraction, decimal.Decimal,
    datetime.date, datetime.timedelta, np.dtype, logging.Logger, type(threading.Lock()),
    type(threading.RLock()),
)  # fmt: skip
_NEVER_ACT = ("__repr__", "__str__", "__annotate__", "__annotate_func__")
_CONSTRUCT = ("__new__", "__init__", "__post_init__")


class UndescribableError(Exception):
    """Something holds state that can't be looked at. The message says what."""


# This is a module's name, and the attributes that lead from it to a value.
Place = tuple[str, ...]


class Describer:
    """Describes objects, and notes what it meets on the way.

    With `as_version_1`, it gives what stores of version 1 went by, wherever that was safe. A global then also counts
    if an attribute of the same name is used. With `code_only`, the data that code refers to are left out.
    """

    def __init__(self, *, as_version_1: bool = False, code_only: bool = False) -> None:
        self._as_version_1, self._code_only = as_version_1, code_only
        self._open: set[int] = set()  # These are the objects whose description is under way.
        self._count = 0
        self._homes: set[str] = set()  # These modules define a law, so they count as a user's even if installed.
        self.places: dict[Place, Any] = {}  # These are the values that were found in the user's modules.
        self.imported: set[str] = set()  # The user's code imports these modules of theirs as it runs.
        self.names: set[str] = set()  # These are all the names that the user's code mentions.
        self.outside: set[str] = set()  # These name the ways in which it reads files or the environment.

    def describe(self, value: Any) -> Any:
        if value is None or type(value) in (str, int, float, bool):
            return value
        return self._once(value, self._by_kind)

    def describe_object(self, value: object, without: Collection[str] = ()) -> Any:
        """An object by its class and its attributes, leaving out those that are named."""
        return self._once(value, partial(self._plain_object, without=without))

    def _once(self, value: Any, describe: Callable[[Any], Any]) -> Any:
        if id(value) in self._open:
            return "cycle"
        self._count += 1
        if self._count > _MOST_OBJECTS:
            raise UndescribableError(f"it refers to more than {_MOST_OBJECTS:,} objects")
        self._open.add(id(value))
        try:
            return describe(value)
        finally:
            self._open.remove(id(value))

    def _by_kind(self, value: Any) -> Any:
        if isinstance(value, str | int | float):
            return [value, self._plain_object(value)] if self._has_own_code(type(value)) else value
        if type(value) is np.ndarray or isinstance(value, np.generic):
            return value.tolist() if value.dtype.char in "?bBhHiIlLqQefd" else self.describe(value.tolist())
        if isinstance(value, Mapping | list | tuple | set | frozenset):
            return self._container(value)
        if isinstance(value, ModuleType):
            return self._module(value)
        if isinstance(value, type):
            return self._class(value, constructed=False)
        if isinstance(value, FunctionType):
            return self._function(value)
        if isinstance(value, CodeType):
            return [value.co_code.hex(), value.co_names, self.describe(value.co_consts)]
        if isinstance(value, partial):
            return self.describe([value.func, value.args, value.keywords])
        if isinstance(value, MethodType):
            return self.describe([value.__func__, value.__self__])
        if isinstance(value, property):
            return self.describe(value.fget)
        if isinstance(value, cached_property):
            return self.describe(value.func)
        if isinstance(value, BuiltinFunctionType) and not isinstance(value.__self__, ModuleType | type | None):
            return self.describe([value.__name__, value.__self__])
        if _is_told_by_repr(value):
            return without_addresses(repr(value))
        if isinstance(value, io.IOBase) and not value.closed and not value.readable():
            return "a file that is only written to"
        if not self._is_users_class(type(value)) and hasattr(value, "__wrapped__"):
            return self.describe(value.__wrapped__)
        if isinstance(value, enum.Enum) and self._is_users_class(type(value)):
            return self._plain_object(value)
        return self._other_object(value)

    def _container(self, value: Any) -> Any:
        items: list[Any]
        if isinstance(value, Mapping):
            items = [[self.describe(key), self.describe(item)] for key, item in value.items()]
        elif isinstance(value, list | tuple):
            items = [self.describe(item) for item in value]
        else:
            items = sorted(json.dumps(self.describe(item)) for item in value)
        if self._has_own_code(type(value)):
            return [items, self._plain_object(value)]
        if hasattr(value, "_fields") and not self._as_version_1:
            return [items, value._fields]
        if isinstance(value, defaultdict):
            return [items, self.describe(value.default_factory)]
        return items

    def _is_users(self, module_name: object) -> bool:
        return module_name in self._homes or not is_library(module_name)

    def _has_own_code(self, kind: type) -> bool:
        """Whether a class of numbers, text or containers is more than the names that `Enum` or `namedtuple` give."""
        for base in filter(self._is_users_class, kind.__mro__):
            if not issubclass(base, enum.Enum) and not hasattr(base, "_fields"):
                return True
            for name, member in vars(base).items():
                code = getattr(member, "fget", None) or getattr(member, "__func__", member)
                if name != "__new__" and isinstance(code, FunctionType) and self._is_users(_home_of(code)):
                    return True
        return False

    def _note_place(self, module_name: object, name: str, value: Any, *within: str) -> None:
        """Remember where a value lives, if it is `name` in a module, or the attribute `within` that."""
        module = sys.modules.get(str(module_name))
        if module is not None and not isinstance(value, ModuleType):
            holder = vars(module).get(name)
            if holder is value or (within and holder is not None):
                self.places[module.__name__, name, *within] = value

    def _kept(self, value: Any) -> Any:
        """A value that code refers to, or None in its place if it is data and those are left out."""
        is_code = isinstance(value, type | ModuleType) or inspect.isroutine(value)
        return value if is_code or not self._code_only else None

    def _is_users_class(self, kind: type) -> bool:
        if is_ours(kind):
            return False
        if any(map(is_ours, kind.__mro__)) and kind.__module__ != "builtins":
            self._homes.add(kind.__module__)
        # A class that `exec` has made claims to be built in, but is not found among the built-in names.
        if kind.__module__ == "builtins":
            return "__module__" in vars(kind) and getattr(builtins, kind.__name__, None) is not kind
        return self._is_users(kind.__module__)

    def _module(self, module: ModuleType) -> Any:
        if not self._is_users(module.__name__):
            return module.__name__
        contents = {name: item for name, item in vars(module).items() if not name.startswith("__")}
        for name, item in contents.items():
            self._note_place(module.__name__, name, item)
        return self.describe({name: self._kept(item) for name, item in contents.items()})

    def _class(self, kind: type, constructed: bool) -> Any:
        """With `constructed`, an instance is at hand, and shows all that building it has done."""
        if not self._is_users_class(kind):
            return kind.__qualname__
        members = {name: item for name, item in vars(kind).items() if _acts(name, item, constructed)}
        self._note_place(kind.__module__, kind.__qualname__, kind)
        for name, item in members.items():
            if isinstance(item, dict | list | set):  # These may fill up as the law runs.
                self._note_place(kind.__module__, kind.__qualname__, item, name)
                members[name] = self._kept(item)
        if not constructed and dataclasses.is_dataclass(kind):
            fields = dataclasses.fields(kind)
            members["__dataclass_fields__"] = [(each.name, _factory_of(each)) for each in fields]
        bases = [self._once(base, partial(self._class, constructed=constructed)) for base in kind.__bases__]
        return [self.describe(members), bases]

    def _function(self, function: FunctionType) -> Any:
        if is_ours(function) and not hasattr(function, "__wrapped__"):
            return function.__qualname__
        cells = [self._kept(_content(cell)) for cell in function.__closure__ or ()]
        used: dict[str, Any] = {}
        if self._is_users(_home_of(function)):
            self._note_place(function.__module__, function.__qualname__, function)
            self.names |= all_names(function.__code__)
            self.outside |= outside_reads(function)
            used = self._globals_used(function)
            used |= {f".{name}": item for name, item in vars(function).items() if not name.startswith("__")}
        used = {name: self._kept(item) for name, item in used.items()}
        return self.describe([function.__code__, function.__defaults__, function.__kwdefaults__, cells, used])

    def _globals_used(self, function: FunctionType) -> dict[str, Any]:
        """By name. Of a user's module, only the attributes that are read count, unless it is used as a whole."""
        code, namespace = function.__code__, function.__globals__
        used = {}
        if self._as_version_1:
            used = {name: namespace[name] for name in all_names(code) if name in namespace}
        for name, *attributes in globals_read(code):
            if name not in namespace:
                continue
            value = namespace[name]
            self._note_place(_home_of(function), name, value)
            while attributes and isinstance(value, ModuleType) and self._is_users(value.__name__):
                module, attribute = value, attributes.pop(0)
                name, value = f"{name}.{attribute}", getattr(module, attribute, None)
                self._note_place(module.__name__, attribute, value)
            used[name] = value
        for name in modules_imported(code):
            with suppress(ImportError):
                module = importlib.import_module(name, namespace.get("__package__"))
                if self._is_users(module.__name__):
                    self.imported.add(module.__name__)
                    used[f"import {name}"] = module
        return dict(sorted(used.items()))

    def _plain_object(self, value: Any, without: Collection[str] = ()) -> Any:
        kind = type(value)
        attributes = stored_attributes(value) if hasattr(value, "__dict__") else {}
        state = object.__getstate__(value)
        if isinstance(state, tuple):  # The second part holds the values of its slots.
            attributes |= state[1]
        kept = {}
        for name, item in attributes.items():
            # What a cached property has stored follows from the rest, and may or may not be there yet.
            if name not in without and not isinstance(getattr(kind, name, None), cached_property):
                kept[name] = item
        return [self._once(kind, partial(self._class, constructed=True)), self.describe(kept)]

    def _other_object(self, value: Any) -> Any:
        """Whatever pickling would need to rebuild it, since its text may be shortened."""
        try:
            recipe = value.__reduce_ex__(4)
        except Exception as error:  # Any class may refuse to be pickled, in any way.
            raise UndescribableError(f"it refers to a {type(value).__name__}, whose state can't be read") from error
        if isinstance(recipe, str):
            return [getattr(value, "__module__", None), recipe]
        # A recipe may leave out its last three parts.
        parts: list[Any] = [*list(recipe), None, None, None]
        build, arguments, state, listed, mapped = parts[:5]
        starts_empty = build is vars(copyreg)["__newobj__"] and len(arguments) == 1
        has_own_state = any("__getstate__" in vars(base) for base in type(value).__mro__[:-1])
        if starts_empty and not has_own_state and listed is None and mapped is None:
            return self._plain_object(value)
        # The code of a library's own builder says nothing about this object.
        maker = getattr(build, "__qualname__", build) if is_library(getattr(build, "__module__", None)) else build
        return self.describe([maker, arguments, state, list(listed or ()), list(mapped or ())])


def without_addresses(text: str) -> str:
    return re.sub(r" at 0x[0-9a-fA-F]+", "", text)


def _home_of(function: FunctionType) -> object:
    """The name of the module whose globals a function sees."""
    return function.__globals__.get("__name__")


def _is_told_by_repr(value: Any) -> bool:
    if isinstance(value, np.ufunc):
        if value.__name__.endswith("(vectorized)"):
            raise UndescribableError("it refers to a function made by frompyfunc, whose code can't be read")
        return True
    if isinstance(value, argparse.Namespace | types.SimpleNamespace):
        return all(item is None or type(item) in (str, int, float, bool) for item in vars(value).values())
    # NumPy's marker of a missing argument has no state. Its shared generator, which each of SciPy's distributions
    # holds, has another in every process.
    if value is vars(np).get("_NoValue") or value is vars(np.random.mtrand).get("_rand"):
        return True
    return isinstance(value, (*_TOLD_BY_REPR, BuiltinFunctionType))


def _acts(name: str, member: Any, constructed: bool) -> bool:
    """Whether a member of a class is the user's own work, rather than what Python or `dataclass` put there."""
    if not name.startswith("__"):
        return name != "_abc_impl"
    if name in _NEVER_ACT or (constructed and name in _CONSTRUCT):
        return False
    function = getattr(member, "__func__", member)
    if not isinstance(function, FunctionType):
        return name == "__call__"
    generated = "__create_fn__" in function.__code__.co_qualname or function.__module__ in ("dataclasses", "enum")
    return not generated


def _factory_of(field: dataclasses.Field[Any]) -> Any:
    return None if field.default_factory is dataclasses.MISSING else field.default_factory


def _content(cell: Any) -> Any:
    try:
        return cell.cell_contents
    except ValueError:  # The variable has no value yet.
        return None
