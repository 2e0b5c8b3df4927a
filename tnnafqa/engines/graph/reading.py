"""Reading a network: by messages and clusters, or from its full vector."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...problems.problem import Problem
from ...support.values import Array
from ..base import DRAWS_AT_ONCE, Measurements, Walk
from ..ensemble.vectors import VectorGround, VectorStrings, walk_diagonal
from . import drawing
from .beliefs import believed
from .clusters import Clusters
from .evolution import Evolution, Network
from .expansion import Expansion
from .overlaps import overlaps, plain_tensors
from .pieces import Pieces
from .routes import Routes
from .success import Weight
from .wholes import vector_of

_PAIR_SECONDS = 5e-3  # The overlap of two trajectories may take this long.


class Readings(NamedTuple):
    values: Array  # This is [size, string], with the largest clusters first.
    success: float
    dropped: float = 0.0  # This is the weight of the heaviest matrix that a typical edge's clusters lack.
    log_squared_norm: float | None = None  # This is given where it comes from an exact contraction.


class Reader(ABC):
    @abstractmethod
    def read(self, state: Network) -> Readings: ...

    @abstractmethod
    def log_squared_norm(self, state: Network) -> float: ...

    @abstractmethod
    def overlaps(self, bras: Sequence[Network], kets: Sequence[Network]) -> Array: ...

    @abstractmethod
    def walk(self, states: Sequence[Network], weights: Array, count: int) -> Walk: ...

    def draws_at_once(self, states: Sequence[Network]) -> int:
        return DRAWS_AT_ONCE


class ClusterReader(Reader):
    def __init__(
        self, evolution: Evolution, expansion: Expansion, pieces: Pieces, ground: Weight | None, max_bond: int
    ) -> None:
        self._evolution, self._pieces, self._ground = evolution, pieces, ground
        self._complete = expansion.complete
        self._routes = Routes(evolution.layout, pieces.strings)
        self._clusters = Clusters(evolution, expansion, pieces, max_bond)

    def read(self, state: Network) -> Readings:
        doubled = self._clusters.doubled(state)
        of_pieces = believed(self._evolution, state, self._routes) + self._clusters.read(doubled)[0]
        values = self._pieces.combine(of_pieces, state.tensors.charges)
        log_norm = self._clusters.log_norm(doubled) if self._ground or self._complete else np.nan
        success = self._ground(state) * np.exp(-log_norm) if self._ground else np.nan
        return Readings(values, success, self._clusters.dropped(state, doubled), log_norm if self._complete else None)

    def log_squared_norm(self, state: Network) -> float:
        return self._clusters.log_norm(self._clusters.doubled(state))

    def overlaps(self, bras: Sequence[Network], kets: Sequence[Network]) -> Array:
        of_bras, of_kets = (np.exp([self.log_squared_norm(state) / 2 for state in side]) for side in (bras, kets))
        normalised: Array = overlaps(self._evolution.layout, bras, kets, _PAIR_SECONDS) / np.outer(of_bras, of_kets)
        return normalised

    def walk(self, states: Sequence[Network], weights: Array, count: int) -> Walk:
        return drawing.walk(self._evolution, states, weights, count)

    def draws_at_once(self, states: Sequence[Network]) -> int:
        return drawing.draws_at_once(states)


class VectorReader(Reader):
    """Exact contraction of a small graph. One layer of it is far cheaper than the two that clusters have."""

    def __init__(self, evolution: Evolution, problem: Problem, measurements: Measurements) -> None:
        self._layout, bonds = evolution.layout, evolution.limits.tolist()
        self._contract = vector_of(self._layout, bonds).contractor([*bonds, *[2] * problem.qubits])
        self._strings = VectorStrings(measurements.strings, problem.qubits)
        self._ground = VectorGround(problem, measurements.space)

    def _raw(self, state: Network) -> Array:
        vector: Array = self._contract(*plain_tensors(self._layout, state)).ravel()
        return vector

    def _vectors(self, states: Sequence[Network]) -> Array:
        return np.array([vector / np.linalg.norm(vector) for vector in map(self._raw, states)])

    def read(self, state: Network) -> Readings:
        vector = self._raw(state)
        norm = np.linalg.norm(vector)
        vectors = (vector / norm)[None]
        return Readings(self._strings.values(vectors), float(self._ground.success(vectors)[0]), 0.0, 2 * np.log(norm))

    def log_squared_norm(self, state: Network) -> float:
        return 2 * float(np.log(np.linalg.norm(self._raw(state))))

    def overlaps(self, bras: Sequence[Network], kets: Sequence[Network]) -> Array:
        products: Array = self._vectors(bras).conj() @ self._vectors(kets).T
        return products

    def walk(self, states: Sequence[Network], weights: Array, count: int) -> Walk:
        return walk_diagonal(weights @ abs(self._vectors(states)) ** 2, count)
