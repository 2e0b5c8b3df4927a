"""The weight of ρ on a few vectors."""

from .....support.jit import kernel
from .....support.linalg.lanes import add_product, load, repeat, store, total
from .....support.values import Array
from .eights import exchanged
from .walsh import to_entries


@kernel
def weigh_rows(
    state: Array, first: int, last: int, scratch: Array, dropped: int, twists: Array, lefts: Array, rights: Array
) -> float:
    """Σ f(b)·lefts[k, b]·rights[x & dropped, k, b ^ partner], over k, b and the rows x from `first` to before `last`.

    Here f is the row as `to_entries` leaves it, and the partner is x, folded.
    """
    columns, count, weight = scratch.shape[1], len(lefts), 0.0
    for x in range(first, last):
        for group in range(columns >> 2):
            store(scratch, 4 * group, load(state, x * state.shape[1] + 4 * group))
        to_entries(scratch, 0, columns, x, dropped, twists)
        partner = (x >> dropped) ^ ((x & dropped) * (columns - 1))
        sums = repeat(0.0)
        for group in range(columns >> 2):
            here, there = 4 * group, (x & dropped) * count * columns + (4 * group ^ partner & ~3)
            projector = repeat(0.0)
            for k in range(count):
                right = exchanged(load(rights, there + k * columns), partner)
                projector = add_product(projector, load(lefts, here + k * columns), right)
            sums = add_product(sums, projector, load(scratch, here))
        weight += total(sums)
    return weight
