"""Applying steps of rotations to a batch of vectors."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from ....control.plan import Step
from ....support.threads import Workers
from ....support.values import Array
from .passes import Planner
from .register import Register
from .rotation_kernels import rotate_tiles
from .sharing import share_out
from .tiles import TileSizes

_STEPS_AT_ONCE = 12  # A continuous layer has any number of steps. Planned a few at a time, they repeat.
_NO_TABLE = np.ones(1, dtype=complex)


class Rotations:
    def __init__(self, register: Register, sizes: TileSizes, workers: Workers) -> None:
        self._passes, self._workers = lru_cache(maxsize=256)(Planner(register, sizes).passes), workers

    def apply(self, vectors: Array, charges: Array, steps: Sequence[Step]) -> None:
        reals = vectors.view(float).reshape(-1)
        for start in range(0, len(steps), _STEPS_AT_ONCE):
            stages, amounts = zip(*steps[start : start + _STEPS_AT_ONCE], strict=True)
            angles = np.concatenate(amounts)
            for tiling, sweeps, diagonal, fields in self._passes(stages):
                table = _NO_TABLE if diagonal is None else diagonal.phases.table(angles[diagonal.first :])
                arguments = reals, charges, *tiling, sweeps, angles, table, fields
                share_out(self._workers, vectors.size, rotate_tiles, len(vectors) * tiling.tiles, *arguments)
