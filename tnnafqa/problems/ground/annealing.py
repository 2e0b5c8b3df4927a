"""Simulated annealing with flips of clusters, for classical problems too wide to contract.

A round cools a population of random states. It then flips clusters of the best ones, by annealing ever smaller
problems that have a spin for each cluster, and at last warms copies of the best and cools them again.
"""

from collections.abc import Mapping
from functools import partial

import numpy as np

from ...support.threads import Workers
from ...support.values import Array
from .clusters import coarsened, find_clusters
from .elimination_order import Scope
from .landscape import Landscape
from .restarts import LANES

_PARENTS = 4  # Clusters are made of the spins on which this many of the best states agree.
_SURVIVORS = (8, 4)  # This many of the best states are warmed again, in turn.
_BATCH = 8  # The search may stop after each batch of this many rounds.
_MOST_ROUNDS = 64
# Work is counted in visits of a spin to one of its terms, over the first cooling of each round.
_VISITS_PER_FLIP = 4  # Trying a flip costs as much as this many visits, besides those to its terms.
_SPARSE_WORK, _MOST_WORK, _MOST_ROUND_WORK = 5e7, 1.4e9, 1e8
_FEWEST_SWEEPS = 100
_VISIT_SECONDS, _SPINS_PER_ROUND = 4e-9, 20


def anneal(terms: Mapping[Scope, float], qubits: int, workers: Workers | None = None, seed: int = 0) -> Array:
    """The bits of the lowest energy that seeded rounds reach. They don't depend on the workers."""
    landscape = Landscape.of_terms(terms, qubits)
    rounds, sweeps = _effort(landscape)
    *streams, last_stream = np.random.default_rng(seed).spawn(rounds + 1)
    run = partial(_round, landscape, sweeps)
    workers = workers or Workers(1)
    found: list[Array] = []
    for first in range(0, rounds, _BATCH):
        found += workers.map(run, streams[first : first + _BATCH])
        if _is_settled(landscape, np.hstack(found)):
            break
    best = _with_clusters_flipped(landscape, np.hstack(found), sweeps, last_stream)
    bits: Array = (best[:, 0] < 0).astype(np.uint8)
    return bits


def _is_settled(landscape: Landscape, signs: Array) -> bool:
    """Whether most rounds ended at the lowest energy found. A mere few may share a wide valley that is not deepest."""
    energies = landscape.energies(signs)
    ties = np.count_nonzero(energies <= energies.min() + 1e-13 * abs(landscape.values).sum())
    return bool(ties >= max(_BATCH, 0.75 * len(energies)))


def _effort(landscape: Landscape) -> tuple[int, int]:
    """How many rounds to run, and the sweeps of each one's first cooling.

    Sparse graphs are simulated in seconds, so the search must be short there. It grows with the cube of the degree.
    """
    sizes = np.diff(landscape.members.indptr)
    degree = sizes[sizes > 1].sum() / landscape.spins
    work = min(_MOST_WORK, _SPARSE_WORK * max(1, degree / 3) ** 3)
    sweep_work = _sweep_work(landscape)
    affordable = min(work / 2, _MOST_ROUND_WORK) / sweep_work
    sweeps = int(max(_FEWEST_SWEEPS, min(2 * landscape.spins, affordable)))
    # An even number of rounds keeps two threads busy.
    pairs = round(work / (2 * sweeps * sweep_work))
    return min(_MOST_ROUNDS, 2 * max(1, pairs)), sweeps


def _sweep_work(landscape: Landscape) -> float:
    """A term of more than two spins is multiplied out at each visit."""
    sizes = np.diff(landscape.members.indptr)
    return float(_VISITS_PER_FLIP * landscape.spins + np.where(sizes > 2, sizes**2, sizes).sum())


def annealing_seconds(terms: Mapping[Scope, float], qubits: int) -> float:
    """About how long `anneal` takes on one core. The rounds of a small problem soon agree, which ends the search."""
    landscape = Landscape.of_terms(terms, qubits)
    rounds, sweeps = _effort(landscape)
    return min(rounds, max(_BATCH, qubits / _SPINS_PER_ROUND)) * sweeps * _sweep_work(landscape) * _VISIT_SECONDS


def _round(landscape: Landscape, sweeps: int, rng: np.random.Generator) -> Array:
    """The best state that one population reaches, as a column."""
    signs = _from_random(landscape, sweeps, rng)
    signs = np.hstack((_with_clusters_flipped(landscape, signs, sweeps, rng), signs))
    warm = np.sqrt(landscape.hot * landscape.cold)
    for count in _SURVIVORS:
        survivors = landscape.lowest(signs, count)
        signs = np.hstack((survivors[:, :1], landscape.cooled(survivors, warm, sweeps // 2, rng)))
    return landscape.lowest(signs, 1)


def _from_random(landscape: Landscape, sweeps: int, rng: np.random.Generator) -> Array:
    signs = 1 - 2 * rng.integers(2, size=(landscape.spins, LANES), dtype=np.int8)
    return landscape.cooled(signs.astype(np.float32), landscape.hot, sweeps, rng)


def _with_clusters_flipped(landscape: Landscape, signs: Array, sweeps: int, rng: np.random.Generator) -> Array:
    """A state that is at least as low as any of those given, as a column."""
    parents = landscape.lowest(signs, _PARENTS)
    best = parents[:, :1]
    clusters = find_clusters(landscape, parents, rng)
    if clusters is None:
        parents = best
        clusters = find_clusters(landscape, parents, rng)
    if clusters is None or (coarse := coarsened(landscape, best[:, 0], clusters)) is None:
        return best
    # Each parent is the best state with some whole clusters flipped.
    inherited = np.empty((coarse.spins, parents.shape[1]), dtype=np.float32)
    inherited[clusters] = parents * best
    flips = np.hstack((inherited, _from_random(coarse, min(sweeps // 4, 4 * coarse.spins), rng)))
    return best * _with_clusters_flipped(coarse, flips, sweeps, rng)[clusters]
