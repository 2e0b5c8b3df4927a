"""Sorting the rotations of a layer into as few passes over memory as their order allows."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ....control.plan import Stage
from ....support.values import Array
from . import rotation_kernels as kernels
from .phases import Phases
from .register import Register, Term
from .tiles import Span, TileSizes, Tiling, lightest_first, lowest_bits, widest_runs

_FEWEST_FOR_PHASES = 3  # Fewer diagonal terms than this are quicker as plain rotations.
_QUARTER_TURNS = {1j: 0, -1: 1, -1j: 2, 1: 3}  # This writes −i·phase as a power of i.


class Diagonal(NamedTuple):
    """The diagonal part of one step. Its amounts start at `first` among those of all the steps."""

    phases: Phases
    first: int


class Pass(NamedTuple):
    """Every tile is fetched once, and taken through all the sweeps."""

    tiling: Tiling
    sweeps: Array
    diagonal: Diagonal | None
    fields: Array


class _Draft:
    """A pass that is still taking terms. Each of its parts belongs to one step, so the terms of a part commute."""

    def __init__(self, run_bits: int) -> None:
        self.span = lowest_bits(run_bits)
        self.parts: list[list[Term] | Diagonal] = []

    def admits_phases(self, tile_bits: int) -> bool:
        """Phases need a tile of neighbouring amplitudes, and a pass has room for one table."""
        neighbours = all(generator < 1 << tile_bits for generator in self.span.generators)
        return neighbours and not any(isinstance(part, Diagonal) for part in self.parts)


class Planner:
    def __init__(self, register: Register, sizes: TileSizes) -> None:
        self._register = register
        self._tile_bits, self._run_bits = sizes.fitted(register)
        self._sorted: dict[Stage, tuple[Phases | None, list[Term]]] = {}

    def passes(self, stages: Sequence[Stage]) -> list[Pass]:
        """The passes that apply these stages in turn. Terms are numbered through all of them."""
        drafts, first = [_Draft(self._run_bits)], 0
        for stage in stages:
            phases, terms = self._sort(stage)
            if phases is not None:
                if not drafts[-1].admits_phases(self._tile_bits):
                    drafts.append(_Draft(self._run_bits))
                drafts[-1].span = lowest_bits(self._tile_bits)
                drafts[-1].parts.append(Diagonal(phases, first))
            waiting = [term._replace(number=first + term.number) for term in terms]
            while waiting:
                admitted, waiting = drafts[-1].span.admit(waiting, self._tile_bits)
                drafts[-1].parts.append(admitted)
                if waiting:
                    drafts.append(_Draft(self._run_bits))
            first += len(stage.strings)
        return [self._finish(draft) for draft in drafts]

    def _sort(self, stage: Stage) -> tuple[Phases | None, list[Term]]:
        """The diagonal terms of a stage, and the others."""
        if stage not in self._sorted:
            terms = lightest_first(self._register.term(*numbered) for numbered in enumerate(stage.strings))
            # In a halved register X on every qubit flips nothing, but it depends on the charge.
            diagonal = [term for term in terms if term.x == 0 and term.z >> self._register.bits == 0]
            if len(diagonal) < _FEWEST_FOR_PHASES:
                self._sorted[stage] = None, terms
            else:
                taken = set(diagonal)
                self._sorted[stage] = Phases(diagonal, self._tile_bits), [term for term in terms if term not in taken]
        return self._sorted[stage]

    def _finish(self, draft: _Draft) -> Pass:
        span = widest_runs(draft.span.generators, self._tile_bits)
        sweeps: list[Array] = []
        diagonal, fields = None, np.zeros((0, 3), dtype=np.int64)
        for part in draft.parts:
            if isinstance(part, Diagonal):
                diagonal, fields = part, part.phases.fields + np.array([part.first, 0, 0])
                sweeps.append(_sweep(kernels.PHASES))
            else:
                sweeps += self._sweeps(part, span)
        return Pass(span.tiling(self._register.bits), np.array(sweeps).reshape(-1, kernels.COLUMNS), diagonal, fields)

    def _sweeps(self, terms: Sequence[Term], span: Span) -> list[Array]:
        """Sweeps for terms that commute. Rotations of single qubits about X or Y go three at a time."""
        single: dict[int, list[Term]] = {kernels.ABOUT_X: [], kernels.ABOUT_Y: []}
        sweeps = []
        for term in terms:
            inside = span.inside(term)
            # The lowest bit lies within a lane value, and a sweep of three needs three more.
            alone = inside.x.bit_count() == 1 and inside.x > 1 and self._tile_bits > 3
            if alone and term.z == 0:
                single[kernels.ABOUT_X].append(inside)
            elif alone and term.z == term.x and term.x.bit_count() == 1 and inside.z == inside.x:
                single[kernels.ABOUT_Y].append(inside)
            else:
                sweeps.append(_any_rotation(inside, term.z))
        for kind, members in single.items():
            for start in range(0, len(members), 3):
                sweeps.append(_three_rotations(kind, members[start : start + 3]))
        if sweeps:
            sweeps[-1][kernels.SETTLES] = 1
        return sweeps


def _sweep(kind: int) -> Array:
    sweep = np.zeros(kernels.COLUMNS, dtype=np.int64)
    sweep[kernels.KIND] = kind
    return sweep


def _any_rotation(inside: Term, outer_z: int) -> Array:
    sweep = _sweep(kernels.ANY)
    sweep[kernels.TERM], sweep[kernels.QUARTER_TURNS] = inside.number, _QUARTER_TURNS[inside.phase]
    sweep[kernels.X], sweep[kernels.Z], sweep[kernels.OUTER_Z] = 2 * inside.x, 2 * inside.z, outer_z
    return sweep


def _three_rotations(kind: int, members: Sequence[Term]) -> Array:
    """Where there are fewer than three, spare bits are turned by no angle."""
    numbers = {term.x: term.number for term in members}
    for spare in (2, 4, 8):
        if len(numbers) < 3:
            numbers.setdefault(spare, -1)
    sweep = _sweep(kind)
    for place, (bit, number) in enumerate(numbers.items()):
        sweep[kernels.TERM + place], sweep[kernels.MASK + place] = number, 2 * bit
    return sweep
