"""The commonest pass, ZZ rotations between neighbours of a pure state, with fewer products than `general_pass`.

Write the two sites as C[m, s, l], the centre, and B[m, t, r], a right isometry. The gate multiplies
Σ_m C·B by g[s, t]. That product is never formed: all that a split needs of B is the projector
K = conj(B₀)·B₀ᵀ, since B₁ gives 1 − K. The work is done in a few rows of scratch space.
"""

import numpy as np

from ....support.jit import helper, inlined, kernel, leaf
from ....support.linalg.lanes import load, rolled, store
from ....support.linalg.products import combine, multiply, transpose
from ....support.linalg.shapes import parts_of, reals, reshaped, window
from ....support.values import Array
from .drift import mirror_drift
from .split import dominant_rows, may_stay, nearby_loss, orthonormalise
from .tensors import is_identity, real_overlap, turn, widest_of

# The rows of scratch space hold C, K·C, Bᵀ, the new isometry U[k, s, l] with a gap after each k, the next centre,
# and two temporary matrices. `_ROWS` counts them.
_CENTRE, _PROJECTED, _SITE, _BASIS, _NEXT, _FIRST, _SECOND, _ROWS = range(8)


@inlined
def _load_site(work: Array, data: Array, start: int, middle: int, right: int, before: Array) -> None:
    tensor = reshaped(data[start:], (middle, 2, right))
    if not is_identity(before):
        turned = reshaped(work[_FIRST], tensor.shape)
        turn(before, tensor[:, 0], tensor[:, 1], turned)
        tensor = turned
    transpose(window(tensor, 0, middle, 2 * right, 2 * right), False, window(work[_SITE], 0, 2 * right, middle, middle))


@inlined
def _project(work: Array, left: int, middle: int, right: int) -> None:
    site, projector = window(work[_SITE], 0, right, middle, middle), window(work[_FIRST], 0, middle, middle, middle)
    multiply(site, True, site, projector)
    centre = window(work[_CENTRE], 0, middle, 2 * left, 2 * left)
    multiply(projector, False, centre, window(work[_PROJECTED], 0, middle, 2 * left, 2 * left))


@inlined
def _weigh(work: Array, left: int, middle: int, s: int, zero: complex, one: complex, out: Array) -> None:
    """out = (zero·K + one·(1 − K))·C[:, s]"""
    centre = window(work[_CENTRE], s * left, middle, left, 2 * left)
    combine(one, centre, zero - one, window(work[_PROJECTED], s * left, middle, left, 2 * left), out)


@inlined
def _nearby_basis(work: Array, left: int, middle: int, gate: Array) -> float:
    """Set U to the subspace that the old tensors point to, as `nearby_rows` does. Returns a row's least weight."""
    for s in range(2):
        out = window(work[_BASIS], s * left, middle, left, 4 * left)
        _weigh(work, left, middle, s, gate[s, 0], gate[s, 1], out)
    weights = reals(work[_FIRST])[:middle]
    orthonormalise(reshaped(reals(work[_BASIS]), (2 * middle, 4 * left)), parts_of(work), weights)
    lightest = np.inf
    for weight in weights:
        lightest = min(lightest, weight)
    return lightest


@leaf
def _fill_gram(work: Array, left: int, middle: int, gate: Array, gram: Array) -> None:
    """The conjugate of the density matrix of (s, l), so that its dominant rows are U."""
    for bra in range(2):
        for s in range(2):
            zero, one = gate[bra, 0].conjugate() * gate[s, 0], gate[bra, 1].conjugate() * gate[s, 1]
            _weigh(work, left, middle, s, zero, one, window(work[_FIRST], s * left, middle, left, 2 * left))
        centre = window(work[_CENTRE], bra * left, middle, left, 2 * left)
        weighed = window(work[_FIRST], 0, middle, 2 * left, 2 * left)
        multiply(centre, True, weighed, window(gram, 2 * bra * left * left, left, 2 * left, 2 * left))


@leaf
def _set_basis(work: Array, rows: Array) -> None:
    length = 2 * rows.shape[1]
    for k in range(len(rows)):
        for i in range(0, length, 4):
            rolled()
            store(work[_BASIS], 2 * k * length + i, load(rows, k * length + i))


@leaf
def _next_centre(work: Array, left: int, middle: int, right: int, bond: int, gate: Array, scale: float) -> float:
    """Project the pair on U, scaled. Returns the squared norm that is left."""
    basis = window(work[_BASIS], 0, bond, 2 * left, 4 * left)
    transpose(basis, True, window(work[_FIRST], 0, 2 * left, bond, bond))
    for s in range(2):
        centre = window(work[_CENTRE], s * left, middle, left, 2 * left)
        adjoint = window(work[_FIRST], s * left * bond, left, bond, bond)
        multiply(centre, False, adjoint, window(work[_SECOND], s * middle * bond, middle, bond, bond))
    size = middle * bond
    zero, one = window(work[_SECOND], 0, middle, bond, bond), window(work[_SECOND], size, middle, bond, bond)
    mixed = window(work[_FIRST], 0, middle, bond, bond)
    for t in range(2):
        combine(scale * gate[0, t], zero, scale * gate[1, t], one, mixed)
        site = window(work[_SITE], t * right * middle, right, middle, middle)
        multiply(site, False, mixed, window(work[_NEXT], t * bond, right, bond, 2 * bond))
    centre = reshaped(work[_NEXT], (right, 2 * bond))
    return real_overlap(centre, centre)


@inlined
def _emit(work: Array, left: int, bond: int, after: Array, out: Array, start: int) -> None:
    """Write U, which already lies as a site of the mirror image."""
    basis = reshaped(work[_BASIS], (bond, 4, left))
    turn(after, basis[:, 0], basis[:, 1], reshaped(out[start:], (bond, 2, left)))


@inlined
def _take_next_centre(work: Array, entries: int) -> None:
    for i in range(0, 2 * entries, 4):
        rolled()
        store(work[_CENTRE], i, load(work[_NEXT], i))


@leaf
def _copy(source: Array, count: int, scale: float, out: Array) -> None:
    these, those = reals(source), reals(out)
    for i in range(2 * count):
        those[i] = scale * these[i]


@helper
def pure_path_pass(
    data: Array, bonds: Array, before: Array, gates: Array, after: Array, max_bond: int, cutoff: float, drift: Array
) -> tuple[Array, Array, float, float]:
    """Takes and returns what `general_pass` does, but `before` must be unitary too.

    gates[k] holds the phases g of sites k and k + 1.
    """
    count = len(bonds) - 1
    room, widest = 0, min(2 * widest_of(bonds), max_bond)  # A gate at most doubles a bond.
    for site in range(count):
        room += 2 * min(2 * bonds[site], widest) * min(2 * bonds[site + 1], widest)
    work = np.empty((_ROWS, 4 * widest * widest + 20), data.dtype)  # The 20 keep the rows apart in the cache.
    out, new_bonds = np.empty(room, data.dtype), np.empty(count + 1, np.int64)
    new_bonds[0] = new_bonds[count] = left = bonds[0]
    start, stop, log_norm, discarded, gained = 0, room, 0.0, 0.0, np.zeros(count + 1)

    _load_site(work, data, start, left, bonds[1], before[0])
    transpose(window(work[_SITE], 0, 2, bonds[1], bonds[1]), False, window(work[_CENTRE], 0, bonds[1], 2, 2))
    centre = reshaped(work[_CENTRE], (bonds[1], 2))
    whole = real_overlap(centre, centre)
    for site in range(count - 1):
        middle, right, gate = bonds[site + 1], bonds[site + 2], gates[site]
        start += 2 * bonds[site] * middle
        _load_site(work, data, start, middle, right, before[site + 1])
        _project(work, left, middle, right)
        scale = 1 / np.sqrt(whole) if whole > 0 else 1.0
        bond, kept, stays, lost = middle, 0.0, False, 0.0
        if may_stay(middle, 2 * left, max_bond, cutoff):
            lightest = _nearby_basis(work, left, middle, gate)
            kept = _next_centre(work, left, middle, right, bond, gate, scale)
            stays, lost = nearby_loss(whole, kept * whole, lightest, middle == max_bond, cutoff)
        if not stays:
            gram = reshaped(work[_SECOND], (2 * left, 2 * left))
            _fill_gram(work, left, middle, gate, gram)
            rows, lost = dominant_rows(gram, 2 * min(middle, right), max_bond, cutoff)
            bond = len(rows)
            _set_basis(work, rows)
            kept = _next_centre(work, left, middle, right, bond, gate, scale)
        stop -= 2 * left * bond
        _emit(work, left, bond, after[count - 1 - site], out, stop)
        _take_next_centre(work, 2 * right * bond)
        new_bonds[count - 1 - site] = left = bond
        log_norm, discarded, whole = log_norm + np.log(whole) / 2, discarded + lost, kept
        gained[site + 1] = np.sqrt(lost)

    mirror_drift(drift, gained)
    _copy(work[_CENTRE], 2 * left, 1 / np.sqrt(whole) if whole > 0 else 1.0, work[_BASIS])
    stop -= 2 * left
    _emit(work, left, bonds[count], after[0], out, stop)
    return out[stop:].copy(), new_bonds, log_norm + np.log(whole) / 2, discarded


pure_path_pass_alone = kernel(pure_path_pass)  # Python calls this one, for a single chain.
