"""Clusters of spins that flip as one, and the smaller problem that has a spin for each of them."""

import numpy as np
from scipy.sparse import csr_array

from ...support.values import Array
from .annealing_kernel import join_clusters
from .landscape import Landscape

_FEW_SPINS = 8  # Single flips are enough for so few coupled spins.
_SCATTER = 0.3  # The strengths of the links are blurred by about this share, so that each try has other clusters.


def find_clusters(landscape: Landscape, signs: Array, rng: np.random.Generator) -> Array | None:
    """Each spin's cluster, or None if few spins are coupled, or if the states agree on too little.

    Two spins of a term are joined if the states all agree on the product of their signs. The strongest terms come
    first, and the joining ends when the coupled spins make half as many clusters.
    """
    members = landscape.members
    term_of = np.repeat(np.arange(members.shape[0]), np.diff(members.indptr))
    places = np.flatnonzero(term_of[:-1] == term_of[1:])
    links = np.column_stack((members.indices[places], members.indices[places + 1])).astype(np.int64)
    coupled = int(np.count_nonzero(np.bincount(links.ravel())))
    if coupled <= _FEW_SPINS:
        return None
    # A spin's pattern has a bit for each state, which says whether its sign there is not that in the first state.
    patterns = (signs != signs[:, :1]) @ (1 << np.arange(signs.shape[1]))
    agreed = patterns[links[:, 0]] == patterns[links[:, 1]]
    strengths = abs(landscape.values[term_of[places[agreed]]])
    strengths *= rng.lognormal(0, _SCATTER, len(strengths))
    clusters = join_clusters(links[agreed][np.argsort(-strengths)], landscape.spins, landscape.spins - coupled // 2)
    joins = landscape.spins - 1 - clusters.max()
    return clusters if joins >= coupled / 4 else None


def coarsened(landscape: Landscape, state: Array, clusters: Array) -> Landscape | None:
    """The energy of `state * flips[clusters]` as a function of the flips, less a constant. None if it is constant."""
    members, count = landscape.members, int(clusters.max()) + 1
    values = landscape.values * np.multiply.reduceat(state[members.indices], members.indptr[:-1])
    merged = csr_array((members.data, clusters[members.indices], members.indptr), (len(values), count), copy=True)
    # Two spins of one cluster cancel within a term.
    merged.sum_duplicates()
    merged.data %= 2
    merged.eliminate_zeros()
    # Terms on the same clusters are added up. They are recognised by the sum of random 64-bit marks of the clusters.
    marks = np.random.default_rng(0).integers(2**63, size=count)
    _, terms, sum_of_term = np.unique(merged @ marks, return_index=True, return_inverse=True)
    sums = np.bincount(sum_of_term, values)
    kept = (sums != 0) & (np.diff(merged.indptr)[terms] > 0)
    return Landscape(merged[terms[kept]], sums[kept]) if kept.any() else None
