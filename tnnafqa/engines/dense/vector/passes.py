"""Sorting the rotations of a layer into as few passes over memory as their order allows."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from enum import Enum
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ....control.plan import Stage
from ....support.values import Array
from . import rotation_kernels as kernels
from .phases import Phases
from .register import Register, Term
from .tiles import Span, TileSizes, Tiling, highest_bit, widest_runs

_FEWEST_FOR_PHASES = 3  # Fewer diagonal terms than this are quicker as plain rotations.
_QUARTER_TURNS = {1j: 0, -1: 1, -1j: 2, 1: 3}  # This writes −i·phase as a power of i.


class Diagonal(NamedTuple):
    """The diagonal part of one step. Its amounts start at `first` among those of all the steps."""

    stage: Stage
    phases: Phases
    first: int


class Pass(NamedTuple):
    """Every tile is fetched once, and taken through all the sweeps."""

    tiling: Tiling
    sweeps: Array
    diagonal: Diagonal | None
    fields: Array
    far: bool


class _Reach(Enum):
    LOW, NEAR, FAR = range(3)


@dataclass
class _Draft:
    """A pass that may still take terms. Each of its parts belongs to one step, so the terms of a part commute."""

    reach: _Reach
    span: Span
    parts: list[list[Term] | Diagonal] = field(default_factory=list)


@lru_cache(maxsize=256)
def passes_for(stages: tuple[Stage, ...], register: Register, sizes: TileSizes) -> list[Pass]:
    """The passes that apply these stages in turn. Terms are numbered through all of them."""
    return _Planner(register, sizes.fitted(register)).passes(stages)


@lru_cache(maxsize=64)
def _sorted_terms(stage: Stage, register: Register, tile_bits: int) -> tuple[Phases | None, list[Term]]:
    """The diagonal terms of a stage, and the others."""
    terms = [register.term(number, string) for number, string in enumerate(stage.strings)]
    # In a halved register X on every qubit flips nothing, but it depends on the charge.
    diagonal = [term for term in terms if term.x == 0 and term.z >> register.bits == 0]
    if len(diagonal) < _FEWEST_FOR_PHASES:
        return None, terms
    taken = set(diagonal)
    return Phases(diagonal, tile_bits), [term for term in terms if term not in taken]


class _Planner:
    def __init__(self, register: Register, sizes: TileSizes) -> None:
        self._register, self._sizes = register, sizes

    def passes(self, stages: Sequence[Stage]) -> list[Pass]:
        drafts: list[_Draft] = []
        first = 0
        for stage in stages:
            phases, terms = _sorted_terms(stage, self._register, self._sizes.tile)
            low, near, far = self._sizes.by_reach(term._replace(number=first + term.number) for term in terms)
            # A step starts with the kind of pass on which the last one ended, so that they can share it.
            if drafts and drafts[-1].reach is _Reach.FAR:
                self._add_far(far, drafts)
                far = []
            if phases is not None:
                self._add_low(Diagonal(stage, phases, first), drafts)
            if low:
                self._add_low(low, drafts)
            for _, members in self._grouped(near, None):
                span = widest_runs([term.x for term in members], self._sizes.tile)
                drafts.append(_Draft(_Reach.NEAR, span, [members]))
            self._add_far(far, drafts)
            first += len(stage.strings)
        return [self._finish(draft) for draft in drafts]

    def _add_low(self, part: list[Term] | Diagonal, drafts: list[_Draft]) -> None:
        """A pass has room for one table of phases."""
        is_open = bool(drafts) and drafts[-1].reach is _Reach.LOW
        if not is_open or sum(isinstance(each, Diagonal) for each in [*drafts[-1].parts, part]) > 1:
            drafts.append(_Draft(_Reach.LOW, Span(self._sizes.tile)))
        drafts[-1].parts.append(part)

    def _add_far(self, terms: list[Term], drafts: list[_Draft]) -> None:
        is_open = bool(drafts) and drafts[-1].reach is _Reach.FAR
        while terms:
            if not is_open:
                drafts.append(_Draft(_Reach.FAR, Span(self._sizes.run)))
            admitted, terms = drafts[-1].span.admit(terms, self._sizes.gathered)
            drafts[-1].parts.append(admitted)
            is_open = False

    def _finish(self, draft: _Draft) -> Pass:
        far = draft.reach is _Reach.FAR
        span = widest_runs(draft.span.further, self._sizes.gathered) if far else draft.span
        tiling = span.tiling(self._register.bits)
        sweeps: list[Array] = []
        diagonal, fields = None, np.zeros((0, 3), dtype=np.int64)
        for part in draft.parts:
            if isinstance(part, Diagonal):
                diagonal, fields = part, part.phases.fields + np.array([part.first, 0, 0])
                sweeps.append(_sweep(kernels.PHASES))
            elif part:
                sweeps += self._sweeps(part, span if far else None)
        return Pass(tiling if far else tiling.in_place(), np.array(sweeps), diagonal, fields, far)

    def _sweeps(self, terms: Sequence[Term], copy: Span | None) -> list[Array]:
        """Sweeps for terms that commute, in place or on a gathered copy of the tile."""
        sweeps = []
        for kind, members in self._grouped(terms, copy):
            inside = members if copy is None else [copy.inside(term) for term in members]
            if kind == kernels.ANY:
                sweeps.append(_any_rotation(inside[0], members[0].z))
            else:
                sweeps.append(_three_rotations(kind, inside))
        sweeps[-1][kernels.SETTLES] = 1
        return sweeps

    def _grouped(self, terms: Sequence[Term], copy: Span | None) -> Iterator[tuple[int, list[Term]]]:
        """The kind and the terms of each sweep. Rotations of single qubits about X or Y go three at a time."""
        single: dict[int, list[Term]] = {kernels.ABOUT_X: [], kernels.ABOUT_Y: []}
        for term in terms:
            inside = term if copy is None else copy.inside(term)
            # The lowest bit lies within a lane value, and a sweep of three needs three more.
            alone = inside.x.bit_count() == 1 and inside.x > 1 and self._sizes.tile > 3
            if alone and term.z == 0:
                single[kernels.ABOUT_X].append(term)
            elif alone and term.z == term.x and term.x.bit_count() == 1 and inside.z == inside.x:
                single[kernels.ABOUT_Y].append(term)
            else:
                yield kernels.ANY, [term]
        for kind, members in single.items():
            for start in range(0, len(members), 3):
                yield kind, members[start : start + 3]


def _sweep(kind: int) -> Array:
    sweep = np.zeros(kernels.COLUMNS, dtype=np.int64)
    sweep[kernels.KIND] = kind
    return sweep


def _any_rotation(inside: Term, outer_z: int) -> Array:
    sweep = _sweep(kernels.ANY)
    sweep[kernels.TERM], sweep[kernels.QUARTER_TURNS] = inside.number, _QUARTER_TURNS[inside.phase]
    sweep[kernels.PIVOT] = 2 * highest_bit(inside.x | 1)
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
