"""Steps as gates on a chain, without swaps, and gates gathered into passes.

All two-qubit terms that share their first factor P form one gate of bond 2, Π₊ ⊗ V + Π₋ ⊗ V†, with Π± the
projectors of P and V a product of one-site rotations. So a layer needs at most N gates, even all-to-all.
Those that end on a hub share that factor in the same way.
Any longer string is the gate cos θ − i sin θ P, also of bond 2.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import cached_property, lru_cache
from itertools import compress
from typing import NamedTuple

import numpy as np

from ...control.plan import Stage, Step
from ...pauli.strings import LETTERS, MATRICES, PauliString
from ...support.values import Array
from .hubs import filed_last
from .kernels.tensors import rotations

# These are the parts that a site can play in a gate. A star is the two-qubit terms that share a factor, its head.
# A site that a gate spans without acting on it only passes the link on.
_PASS, _STAR_HEAD, _STAR_LEAF, _STRING_HEAD, _STRING_BODY = range(5)
_TURNS = -1j * MATRICES
_Z, _ZZ = 3, np.array([[1, -1], [-1, 1]])


class Gates:
    """The gates of one pass, as `kernels.general` takes them.

    A row of `spans` holds a gate's first site, its last site, its number of links and its first row in `factors`.
    If all the gates are ZZ rotations of neighbours, they are also given as `path`, for the path kernels. Those have
    no use for `factors`, which are therefore built only when they are asked for.
    """

    def __init__(self, spans: Array, build_branches: Callable[[], Array], path: Array | None = None) -> None:
        self.spans, self._build_branches, self.path = spans, build_branches, path

    @cached_property
    def factors(self) -> Array:
        """The branches, [row, out, in, left, right], linked up: all run from a gate's first site to its last."""
        heads = self.spans[:, 3]
        tails = heads + self.spans[:, 1] - self.spans[:, 0]
        factors = np.ascontiguousarray(self._build_branches())
        factors[heads, :, :, 0] = factors[heads].sum(axis=3)
        factors[heads, :, :, 1:] = 0
        factors[tails, :, :, :, 0] = factors[tails].sum(axis=4)
        factors[tails, :, :, :, 1:] = 0
        return factors


class Pass(NamedTuple):
    """One walk along the chain: a matrix on each site, then the gates, then another matrix on each site."""

    before: Array
    gates: Gates
    after: Array  # This lists the sites as they lie once the pass has turned the chain around.
    unitary: bool  # This says whether `before` is unitary.


@lru_cache(maxsize=4)
def site_table(order: tuple[int, ...]) -> tuple[tuple[int, ...], tuple[int, ...]]:
    """Each qubit's site in the chain, and in its mirror image. Every pass turns the chain around."""
    sites = np.argsort(order)
    return tuple(sites.tolist()), tuple((len(order) - 1 - sites).tolist())


def on_sites(string: PauliString, sites: Sequence[int]) -> list[tuple[int, int]]:
    """The string as sorted (site, index in IXYZ) pairs."""
    return sorted([(sites[qubit], LETTERS.index(letter)) for qubit, letter in string])


def heads_last(placed: Sequence[Sequence[tuple[int, int]]]) -> set[int]:
    """The numbers of the strings on two sites that share their gate with those that end like them."""
    pairs = {term: (string[0], string[1]) for term, string in enumerate(placed) if len(string) == 2}
    return set(compress(pairs, filed_last(list(pairs.values()))))


def side_by_side(products: Array) -> Array:
    """Turn `products[row, link, out, in]` into factors [row, out, in, left, right] that are diagonal in the link."""
    factors: Array = products.transpose(0, 2, 3, 1)[..., None] * np.eye(products.shape[1])
    return factors


class RotationLayout:
    """Where the terms of a stage sit on the chain: all that does not depend on their angles."""

    def __init__(self, stage: Stage, sites: Sequence[int]) -> None:
        # These hold each site's own term, and its −iP. A site that has none has the term −1.
        self._terms, self._axes = np.full(len(sites), -1), np.zeros((len(sites), 2, 2), dtype=complex)
        # A gate is filed under (head, letter there, term), and maps each of its sites to (kind, letter, term).
        gates: dict[tuple[int, int, int], dict[int, tuple[int, int, int]]] = defaultdict(dict)
        placed = [on_sites(string, sites) for string in stage.strings]
        backward = heads_last(placed)
        for term, string in enumerate(placed):
            (head, letter), *rest = string[::-1] if term in backward else string
            if not rest:
                self._terms[head], self._axes[head] = term, _TURNS[letter]
                continue
            if len(rest) == 1:
                # The terms of a star share one gate, so its key names no term.
                gate, head_kind, other_kind = gates[head, letter, -1], _STAR_HEAD, _STAR_LEAF
            else:
                gate, head_kind, other_kind = gates[head, letter, term], _STRING_HEAD, _STRING_BODY
            gate[head] = head_kind, letter, term
            for site, other in rest:
                gate[site] = other_kind, other, term
        spans: list[tuple[int, int, int, int]] = []
        rows: list[tuple[int, int, int]] = []
        for _, gate in sorted(gates.items(), key=lambda item: (min(item[1]), item[0])):
            spans.append((min(gate), max(gate), 2, len(rows)))
            rows += [gate.get(site, (_PASS, 0, 0)) for site in range(min(gate), max(gate) + 1)]
        self.spans = np.array(spans, dtype=np.int64).reshape(-1, 4)
        self._rows = np.array(rows, dtype=np.int64).reshape(-1, 3).T
        self._any_turned = self._terms.max() >= 0
        self._on_path = len(rows) == 2 * len(spans) and all(letter == _Z for _, letter, _ in rows)

    def one_site(self, angles: Array) -> Array | None:
        """The one-site terms as a unitary for every site, or None if there are none."""
        if not self._any_turned:
            return None
        matrices = np.empty_like(self._axes)
        rotations(angles, self._terms, self._axes, matrices)
        return matrices

    def phases(self, angles: Array) -> Array | None:
        """The phases as [site, its bit, the next site's bit], or None unless all gates are ZZ on neighbours."""
        if not self._on_path:
            return None
        couplings = np.zeros(len(self._terms) - 1)
        couplings[self.spans[:, 0]] = angles[self._rows[2, ::2]]
        phases: Array = np.exp(-1j * couplings[:, None, None] * _ZZ)
        return phases

    def products(self, angles: Array) -> Array:
        """One-site matrices as [row, link, out, in]. Each gate is the sum over its two links of a product of these."""
        kinds, letters, terms = self._rows
        cos, sin = np.cos(angles[terms]), -1j * np.sin(angles[terms])
        one, zero = np.ones(len(kinds)), np.zeros(len(kinds))
        # For each kind of row and each link, the table holds the coefficients of the identity and of the row's Pauli.
        table = np.array(
            [
                [[one, zero], [one, zero]],
                [[one / 2, one / 2], [one / 2, -one / 2]],
                [[cos, sin], [cos, -sin]],
                [[cos, zero], [zero, sin]],
                [[one, zero], [zero, one]],
            ]
        )
        chosen = table[kinds, :, :, np.arange(len(kinds))][..., None, None]
        products: Array = chosen[:, :, 0] * MATRICES[0] + chosen[:, :, 1] * MATRICES[letters][:, None]
        return products


# This cache serves the next run. A compiler keeps its own too, since a run can have more stages than this holds.
_layout = lru_cache(maxsize=32)(RotationLayout)


class Compiler:
    """Turns steps into passes on a pure state, where a damping step stands for its no-jump operator."""

    unit: Array = MATRICES[0]

    def __init__(self, order: tuple[int, ...]) -> None:
        self.sites = site_table(order)
        self.identity = self.unit[None].repeat(len(order), axis=0)
        no_branches = np.zeros((0, *self.unit.shape, 2, 2), self.unit.dtype)
        self.no_gates = Gates(np.zeros((0, 4), np.int64), lambda: no_branches)
        self._layouts: dict[tuple[Stage, bool], RotationLayout] = {}
        self._recent: dict[tuple[Stage, bool], tuple[bytes, tuple[Array | None, Gates]]] = {}

    def passes(self, steps: Sequence[Step], mirrored: bool) -> list[Pass]:
        """One pass for each step with gates. One-site steps ride along with the next pass, or the last."""
        passes: list[Pass] = []
        waiting, unitary = self.identity, True
        for step in steps:
            matrices, gates = self._parts(step, mirrored)
            if matrices is not None:
                waiting = matrices if waiting is self.identity else matrices @ waiting
                unitary &= step.stage.kind == "rotate"
            if gates is not self.no_gates:
                passes.append(Pass(waiting, gates, self.identity, unitary))
                waiting, unitary, mirrored = self.identity, True, not mirrored
        if passes and unitary:
            before, gates, _, unitary = passes[-1]
            passes[-1] = Pass(before, gates, waiting, unitary)
        else:
            passes.append(Pass(waiting, self.no_gates, self.identity, unitary))
        return passes

    def _parts(self, step: Step, mirrored: bool) -> tuple[Array | None, Gates]:
        """H_p has the same angles in every layer, so each stage remembers what it built last."""
        key, amounts = (step.stage, mirrored), step.amounts.tobytes()
        recent = self._recent.get(key)
        if recent is None or recent[0] != amounts:
            recent = self._recent[key] = amounts, self.build(step, mirrored)
        return recent[1]

    def layout(self, stage: Stage, mirrored: bool) -> RotationLayout:
        layout = self._layouts.get((stage, mirrored))
        if layout is None:
            layout = self._layouts[stage, mirrored] = _layout(stage, self.sites[mirrored])
        return layout

    def build(self, step: Step, mirrored: bool) -> tuple[Array | None, Gates]:
        """A step's one-site matrices, and its gates."""
        if step.stage.kind == "damping":
            matrices = self.identity.copy()
            matrices[self.damped_sites(step, mirrored), 1, 1] = np.exp(-step.amounts / 2)
            return matrices, self.no_gates
        layout = self.layout(step.stage, mirrored)
        if len(layout.spans) == 0:
            return layout.one_site(step.amounts), self.no_gates
        gates = Gates(layout.spans, lambda: side_by_side(layout.products(step.amounts)), layout.phases(step.amounts))
        return layout.one_site(step.amounts), gates

    def damped_sites(self, step: Step, mirrored: bool) -> list[int]:
        return [self.sites[mirrored][channel[0][0]] for channel in step.stage.strings]
