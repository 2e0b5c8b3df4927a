"""The pass of ZZ rotations between neighbours of a ρ that is even under flipping every qubit.

MaxCut under Pauli noise keeps that symmetry: only strings with an even number of Y and Z have a
coefficient. Each index of a bond is then even or odd, and each split falls into two sectors with a quarter
of the arithmetic in all. The parities are read from the tensors' zeros, so no caller has to track them.

In a sector, a site and its outer bond make one index of four groups. The groups 0 and 1 lie on the even
part of that bond, and 2 and 3 on the odd. Group p holds Pauli p in the even sector and 3 − p in the odd,
so that a ZZ rotation only mixes the two sectors' entries in the same place.
"""

import numpy as np

from ....support.jit import helper, kernel, leaf
from ....support.linalg.products import adjoint_of, dot, dot_adjoint, gram_of
from ....support.linalg.shapes import reshaped
from ....support.values import Array
from .drift import mirror_drift
from .split import dominant_rows, may_stay, nearby_loss, orthonormal
from .tensors import real_overlap, views, widest_of

Bond = tuple[int, int]  # This counts the even and the odd indices.
Sectors = tuple[Array, Array]


@leaf
def _group(bond: Bond, p: int) -> tuple[int, int]:
    """Where a group starts, and its length."""
    return min(p, 2) * bond[0] + max(p - 2, 0) * bond[1], bond[p >> 1]


@leaf
def _sort_by_parity(tensor: Array, order: Array, evens: int, sizes: Array, out: Array) -> tuple[bool, int]:
    """List the right bond's indices in `out`, the even first, as `order` does for the left bond.

    Returns whether every index has a parity, and how many are even.
    """
    left, _, right = tensor.shape
    for r in range(right):
        sizes[0, r] = sizes[1, r] = 0.0
    for a in range(left):
        for s in range(4):
            # The Paulis 2 and 3 are odd, and so are the left indices from `evens` on.
            row, size = tensor[order[a], s], sizes[(a >= evens) ^ (s >> 1)]
            for r in range(right):
                size[r] += abs(row[r])
    found = count = 0
    for parity in range(2):
        found = count
        for r in range(right):
            # An index is even if it has no odd part. It is odd if it has an odd part and no even one.
            has_even, has_odd = sizes[0, r] != 0, sizes[1, r] != 0
            is_even, is_odd = not has_odd, has_odd and not has_even
            if is_odd if parity else is_even:
                out[count] = r
                count += 1
    return count == right, found


@leaf
def _mixes_parities(matrix: Array) -> bool:
    mixes = False
    for s in range(4):
        mixes |= matrix[s, s ^ 2] != 0 or matrix[s, s ^ 3] != 0
    return mixes


@helper
def _gather(tensor: Array, before: Array, rows: Array, columns: Array, outer: Bond, sector: int) -> Array:
    """One sector of `before` times a tensor, as [left, groups]."""
    out = np.empty((len(rows), 2 * (outer[0] + outer[1])))
    for p in range(4):
        start, length = _group(outer, p)
        s, chosen = 3 - p if sector else p, columns[outer[0] * (p >> 1) :]
        own, other = before[s, s], before[s, s ^ 1]
        for a in range(len(rows)):
            first, second, target = tensor[rows[a], s], tensor[rows[a], s ^ 1], out[a, start:]
            for r in range(length):
                target[r] = own * first[chosen[r]] + other * second[chosen[r]]
    return out


@helper
def _centre(rests: Sectors, outer: Bond, scale: float, sector: int) -> Array:
    """Regroup [left, groups] as [groups, right]. Rows of zeros fill up to the multiple of four that a split needs."""
    inner = len(rests[0]), len(rests[1])
    out = np.zeros(((2 * (inner[0] + inner[1]) + 3) & -4, outer[sector]))
    for p in range(4):
        parity, start = p >> 1, _group(inner, p)[0]
        source_start = _group(outer, 3 - p if sector != parity else p)[0]
        for a in range(inner[parity]):
            source, target = rests[parity][a, source_start:], out[start + a]
            for r in range(outer[sector]):
                target[r] = scale * source[r]
    return out


@leaf
def _rotate(even: Array, odd: Array, left: Bond, right: Bond, gate: Array) -> None:
    for p in range(4):
        top, height = _group(left, p)
        for q in range(4):
            start, length = _group(right, q)
            stay, come = gate[p, q, 0], gate[p, q, 1]
            odd_stay, odd_come = gate[3 - p, 3 - q, 0], gate[3 - p, 3 - q, 1]
            if (p in (1, 2)) != (q in (1, 2)):  # The other pairs commute with ZZ.
                for a in range(top, top + height):
                    these, those = even[a, start:], odd[a, start:]
                    for r in range(length):
                        x, y = these[r], those[r]
                        these[r], those[r] = stay * x + come * y, odd_stay * y + odd_come * x


@helper
def _dominant_sectors(blocks: Sectors, rank: int, max_bond: int, cutoff: float) -> tuple[Sectors, float]:
    """The rows to keep in each sector, and the weight lost.

    `dominant_rows` keeps a Gram matrix's zeros, so each row that it finds lies in one sector.
    """
    size = len(blocks[0])
    gram = np.zeros((2 * size, 2 * size))
    for sector in range(2):
        own = gram_of(blocks[sector])
        for i in range(size):
            source, target = own[i], gram[sector * size + i, sector * size :]
            for j in range(size):
                target[j] = source[j]
    rows, lost = dominant_rows(gram, rank, max_bond, cutoff)
    found, counts = np.empty((2, len(rows), size)), np.zeros(2, np.int64)
    for k in range(len(rows)):
        half = reshaped(rows[k, size:], (1, size))
        sector = 1 if real_overlap(half, half) > 0 else 0
        source, target = rows[k, sector * size :], found[sector, counts[sector]]
        for j in range(size):
            target[j] = source[j]
        counts[sector] += 1
    return (reshaped(found[0], (counts[0], size)), reshaped(found[1], (counts[1], size))), lost


@leaf
def _weight(sectors: Sectors) -> float:
    return real_overlap(sectors[0], sectors[0]) + real_overlap(sectors[1], sectors[1])


@leaf
def _emit(rows: Sectors, left: Bond, after: Array, out: Array) -> None:
    """Write `after` times the isometry at the start of `out`, as a site of the mirror image."""
    tensor = reshaped(out, (len(rows[0]) + len(rows[1]), 4, left[0] + left[1]))
    for i in range(tensor.size):
        out[i] = 0.0
    for sector in range(2):
        for p in range(4):
            start, length = _group(left, p)
            for s in range(4):
                entry = after[s, 3 - p if sector else p]
                for k in range(len(rows[sector]) if entry != 0 else 0):
                    source = rows[sector][k, start:]
                    target = tensor[sector * len(rows[0]) + k, s, left[0] * (p >> 1) :]
                    for a in range(length):
                        target[a] += entry * source[a]


def room_for(bonds: Array, max_bond: int) -> Array:
    """Space for a chain after its gates. NumPy's, unlike numba's, comes in huge pages, which long chains need."""
    grown = np.minimum(4 * bonds, max_bond)
    return np.empty(4 * int(grown[:-1] @ grown[1:]))


@kernel
def mixed_path_pass(
    data: Array, bonds: Array, before: Array, gates: Array, after: Array, max_bond: int, cutoff: float, drift: Array,
    out: Array,
) -> tuple[bool, Array, Array, float, float]:  # fmt: skip
    """Returns whether the chain and the one-site matrices have the symmetry, and if so what `general_pass` would.

    On sites k and k + 1, gates[k, s, t] holds what the string (s, t) keeps of its coefficient, and what it
    takes from (3 − s, 3 − t). The new chain is the end of `out`, from `room_for`.
    """
    sites = views(data, bonds, before.shape[1])
    count = len(sites)
    for site in range(count):
        if _mixes_parities(before[site]) or _mixes_parities(after[site]):
            return False, data, bonds, 0.0, 0.0
    widest = widest_of(bonds)
    orders, evens = np.zeros((count + 1, widest), np.int64), np.zeros(count + 1, np.int64)
    evens[0], sizes, new_bonds = 1, np.empty((2, widest)), np.zeros(count + 1, np.int64)
    new_bonds[0] = new_bonds[count] = 1
    stop, log_norm, discarded, left = len(out), 0.0, 0.0, (evens[0], evens[0] - 1)
    centres, gained = (sizes, sizes), np.zeros(count + 1)
    for site in range(count):
        symmetric, evens[site + 1] = _sort_by_parity(sites[site], orders[site], evens[site], sizes, orders[site + 1])
        if not symmetric:
            return False, data, bonds, 0.0, 0.0
        middle, right = bonds[site], (evens[site + 1], bonds[site + 1] - evens[site + 1])
        olds = rests = (
            _gather(sites[site], before[site], orders[site, : evens[site]], orders[site + 1], right, 0),
            _gather(sites[site], before[site], orders[site, evens[site] : middle], orders[site + 1], right, 1),
        )
        if site > 0:
            blocks = dot(centres[0], olds[0]), dot(centres[1], olds[1])
            _rotate(blocks[0], blocks[1], left, right, gates[site - 1])
            rows, stays, lost = olds, False, 0.0
            if may_stay(middle, 4 * (left[0] + left[1]), max_bond, cutoff):
                rows = dot_adjoint(olds[0], blocks[0]), dot_adjoint(olds[1], blocks[1])
                lightest = min(orthonormal(rows[0]), orthonormal(rows[1]))
                rests = dot(rows[0], blocks[0]), dot(rows[1], blocks[1])
                stays, lost = nearby_loss(_weight(blocks), _weight(rests), lightest, middle == max_bond, cutoff)
            if not stays:
                rows, lost = _dominant_sectors(blocks, 4 * min(middle, bonds[site + 1]), max_bond, cutoff)
                rests = dot(rows[0], blocks[0]), dot(rows[1], blocks[1])
            new_bonds[count - site] = len(rows[0]) + len(rows[1])
            stop -= 4 * new_bonds[count - site] * new_bonds[count - site + 1]
            _emit(rows, left, after[count - site], out[stop:])
            left, discarded = (len(rows[0]), len(rows[1])), discarded + lost
            gained[site] = np.sqrt(lost)
        weight = _weight(rests)
        scale, log_norm = 1 / np.sqrt(weight) if weight > 0 else 1.0, log_norm + np.log(weight) / 2
        centres = _centre(rests, right, scale, 0), _centre(rests, right, scale, 1)
    stop -= 4 * new_bonds[1]
    _emit((adjoint_of(centres[0]), adjoint_of(centres[1])), left, after[0], out[stop:])
    mirror_drift(drift, gained)
    return True, out[stop:], new_bonds, log_norm, discarded
