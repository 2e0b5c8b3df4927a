"""Bringing a worker's copies of a user's modules into line with the sender's.

A law from a module is sent by name, and the worker imports that module for itself. It then lacks what has been set
there since the import, and a long-lived worker may hold an older version of the code.
"""

import importlib
import pickle
import sys
from typing import Any, NamedTuple

from ..control.protocol import FeedbackLaw
from ..formats.behaviour import Describer, Place
from ..formats.bytecode import python_version
from ..formats.identity import law_identity
from ..support.errors import InputError
from ..support.keys import fingerprint

_MISSING = object()


class _Held(NamedTuple):
    digest: str
    packed: bytes | None  # This is None for a value that can't be pickled.


class ModuleState:
    """All that a law refers to in the user's modules, as it is in this process now."""

    def __init__(self, law: FeedbackLaw) -> None:
        describer = Describer()
        law_identity(law, describer)
        self._law, self._python, self._imported = type(law).__name__, python_version(), describer.imported
        self._held = {}
        for place, value in describer.places.items():
            # What a script defines is sent whole, with its globals.
            digest = None if place[0] == "__main__" else _digest(value)
            if digest is not None:
                self._held[place] = _Held(digest, _packed(value))

    def apply(self) -> None:
        """On a worker that has unpickled the law, set each value that differs. Code that differs is an error."""
        if python_version() != self._python:
            return
        for name in self._imported:
            importlib.import_module(name)
        held = {place: each for place, each in self._held.items() if place[0] in sys.modules}
        differing = [place for place, each in held.items() if _digest(_value_at(place)) != each.digest]
        unset = [place for place in differing if not _set(place, held[place].packed)]
        # A function differs as long as a helper that it calls does, so these are looked at once more.
        for place in unset:
            if _digest(_value_at(place)) != held[place].digest:
                raise InputError(
                    f"{self._law} is not the same law on the worker, where {'.'.join(place)} differs. Restart the "
                    "script and its workers after editing a module, and give values that vary as settings"
                )
        if differing:
            for value in map(_value_at, held):
                if hasattr(value, "cache_clear"):
                    value.cache_clear()  # What `functools.cache` holds may come from the former values.


def _digest(value: Any) -> str | None:
    """Without the data that its code refers to, which have places of their own. It is None if there is no telling."""
    try:
        return fingerprint(Describer(code_only=True).describe(value))
    except Exception:  # Merely looking at a user's objects runs their code.
        return None


def _packed(value: Any) -> bytes | None:
    import cloudpickle

    try:
        return bytes(cloudpickle.dumps(value))
    except Exception:  # Any object may refuse to be pickled, in any way.
        return None


def _value_at(place: Place) -> Any:
    value: Any = sys.modules[place[0]]
    for name in place[1:]:
        value = getattr(value, name, _MISSING)
    return value


def _set(place: Place, packed: bytes | None) -> bool:
    """Whether the sender's value could be put in its place. A class or a function that was sent by name can't."""
    if packed is None:
        return False
    value = pickle.loads(packed)
    if value is _value_at(place):
        return False
    setattr(_value_at(place[:-1]), place[-1], value)
    return True
