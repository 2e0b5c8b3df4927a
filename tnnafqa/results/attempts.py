"""The runs that a search for a tolerance has made."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from ..engines.base import Method
from ..engines.registry import build_method
from .description import encode_method

_NUMBERS = ("ratio", "ratio_stderr", "ratio_error", "error", "seconds")


class Attempt(NamedTuple):
    """One setting that `Auto(tolerance=…)` tried. The ratio and its two errors are those of the last layer."""

    method: Method
    ratio: float
    ratio_stderr: float
    ratio_error: float
    error: float  # This is the largest, over the layers, of `ratio_error` plus two standard errors.
    seconds: float
    # These are the largest errors from "truncation", "loops" and "sampling". A run that overflowed has none.
    sources: Mapping[str, float]
    biased: bool  # This says whether the run warned of `sampling`, so that `error` may be too small.
    bond: int  # This is the largest bond that the run reached.
    layers: int  # This is how many were asked for.


def encode_attempt(attempt: Attempt) -> dict[str, Any]:
    """JSON data, with None for each number that is not finite."""
    data = attempt._asdict() | {name: _finite(getattr(attempt, name)) for name in _NUMBERS}
    sources = {name: _finite(error) for name, error in attempt.sources.items()}
    return data | {"method": encode_method(attempt.method), "sources": sources}


def decode_attempt(data: Mapping[str, Any]) -> Attempt:
    """An error that is unknown counts as infinite."""
    numbers = {name: math.nan if data[name] is None else float(data[name]) for name in _NUMBERS}
    numbers["error"] = _size(data["error"])
    sources = {name: _size(error) for name, error in dict(data["sources"]).items()}
    return Attempt(**{**data, **numbers, "method": build_method(**data["method"]), "sources": sources})


def _finite(number: float) -> float | None:
    return number if math.isfinite(number) else None


def _size(stored: float | None) -> float:
    return math.inf if stored is None else float(stored)
