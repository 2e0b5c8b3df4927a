"""Reading a packed chain. `steps` is a table from `engines.readout`: strings that start alike share work."""

import numpy as np

from ..._jit import kernel, leaf
from ..._values import Array
from .lanes import add_product, load, repeat, times_i, total
from .products import adjoint_dot, dot
from .shapes import as_matrix, as_tensor
from .tensors import act, identity, normalise, views


@leaf
def _slice_overlap(bra: Array, s: int, ket: Array, t: int) -> complex:
    """Σ conj(bra[:, s, :]) · ket[:, t, :]"""
    left, size, right = bra.shape
    real = imag = repeat(0.0)
    odd = 0j
    for a in range(left):
        for b in range(0, right - 1, 2):
            first, second = load(bra, 2 * ((a * size + s) * right + b)), load(ket, 2 * ((a * size + t) * right + b))
            real, imag = add_product(real, first, second), add_product(imag, times_i(first), second)
        if right % 2:
            odd += bra[a, s, right - 1].conjugate() * ket[a, t, right - 1]
    return complex(total(real), total(imag)) + odd


@kernel
def pure_strings(data: Array, bonds: Array, steps: Array, nodes: int, count: int, paulis: Array) -> Array:
    """<ψ|P|ψ> for each string, whose letters index `paulis`. Takes a right-canonical state of norm 1."""
    sites = views(data, bonds, 2)
    values = np.empty(count, data.dtype)
    one = identity(bonds[0], data)
    opened = [one for _ in range(nodes)]  # [bra, ket], left of the current site
    tensor = ket = sites[0]
    for step in range(len(steps)):
        site, node, letter, target = steps[step, 0], steps[step, 1], steps[step, 2], steps[step, 3]
        left, right = bonds[site], bonds[site + 1]
        if step == 0 or site != steps[step - 1, 0] or node != steps[step - 1, 1]:
            tensor = sites[site]
            ket = as_tensor(dot(opened[node], as_matrix(tensor, left)), left, right)
            opened[node] = one
        if target >= 0:
            acted = act(paulis[letter], ket) if letter else ket
            opened[target] = adjoint_dot(as_matrix(tensor, 2 * left), as_matrix(acted, 2 * left))
            continue
        value = 0j
        for s in range(2):
            t = s if letter == 3 else 1 - s
            value += paulis[letter, s, t] * _slice_overlap(tensor, s, ket, t)
        values[-1 - target] = value
    return values


@leaf
def _through(vector: Array, tensor: Array, letter: int, out: Array) -> None:
    """out = vector · tensor[:, letter, :]"""
    for b in range(tensor.shape[2]):
        out[b] = 0
    for a in range(tensor.shape[0]):
        entry = vector[a]
        for b in range(tensor.shape[2]):
            out[b] += entry * tensor[a, letter, b]


@kernel
def mixed_strings(data: Array, bonds: Array, steps: Array, nodes: int, count: int) -> tuple[Array, float, float]:
    """Each string's amplitude over the identity's, and the identity's as a sign and a logarithm.

    Takes a chain in the Pauli basis, in any gauge. Every vector is rescaled at every site, so no length
    of chain overflows.
    """
    sites = views(data, bonds, 4)
    widest = 1
    for bond in bonds:
        widest = max(widest, bond)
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


@kernel
def amplitudes(data: Array, bonds: Array, bras: Array, bits: Array) -> tuple[Array, Array]:
    """The chain contracted with bras[bit] at each site, for each row of `bits`, as phase and logarithm.

    Sorted rows share the work on their common beginnings. Takes any gauge.
    """
    sites = views(data, bonds, bras.shape[1])
    widest = 1
    for site in range(len(sites)):
        widest = max(widest, bonds[site])
        if bras.shape[1] > 2:  # for a pure state the bras are the basis itself
            sites[site] = act(bras, sites[site])
    vectors = np.zeros((len(sites) + 1, widest), data.dtype)
    vectors[0, 0] = 1
    logs = np.zeros(len(sites) + 1)
    phases, logarithms = np.empty(len(bits), data.dtype), np.empty(len(bits))
    for row in range(len(bits)):
        shared = 0
        while row > 0 and bits[row, shared] == bits[row - 1, shared]:
            shared += 1
        for site in range(shared, len(sites)):
            _through(vectors[site], sites[site], bits[row, site] + 0, vectors[site + 1])
            logs[site + 1] = logs[site] + normalise(vectors[site + 1 : site + 2])
        phases[row], logarithms[row] = vectors[len(sites), 0], logs[len(sites)]
    return phases, logarithms


@kernel
def overlap(bra_data: Array, bra_bonds: Array, data: Array, bonds: Array) -> complex:
    """<bra|ket> for two pure states in the same orientation."""
    bras, kets = views(bra_data, bra_bonds, 2), views(data, bonds, 2)
    joined = identity(bonds[0], data)
    for site in range(len(kets)):
        rows = 2 * bra_bonds[site]
        half = as_matrix(dot(joined, as_matrix(kets[site], bonds[site])), rows)
        joined = adjoint_dot(as_matrix(bras[site], rows), half)
    return complex(joined[0, 0])
