"""Steps as real gates on ρ's Pauli coefficients."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from ...control.plan import Stage, Step, jump_chances
from ...pauli.basis import COMMUTATION_SIGNS, PauliBasis
from ...support.values import Array
from .gates import Compiler, Gates, heads_last, on_sites, side_by_side

# A smaller scale favours the energy. A larger one favours success and purity, which need long strings.
BASIS = PauliBasis(scale=0.6)


class _ChannelLayout:
    """Where Pauli channels sit on the chain. They are diagonal here: each scales what it anticommutes with.

    All one- and two-site channels that start on a site share one gate, whose link carries that site's
    Pauli. So do those that end on a hub. A longer channel is a gate of its own.
    """

    def __init__(self, stage: Stage, sites: Sequence[int]) -> None:
        self._count = len(sites)
        placed = [on_sites(string, sites) for string in stage.strings]
        singles = [(term, *string[0]) for term, string in enumerate(placed) if len(string) == 1]
        for term in heads_last(placed):
            placed[term].reverse()
        stars: dict[int, list[int]] = defaultdict(list)
        for term, string in enumerate(placed):
            if len(string) == 2:
                stars[string[0][0]].append(term)
        # A gate is (head, links, terms). A shared gate has a link for each Pauli. A long channel has two
        # links, one that leaves ρ alone and one that applies the string.
        gates = [(head, 4, terms) for head, terms in stars.items()]
        gates += [(string[0][0], 2, [term]) for term, string in enumerate(placed) if len(string) > 2]
        spans, pairs = [], []
        self._heads: list[int] = []  # These are the rows of the shared gates' heads.
        self._long = []
        self._rows = 0
        reached = [[site for term in terms for site, _ in placed[term]] for _, _, terms in gates]
        for first, (head, links, terms), last in sorted(zip(map(min, reached), gates, map(max, reached), strict=True)):
            spans.append((first, last, links, self._rows))
            if links == 4:
                self._heads.append(self._rows + head - first)
            for term in terms:
                rows = [(self._rows + site - first, letter) for site, letter in placed[term]]
                if links == 4:
                    (_, head_letter), (tail_row, tail_letter) = rows
                    pairs.append((term, head_letter, tail_row, tail_letter))
                else:
                    self._long.append((term, rows))
            self._rows += last - first + 1
        self._spans = np.array(spans, dtype=np.int64).reshape(-1, 4)
        self._singles = np.array(singles, dtype=np.int64).reshape(-1, 3).T
        self._pairs = np.array(pairs, dtype=np.int64).reshape(-1, 4).T

    def one_site(self, amounts: Array) -> Array:
        terms, sites, letters = self._singles
        exponents = np.zeros((self._count, 4))
        np.add.at(exponents, sites, amounts[terms, None] * (COMMUTATION_SIGNS[letters] - 1))
        matrices: Array = np.exp(exponents)[:, :, None] * np.eye(4)
        return matrices

    def gates(self, amounts: Array) -> Gates | None:
        terms, heads, rows, letters = self._pairs
        if not amounts[terms].any() and not any(amounts[term] for term, _ in self._long):
            return None
        exponents = np.zeros((self._rows, 4, 4))
        clashes = COMMUTATION_SIGNS[heads][:, :, None] * COMMUTATION_SIGNS[letters][:, None, :] - 1
        np.add.at(exponents, rows, amounts[terms, None, None] * clashes)
        diagonals = np.exp(exponents)  # Its axes are [row, link, Pauli].
        # The head of a shared gate copies its Pauli onto the link.
        diagonals[self._heads] = np.eye(4)
        for term, string in self._long:
            chance = jump_chances(amounts[term])
            first_row, last_row = string[0][0], string[-1][0]
            diagonals[first_row : last_row + 1, 2:] = 0
            diagonals[first_row, :2] = [[1 - chance], [chance]]
            for row, letter in string:
                diagonals[row, 1] *= COMMUTATION_SIGNS[letter]
        return Gates(self._spans, lambda: side_by_side(diagonals[..., None] * np.eye(4)))


class PauliBasisCompiler(Compiler):
    unit = np.eye(4)

    def __init__(self, order: tuple[int, ...]) -> None:
        super().__init__(order)
        self._channels: dict[tuple[Stage, bool], _ChannelLayout] = {}

    def build(self, step: Step, mirrored: bool) -> tuple[Array | None, Gates]:
        stage, amounts = step
        if stage.kind == "damping":
            matrices, sites = self.identity.copy(), self.damped_sites(step, mirrored)
            matrices[sites, 1, 1] = matrices[sites, 2, 2] = np.exp(-amounts / 2)
            matrices[sites, 3, 3] = np.exp(-amounts)
            matrices[sites, 3, 0] = -BASIS.scale * np.expm1(-amounts)
            return matrices, self.no_gates
        if stage.kind == "pauli":
            if (stage, mirrored) not in self._channels:
                self._channels[stage, mirrored] = _ChannelLayout(stage, self.sites[mirrored])
            channels = self._channels[stage, mirrored]
            return channels.one_site(amounts), channels.gates(amounts) or self.no_gates
        layout = self.layout(stage, mirrored)
        unitaries = layout.one_site(amounts)
        one_site = None if unitaries is None else BASIS.transfer(unitaries, unitaries).real.copy()
        if len(layout.spans) == 0:
            return one_site, self.no_gates
        phases = layout.phases(amounts)
        path = None if phases is None else _on_strings(phases)
        with_four_links = layout.spans * [1, 1, 2, 1]
        return one_site, Gates(with_four_links, lambda: _doubled(layout.products(amounts), layout.spans), path)


def _on_strings(phases: Array) -> Array:
    """ZZ rotations as `mixed_path_pass` takes them."""
    on_entries = np.einsum("kab,kcd->kacbd", phases, phases.conj()).reshape(-1, 16)
    into, out_of = np.kron(BASIS.to_pauli, BASIS.to_pauli), np.kron(BASIS.from_pauli, BASIS.from_pauli).T
    # A rotation mixes the Paulis (p, q) only with (3 − p, 3 − q). `kept` is the factor on a coefficient's own
    # value, and `taken` the factor on its partner's.
    kept = (on_entries @ (into * out_of).T).real
    taken = (on_entries @ (into * out_of[::-1]).T).real
    return np.stack([kept, taken], axis=-1).reshape(-1, 4, 4, 2)


def _doubled(products: Array, spans: Array) -> Array:
    """The gate A + B on ρ: AρA† + BρB† + 2 Re(AρB†), with two links for the real and imaginary parts."""
    first, second = products[:, 0], products[:, 1]
    cross = BASIS.transfer(first, second)
    factors = np.zeros((len(products), 4, 4, 4, 4))
    factors[..., 0, 0], factors[..., 1, 1] = BASIS.transfer(first, first).real, BASIS.transfer(second, second).real
    factors[..., 2, 2] = factors[..., 3, 3] = cross.real
    factors[..., 2, 3], factors[..., 3, 2] = cross.imag, -cross.imag
    heads = spans[:, 3]
    tails = heads + spans[:, 1] - spans[:, 0]
    # The cross term starts as twice a real number, and only its real part is read at the end.
    factors[heads, :, :, 2] *= 2
    factors[heads, :, :, 3] = 0
    factors[tails, :, :, :, 3] = 0
    return factors
