"""Each method's time and true error on jobs of each kind, beside its warnings. docs/methods.md reads it.

python studies/benchmarks/methods.py [jobs] [hubbard]
"""

import sys
from functools import partial

import numpy as np
from harness import begin, heading, row, timed

import tnnafqa as tq

Method = tq.Dense | tq.MPO | tq.MPS | tq.Statevector

FEW = {"trajectories": 32, "replicas": 4}
CHAINS = [tq.MPO(32), tq.MPS(32, **FEW)]
SMALL = [tq.Dense(), tq.MPO(32), tq.MPO(64), tq.Statevector(**FEW), tq.MPS(32, **FEW)]
IDEAL = tq.FQA(layers=41)
ONE = tq.NAFQA(layers=41, controls=["Y3"], threshold=-0.05)
EVERY = tq.NAFQA(layers=41, controls=["Y*"], threshold=-0.02)

# (problem, what is run, protocol, depolarizing rate, methods with the reference first)
JOBS: list[tuple[str, str, tq.FeedbackLaw, float, list[Method]]] = [
    ("path:16", "no noise", IDEAL, 0, [tq.Dense(), tq.MPS()]),
    ("regular:20,3", "no noise", IDEAL, 0, [tq.Dense(), tq.MPS(8), tq.MPS(32)]),
    ("spin-glass:16", "no noise", IDEAL, 0, [tq.Dense(), tq.MPS(16), tq.MPS(64)]),
    ("path:8", "one control", ONE, 0, SMALL),
    ("regular:10,3", "one control", ONE, 0, SMALL),
    ("path:50", "one control", ONE, 0, [tq.MPO(96), *CHAINS]),
    ("path:50", "depolarizing 0.005", IDEAL, 0.005, [tq.MPO(96), *CHAINS]),
    ("path:50", "`Y*`", EVERY, 0, [tq.MPO(96), tq.MPO(16), *CHAINS]),
    ("ladder:8", "one control", ONE, 0, [tq.Statevector(64, 4), tq.MPO(32), tq.MPO(64), tq.MPS(16, **FEW)]),
]


def name_of(method: Method) -> str:
    return type(method).__name__ + (f"({method.max_bond})" if hasattr(method, "max_bond") else "")


def jobs() -> None:
    for small in ("ring:5", "path:5"):  # Paths have kernels of their own, and none should compile inside the clock.
        for method in SMALL:
            tq.simulate(tq.generate(small), ONE, method=method)
    columns = "Job", "Method", "Seconds", "Error in r", "Error bar", "Discarded", "Warnings"
    heading("41 layers on one thread; the error is the largest over the layers", *columns)
    for description, what, law, rate, methods in JOBS:
        problem = tq.generate(description)
        noise = tq.Noise.depolarizing(problem.qubits, rate) if rate else None
        tq.simulate(problem, tq.FQA(layers=1), method=tq.MPS(2))
        exact = None
        for method in methods:
            seconds, result = timed(lambda: tq.simulate(problem, law, noise=noise, method=method, seed=0, workers=1))  # noqa: B023
            error = f"{abs(result.ratio - exact.ratio).max():.0e}" if exact else "reference"
            extras = (
                f"{value:.0e}" if value else "" for value in (np.max(result.ratio_stderr), result.discarded_weight[-1])
            )
            codes = ", ".join(code for code in result.warnings if code != "overshoot")
            row("" if exact else f"`{description}`, {what}", name_of(method), f"{seconds:.2g}", error, *extras, codes)
            exact = exact or result


def hubbard() -> None:
    law = tq.FQA(dt=0.02, layers=100)
    for method in (tq.Dense(), tq.MPS()):
        tq.simulate(tq.hubbard(4), law, method=method)
    columns = "Sites", "Method", "Seconds", "Error in the energy", "Last `energy_error`", "Drift", "Discarded"
    heading("Hubbard chains, with the ground state known", *columns)
    for sites, bonds in ((10, (16, 32, 64)), (12, (32, 64))):
        problem = tq.hubbard(sites)
        tq.ground_state(problem)
        # This is the number of particles, less a constant.
        particles = {"particles": {f"Z{qubit}": -0.5 for qubit in range(problem.qubits)}}
        run = partial(tq.simulate, problem, law, observables=[particles], workers=1)
        seconds, exact = timed(partial(run, method=tq.Dense()))
        row(sites, "Dense", f"{seconds:.2g}", "reference", "", "", "")
        for bond in bonds:
            seconds, result = timed(partial(run, method=tq.MPS(bond)))
            drift = abs(result.observables["particles"] - exact.observables["particles"]).max()
            errors = (
                abs(result.energy - exact.energy).max(),
                result.energy_error[-1],
                drift,
                result.discarded_weight[-1],
            )
            row("", name_of(result.method), f"{seconds:.2g}", *(f"{error:.0e}" for error in errors))


def main() -> None:
    begin()
    for part in (jobs, hubbard):
        if part.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            part()


if __name__ == "__main__":
    main()
