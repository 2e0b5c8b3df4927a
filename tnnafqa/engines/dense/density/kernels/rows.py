"""All that acts within a row, in one pass: Pauli channels, then damping, then rotations about Z strings."""

from .....support.jit import inlined, kernel, leaf
from .....support.linalg.lanes import add_product, load, negated, product, repeat, rolled, store
from .....support.values import Array
from .channels import apply_damping, apply_joint, apply_single
from .eights import exchanged, sum_of_squares, with_zero_bit
from .walsh import to_coefficients, to_entries


@inlined
def _turn_pairs(state: Array, start: int, columns: int, phases: Array, apart: int, lane_mask: int) -> None:
    lowest = apart & -apart
    scale = repeat(1.0 / columns)
    # Where the partners share their lanes, each group is paired with itself, and is stored twice.
    for pair in range(columns >> 3 if apart else columns >> 2):
        rolled()
        here = with_zero_bit(4 * pair, lowest)
        there = here ^ apart
        cos_here, sin_here = product(load(phases, 2 * here), scale), product(load(phases, 2 * here + 4), scale)
        cos_there = exchanged(load(phases, 2 * there), lane_mask)
        sin_there = exchanged(load(phases, 2 * there + 4), lane_mask)
        cos = add_product(product(cos_here, cos_there), sin_here, sin_there)
        sin = add_product(product(sin_here, cos_there), negated(cos_here), sin_there)
        own, other = load(state, start + here), exchanged(load(state, start + there), lane_mask)
        store(state, start + there, exchanged(add_product(product(cos, other), sin, own), lane_mask))
        store(state, start + here, add_product(product(cos, own), negated(sin), other))


@leaf
def _turn_entries(state: Array, start: int, columns: int, phases: Array, partner: int) -> None:
    """f(b) ← (cos φ f(b) − sin φ f(b ^ partner)) / columns, where φ is the angle of b less that of b ^ partner.

    `phases` holds the cosines of four angles, then their sines, and so on.
    """
    # Each branch is compiled with its own exchange of lanes.
    if partner & 3 == 0:
        _turn_pairs(state, start, columns, phases, partner & ~3, 0)
    elif partner & 3 == 1:
        _turn_pairs(state, start, columns, phases, partner & ~3, 1)
    elif partner & 3 == 2:
        _turn_pairs(state, start, columns, phases, partner & ~3, 2)
    else:
        _turn_pairs(state, start, columns, phases, partner & ~3, 3)


@kernel
def update_rows(
    state: Array,
    first: int,
    last: int,
    scratch: Array,
    measured: bool,
    dropped: int,
    twists: Array,
    single: Array,
    joint: tuple[Array, Array, Array, int] | None,
    damping: Array | None,
    phases: Array,
) -> float:
    """Update the rows from `first` to before `last`, and return the sum of their squares if `measured`.

    An empty table does nothing. A table that is None does nothing either, and its code is not even compiled.
    """
    columns, squares = scratch.shape[1], 0.0
    for x in range(first, last):
        start = x * state.shape[1]
        if len(single):
            apply_single(state, start, columns, x, dropped, single, scratch)
        if joint is not None and len(joint[0]):
            apply_joint(state, start, columns, x, joint, twists, scratch)
        if damping is not None:
            apply_damping(state, start, columns, x, damping)
        partner = (x >> dropped) ^ ((x & dropped) * (columns - 1))
        if len(phases) and partner:
            to_entries(state, start, columns, x, dropped, twists)
            _turn_entries(state, start, columns, phases, partner)
            to_coefficients(state, start, columns, x, dropped, twists)
        if measured:
            squares += sum_of_squares(state, start, columns)
    return squares
