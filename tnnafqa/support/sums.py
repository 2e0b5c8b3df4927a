"""A sum that grows by a term at a time."""

from typing import NamedTuple

import numpy as np

from .values import Array

_BLOCK = 4096


class RunningSum(NamedTuple):
    """Terms are summed in blocks, so a new one costs no more in a long sum. One block has the bits of `np.sum`."""

    terms: int = 0
    of_full_blocks: float = 0.0
    last_block: Array = np.zeros(0)

    def plus(self, term: float) -> "RunningSum":
        if len(self.last_block) == _BLOCK:
            return RunningSum(self.terms + 1, self.total, np.array([term]))
        return RunningSum(self.terms + 1, self.of_full_blocks, np.append(self.last_block, term))

    @property
    def total(self) -> float:
        return self.of_full_blocks + float(self.last_block.sum())
