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
