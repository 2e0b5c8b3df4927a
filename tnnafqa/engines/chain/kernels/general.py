"""One pass of gates along a chain, with truncation.

A gate is a small matrix product operator over a run of sites, stored as `factors[row, out, in, left,
right]`. Each bond under it is truncated against the exact environment on its right (the density-matrix
algorithm), so a long gate needs no swaps and no pass back to restore the canonical form.
"""

import numpy as np

from ....support.jit import helper, kernel
from ....support.linalg.products import adjoint_of, dot, dot_adjoint, gram_of
from ....support.linalg.shapes import as_matrix, as_tensor
from ....support.values import Array
from .drift import mirror_drift
from .split import dominant_rows, may_stay, nearby_rows
from .tensors import act, identity, is_identity, normalise, views

# A pass's tally holds the logarithm of the norm taken out, the weight discarded, and then each bond's new drift.
_LOG_NORM, _DISCARDED, _DRIFT = range(3)


@helper
def _split(
    block: Array, gram: Array, left: int, max_bond: int, cutoff: float, tally: Array, site: int
) -> tuple[Array, Array]:
    """block ≈ isometry · rest, where `gram` is the density matrix of the block's rows, which end at `site`."""
    rows, lost = dominant_rows(gram, block.shape[1], max_bond, cutoff)
    return _settle(rows, dot(rows, block), lost, left, tally, site)


@helper
def _settle(rows: Array, rest: Array, lost: float, left: int, tally: Array, site: int) -> tuple[Array, Array]:
    """Take the norm out of `rest`, and enter it in the tally with the weight that was lost right of `site`."""
    tally[_LOG_NORM] += normalise(rest)
    tally[_DISCARDED] += lost
    tally[_DRIFT + site + 1] += np.sqrt(lost)
    return as_tensor(adjoint_of(rows), left, len(rows)), rest


@helper
def _pair_matrix(first: Array, second: Array) -> Array:
    """Two factors as one matrix on both sites."""
    size = len(first)
    matrix = np.zeros((size * size, size * size), first.dtype)
    for s in range(size):
        for t in range(size):
            for link in range(first.shape[3]):
                entry = first[s, t, 0, link]
                if entry != 0:
                    for u in range(size):
                        for v in range(size):
                            matrix[s * size + u, t * size + v] += entry * second[u, v, link, 0]
    return matrix


@helper
def _forward_matrix(factor: Array, left: int, right: int) -> Array:
    """A factor as the matrix from (left link, in) to (out, right link)."""
    size = len(factor)
    matrix = np.empty((size * right, left * size), factor.dtype)
    for s in range(size):
        for t in range(size):
            for a in range(left):
                for b in range(right):
                    matrix[s * right + b, a * size + t] = factor[s, t, a, b]
    return matrix


@helper
def _doubled_matrix(factor: Array, left: int, right: int) -> Array:
    """A factor joined to its conjugate: from (in, right, right') to (left, left', in')."""
    size = len(factor)
    matrix = np.zeros((left * left * size, size * right * right), factor.dtype)
    for s in range(size):
        for t in range(size):
            for a in range(left):
                for b in range(right):
                    entry = factor[s, t, a, b]
                    if entry != 0:
                        for u in range(size):
                            for c in range(left):
                                for d in range(right):
                                    product = entry * factor[s, u, c, d].conjugate()
                                    matrix[(a * left + c) * size + u, (t * right + b) * right + d] += product
    return matrix


@helper
def _extend_gram(gram: Array, tensor: Array, doubled: Array) -> Array:
    """Move a Gram matrix [bond, (link, link', bond')] one site to the left, through a gate's factor."""
    left, size, right = tensor.shape
    opened = act(doubled, as_tensor(dot(as_matrix(tensor, left * size), gram), left, right))
    closed = dot_adjoint(as_matrix(opened, opened.size // (size * right)), as_matrix(tensor, left))
    normalise(closed)
    return as_matrix(closed, left)


@helper
def _link_first(gram: Array, links: int) -> Array:
    """[bond, (link, link', bond')] as the square matrix [(link, bond), (link', bond')]."""
    bond = len(gram)
    size = links * bond
    out = np.empty((size, size), gram.dtype)
    for link in range(links):
        for r in range(bond):
            source, target = gram[r, link * size :], out[link * bond + r]
            for i in range(size):
                target[i] = source[i]
    return out


@helper
def _apply_long(
    sites: list[Array], first: int, factors: Array, links: int, gram: Array, max_bond: int, cutoff: float,
    tally: Array,
) -> None:  # fmt: skip
    """Takes isometries left of `first`, and `gram` for all right of the gate. Leaves isometries under it."""
    count = len(factors)
    grams = [gram]
    for k in range(count - 1, 0, -1):
        doubled = _doubled_matrix(factors[k], links, links if k < count - 1 else 1)
        grams.append(_extend_gram(grams[-1], sites[first + k], doubled))
    joined = sites[first]
    for k in range(count - 1):
        left = len(joined)
        applied = act(_forward_matrix(factors[k], links if k > 0 else 1, links), joined)
        block = as_matrix(applied, left * factors.shape[1])
        density = dot_adjoint(dot(block, _link_first(grams.pop(), links)), block)
        sites[first + k], rest = _split(block, density, left, max_bond, cutoff, tally, first + k)
        following = sites[first + k + 1]
        product = dot(as_matrix(rest, len(rest) * links), as_matrix(following, len(following)))
        joined = as_tensor(product, len(rest), following.shape[2])
    sites[first + count - 1] = act(_forward_matrix(factors[count - 1], links, 1), joined)


@helper
def _apply_pair(
    sites: list[Array], first: int, gate: Array, gram: Array, max_bond: int, cutoff: float, tally: Array
) -> None:
    """Apply a gate to two neighbours, at a third of the cost of `_apply_long`.

    An empty `gram` stands for the identity.
    """
    left, size, middle = sites[first].shape
    right = sites[first + 1].shape[2]
    second = as_matrix(sites[first + 1], middle)
    pair = dot(as_matrix(sites[first], left * size), second)
    applied = act(gate, as_tensor(pair, left, right))
    block = as_matrix(applied, left * size)
    if not len(gram) and may_stay(middle, len(block), max_bond, cutoff):
        stays, rows, rest, lost = nearby_rows(block, second, max_bond, cutoff)
        if stays:
            sites[first], rest = _settle(rows, rest, lost, left, tally, first)
            sites[first + 1] = as_tensor(rest, middle, right)
            return
    if len(gram):
        density = dot_adjoint(as_matrix(dot(as_matrix(applied, left * size * size), gram), left * size), block)
    else:
        density = gram_of(block)
    sites[first], rest = _split(block, density, left, max_bond, cutoff, tally, first)
    sites[first + 1] = as_tensor(rest, len(rest), right)


@helper
def _shift(sites: list[Array], site: int, tally: Array) -> None:
    """Make one site an isometry, exactly, and push the rest of it into the next."""
    left, size, right = sites[site].shape
    block = as_matrix(sites[site], left * size)
    sites[site], rest = _split(block, gram_of(block), left, right + 1, 0.0, tally, site)
    following = sites[site + 1]
    sites[site + 1] = as_tensor(dot(rest, as_matrix(following, right)), len(rest), following.shape[2])


@helper
def _pack_mirrored(sites: list[Array], after: Array) -> tuple[Array, Array]:
    """Pack the chain from its last site to its first, and apply `after` to the sites in that order."""
    count = len(sites)
    bonds = np.empty(count + 1, np.int64)
    bonds[count] = 1
    total = 0
    for site in range(count):
        bonds[count - 1 - site] = sites[site].shape[2]
        total += sites[site].size
    data = np.empty(total, after.dtype)
    index = 0
    for site in range(count - 1, -1, -1):
        tensor = act(after[count - 1 - site], sites[site])
        for r in range(tensor.shape[2]):
            for s in range(tensor.shape[1]):
                for a in range(tensor.shape[0]):
                    data[index] = tensor[a, s, r]
                    index += 1
    return data, bonds


@helper
def general_pass(
    data: Array, bonds: Array, before: Array, spans: Array, factors: Array, after: Array, max_bond: int,
    cutoff: float, drift: Array,
) -> tuple[Array, Array, float, float]:  # fmt: skip
    """Apply any one-site matrices `before`, then the gates, then unitary one-site matrices `after`.

    Each row of `spans` is a gate's (first site, last site, links, first row of `factors`), sorted by
    first site. Takes a right-canonical chain. Returns its mirror image, which is right-canonical again
    and has norm 1, as (data, bonds, logarithm of the norm taken out, weight discarded). `after` lists the
    sites as they lie in that image. `drift` is brought up to date in place.
    """
    size = before.shape[1]
    sites = views(data, bonds, size)
    count = len(sites)
    tally = np.zeros(_DRIFT + count + 1)
    unit, empty = identity(size, data), np.empty((0, 0), data.dtype)
    grams = [empty for _ in range(count + 1)]
    # Sites below `centre` are left isometries. Sites from `fresh` on are untouched right isometries.
    # grams[k] is the Gram matrix of sites k onward, for known <= k < fresh.
    centre = fresh = known = 0
    for gate in range(len(spans) + 1):
        first = last = count - 1
        if gate < len(spans):
            first, last = spans[gate, 0], spans[gate, 1]
        while fresh <= last:
            while centre < min(first, fresh - 1):
                _shift(sites, centre, tally)
                centre += 1
            # The last site is always copied, as it is scaled in place.
            if fresh == count - 1 or not is_identity(before[fresh]):
                sites[fresh] = act(before[fresh], sites[fresh])
            fresh += 1
        for site in range(centre, first):
            _shift(sites, site, tally)
        if gate == len(spans):
            break
        known = max(known, last + 1)
        while known > last + 1:
            known -= 1
            gram = grams[known + 1] if known + 1 < fresh else identity(sites[known].shape[2], data)
            grams[known] = _extend_gram(gram, sites[known], unit)
        gram = grams[known] if known < fresh else empty
        links, row = spans[gate, 2], spans[gate, 3]
        if last == first + 1:
            _apply_pair(sites, first, _pair_matrix(factors[row], factors[row + 1]), gram, max_bond, cutoff, tally)
        else:
            gram = gram if len(gram) else identity(sites[last].shape[2], data)
            _apply_long(sites, first, factors[row : row + last - first + 1], links, gram, max_bond, cutoff, tally)
        centre = last
    tally[_LOG_NORM] += normalise(sites[count - 1])
    mirror_drift(drift, tally[_DRIFT:])
    data, bonds = _pack_mirrored(sites, after)
    return data, bonds, tally[_LOG_NORM], tally[_DISCARDED]


general_pass_alone = kernel(general_pass)  # Python calls this one, for a single chain.
