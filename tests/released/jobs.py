"""The jobs whose files are kept in `version1/`. Run on the released main, this script wrote them."""

import dataclasses
import sys
import warnings
from pathlib import Path

import tnnafqa as tq

# Random weights leave no ties, which the last bits of another processor could break in another way.
PROBLEM = tq.spin_glass(4, seed=2)
NOISE = tq.Noise({"X0": 0.02, "D3": 0.03})
SAVED_LAYERS, LAYERS = 3, 6
STRENGTH = 0.8


@dataclasses.dataclass(frozen=True)
class Momentum(tq.FeedbackLaw):
    """All that this law does is in its own source."""

    memory: float = 0.3

    def channels(self, system):
        return ["Y1"]

    def operators(self, system):
        return {"A": tq.i_commutator(system.problem.driver, system.problem.hamiltonian)}

    def decide(self, system, reading):
        return tq.Controls(self.memory * reading.previous.beta - reading["A"], {"Y1": -0.05})


@dataclasses.dataclass(frozen=True)
class Scaled(tq.FQA):
    """This law reads a global."""

    def decide(self, system, reading):
        return tq.Controls(-STRENGTH * reading["A"])


SCHEDULE = tq.Schedule(0.1, [0.0, -0.3, -0.5], {"Y*": -0.02}, fields={"b": 0.1}, operators={"b": {"Y2": 1.0}})
JOBS = {
    "auto": (tq.FQA(), tq.Auto()),
    "auto-bond": (tq.PerTermFQA(), tq.Auto(max_bond=16)),
    "dense": (tq.LCDFS(control={"Y0 Z1": 1.0}), tq.Dense()),
    "mpo": (tq.SecondOrderFQA(evolution="continuous", substeps=2), tq.MPO(16)),
    "mps": (tq.NAFQA(controls=["Y1"]), tq.MPS(trajectories=4, replicas=2)),
    "quimb": (tq.FQA(), tq.MPS(trajectories=2, replicas=2, sampler="independent", kernel="quimb")),
    "statevector": (tq.NAFQA(controls=["Y1"], shots=100), tq.Statevector(4, 2, "independent")),
    "replay": (tq.Replay(SCHEDULE), tq.Dense()),
    "own-law": (Momentum(), tq.Dense()),
    "own-global": (Scaled(), tq.Dense()),
}


def run(name, layers=LAYERS, **options):
    law, method = JOBS[name]
    if name != "replay":
        law = dataclasses.replace(law, layers=layers)
    return tq.simulate(PROBLEM, law, noise=NOISE, method=method, observables=["X1"], purity=True, seed=1, **options)


def sweep(**options):
    laws = [tq.NAFQA(layers=3, controls=["Y1"]), Scaled(layers=3)]
    return tq.sweep([PROBLEM], laws, methods=[None, tq.MPS(trajectories=4, replicas=2)], **options)


if __name__ == "__main__":
    warnings.simplefilter("ignore", tq.SimulationWarning)
    folder = Path(sys.argv[1])
    for name in JOBS:
        run(name, SAVED_LAYERS, checkpoint=folder / f"{name}.npz")
        run(name).save(folder / f"{name}.nc")
    sweep(store=folder / "store", out=folder / "sweep.nc")
