"""A table of classes by the names that commands, study files and stored files use."""

from collections.abc import Mapping
from typing import Any, Generic, TypeVar

from .settings import Setting, declared, defaults_of
from .values import one_of

T = TypeVar("T")


class Registry(Generic[T]):
    """`noun` says what the classes are, for messages."""

    def __init__(self, noun: str) -> None:
        self.noun = noun
        self.kinds: dict[str, type[T]] = {}

    def register(self, name: str, kind: type[T]) -> None:
        if name in self.kinds:
            raise ValueError(f"there is already a {self.noun} named {name!r}; choose another name")
        known = self.settings()
        for key, setting in declared(kind).items():
            if known.get(key, setting) != setting:
                raise ValueError(f"another {self.noun} gives {key!r} another meaning; share its Setting, or rename it")
        self.kinds[name] = kind

    def kind(self, name: object) -> type[T]:
        """The class of this name. An unknown name is an error."""
        return self.kinds[one_of(self.noun, name, tuple(self.kinds))]

    def name_of(self, kind: type) -> str | None:
        """The name of this very class, if it is registered."""
        return next((name for name, other in self.kinds.items() if other is kind), None)

    def settings(self) -> dict[str, Setting]:
        """Every setting that any of the classes declares."""
        found: dict[str, Setting] = {}
        for kind in self.kinds.values():
            found |= declared(kind)
        return found

    def from_text(self, given: Mapping[str, Any], qubits: int) -> dict[str, Any]:
        """The settings with each text read, where its setting says how."""
        known, values = self.settings(), dict(given)
        for name, value in given.items():
            parse = known[name].from_text
            if parse is not None and isinstance(value, str):
                values[name] = parse(value, qubits)
        return values

    def defaults(self, setting: str) -> dict[str, Any]:
        """The default of a setting in each class that declares it, by the name of the class."""
        return {name: defaults_of(kind)[setting] for name, kind in self.kinds.items() if setting in declared(kind)}
