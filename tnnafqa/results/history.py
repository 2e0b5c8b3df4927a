"""What one replica has recorded, layer by layer."""

from dataclasses import dataclass, field

import numpy as np

from ..control.controller import LayerControls
from ..engines.base import Observation
from ..support.sums import RunningSum
from ..support.values import Array


@dataclass
class History:
    observations: list[Observation] = field(default_factory=list)  # The start comes first, and then each layer.
    controls: list[LayerControls] = field(default_factory=list)
    drawn: Array | None = None  # These are rows of bits from the final state.
    # Shot noise grows with the overhead, whose logarithm is added up here by layer. It follows from `controls`.
    spent: RunningSum = field(default_factory=RunningSum)

    @property
    def layers(self) -> int:
        return len(self.controls)

    def copy(self) -> "History":
        """One that can grow without changing this. The rows themselves are shared."""
        return History(list(self.observations), list(self.controls), self.drawn, self.spent)

    def diagnostics(self, start: int = 0) -> dict[str, Array]:
        """The engine's own figures along the layers from `start`, with NaN where it reported none."""
        rows = self.observations[start:]
        names = dict.fromkeys(name for row in rows for name in row.diagnostics)
        return {name: np.array([row.diagnostics.get(name, np.nan) for row in rows]) for name in names}
