"""The density matrix as an engine: whole runs, checkpoints, overflow and estimates."""

import subprocess
import sys
import tracemalloc
from functools import reduce

import numpy as np
import pytest
from scipy.linalg import expm
from support import assert_same_bits, matrix

import tnnafqa as tq
from tnnafqa.control.controller import Controller
from tnnafqa.engines.dense.density import cost
from tnnafqa.engines.dense.density.engine import DensityMatrix
from tnnafqa.problems.ground.solve import solve
from tnnafqa.results.job import Job
from tnnafqa.running.preparation import what_to_measure, workload_of
from tnnafqa.support.arrays import DamagedError, StoredArrays
from tnnafqa.support.threads import Workers

CLASSICAL = {"Z0 Z1": 0.7, "Z1 Z4": -1.1, "Z2 Z5": 0.4, "Z0 Z2 Z3 Z5": 0.9, "Z3 Z4": 0.3}
NOISE = {"X0": 0.1, "Y5": -0.05, "Z2": 0.2, "X1 Y3 Z4": 0.15}
# Each job is the terms of H_p, the start, and the noise. The first two keep the flip.
JOBS = {
    "flip": (CLASSICAL, "+-++--", NOISE),
    "quantum": (CLASSICAL | {"X0 X3": 0.6, "X4": -0.8}, "-+++++", NOISE),
    "no flip": (CLASSICAL | {"Z1": 0.5}, "0r+l1-", NOISE | {"D4": 0.3, "D5": -0.1}),
}
BETAS, DT = [0.0, -1.3, 4.0], 0.3


def built(problem, protocol, noise):
    """A function that builds the engine, the workload, and the steps of one layer."""
    job = Job(problem, protocol, tq.Noise(noise), tq.Dense(), (), False, False, 0, False, 0)
    controller = Controller(problem, protocol, job.noise)
    workload = workload_of(job, controller)
    measurements = what_to_measure(job, controller, solve(problem)[1])[1]
    steps = controller.plan.layer(np.array([0.8]), controller.device, protocol.dt)
    return lambda: DensityMatrix(workload, measurements, Workers(1)), workload, steps


def named(name):
    terms, initial, noise = JOBS[name]
    return tq.hamiltonian(terms).replace(initial=initial), noise


def dissipated(rho, label, amount):
    """exp(amount·D[L]) ρ, by its series."""
    jump, term = matrix(label, 6), rho
    loss = jump.conj().T @ jump
    for order in range(1, 16):
        term = amount / order * (jump @ term @ jump.conj().T - (loss @ term + term @ loss) / 2)
        rho = rho + term
    return rho


def plain_run(name, continuous):
    """The last ρ, from explicit matrices. A continuous layer has one substep."""
    (problem, noise), terms = named(name), JOBS[name][0]
    vector = reduce(np.kron, np.array(problem.initial))
    rho = np.outer(vector, vector.conj())
    groups = [{label: value for label, value in terms.items() if letter in label} for letter in "ZX"]
    for beta in BETAS:
        hamiltonian = [matrix(group, 6) for group in groups if group]
        driver = matrix({f"X{qubit}": -beta for qubit in range(6)}, 6)
        parts, time = [*noise, *hamiltonian, driver], DT
        if continuous:
            forward = [*noise, driver, *hamiltonian]
            parts, time = forward + forward[::-1], DT / 2
        for part in parts:
            if isinstance(part, str):
                rho = dissipated(rho, part, time * noise[part])
            else:
                unitary = expm(-1j * time * part)
                rho = unitary @ rho @ unitary.conj().T
    return rho


@pytest.mark.parametrize("name", JOBS)
@pytest.mark.parametrize("settings", [{}, {"evolution": "continuous", "substeps": 1}], ids=["trotter", "continuous"])
def test_a_run_agrees_with_explicit_matrices(name, settings):
    (problem, noise), labels = named(name), ["Y0 Z1", "Z3", "X2 Y4 Y5", "Y5"]
    replay = tq.Replay(tq.Schedule(DT, BETAS, {}, **settings))
    result = tq.simulate(problem, replay, noise=tq.Noise(noise), method=tq.Dense(), observables=labels)
    rho, hamiltonian = plain_run(name, bool(settings)), matrix(JOBS[name][0], 6)
    energies, vectors = np.linalg.eigh(hamiltonian)
    grounds = vectors[:, energies < energies[0] + 1e-9]
    assert result.energy[-1] == pytest.approx(np.trace(hamiltonian @ rho).real, abs=1e-12)
    assert result.success[-1] == pytest.approx(np.trace(grounds.conj().T @ rho @ grounds).real, abs=1e-10)
    assert result.purity[[0, -1]] == pytest.approx([1, np.vdot(rho, rho).real], abs=1e-12)
    assert result.trace == pytest.approx(1, abs=1e-13)
    for label in labels:
        assert result.observables[label][-1] == pytest.approx(np.trace(matrix(label, 6) @ rho).real, abs=1e-12)


@pytest.mark.parametrize("name", JOBS)
def test_a_checkpoint_resumes_to_the_same_bits(name, tmp_path):
    problem, noise = named(name)

    def run(layers, **options):
        law = tq.NAFQA(layers=layers, controls=["Y1"])
        return tq.simulate(problem, law, noise=tq.Noise(noise), method=tq.Dense(), seed=1, samples=20, **options)

    run(2, checkpoint=tmp_path / "c")
    resumed, unbroken = run(4, checkpoint=tmp_path / "c"), run(4)
    assert_same_bits(resumed, unbroken)
    np.testing.assert_array_equal(resumed.purity, unbroken.purity)


@pytest.mark.parametrize("name", JOBS)
def test_a_saved_matrix_is_restored_and_a_damaged_array_is_refused(name):
    problem, noise = named(name)
    build, _, steps = built(problem, tq.FQA(), noise)
    engine, restored, saved = build(), build(), {}
    engine.advance(steps, None)
    ((_, rho),) = engine.kept_states(1).as_stored()
    restored.restore(StoredArrays({"rho": rho}))
    for ours, theirs in zip(restored.observe()[:4], engine.observe()[:4], strict=True):
        np.testing.assert_allclose(ours, theirs, rtol=0, atol=1e-14)
    engine.save(saved.__setitem__)
    for key, array in (saved | {"rho": rho}).items():
        spoilt = array.copy()
        spoilt[-1, -1] = np.inf
        for wrong in (spoilt, array[1:], array[:, 1:], 0 * array):
            with pytest.raises(DamagedError):
                build().restore(StoredArrays({key: wrong}))


def run_open_loop(betas, rates):
    return tq.simulate(tq.generate("ring:6"), tq.Replay(tq.Schedule(0.07, betas, rates)), method=tq.Dense())


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("label", ["Y0", "Z0", "D0", "X0 Y1"])
@pytest.mark.parametrize("rate", [-500.0, -1e6, -1e300])
def test_rates_that_swamp_the_precision_are_refused(label, rate):
    with pytest.raises(tq.LimitError, match="overflowed"):
        run_open_loop([0.5, 0.5], {label: rate})


def test_large_entries_that_spoil_nothing_are_allowed():
    assert run_open_loop([0.5], {"Y0": -100.0}).purity[-1] > 1e10
    dephased = run_open_loop([0.0, 0.0], {"Z0": -500.0})
    assert dephased.purity[-1] > 1e100
    np.testing.assert_allclose(dephased.energy, -3, rtol=0, atol=1e-14)


@pytest.mark.parametrize(
    ("problem", "noise"),
    [
        (tq.generate("path:2"), {"X0 Y1": 0.1}),
        (tq.generate("ring:11"), {"Y0": 0.1}),
        (tq.spin_glass(10, seed=1), {"Y0 X4": 0.1, "D1": 0.1}),
        (tq.hamiltonian({f"{a}{q} {a}{q + 1}": 1.0 for q in range(7) for a in "XYZ"} | {"Z0": 0.3}), {"Y0": 0.1}),
    ],
)
def test_the_memory_estimate_covers_the_peak(problem, noise):
    build, workload, steps = built(problem, tq.FQA(), noise)

    def run():
        engine = build()
        engine.advance(steps, None)
        engine.observe()
        next(engine.walk(10))

    run()  # This loads the kernels.
    tracemalloc.start()
    run()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak <= cost.memory(workload, 1) <= 1.1 * peak + 4e6


def test_estimates_are_finite_for_any_size_and_need_no_numba():
    code = """
import math, sys, tnnafqa as tq
from tnnafqa.engines.base import Workload
from tnnafqa.engines.dense.density import cost
job = Workload(tq.generate("path:2000"), (), (((0, "X"), (1, "X")),), 0.1, 41, False, None, None, 0, 0, *[False] * 4)
assert math.isfinite(cost.memory(job, 2)) and math.isfinite(cost.seconds(job))
assert "numba" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", code], check=True, timeout=60)
