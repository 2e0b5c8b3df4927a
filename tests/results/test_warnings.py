import warnings

import networkx as nx
import numpy as np
import pytest

import tnnafqa as tq

PATH, PAPER = tq.generate("path:5"), tq.NAFQA(layers=41, controls=["Y2"])
HEAVY = tq.maxcut(nx.Graph((i, i + 1, {"weight": 1000}) for i in range(4)))
THREE = tq.NAFQA(layers=41, controls=["Y1", "Y2", "Y3"])
WIDE = tq.maxcut(nx.complete_bipartite_graph(36, 36))
EARLY = tq.NAFQA(layers=25, controls=["Y2"])
SHORT, LONG, CUBIC = map(tq.generate, ["path:12", "path:50", "regular:12,3"])

CASES = {
    "overshoot": ("overshoot", (PATH, PAPER, None), (PATH, EARLY, None)),
    "gain": ("unstable", (LONG, tq.FQA(layers=16, gain=1), None), (LONG, tq.FQA(), None)),
    "dt": ("unstable", (HEAVY, tq.FQA(), None), (HEAVY.normalized(), tq.FQA(), None)),
    "mps": ("truncation", (CUBIC, tq.FQA(), tq.MPS(4)), (CUBIC, tq.FQA(), tq.MPS())),
    "mpo": ("truncation", (SHORT, tq.FQA(), tq.MPO(6)), (SHORT, tq.FQA(), tq.MPO(32))),
    "signs": ("sampling", (PATH, THREE, tq.Statevector(16)), (PATH, EARLY, tq.Statevector())),
    "wide": ("uncertified", (WIDE, tq.FQA(0.01, 1), tq.MPS(2)), (PATH, tq.FQA(), None)),
}  # fmt: skip


@pytest.mark.parametrize(("code", "loud", "quiet"), CASES.values(), ids=CASES)
def test_each_warning_fires_and_stays_quiet(code, loud, quiet):
    with pytest.warns(tq.SimulationWarning) as caught:
        result = tq.simulate(*loud[:2], method=loud[2], seed=0)
    assert f"{code}: {result.warnings[code]}" in [str(warning.message) for warning in caught]
    assert code in str(result)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert tq.simulate(*quiet[:2], method=quiet[2], seed=0).warnings == {}


@pytest.mark.parametrize("method", [tq.Dense(), tq.MPO(), tq.MPS()], ids=["dense", "mpo", "mps"])
def test_the_overshoot_is_the_first_unphysical_layer_and_is_never_clipped(method):
    exact = tq.simulate(PATH, PAPER, observables=["Z1 Z2"])
    first = int(np.argmax(exact.observables["Z1 Z2"] < -1))
    whole = tq.simulate(PATH, PAPER, method=method, seed=1)
    stopped = tq.simulate(PATH, PAPER, method=method, seed=1, stop_at_overshoot=True)
    assert whole.overshoot_layer == stopped.overshoot_layer == stopped.layers == len(stopped.beta) == first == 30
    np.testing.assert_array_equal(stopped.energy, whole.energy[:31])
    assert whole.ratio[-1] > 1.02


def test_a_physical_run_never_overshoots():
    result = tq.simulate(PATH, tq.FQA(layers=150), noise=tq.Noise({"Y2": 1e-4}), method=tq.MPO(3))
    assert result.overshoot_layer is None
    assert "truncation" in result.warnings


def test_long_strings_on_the_mpo_warn_but_do_not_overshoot():
    """ΠX commutes with every layer and with an X channel, so it stays at 1."""
    protocol, parity = tq.NAFQA(layers=41, controls=["X25"], threshold=-0.001), {"parity": "X" * 50}
    result = tq.simulate(LONG, protocol, method=tq.MPO(32), observables=parity)
    assert abs(result.observables["parity"] - 1).max() > 0.01
    assert list(result.warnings) == ["truncation"]
    assert "<parity> may be off" in result.warnings["truncation"]
    assert tq.simulate(LONG, protocol, method=tq.MPO(32)).warnings == {}
    assert isinstance(tq.simulate(LONG, tq.NAFQA(layers=1, controls=["X25"]), observables=parity).method, tq.MPS)


def test_a_long_easy_chain_does_not_hide_the_truncation_of_a_hard_corner():
    graph = nx.disjoint_union(nx.random_regular_graph(3, 12, seed=0), nx.path_graph(300))
    replay = tq.Replay(tq.simulate(CUBIC, tq.FQA()).schedule)
    result = tq.simulate(tq.maxcut(graph), replay, method=tq.MPS(8), observables=["Z0 Z5"])
    assert "truncation" in result.warnings


def test_feedback_on_sampling_noise_warns_though_no_rate_is_negative():
    problem, protocol = tq.generate("path:4"), tq.FQA(layers=100)
    noise = tq.Noise.depolarizing(4, 0.15)
    sampled = tq.simulate(problem, protocol, noise=noise, method=tq.Statevector(16, 16), seed=0)
    exact = tq.simulate(problem, protocol, noise=noise)
    assert (exact.energy - sampled.energy)[-20:].mean() > 2 * sampled.energy_stderr[-20:].mean()
    assert "follows each replica's sampling noise" in sampled.warnings["sampling"]
    assert tq.simulate(problem, tq.Replay(exact.schedule), noise=noise, method=sampled.method, seed=0).warnings == {}


@pytest.mark.parametrize(("rate", "codes"), [(1e-4, ["sampling"]), (0.05, [])])
def test_independent_trajectories_that_hardly_jump_have_no_error_bar(rate, codes):
    method = tq.Statevector(sampler="independent")
    result = tq.simulate(PATH, tq.FQA(layers=20), noise=tq.Noise({"X0": rate}), method=method, seed=0)
    assert list(result.warnings) == codes


@pytest.mark.parametrize(("layers", "chaotic"), [(100, True), (40, False)])
def test_lcdfs_warns_where_rounding_decides_the_run(layers, chaotic):
    problem, protocol = tq.generate("path:6"), tq.LCDFS(layers=layers, limit=10)
    first, second = (tq.simulate(problem, protocol, noise=tq.Noise.depolarizing(6, 0.02 + d)) for d in (0, 1e-13))
    assert (abs(first.ratio - second.ratio).max() > 1e-6) == ("unstable" in first.warnings) == chaotic
