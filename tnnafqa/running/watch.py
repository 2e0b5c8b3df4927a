"""Watching a growing run for its overshoot, at a cost for each layer that does not grow with the run."""

from collections.abc import Sequence

import numpy as np

from ..results.history import History
from ..support.values import Array
from .assembly import Assembler, diagnostics_of, first_signed_layer


class OvershootWatch:
    def __init__(self, assembler: Assembler) -> None:
        self._assembler = assembler
        self._next = 0  # This is the first layer that has not been searched.
        self._signed: int | None = None  # This is the first layer with a negative rate.
        self._largest: dict[str, float] = {}  # This holds each of the engine's figures at its largest so far.

    def has_overshot(self, histories: Sequence[History]) -> bool:
        """Search the layers that were added or restored since the last call."""
        start, self._next = self._next, histories[0].layers + 1
        diagnostics = self._diagnostics(histories, start)
        if self._signed is None:
            self._signed = first_signed_layer(histories, max(start, 1))
        if self._signed is None or self._assembler.unphysical(histories, max(start, self._signed), diagnostics) is None:
            return False
        # The search of the whole run has the last word, so that a run that stops always reports why.
        return self._assembler.overshoot(histories) is not None

    def _diagnostics(self, histories: Sequence[History], start: int) -> dict[str, Array]:
        """The figures of the new layers, after one row that stands for all earlier layers by their largest."""
        diagnostics = {}
        for name, values in diagnostics_of(histories, start).items():
            diagnostics[name] = np.concatenate(([self._largest.get(name, values[0])], values))
            self._largest[name] = float(diagnostics[name].max())
        return diagnostics
