"""Steps as real gates on ρ's Pauli coefficients.

A site holds (tr ρ, s·tr Xρ, s·tr Yρ, s·tr Zρ). The scale s < 1 shrinks long strings, so that truncation
keeps the short ones that the feedback reads. Rotations of one site stay orthogonal in this basis.
"""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from .._values import Array
from ..pauli import MATRICES
from .gates import Compiler, Gates, link_up, on_sites, side_by_side
from .plan import Stage, Step, jump_chances

SCALE = 0.6  # smaller favours the energy; larger favours success and purity, which need long strings
WEIGHTS = np.array([1.0, SCALE, SCALE, SCALE])
# SIGNS[p, q] is +1 where the Paulis commute and −1 where they don't.
_SIGNS = np.array([[1, 1, 1, 1], [1, 1, -1, -1], [1, -1, 1, -1], [1, -1, -1, 1]], dtype=float)
_TO_PAULI = WEIGHTS[:, None] * MATRICES.conj().reshape(4, 4)
FROM_PAULI = MATRICES.reshape(4, 4).T / (2 * WEIGHTS)  # [(row, column), Pauli]
_BOTH_WAYS = np.kron(_TO_PAULI.T, FROM_PAULI)


def coefficients(amplitudes: Array) -> Array:
    """[site, Pauli] for a product of pure states, with the exact zeros that `sweep_mixed_path` looks for."""
    zero, one = amplitudes.T
    populations, coherence = abs(amplitudes.T) ** 2, 2 * zero.conj() * one
    plain = [populations[0] + populations[1], coherence.real, coherence.imag, populations[0] - populations[1]]
    scaled: Array = np.stack(plain, axis=1) * WEIGHTS
    return scaled


def _transfer(left: Array, right: Array) -> Array:
    """ρ → left ρ right† for each row, in the Pauli basis, with rounding noise zeroed to keep it sparse."""
    doubled = (left[:, :, None, :, None] * right.conj()[:, None, :, None, :]).reshape(-1, 16)
    matrices: Array = (doubled @ _BOTH_WAYS).reshape(-1, 4, 4)
    parts = matrices.view(float)
    parts[abs(parts) < 4e-16] = 0
    return matrices


class _ChannelLayout:
    """Where Pauli channels sit on the chain. They are diagonal here: each scales what it anticommutes with.

    All one- and two-site channels that start on a site share one gate, whose link carries that site's
    Pauli. A longer channel is a gate of its own.
    """

    def __init__(self, stage: Stage, sites: Sequence[int]) -> None:
        self._count = len(sites)
        placed = [on_sites(string, sites) for string in stage.strings]
        singles = [(term, *string[0]) for term, string in enumerate(placed) if len(string) == 1]
        stars: dict[int, list[int]] = defaultdict(list)
        for term, string in enumerate(placed):
            if len(string) == 2:
                stars[string[0][0]].append(term)
        gates = [(head, 4, terms) for head, terms in stars.items()]
        gates += [(string[0][0], 2, [term]) for term, string in enumerate(placed) if len(string) > 2]
        spans, pairs, self._long, self._rows = [], [], [], 0
        for head, links, terms in sorted(gates):
            last = max(placed[term][-1][0] for term in terms)
            spans.append((head, last, links, self._rows))
            for term in terms:
                rows = [(self._rows + site - head, letter) for site, letter in placed[term]]
                if links == 4:
                    pairs.append((term, rows[0][1], *rows[1]))
                else:
                    self._long.append((term, rows))
            self._rows += last - head + 1
        self._spans = np.array(spans, dtype=np.int64).reshape(-1, 4)
        self._singles = np.array(singles, dtype=np.int64).reshape(-1, 3).T
        self._pairs = np.array(pairs, dtype=np.int64).reshape(-1, 4).T

    def one_site(self, amounts: Array) -> Array:
        terms, sites, letters = self._singles
        exponents = np.zeros((self._count, 4))
        np.add.at(exponents, sites, amounts[terms, None] * (_SIGNS[letters] - 1))
        matrices: Array = np.exp(exponents)[:, :, None] * np.eye(4)
        return matrices

    def gates(self, amounts: Array) -> Gates | None:
        terms, heads, rows, letters = self._pairs
        if not amounts[terms].any() and not any(amounts[term] for term, _ in self._long):
            return None
        exponents = np.zeros((self._rows, 4, 4))
        clashes = _SIGNS[heads][:, :, None] * _SIGNS[letters][:, None, :] - 1
        np.add.at(exponents, rows, amounts[terms, None, None] * clashes)
        diagonals = np.exp(exponents)  # [row, link, Pauli]
        diagonals[self._spans[self._spans[:, 2] == 4, 3]] = np.eye(4)
        for term, string in self._long:
            chance = jump_chances(amounts[term])
            diagonals[string[0][0] : string[-1][0] + 1, 2:] = 0
            diagonals[string[0][0], :2] = [[1 - chance], [chance]]
            for row, letter in string:
                diagonals[row, 1] *= _SIGNS[letter]
        return link_up(side_by_side(diagonals[..., None] * np.eye(4)), self._spans)


class PauliBasisCompiler(Compiler):
    unit = np.eye(4)

    def __init__(self, order: Sequence[int]) -> None:
        super().__init__(order)
        self._channels: dict[tuple[Stage, bool], _ChannelLayout] = {}

    def build(self, step: Step, mirrored: bool) -> tuple[Array | None, Gates]:
        stage, amounts = step
        if stage.kind == "damping":
            matrices, sites = self.identity.copy(), self.damped_sites(step, mirrored)
            matrices[sites, 1, 1] = matrices[sites, 2, 2] = np.exp(-amounts / 2)
            matrices[sites, 3, 3] = np.exp(-amounts)
            matrices[sites, 3, 0] = -SCALE * np.expm1(-amounts)
            return matrices, self.no_gates
        if stage.kind == "pauli":
            if (stage, mirrored) not in self._channels:
                self._channels[stage, mirrored] = _ChannelLayout(stage, self.sites[mirrored])
            channels = self._channels[stage, mirrored]
            return channels.one_site(amounts), channels.gates(amounts) or self.no_gates
        layout = self.layout(stage, mirrored)
        unitaries = layout.one_site(amounts)
        one_site = None if unitaries is None else _transfer(unitaries, unitaries).real.copy()
        if len(layout.spans) == 0:
            return one_site, self.no_gates
        gates, phases = _doubled(layout.products(amounts), layout.spans), layout.phases(amounts)
        return one_site, gates if phases is None else gates._replace(path=_on_strings(phases))


def _on_strings(phases: Array) -> Array:
    """ZZ rotations as `sweep_mixed_path` takes them."""
    on_entries = np.einsum("kab,kcd->kacbd", phases, phases.conj()).reshape(-1, 16)
    into, out_of = np.kron(_TO_PAULI, _TO_PAULI), np.kron(FROM_PAULI, FROM_PAULI).T
    kept, taken = ((on_entries @ (into * sources).T).real for sources in (out_of, out_of[::-1]))
    return np.stack([kept, taken], axis=-1).reshape(-1, 4, 4, 2)


def _doubled(products: Array, spans: Array) -> Gates:
    """The gate A + B on ρ: AρA† + BρB† + 2 Re(AρB†), with two links for the real and imaginary parts."""
    first, second = products[:, 0], products[:, 1]
    cross = _transfer(first, second)
    factors = np.zeros((len(products), 4, 4, 4, 4))
    factors[..., 0, 0], factors[..., 1, 1] = _transfer(first, first).real, _transfer(second, second).real
    factors[..., 2, 2] = factors[..., 3, 3] = cross.real
    factors[..., 2, 3], factors[..., 3, 2] = cross.imag, -cross.imag
    heads = spans[:, 3]
    factors[heads, :, :, 2] *= 2
    factors[heads, :, :, 3] = 0
    factors[heads + spans[:, 1] - spans[:, 0], :, :, :, 3] = 0
    return link_up(factors, spans * [1, 1, 2, 1])
