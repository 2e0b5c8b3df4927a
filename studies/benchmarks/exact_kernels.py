"""Each pass of the exact engines beside what one core can do: its arithmetic peak and its memory bandwidth.

The passes are timed alone, so this reaches into the package. The arithmetic counts a multiply-add as two operations.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import numba
import numpy as np
from harness import begin, heading, row, timed

import tnnafqa as tq
from tnnafqa.control.controller import Controller
from tnnafqa.control.plan import Step
from tnnafqa.engines.dense.density.evolution import Evolution
from tnnafqa.engines.dense.density.layout import Layout
from tnnafqa.engines.dense.density.sharing import Sharing
from tnnafqa.engines.dense.density.tiling import Tiling
from tnnafqa.engines.dense.room import aligned_rows, aligned_zeros
from tnnafqa.engines.dense.vector.reading import Reading
from tnnafqa.engines.dense.vector.register import Register
from tnnafqa.engines.dense.vector.rotations import Rotations
from tnnafqa.engines.dense.vector.tiles import TileSizes
from tnnafqa.pauli.strings import parse
from tnnafqa.problems.ground.enumeration import enumerate_ground
from tnnafqa.support.linalg.lanes import add_product, load, plus, product, repeat, store, total
from tnnafqa.support.threads import Workers

# This holds a name, the call, the entries that it visits, and for each entry its operations and its bytes moved.
Kernel = tuple[str, Callable[[], Any], int, float, float]
ONE_THREAD = Workers(1)
STREAMS = 8  # One stream of reads does not keep the memory busy.


def quickest(call: Callable[[], Any], seconds: float = 1.5) -> float:
    """The least time of many, which is the machine's when nothing disturbs it."""
    call()
    times = [timed(call)[0] for _ in range(3)]
    while sum(times) < seconds:
        times.append(timed(call)[0])
    return min(times)


@numba.njit
def multiply_adds(count: int, number: float) -> float:
    """Ten independent chains of four lanes keep both units busy."""
    x = repeat(number)
    a, b, c, d, e = repeat(1.0), repeat(2.0), repeat(3.0), repeat(4.0), repeat(5.0)
    f, g, h, i, j = repeat(6.0), repeat(7.0), repeat(8.0), repeat(9.0), repeat(10.0)
    for _ in range(count):
        a, b, c, d = add_product(a, x, x), add_product(b, x, x), add_product(c, x, x), add_product(d, x, x)
        e, f, g, h = add_product(e, x, x), add_product(f, x, x), add_product(g, x, x), add_product(h, x, x)
        i, j = add_product(i, x, x), add_product(j, x, x)
    return total(plus(plus(plus(plus(a, b), plus(c, d)), plus(plus(e, f), plus(g, h))), plus(i, j)))


@numba.njit
def scale(reals: Any, factor: float) -> None:
    part = len(reals) // STREAMS
    for start in range(0, part, 4):
        for stream in range(STREAMS):
            at = start + stream * part
            store(reals, at, product(load(reals, at), repeat(factor)))


@numba.njit
def add_up(reals: Any) -> float:
    part, sums = len(reals) // STREAMS, repeat(0.0)
    for start in range(0, part, 4):
        of_streams = load(reals, start)
        for stream in range(1, STREAMS):
            of_streams = plus(of_streams, load(reals, start + stream * part))
        sums = plus(sums, of_streams)
    return total(sums)


def limits() -> tuple[float, float, float]:
    """Operations a second; and bytes a second for reading memory, and for reading it and writing it back."""
    reals = aligned_zeros(1, STREAMS * (2**23 + 72))[0]
    reals[:] = 1.0
    peak = 80 * 10**6 / quickest(partial(multiply_adds, 10**6, 1e-9))
    return (
        peak,
        reals.nbytes / quickest(partial(add_up, reals)),
        2 * reals.nbytes / quickest(partial(scale, reals, 1.0)),
    )


def layer_of(problem: tq.Problem, noise: tq.Noise | None = None) -> tuple[Controller, list[Step]]:
    controller = Controller(problem, tq.FQA(0.05), noise)
    return controller, controller.plan.layer(np.array([0.3]), controller.device, 0.05)


def vector_kernels(qubits: int = 26) -> Iterator[Kernel]:
    """A rotation takes 4 operations for each amplitude, as does the reading of a flip."""
    register, sizes = Register(qubits, True), TileSizes()
    vectors, charges = aligned_rows(1, 1 << register.bits), np.zeros(1, dtype=np.int64)
    vectors[:] = 2 ** (-qubits / 2)
    problem = tq.generate(f"regular:{qubits},3")
    controller, (phases, _) = layer_of(problem)
    rotations = Rotations(register, sizes, ONE_THREAD)
    signal = [parse(label) for label in controller.measured["A"]]

    def rotate(chosen: Sequence[int], *first: Step) -> Callable[[], None]:
        driver = layer_of(problem.replace(driver={f"X{qubit}": 1.0 for qubit in chosen}))[1][-1]
        return partial(rotations.apply, vectors, charges, [*first, driver])

    def read(chosen: Sequence[int], *more: Any) -> Callable[[], Any]:
        strings = [string for string in signal if any((qubit, "Y") in string for qubit in chosen)]
        return partial(Reading([*more, *strings], register, sizes, ONE_THREAD).values, vectors, charges)

    low, far = range(qubits - sizes.tile, qubits), range(qubits - sizes.region)
    near, size = range(far.stop, far.stop + 3), vectors.size
    yield f"Vector: phases and {len(low)} low qubits", rotate(low, phases), size, 18 + 4 * len(low), 32
    yield "Vector: 3 near qubits", rotate(near), size, 12, 32
    yield f"Vector: {len(far)} far qubits, gathered", rotate(far), size, 4 * len(far), 32
    yield f"Reading: H_p and {len(low)} low qubits", read(low, *phases.stage.strings), size, 8 + 4 * len(low), 16
    yield "Reading: 3 near qubits", read(near), size, 12, 16
    yield f"Reading: {len(far)} far qubits, gathered", read(far), size, 4 * len(far), 16


def density_kernels(qubits: int = 13) -> Iterator[Kernel]:
    """Two Walsh transforms take 2 operations for each bit of a row, and the field 7 for each three qubits."""
    ring, bits = tq.generate(f"ring:{qubits}"), qubits - 1
    single = {f"{letter}{qubit}": 0.005 for qubit in range(qubits) for letter in "XYZ"}
    pairs = {f"{letter}{qubit} {letter}{qubit + 1}": 0.001 for qubit in range(qubits - 1) for letter in "XYZ"}
    coupled = ring.replace(driver={f"X{qubit} X{qubit + 1}": 1.0 for qubit in range(4)})
    layout, tiling = Layout(qubits, 1), Tiling()
    state = aligned_zeros(*layout.shape)
    state[:] = 0.1
    for name, problem, rates, part, operations, passes in (
        ("ρ: channels on single qubits, and H_p", ring, single, slice(-1), 2 * bits + 17, 1),
        ("ρ: channels on pairs too, and H_p", ring, single | pairs, slice(-1), 3 * bits + 35, 1),
        ("ρ: the X driver", ring, single, slice(-1, None), 7 * -(-qubits // 3) + 2, 2),
        ("ρ: 4 rotations about XX", coupled, single, slice(-1, None), 4 * 5 + 2, 1),
    ):
        controller, steps = layer_of(problem, tq.Noise(rates))
        evolution = Evolution(layout, tiling, controller.channels, Sharing(layout, tiling, ONE_THREAD))
        yield name, partial(evolution.apply, state, steps[part]), layout.rows * layout.columns, operations, 16 * passes


def search_kernel(qubits: int = 30) -> Kernel:
    """A state costs an addition and a comparison, and nothing is kept in memory."""
    rng = np.random.default_rng(0)
    terms = {(first, second): rng.normal() for second in range(qubits) for first in range(second)} | {(0,): 0.3}
    return "Ground search, for each state", partial(enumerate_ground, terms, qubits, 1e-12, 1), 2**qubits, 2, 0


def main() -> None:
    begin()
    peak, reading, both_ways = limits()
    print(f"\nOne core: {peak / 1e9:.0f} GFLOP/s; {reading / 1e9:.0f} GB/s read; {both_ways / 1e9:.0f} GB/s in place")
    heading("Passes", "Pass", "Nanoseconds an entry", "Share of the arithmetic peak", "Share of the bandwidth")
    for name, call, entries, operations, moved in (*vector_kernels(), *density_kernels(), search_kernel()):
        each = quickest(call) / entries
        bandwidth = reading if name.startswith("Reading") else both_ways
        row(name, f"{1e9 * each:.2f}", f"{operations / each / peak:.0%}", f"{moved / each / bandwidth:.0%}")


if __name__ == "__main__":
    main()
