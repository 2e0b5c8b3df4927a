"""Finishing a store that an earlier release began, when `Auto` had fewer methods to choose from."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from ..engines.base import Method
from .grid import Grid
from .workers import Outcome

REASON = "the store's other instances of this point ran on it, under an earlier release"


def inherited_methods(grid: Grid, stored: Mapping[str, Outcome]) -> dict[str, Method]:
    """The method of each missing point that must not be chosen anew, by its file.

    Methods err in different ways, so a mean over instances should not change its method halfway. Where an earlier
    release ran all the stored instances of one size on one method, the missing instances run on it too.
    """
    recorded: dict[tuple[int, ...], set[Method]] = defaultdict(set)
    missing = {}
    for point in grid.points:
        if not point.job.method.automatic:
            continue
        # The instance is the last of a point's indices.
        mean = (*point.index[:-1], point.job.problem.qubits)
        outcome = stored.get(point.file)
        if outcome is None:
            missing[point.file] = mean
        elif not isinstance(outcome, str) and np.isnan(outcome.energy_error).all():
            recorded[mean].add(outcome.method)
    return {file: next(iter(recorded[mean])) for file, mean in missing.items() if len(recorded[mean]) == 1}
