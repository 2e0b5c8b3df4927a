"""Reading a packed chain. `steps` is a table from `readout`: strings that start alike share work."""

import numpy as np

from ....pauli.strings import MATRICES
from ....support.jit import helper, inlined, kernel, leaf
from ....support.linalg.lanes import (
    add_product,
    conjugate,
    load,
    load_repeated,
    minus,
    plus,
    repeat,
    rolled,
    store,
    swapped,
    times_i,
    total,
)
from ....support.linalg.products import adjoint_dot, dot, multiply
from ....support.linalg.shapes import as_matrix, parts_of, reals, reshaped, window
from ....support.values import Array
from .tensors import identity, normalise, real_overlap, turn, views, widest_of

# Two strings that differ only in starting with Z or Y are read as one that starts with Z + iY, since both
# expectations are real. That halves the work on H_p and its commutator with the driver.
Z_PLUS_IY = 4

_SAFE = 1e60  # A squared norm between this and its inverse needs no rescaling yet.
_NARROW = 32  # Up to this bond, a vector goes through a site sooner in a loop of its own than in a matrix product.


@inlined
def _half_overlap(bra: Array, ket: Array) -> complex:
    """Σ conj(bra)·ket, on slices [:, s] of two tensors."""
    left, right = bra.shape
    real = imag = repeat(0.0)
    for b in range(0, 2 * right - 2, 4):
        for a in range(left):
            rolled()
            first, second = load(bra, 4 * a * right + b), load(ket, 4 * a * right + b)
            real, imag = add_product(real, first, second), add_product(imag, first, swapped(second))
    odd = 0j
    for a in range(left * (right & 1)):
        odd += bra[a, right - 1].conjugate() * ket[a, right - 1]
    return complex(total(real), total(conjugate(imag))) + odd


@inlined
def _difference_and_sum(bra: Array, ket: Array, out: Array) -> None:
    """out[0] = bra[:, 0] − bra[:, 1] and out[1] = ket[:, 0] + ket[:, 1]"""
    left, _, right = bra.shape
    if right == 1:
        for a in range(left):
            rolled()
            out[0, a, 0], out[1, a, 0] = bra[a, 0, 0] - bra[a, 1, 0], ket[a, 0, 0] + ket[a, 1, 0]
        return
    width = 2 * right
    for start in range(0, width, 4):
        at = min(start, width - 4)
        for a in range(left):
            rolled()
            zero, one = 2 * a * width + at, (2 * a + 1) * width + at
            store(out, a * width + at, minus(load(bra, zero), load(bra, one)))
            store(out, (left + a) * width + at, plus(load(ket, zero), load(ket, one)))


@inlined
def _carry(bra: Array, ket: Array, letter: int, scratch: Array, out: Array) -> None:
    """out = bra† · letter · ket, over the left bond and the site."""
    left, _, right = bra.shape
    rows = 2 * left
    if letter == Z_PLUS_IY:  # This operator is (|0> − |1>)(<0| + <1|).
        rows, turned = left, reshaped(scratch, (2, left, right))
        _difference_and_sum(bra, ket, turned)
        bra, ket = turned[:1], turned[1:]
    elif letter:
        turned = reshaped(scratch, bra.shape)
        turn(MATRICES[letter], ket[:, 0], ket[:, 1], turned)
        ket = turned
    multiply(window(bra, 0, rows, right, right), True, window(ket, 0, rows, right, right), out)


@leaf
def _follow(data: Array, bonds: Array, steps: Array, opened: Array, places: Array, work: Array, values: Array) -> None:
    """A node is a matrix [bra, ket] left of the current site. It lies in opened[site % 2], at places[node]."""
    site = start = used = 0
    for step in range(len(steps)):
        node, letter, target = steps[step, 1], steps[step, 2], steps[step, 3]
        moved = steps[step, 0] > site
        if moved:
            site, start, used = site + 1, start + 2 * bonds[site] * bonds[site + 1], 0
        left, right = bonds[site], bonds[site + 1]
        bra, ket = reshaped(data[start:], (left, 2, right)), reshaped(work[0], (left, 2, right))
        if step == 0 or moved or node != steps[step - 1, 1]:
            matrix = window(opened[site & 1], places[node], left, left, left)
            multiply(
                matrix, False, window(bra, 0, left, 2 * right, 2 * right), window(ket, 0, left, 2 * right, 2 * right)
            )
        if target >= 0:
            _carry(bra, ket, letter, work[1], window(opened[~site & 1], used, right, right, right))
            places[target], used = used, used + right * right
            continue
        value = 0j
        for s in range(2):
            t = s if letter == 3 else 1 - s
            value += MATRICES[letter, s, t] * _half_overlap(bra[:, s], ket[:, t])
        values[-1 - target] = value


@leaf
def _add_through(vector: Array, tensor: Array, letter: int, factor: float, out: Array) -> None:
    """out += factor · vector · tensor[:, letter, :]"""
    for a in range(len(tensor)):
        entry, row = factor * vector[a], tensor[a, letter]
        for b in range(len(row)):
            out[b] += entry * row[b]


@inlined
def _through_narrow(vector: Array, tensor: Array, letter: int, out: Array) -> None:
    """`_through` for a complex tensor whose right bond is at least 2."""
    left, size, right = tensor.shape
    width = 2 * right
    for start in range(0, width, 4):
        at = min(start, width - 4)
        real = imag = repeat(0.0)
        for a in range(left):
            rolled()
            row = load(tensor, (a * size + letter) * width + at)
            real = add_product(real, load_repeated(vector, 2 * a), row)
            imag = add_product(imag, load_repeated(vector, 2 * a + 1), row)
        store(out, at, plus(real, times_i(imag)))


@inlined
def _through(vector: Array, tensor: Array, letter: int, out: Array) -> None:
    """out = vector · tensor[:, letter, :]"""
    left, size, right = tensor.shape
    if parts_of(tensor) == 2 and 1 < right <= _NARROW:
        _through_narrow(vector, tensor, letter, out)
        return
    if parts_of(tensor) == 2 and right > 1:
        chosen = window(tensor, letter * right, left, right, size * right)
        multiply(window(vector, 0, 1, left, left), False, chosen, window(out, 0, 1, right, right))
        return
    for b in range(right):
        out[b] = 0
    _add_through(vector, tensor, letter, 1.0, out)


@helper
def _mixed_strings(data: Array, bonds: Array, steps: Array, nodes: int, count: int) -> tuple[Array, float, float]:
    """Each string's amplitude over the identity's, and the identity's as a sign and a logarithm.

    Takes a chain in the Pauli basis, in any gauge. Every vector is rescaled at every site, so no length
    of chain overflows.
    """
    sites = views(data, bonds, 4)
    widest = widest_of(bonds)
    # traces[k] is the identity on sites k onward, and norms[k] the factor that site k added to it.
    traces = np.zeros((len(sites) + 1, widest))
    traces[len(sites), 0] = 1.0
    norms = np.empty(len(sites))
    log_trace = 0.0
    for site in range(len(sites) - 1, -1, -1):
        tensor = sites[site]
        for a in range(bonds[site]):
            summed = 0.0
            for b in range(bonds[site + 1]):
                summed += tensor[a, 0, b] * traces[site + 1, b]
            traces[site, a] = summed
        logarithm = normalise(traces[site : site + 1])
        norms[site] = np.exp(logarithm)
        log_trace += logarithm

    values = np.empty(count)
    opened = np.zeros((nodes, widest))
    opened[0, 0] = traces[0, 0]
    vector, moved = np.empty(widest), np.empty(widest)
    for step in range(len(steps)):
        site, node, letter, target = steps[step, 0], steps[step, 1], steps[step, 2], steps[step, 3]
        if step == 0 or site != steps[step - 1, 0] or node != steps[step - 1, 1]:
            for a in range(bonds[site]):
                vector[a] = opened[node, a] / norms[site]
        _through(vector, sites[site], letter, opened[target] if target >= 0 else moved)
        if target < 0:
            summed = 0.0
            for b in range(bonds[site + 1]):
                summed += moved[b] * traces[site + 1, b]
            values[-1 - target] = summed
    return values, traces[0, 0], log_trace


@leaf
def _summed_chances(
    data: Array, bonds: Array, bits: Array, z_weight: float, log_trace: float, vectors: Array, marks: Array
) -> float:
    """marks[site] holds where the site starts in `data`, and the logarithm taken out of vectors[site]."""
    count, pure, summed = len(bonds) - 1, parts_of(data) == 2, 0.0
    for row in range(len(bits)):
        shared = 0
        while row > 0 and bits[row, shared] == bits[row - 1, shared]:
            shared += 1
        for site in range(shared, count):
            tensor = reshaped(data[int(marks[site, 0]) :], (bonds[site], 2 if pure else 4, bonds[site + 1]))
            bit, out = bits[row, site] + 0, reshaped(vectors[site + 1], (1, bonds[site + 1]))
            _through(vectors[site], tensor, bit if pure else 0, out[0])
            if not pure:
                _add_through(vectors[site], tensor, 3, z_weight * (1 - 2 * bit), out[0])
            gained = 0.0 if 1 / _SAFE < real_overlap(out, out) < _SAFE else normalise(out)
            marks[site + 1, 0], marks[site + 1, 1] = marks[site, 0] + tensor.size, marks[site, 1] + gained
        amplitude = vectors[count, 0]
        logarithm = marks[count, 1] + np.log(abs(amplitude))
        if pure:
            summed += np.exp(2 * logarithm)
        else:
            summed += np.copysign(np.exp(logarithm - count * np.log(2) - log_trace), amplitude.real)
    return summed


@helper
def _chance_of(data: Array, bonds: Array, bits: Array, z_weight: float, log_trace: float) -> float:
    """The summed probability of the rows of `bits`. Sorted rows share the work on their common beginnings.

    Takes any gauge: a complex chain of norm 1, or a real one in the Pauli basis with the logarithm of its
    trace. There a bit's projector is (I ± z_weight·Z)/2.
    """
    vectors = np.empty((len(bonds), widest_of(bonds)), data.dtype)
    vectors[0, 0] = 1
    return _summed_chances(data, bonds, bits, z_weight, log_trace, vectors, np.zeros((len(bonds), 2)))


@helper
def read_pure(
    data: Array, bonds: Array, steps: Array, nodes: int, count: int, picks: Array, bits: Array, values: Array
) -> float:
    """Write the strings' expectations to `values`, and return the chance of `bits`.

    Takes a right-canonical state of norm 1. `picks` index the strings' real and imaginary parts.
    """
    room = used = 1
    for step in range(len(steps)):
        site = steps[step, 0]
        used = used if step > 0 and site == steps[step - 1, 0] else 0
        used += bonds[site + 1] ** 2 * (steps[step, 3] >= 0)
        room = max(room, used)
    opened, work = np.empty((2, room), data.dtype), np.empty((2, 2 * widest_of(bonds) ** 2), data.dtype)
    opened[0, 0], found = 1, np.empty(count, data.dtype)
    _follow(data, bonds, steps, opened, np.zeros(nodes, np.int64), work, found)
    parts = reals(found)
    for k in range(len(picks)):
        values[k] = parts[picks[k]]
    return _chance_of(data, bonds, bits, 1.0, 0.0)


read_pure_alone = kernel(read_pure)  # Python calls this one, for a single chain.


@kernel
def read_mixed(
    data: Array, bonds: Array, steps: Array, nodes: int, count: int, bits: Array, z_weight: float
) -> tuple[Array, float, float, float]:
    """The strings' amplitudes, the sign and the logarithm of the trace, and the chance of `bits`."""
    values, sign, log_trace = _mixed_strings(data, bonds, steps, nodes, count)
    return values, sign, log_trace, sign * _chance_of(data, bonds, bits, z_weight, log_trace)


@kernel
def overlaps(bra_data: Array, bra_bonds: Array, chains: tuple[Array, ...], bonds: Array, out: Array) -> None:
    """Write <bra|ket> to `out` for each ket of a group. All are pure states in the same orientation."""
    bras = views(bra_data, bra_bonds, 2)
    for state in range(len(bonds)):
        kets = views(chains[state], bonds[state], 2)
        joined = identity(bra_bonds[0], bra_data)
        for site in range(len(kets)):
            rows = 2 * bra_bonds[site]
            half = as_matrix(dot(joined, as_matrix(kets[site], bonds[state, site])), rows)
            joined = adjoint_dot(as_matrix(bras[site], rows), half)
        out[state] = joined[0, 0]
