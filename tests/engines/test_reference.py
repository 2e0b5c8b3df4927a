"""Every engine against values that were computed by other code."""

import numpy as np
import pytest
from support import CASES, assert_within_errors, reference_job

import tnnafqa as tq

TROTTER = [name for name in CASES if "continuous" not in name]
CONTINUOUS = [name for name in CASES if "continuous" in name]


def assert_matches(result, expected, tolerance):
    for name in ("energy", "success", "purity", "beta", "overhead"):
        if name in expected:
            np.testing.assert_allclose(getattr(result, name), expected[name], rtol=0, atol=tolerance, err_msg=name)
    assert set(result.rates) == set(expected["rates"])
    for label, rates in expected["rates"].items():
        np.testing.assert_allclose(result.rates[label], rates, rtol=0, atol=tolerance)
    assert result.ground.energy == pytest.approx(expected["ground_energy"], abs=1e-12)
    assert not result.energy_stderr.any()


@pytest.mark.parametrize(("method", "tolerance"), [(tq.Dense(), 1e-9), (tq.MPO(), 1e-6)], ids=["dense", "mpo"])
@pytest.mark.parametrize("name", TROTTER)
def test_trotter_cases(name, method, tolerance):
    problem, protocol, noise, expected = reference_job(name)
    assert_matches(tq.simulate(problem, protocol, noise=noise, method=method, purity=True), expected, tolerance)


@pytest.mark.parametrize("method", [tq.Dense(), tq.MPO()], ids=["dense", "mpo"])
@pytest.mark.parametrize("name", CONTINUOUS)
def test_continuous_cases(name, method):
    problem, protocol, noise, expected = reference_job(name, substeps=150)
    assert_matches(tq.simulate(problem, protocol, noise=noise, method=method, purity=True), expected, 1e-6)


@pytest.mark.parametrize("name", CONTINUOUS)
def test_default_substeps(name):
    problem, protocol, noise, expected = reference_job(name)
    energy = tq.simulate(problem, protocol, noise=noise, method=tq.Dense()).energy
    assert np.abs(energy - expected["energy"]).max() < 1e-4 * problem.qubits


@pytest.mark.parametrize("method", [tq.MPS(), tq.Statevector(trajectories=256)], ids=["mps", "statevector"])
@pytest.mark.parametrize("name", CASES)
def test_trajectories(name, method):
    problem, protocol, noise, expected = reference_job(name)
    result = tq.simulate(problem, protocol, noise=noise, method=method, seed=1)
    # Beside sampling there is the default cutoff, and in continuous form the default substeps.
    assert_within_errors(result, expected, floor=1e-4 * problem.qubits if name in CONTINUOUS else 1e-5)


@pytest.mark.parametrize("name", ["path5-noisy", "path5-nafqa", "glass3-damping"])
def test_the_independent_sampler(name):
    problem, protocol, noise, expected = reference_job(name)
    method = tq.Statevector(trajectories=1024, sampler="independent")
    result = tq.simulate(problem, protocol, noise=noise, method=method, seed=1)
    assert_within_errors(result, expected)


@pytest.mark.parametrize(("controls", "ratio", "amplitude"), [(None, 0.829, 0.529), (["Y2"], 0.977, 0.6425)])
def test_the_papers_figures(controls, ratio, amplitude):
    settings = {"layers": 41, "evolution": "continuous"}
    result = tq.simulate(
        tq.generate("path:5"), tq.NAFQA(controls=controls, **settings) if controls else tq.FQA(**settings)
    )
    assert result.ratio[41] == pytest.approx(ratio, abs=5e-4)
    assert np.sqrt(result.success[41] / 2) == pytest.approx(amplitude, abs=5e-4)


LARGE = [
    ("path:100", tq.FQA(layers=41), None, 0.838731),
    ("path:50", tq.NAFQA(layers=41, controls=["Y25"]), None, 0.851285),
    ("path:100", tq.NAFQA(layers=41, controls=["Y*"], threshold=-0.02), None, 0.90282),
    ("path:100", tq.FQA(layers=41), tq.Noise.depolarizing(100, 0.005), 0.810444),
]


@pytest.mark.parametrize(("bond", "tolerance"), [(32, 3e-4), (64, 2e-5)])
@pytest.mark.parametrize(("problem", "protocol", "noise", "ratio"), LARGE)
def test_the_mpo_beyond_diagonalisation(problem, protocol, noise, ratio, bond, tolerance):
    result = tq.simulate(tq.generate(problem), protocol, noise=noise, method=tq.MPO(bond))
    assert result.ratio[-1] == pytest.approx(ratio, abs=tolerance)
    assert "truncation" not in result.warnings


def test_trajectories_beyond_diagonalisation():
    ideal = tq.simulate(tq.generate("path:100"), LARGE[0][1], method=tq.MPS())
    assert (ideal.ratio[-1], ideal.replicas, ideal.warnings) == (pytest.approx(0.838731, abs=1e-5), 1, {})
    result = tq.simulate(tq.generate("path:50"), LARGE[1][1], method=tq.MPS(trajectories=32), seed=0)
    assert abs(result.ratio[-1] - 0.851285) < 3 * result.ratio_stderr[-1] < 1e-3
