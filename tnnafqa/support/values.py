"""Checks and containers from which the immutable values are built."""

import difflib
import importlib
import math
import numbers
import re
import secrets
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from types import ModuleType
from typing import Any, NamedTuple, TypeVar

from numpy.typing import NDArray

from .errors import InputError

Array = NDArray[Any]
K = TypeVar("K")
V = TypeVar("V")


class Estimate(NamedTuple):
    """An expectation and its standard error."""

    value: float
    stderr: float


class FrozenMap(Mapping[K, V]):
    """A mapping that can't be changed, and so can be hashed."""

    def __init__(self, items: Mapping[K, V] | Iterable[tuple[K, V]] = ()) -> None:
        self._items = dict(items)

    def __getitem__(self, key: K) -> V:
        return self._items[key]

    def __iter__(self) -> Iterator[K]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __hash__(self) -> int:
        return hash(frozenset(self._items.items()))

    def __repr__(self) -> str:
        return repr(self._items)


def assign(value: object, **fields: object) -> None:
    """Store checked fields on a frozen dataclass, from its `__post_init__`."""
    for name, field in fields.items():
        object.__setattr__(value, name, field)


def real(name: str, value: object) -> float:
    """`value` as a finite float."""
    if isinstance(value, float | numbers.Real) and not isinstance(value, bool):
        try:
            if math.isfinite(value):
                return float(value)
        except OverflowError:
            pass
    raise InputError(f"{name} must be a finite real number, not {value!r}")


def positive(name: str, value: object) -> float:
    number = real(name, value)
    if number <= 0:
        raise InputError(f"{name} must be greater than 0, not {value!r}")
    return number


def whole(name: str, value: object, least: int = 1, most: float = 2**62) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}")
    if int(value) > most:
        raise InputError(f"{name} must be at most {most:.3g}, not {value!r}")
    return int(value)


def seed_of(value: object, name: str = "seed") -> int:
    """A checked seed of any size, or for None a new one."""
    return secrets.randbits(32) if value is None else whole(name, value, 0, math.inf)


def one_of(name: str, value: object, choices: Sequence[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        listed = ", ".join(map(repr, choices))
        raise InputError(f"{name} must be one of {listed}, not {value!r}{suggestion(value, choices)}")
    return value


def suggestion(value: object, choices: Iterable[str]) -> str:
    """The tail of an error message that names the nearest choice, if one is near."""
    nearest = difflib.get_close_matches(str(value), list(choices), n=1)
    return f"; did you mean {nearest[0]!r}?" if nearest else ""


def json_object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """An `object_pairs_hook` that refuses a repeated key, of which `json` would keep the last."""
    entries = dict(pairs)
    if len(entries) < len(pairs):
        key = Counter(key for key, _ in pairs).most_common(1)[0][0]
        raise InputError(f"a JSON object has the key {key!r:.60} twice; keep one")
    return entries


class MissingExtraError(InputError, ImportError):
    """An optional dependency is not installed."""


def optional(module: str, extra: str) -> ModuleType:
    """Import a module that comes with one of the package's extras."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise MissingExtraError(
            f"this needs {module}, which comes with the extra tnnafqa[{extra}]: "
            f'run pip install ".[{extra}]" in the tnnafqa checkout'
        ) from error


def number_from(text: str, name: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InputError(f"{name} must be a number, not {text!r}") from None


def storable(text: str) -> str:
    """`text` with escapes for what neither HDF5 nor UTF-8 can hold: NUL and lone surrogates."""
    return re.sub("[\0\ud800-\udfff]", lambda found: ascii(found[0])[1:-1], text)


def is_ours(definition: Any) -> bool:
    """Whether a class or a function belongs to this package."""
    return str(definition.__module__).partition(".")[0] == __name__.partition(".")[0]


def aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    """The rows of a table as lines of text, with its columns lined up."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
