"""How close the default substeps come to the master equation. The target is 1e-4 per qubit in the energy."""

import dataclasses
import warnings

import networkx as nx
import numpy as np

import tnnafqa as tq


def weighted_path(weight: float) -> tq.Problem:
    graph = nx.Graph((i, i + 1, {"weight": weight}) for i in range(5))
    return tq.maxcut(graph).replace(name=f"path, weights {weight}")


def main() -> None:
    warnings.simplefilter("ignore", tq.SimulationWarning)
    damping = tq.Noise.damping(5, 0.1, 0.1)
    cases = [
        (tq.generate("path:5"), tq.FQA(layers=100), None),
        (tq.generate("path:5"), tq.NAFQA(layers=41, controls=["Y2"]), None),
        (tq.generate("path:5"), tq.NAFQA(layers=41, controls=["Y*"], threshold=-0.05), None),
        (tq.generate("path:5"), tq.FQA(dt=0.2, layers=41), damping),
        (tq.generate("path:5"), tq.FQA(layers=100), tq.Noise.depolarizing(5, 0.05)),
        (tq.generate("path:12"), tq.FQA(layers=100), None),
        (weighted_path(0.2), tq.FQA(layers=200), None),
        (weighted_path(4), tq.FQA(layers=41), None),
        (tq.generate("complete:8"), tq.FQA(layers=41), None),
        (tq.generate("regular:10,3"), tq.FQA(layers=100), None),
        (tq.generate("spin-glass:8"), tq.FQA(layers=100), None),
        (tq.generate("spin-glass:5"), tq.NAFQA(layers=41, controls=["D0", "Y1"], uncontrolled="keep"), damping),
        (tq.generate("tfim:8"), tq.FQA(layers=100), None),
        (tq.generate("heisenberg:8"), tq.FQA(dt=0.04, layers=100), None),
    ]
    print(f"{'problem':20} {'protocol':9} {'layers':>6}  energy error per qubit")
    for problem, protocol, noise in cases:
        default, exact = (
            tq.simulate(
                problem, dataclasses.replace(protocol, evolution="continuous", substeps=substeps), noise=noise,
                method=tq.Dense(),
            )
            for substeps in (None, 400)
        )  # fmt: skip
        error = np.abs(default.energy - exact.energy).max() / problem.qubits
        print(f"{problem.name:20} {type(protocol).__name__:9} {protocol.layers:6}  {error:.1e}", flush=True)


if __name__ == "__main__":
    main()
