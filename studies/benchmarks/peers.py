"""tnnafqa beside Qiskit Aer, MQT YAQS, quimb and QuTiP, at equal accuracy and on one thread each.

    python studies/benchmarks/peers.py [NAME ...]

Names pick cases or contenders by a part of their name, as in `path aer`. docs/benchmarks.md has the method.
"""

import os
import sys
from collections.abc import Callable, Iterable
from functools import partial
from typing import NamedTuple

import numba
import numpy as np
import peer_mps
from harness import begin, heading, in_turns, row, timed
from peer_qutip import nm_mcsolve

import tnnafqa as tq

BONDS = (4, 6, 8, 12, 16, 24, 32, 48, 64, 96)
PATIENCE = 12.0  # seconds for one run, past which no larger bond is tried
REPEATED = 5.0  # seconds below which a peer's run is repeated, in turns with ours
SEEDS = 12
SAMPLING_TARGET = 1e-3


class Case(NamedTuple):
    problem: str
    dt: float
    layers: int
    target: float  # the largest error in r over the layers


CASES = [
    Case("path:50", 0.07, 41, 1e-5),
    Case("path:50", 0.07, 100, 1e-5),
    Case("ladder:10", 0.07, 41, 1e-3),
    Case("heavy-hex:1x2", 0.07, 41, 1e-3),
    Case("regular:20,3", 0.05, 41, 1e-3),
    Case("spin-glass:12", 0.05, 41, 1e-2),
]
SAMPLED = ["path:10", "ladder:5", "heavy-hex:1x1", "regular:10,3", "spin-glass:8"]
PEERS = {
    "Aer": peer_mps.aer,
    "Aer, local saves": partial(peer_mps.aer, local=True),
    "Aer, local saves, LAPACK": partial(peer_mps.aer, local=True, lapack=True),
    "YAQS": peer_mps.yaqs,
    "quimb CircuitMPS": peer_mps.quimb_eager,
    "quimb CircuitMPS, nonlocal": partial(peer_mps.quimb_eager, contract="nonlocal"),
    "quimb lazy": peer_mps.quimb_lazy,
    "quimb lazy, src": partial(peer_mps.quimb_lazy, method="src"),
}


class Trial(NamedTuple):
    run: peer_mps.Run
    bond: int
    error: float
    seconds: float


def cheapest(build: Callable[[int], peer_mps.Run], bonds: Iterable[int], exact: tq.Result, target: float) -> Trial:
    """The first bond that meets the target, or the last that was quick enough to try."""
    for bond in bonds:
        run = build(bond)
        seconds, energies = timed(run)
        error = abs((energies - exact.energy[-len(energies) :]) / exact.ground.energy).max()
        if error <= target or seconds > PATIENCE:
            break
    return Trial(run, bond, error, seconds)


def circuit_of(problem: tq.Problem, result: tq.Result) -> peer_mps.Circuit:
    order = tq.simulate(problem, tq.FQA(layers=1), method=tq.MPS(), keep_states=True).chain_states()[1]
    return peer_mps.Circuit(problem, result.schedule, order)


def warm_up(peers: list[str]) -> None:
    """YAQS and quimb compile kernels in their first run, which could use up the patience for larger bonds."""
    problem = tq.generate("ladder:4")
    circuit = circuit_of(problem, tq.simulate(problem, tq.FQA(layers=10), method=tq.Dense()))
    for name in peers:
        PEERS[name](circuit, BONDS[0])()


def one_trajectory(case: Case, peers: list[str]) -> None:
    problem, law = tq.generate(case.problem), tq.FQA(case.dt, case.layers)
    exact = tq.simulate(problem, law, method=tq.Dense() if problem.qubits < 22 else tq.MPS(96, cutoff=1e-14))
    circuit = circuit_of(problem, exact)

    def closed_loop(bond: int) -> peer_mps.Run:
        return lambda: tq.simulate(problem, law, method=tq.MPS(bond), workers=1).energy

    ours = cheapest(closed_loop, BONDS, exact, case.target)
    title = f"{case.problem}, {problem.qubits} qubits, {case.layers} layers, error in r up to {case.target:.0e}"
    heading(title, "Simulator", "Bond", "Error", "Seconds", "Ratio")
    row("tnnafqa", ours.bond, f"{ours.error:.1e}", f"{in_turns(ours.run, rounds=9)[0]:.2g}", 1)
    for name in peers:
        # A peer starts one bond below ours, since no truncation does much better at the same bond.
        peer = cheapest(partial(PEERS[name], circuit), BONDS[max(BONDS.index(ours.bond) - 1, 0) :], exact, case.target)
        if peer.seconds < REPEATED:
            theirs, own = in_turns(peer.run, ours.run, rounds=5 if peer.seconds < 1 else 3)
        else:
            theirs, own = peer.seconds, in_turns(ours.run, rounds=9)[0]
        ratio = f"{'' if peer.error <= case.target else '> '}{theirs / own:.1f}"
        row(name, peer.bond, f"{peer.error:.1e}", f"{theirs:.3g}", ratio)


def sampled(description: str) -> None:
    """The error of a Monte Carlo mean falls as 1/sqrt(time), so each time is scaled to the target."""
    problem = tq.generate(description)
    law = tq.NAFQA(0.07, 41, evolution="continuous", controls=[f"Y{problem.qubits // 2}"], threshold=-0.05)
    closed = tq.simulate(problem, law, method=tq.Statevector(replicas=1), seed=0, workers=1)
    replay, method = tq.Replay(closed.schedule), tq.Statevector(replicas=1)
    runs = [
        lambda seed: tq.simulate(problem, replay, method=method, seed=seed, workers=1).energy[-1],
        nm_mcsolve(problem, closed.schedule, 30, improved=False),
        nm_mcsolve(problem, closed.schedule, 30, improved=True),
    ]
    ratios = [np.array([run(seed) for seed in range(SEEDS)]) / closed.ground.energy for run in runs]
    seconds = in_turns(*(partial(run, 0) for run in runs), rounds=1)
    ours, *theirs = (t * r.var(ddof=1) / SAMPLING_TARGET**2 for t, r in zip(seconds, ratios, strict=True))
    means = [f"{r.mean():.3f} ± {r.std(ddof=1) / SEEDS**0.5:.3f}" for r in (ratios[0], ratios[1 + np.argmin(theirs)])]
    row(description, *means, f"{ours:.3g}", f"{min(theirs):.3g}", f"{min(theirs) / ours:.0f}")


def picked(names: Iterable[str]) -> list[str]:
    """Those that an argument names, or all if none is."""
    return [name for name in names if any(word.lower() in name.lower() for word in sys.argv[1:])] or list(names)


def main() -> None:
    if hasattr(os, "sched_setaffinity"):  # YAQS takes a thread for each core that it may use
        os.sched_setaffinity(0, [max(os.sched_getaffinity(0))])
    numba.set_num_threads(1)
    begin("qiskit-aer", "mqt.yaqs", "quimb", "qutip")
    contenders = picked([*PEERS, "QuTiP"])
    peers = [name for name in contenders if name in PEERS]
    warm_up(peers)
    for case in CASES:
        if peers and case.problem in picked([case.problem for case in CASES]):
            one_trajectory(case, peers)
    if "QuTiP" in contenders:
        title = f"One control with negative rates: seconds to a standard error of {SAMPLING_TARGET:.0e} in r"
        heading(title, "Problem", "r, tnnafqa", "r, QuTiP", "tnnafqa", "QuTiP", "Ratio")
        for description in picked(SAMPLED):
            sampled(description)


if __name__ == "__main__":
    main()
