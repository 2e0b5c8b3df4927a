"""A replica's history as the arrays of a checkpoint. Each has one row for each layer."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..control.controller import LayerControls
from ..engines.base import Observation
from ..results.history import History
from ..support.arrays import DamagedError, StoredArrays
from ..support.keys import Keys
from ..support.values import Array

# These are the arrays of version 1, with their types.
_OBSERVED = {
    "values": float, "success": float, "trace": float, "purity": float, "bond": int, "discarded": float,
    "size": float, "sampled": bool,
}  # fmt: skip
_CONTROLLED = {"fields": float, "rates": float, "cancel": bool}
FIRST_ARRAYS = (*_OBSERVED, *_CONTROLLED)

_DIAGNOSTIC = "diagnostic."


class Widths(NamedTuple):
    """How many numbers a job has in each row of these arrays. `undrawn` is as wide as `rates`; others have one."""

    values: int
    fields: int
    rates: int


def history_arrays(history: History) -> dict[str, Array]:
    arrays = _columns(history.observations, Observation, _OBSERVED)
    arrays |= _columns(history.controls, LayerControls, _CONTROLLED)
    return arrays | {_DIAGNOSTIC + name: values for name, values in history.diagnostics().items()}


def history_from(arrays: StoredArrays, layers: int, widths: Widths) -> History:
    diagnostics = {}
    for name in arrays.names():
        if name.startswith(_DIAGNOSTIC):
            diagnostics[name.removeprefix(_DIAGNOSTIC)] = arrays.take(name, float, layers + 1, finite=False)
        elif name not in (*_names(Observation), *_names(LayerControls)):
            raise DamagedError(f"the array {name!r} is unknown to this version")
    observations = []
    for layer, row in enumerate(_rows(arrays, Observation, _OBSERVED, layers + 1, widths)):
        reported = {name: float(values[layer]) for name, values in diagnostics.items()}
        observations.append(Observation(**row, diagnostics=reported))
    controls = [LayerControls(**row) for row in _rows(arrays, LayerControls, _CONTROLLED, layers, widths)]
    return History(observations, controls)


def _names(kind: Any) -> list[str]:
    return [name for name in kind._fields if name != "diagnostics"]


def _columns(rows: Sequence[Any], kind: type, first: Mapping[str, type]) -> dict[str, Array]:
    """A later field is left out if every row has its default, or is empty."""
    columns = {name: np.array([getattr(row, name) for row in rows]) for name in _names(kind)}
    filled = {name: column for name, column in columns.items() if name in first or column.size}
    return Keys(tuple(first)).of(kind).pack(filled)


def _rows(
    arrays: StoredArrays, kind: type, first: Mapping[str, type], count: int, widths: Widths
) -> Iterator[dict[str, Any]]:
    """The arguments of `kind` for each of `count` rows. A later field that was left out is left to its default."""
    columns = {}
    for name in _names(kind):
        if name in widths._fields:
            columns[name] = arrays.take(name, float, count, getattr(widths, name))
        elif name == "undrawn" and name in arrays.names():
            columns[name] = arrays.take(name, bool, count, widths.rates)
        elif name in first or name in arrays.names():
            columns[name] = arrays.take(name, first.get(name, float), count, finite=False)
    for index in range(count):
        yield {name: column[index] for name, column in columns.items()}
