"""Print a digest of every output of a spread of small jobs, through the public interface alone.

A change that should move no number is checked by running this before and after it, and comparing the two
listings. The last bits depend on the processor and the libraries, so both must come from one environment.

    PYTHONPATH=. python tests/released/record.py > after.txt
"""

import contextlib
import hashlib
import itertools
import json
import os
import shlex
import tempfile
import warnings
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from click.testing import CliRunner

import tnnafqa as tq
from tnnafqa.cli import main


@dataclass(frozen=True)
class Momentum(tq.FQA):
    memory: float = 0.3

    def decide(self, system, reading):
        return tq.Controls(self.memory * reading.previous.beta - system.gain * reading["A"])


SCHEDULE = tq.Schedule(
    0.1,
    [0.0, -0.3, -0.5, 0.2, 0.1],
    {"Y*": -0.02, "Y1": [0.1, -0.1, 0.0, -0.2, 0.1]},
    fields={"b": [0.1, 0.2, 0.0, -0.3, 0.1], "a": 0.7},
    operators={"a": {"Y0 Z1": 0.3, "X2": 0.7}, "b": {"Y2": 1.1, "X0 X1 Z3": 0.3}},
    uncontrolled="cancel",
)
LAWS = [
    tq.FQA(layers=6),
    tq.FQA(layers=6, shots=200),
    tq.FQA(layers=3, evolution="continuous"),
    tq.NAFQA(layers=6, controls=["Y2"]),
    tq.NAFQA(layers=6, controls=["Y*", "D1"], threshold=-0.05, uncontrolled="keep", shots=500),
    tq.NAFQA(layers=3, controls=["Y1"], evolution="continuous", substeps=2),
    tq.LCDFS(layers=6),
    tq.PerTermFQA(layers=6),
    tq.SecondOrderFQA(layers=6),
    tq.Replay(SCHEDULE),
    Momentum(layers=6),
]
METHODS = [
    tq.Dense(),
    tq.MPO(6),
    tq.MPS(3, trajectories=6, replicas=2),
    tq.MPS(3, trajectories=6, replicas=2, sampler="independent"),
    tq.MPS(3, trajectories=2, replicas=2, kernel="quimb"),
    tq.Statevector(6, 3),
    tq.Statevector(6, 2, "independent"),
]
NOISES = [None, tq.Noise({"X0": 0.02, "Z1 Z2": 0.03}), tq.Noise({"D3": 0.01, "Y0 X2 Z4": 0.002}, per="layer")]
RECORDING = {"observables": ["X1", "Y0 Z3", "correlations"], "purity": True, "samples": 9, "seed": 5}

COMMANDS = """
run path:6 --layers 8 --control Y3 --seed 1 --samples 5 --purity
run path:6 --layers 8 --control Y3 --seed 1 --json
run regular:12,3 --max-bond 4 --seed 1 --observable 'ends: Z0 Z11=2'
run path:6 --law lcdfs --h-n 'Y0 Z1=2' --limit 2 --noise damping:0.1 --gain 0.5 --seed 1 --json
run path:5 --method mpo --replicas 2
run path:5 --method dense --max-bond 8
run path:5 --threshold -0.1
run path:5 --limit 2
run path:5 --h-n Y0
run path:5 --law lcdfs --control Y1
run path:5 --gain much
run path:5 --cutoff 2
run path:5 --control Y1 --threshold 0.1
run path:5 --substeps 3
run path:5 --law nafqa
run path:13 --method dense --control Y1
run path:40 --method statevector --control Y1
run path:2000 --method mps --max-bond 10000
run path:20 --method mpo --memory-limit 1kB
run path:10 --method dense --memory-limit 1kB
verify path:5 --layers 5 --seed 1
verify path:5 --layers 8 --control Y2 --seed 1 --cutoff 1e-6 --max-bond 4
verify path:5 --layers 8 --control Y2 --seed 1 --method dense
verify path:5 --layers 8 --control Y2 --seed 1 --method mpo --max-bond 4
verify path:5 --layers 8 --control Y2 --seed 1 --method statevector
verify path:5 --layers 8 --seed 1 --method statevector
verify path:13 --layers 4 --control Y2 --seed 1 --method statevector --trajectories 4 --replicas 2
verify path:14 --layers 8 --control Y2 --seed 1 --method mps --max-bond 4 --cutoff 1e-7 --trajectories 8
verify path:14 --layers 8 --control Y2 --seed 1 --method mpo --max-bond 8 --cutoff 1e-12 --json
verify path:40 --layers 15 --control 'Y*' --seed 1 --method mpo --max-bond 8
verify path:40 --layers 15 --control 'Y*' --seed 1 --max-bond 1
verify path:30 --layers 5 --seed 1
bounds path:8 --control Y3 --noise depolarizing:0.01 --dt 0.1 --gain 2
ground tfim:5 --json
sweep study.toml --workers 2 --json
show study.nc
"""
STUDY = """
problem = "spin-glass:{n}"
sizes = [3, 4]
instances = 2
layers = 3
noise = ["none", "depolarizing:0.02"]
[[protocol]]
control = [[], ["Y{middle}"]]
[[protocol]]
law = "lcdfs"
h_n = "Y0 Z{last}"
gain = [0.5, "auto"]
[[method]]
[[method]]
method = "mps"
max_bond = [1, 2]
trajectories = 3
replicas = 2
"""


def plain(value):
    if isinstance(value, np.ndarray):
        return [str(value.dtype), value.shape, value.tolist()]
    return repr(value)


def show(name, value):
    print(name, hashlib.sha256(json.dumps(value, default=plain).encode()).hexdigest()[:16], flush=True)


def outputs_of(result):
    result.to_csv("run.csv")
    return [result.to_xarray().to_dict(data="array"), str(result), Path("run.csv").read_text()]


def runs():
    problems = [tq.generate("path:6"), tq.spin_glass(5, seed=3), tq.heisenberg(5, anisotropy=0.7)]
    for problem, law, noise, method in itertools.product(problems, LAWS, NOISES, METHODS):
        if getattr(method, "kernel", "") == "quimb" and (problem is not problems[0] or law.evolution != "trotter"):
            continue
        result = tq.simulate(problem, law, noise=noise, method=method, **RECORDING)
        show(f"{problem} {law} {noise} {method}", outputs_of(result))


def long_runs():
    """These truncate, warn and overshoot, and their bonds reach every branch of the kernels."""
    laws = [tq.FQA(gain=1), tq.NAFQA(controls=["Y3"], threshold=-0.4), tq.NAFQA(controls=["Y*"], threshold=-0.02)]
    laws += [tq.LCDFS(limit=3), tq.FQA(dt=0.4, layers=10)]
    methods = [tq.MPO(4), tq.MPO(40), tq.MPO(64, 1e-6), tq.MPS(4, 1e-10, 8, 2), tq.MPS(40, 1e-13, 4, 1)]
    for name, law, method, stop in itertools.product(["path:30", "ladder:5"], laws, methods, [False, True]):
        noise = tq.Noise({"X2": 0.05}) if isinstance(law, tq.LCDFS) else None
        result = tq.simulate(tq.generate(name), law, noise=noise, method=method, seed=2, stop_at_overshoot=stop)
        show(f"{name} {law} {method} {stop}", outputs_of(result))


def checkpoints_and_states():
    problem = tq.generate("regular:6,3")
    for law, method in itertools.product(LAWS[:-1], [None, *METHODS[:4], METHODS[5]]):
        tq.simulate(problem, law, noise=NOISES[2], method=method, checkpoint="run.npz", **RECORDING)
        with np.load("run.npz") as archive:
            show(f"checkpoint {law} {method}", dict(archive))
        os.remove("run.npz")
    for method in (None, METHODS[2]):
        result = tq.simulate(problem, LAWS[3], method=method, seed=1, keep_states=True)
        pairs = result.states() + result.chain_states()[0]
        show(f"states {method}", [[weight, state.to_dense()] for weight, state in pairs])


def choices():
    """A checkpoint holds the choice, so each run is stopped after its first layer."""

    def stop(done, total):
        raise StopIteration

    problems = ["path:9", "path:11", "ring:11", "path:14", "ring:18", "regular:18,3", "regular:24,3", "regular:60,3"]
    laws = [tq.FQA(), tq.NAFQA(controls=["Y3"]), tq.NAFQA(controls=["Y*"]), tq.NAFQA(layers=2, controls=["Y*"])]
    asked = [tq.Auto(), tq.Auto(max_bond=8), tq.Auto(trajectories=4)]
    long_string = " ".join(f"X{qubit}" for qubit in range(13))
    for name, law, method, limit in itertools.product(problems, laws, asked, [None, "20MB"]):
        problem = tq.generate(name)
        for observables in [[]] if problem.qubits < 13 else [[], [long_string]]:
            options = {"method": method, "observables": observables, "memory_limit": limit, "workers": 2}
            try:
                with contextlib.suppress(StopIteration):
                    tq.simulate(problem, law, checkpoint="choice.npz", progress=stop, seed=1, **options)
                with np.load("choice.npz") as archive:
                    outcome = str(archive["header"])
                os.remove("choice.npz")
            except (tq.InputError, tq.LimitError) as error:
                outcome = str(error)
            show(f"choice {name} {law} {method} {limit} {len(observables)}", outcome)


def circuits():
    problem = tq.spin_glass(5, seed=1).replace(driver={"X0": 0.3, "Y1": -0.7, "X2 X3": 1.1, "X4": 1}, initial="+r-01")
    for law, device in itertools.product([LAWS[k] for k in (0, 3, 6, 7, 9)], [None, tq.Noise({"Z4": 0.01})]):
        mixture = tq.export(tq.simulate(problem, law, noise=NOISES[1], seed=1), device, layers=4)
        mixture.sample(200, seed=1).save("circuits.json")
        show(f"circuits {law} {device}", [Path("circuits.json").read_text(), repr(mixture)])


def commands():
    Path("study.toml").write_text(STUDY)
    for command in COMMANDS.strip().splitlines():
        quiet = ["-q"] if command.split()[0] in ("run", "verify", "sweep") else []
        outcome = CliRunner().invoke(main, shlex.split(command) + quiet, catch_exceptions=False)
        show(command, [outcome.exit_code, outcome.stdout, outcome.stderr])
    data = tq.sweep("path:4", [LAWS[0], LAWS[-2], LAWS[-1]], methods=[None, METHODS[1]], workers=2)
    show("sweep from Python", data.to_dict(data="array"))


if __name__ == "__main__":
    warnings.simplefilter("ignore", tq.SimulationWarning)
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for part in (runs, long_runs, checkpoints_and_states, choices, circuits, commands):
            part()
