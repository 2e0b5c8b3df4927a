"""Error bars cover the jumps that no replica has drawn."""

import numpy as np
import pytest
from support import assert_same_bits

import tnnafqa as tq

PATH, LAW = tq.generate("path:5"), tq.FQA(layers=20)
RARE = tq.Noise({"X0": 0.2, "X1": 0.2, "Z3": 5e-4})
PARITY = {"parity": "XXXXX"}


def test_a_rare_channel_that_alone_breaks_a_symmetry():
    """Each of the 20 layers multiplies the parity by exp(−2·dt·Γ)."""
    exact, never_drawn = np.exp(-2 * 1.4 * 5e-4), 0
    for seed in range(12):
        result = tq.simulate(PATH, LAW, noise=RARE, method=tq.Statevector(), observables=PARITY, seed=seed)
        value, error = result.observables["parity"][-1], result.observables_stderr["parity"][-1]
        assert abs(value - exact) < 2.36 * error < 0.01
        never_drawn += value == pytest.approx(1, abs=1e-12)
    assert never_drawn


@pytest.mark.parametrize("sampler", ["branching", "independent"])
@pytest.mark.parametrize("kind", [tq.Statevector, tq.MPS, tq.PEPS])
@pytest.mark.parametrize("channel", ["X2", "D2"])
def test_every_quantity_is_covered_where_only_the_rare_channel_moves_it(kind, sampler, channel):
    problem = tq.hamiltonian({"Z0 Z1": -1.0, "Z1 Z2": -1.0, "Z2": 0.5}, initial="111")
    noise = tq.Noise({"Z0": 1.0, "Z1": 1.0, channel: 1e-5})
    job = {"protocol": tq.Replay(tq.Schedule(0.1, np.zeros(8))), "noise": noise, "observables": ["Z2", "correlations"]}
    exact = tq.simulate(problem, **job, method=tq.Dense())
    result = tq.simulate(problem, **job, method=kind(trajectories=4, sampler=sampler), seed=0)
    pairs = [(result.observables["Z2"] - exact.observables["Z2"], result.observables_stderr["Z2"])]
    for name in ("energy", "ratio", "success", "correlations"):
        pairs.append((getattr(result, name) - getattr(exact, name), getattr(result, f"{name}_stderr")))
    for deviation, error in pairs:
        assert abs(deviation[-1]).max() > 1e-6
        assert (abs(deviation) <= 1.01 * error + 1e-12).all()
        assert error.max() < 5 * abs(deviation).max()


def test_the_first_layers_are_covered_before_any_jump_is_drawn():
    law, noise = tq.FQA(layers=6), tq.Noise.depolarizing(5, 0.002)
    exact = tq.simulate(PATH, law, noise=noise, method=tq.Dense(), observables=PARITY).observables["parity"]
    outside = []
    for seed in range(20):
        method = tq.Statevector(sampler="independent")
        result = tq.simulate(PATH, law, noise=noise, method=method, observables=PARITY, seed=seed)
        outside.append((abs(result.observables["parity"] - exact) > 2.36 * result.observables_stderr["parity"])[1:])
    assert np.mean(outside) < 0.1


@pytest.mark.parametrize(
    ("law", "noise"), [(tq.NAFQA(layers=25, controls=["Y2"]), None), (LAW, tq.Noise.depolarizing(5, 0.02))]
)
def test_an_ordinary_run_keeps_the_spread_of_its_replicas(law, noise, monkeypatch):
    job = {"noise": noise, "method": tq.Statevector(), "seed": 0}
    result = tq.simulate(PATH, law, **job)
    monkeypatch.setattr("tnnafqa.running.assembly.undrawn_jumps", lambda *_: None)
    assert_same_bits(result, tq.simulate(PATH, law, **job))


def test_a_resumed_run_remembers_what_was_drawn(tmp_path):
    job = {"noise": RARE, "method": tq.Statevector(8), "observables": PARITY, "seed": 2}
    tq.simulate(PATH, tq.FQA(layers=12), **job, checkpoint=tmp_path / "c")
    resumed, whole = tq.simulate(PATH, LAW, **job, checkpoint=tmp_path / "c"), tq.simulate(PATH, LAW, **job)
    assert_same_bits(resumed, whole)
    assert resumed.observables["parity"][-1] == pytest.approx(1, abs=1e-12)
    assert resumed.observables_stderr["parity"][-1] == pytest.approx(1.4e-3)
    np.testing.assert_array_equal(resumed.observables_stderr["parity"], whole.observables_stderr["parity"])
