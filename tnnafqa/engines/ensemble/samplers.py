"""Samplers: which branches of a signed population live on. They know weights, not how a state is stored."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...support.values import Array
from .kernels import branch


class Branches(NamedTuple):
    parents: Array
    weights: Array
    jumps: Array  # The rows are (branch, channel), sorted by branch.
    sampled: bool


def branching(
    weights: Array, energies: Array, chances: Array, rises: Array, keep: int, rng: np.random.Generator
) -> Branches:
    """Store each history once: split every state exactly, then thin the branches to `keep` without bias."""
    if not weights.any():  # Damping jumps can annihilate every state of a tiny ensemble.
        return Branches(np.arange(len(weights)), weights, np.zeros((0, 2), dtype=np.int64), True)
    keep = min(keep, len(weights) << min(len(chances), 40))  # There is no use for more room than branches.
    return Branches(*branch(weights, energies, chances, rises, keep, rng.random((len(chances), 2))))


def independent(
    weights: Array, energies: Array, chances: Array, rises: Array, keep: int, rng: np.random.Generator
) -> Branches:
    """The paper's: each of `keep` trajectories jumps on its own, and a negative chance flips its sign."""
    parents = np.arange(keep) % len(weights)
    chances = chances[:, parents].T
    spread = abs(chances) + abs(1 - chances)
    jumped = rng.random(chances.shape) * spread < abs(chances)
    factors = np.where(jumped, np.sign(chances), 1.0) * spread
    shares = weights[parents] / np.bincount(parents)[parents]
    return Branches(parents, shares * factors.prod(axis=1), np.argwhere(jumped), True)


SAMPLERS: dict[str, Callable[[Array, Array, Array, Array, int, np.random.Generator], Branches]] = {
    "branching": branching,
    "independent": independent,
}
