"""What one replica has recorded, layer by layer."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from .._values import Array
from ..control.controller import Setting
from ..engines.base import Observation


@dataclass
class History:
    observations: list[Observation] = field(default_factory=list)  # the start, then one for each layer
    settings: list[Setting] = field(default_factory=list)
    drawn: Array | None = None  # rows of bits from the final state

    def dump(self) -> dict[str, Array]:
        arrays: dict[str, Array] = {}
        for names, rows in ((Observation._fields, self.observations), (Setting._fields, self.settings)):
            arrays |= {name: np.array([getattr(row, name) for row in rows]) for name in names}
        return arrays

    @classmethod
    def restore(cls, arrays: Mapping[str, Array]) -> "History":
        observations = zip(*(arrays[name] for name in Observation._fields), strict=True)
        settings = zip(*(arrays[name] for name in Setting._fields), strict=True)
        return cls([Observation(*row) for row in observations], [Setting(*row) for row in settings])
