"""The warnings of shot noise, of feedback that does nothing, and of a ratio that misleads."""

import dataclasses

import numpy as np
import pytest

import tnnafqa as tq

PATH = tq.generate("path:4")
HOPPING = {f"{letter}{q} {letter}{q + 1}": 1.0 for q in range(3) for letter in "XY"}
STUCK = dataclasses.replace(PATH.replace(driver=HOPPING, initial="0000"), split="sites")
LAWS = [tq.FQA(), tq.SecondOrderFQA(), tq.PerTermFQA(), tq.LCDFS(), tq.NAFQA(controls=["Z1"])]
CHAIN = {"Z0 Z1": 1.0, "Z1 Z2": 1.0}


def name_of(value):
    return type(value).__name__


@dataclasses.dataclass(frozen=True)
class Cancelling(tq.FQA):
    def decide(self, system, reading):
        return tq.Controls(-system.gain * reading["A"], cancel=True)


@pytest.mark.parametrize("law", [tq.NAFQA(layers=20, controls=["Y*"], threshold=-0.02), Cancelling(layers=20)])
def test_shot_noise_that_the_overhead_magnifies_warns(law):
    problem, law = tq.generate("path:6"), dataclasses.replace(law, shots=1000)
    loud = tq.simulate(problem, law, noise=tq.Noise.depolarizing(6, 0.5), seed=0)
    assert abs(loud.beta).max() > 1e3
    # Layer s is decided from a reading that bears the overhead of the layers before it.
    first = int(np.argmax(loud.overhead > np.sqrt(1000))) + 1
    assert f"1,000 shots beyond the range of a Pauli string, so from layer {first} " in loud.warnings["unstable"]
    assert tq.simulate(problem, law, noise=tq.Noise.depolarizing(6, 0.005), seed=0).warnings == {}


@pytest.mark.parametrize("law", LAWS, ids=name_of)
def test_every_law_says_when_it_has_stalled(law):
    assert list(tq.simulate(STUCK, law).warnings) == ["stalled"]


@pytest.mark.parametrize("method", [tq.Statevector(), tq.MPS(), tq.MPO(), tq.PEPS(), tq.PEPO()], ids=name_of)
def test_a_stall_is_seen_on_every_engine(method):
    result = tq.simulate(STUCK.replace(initial="0011"), tq.FQA(layers=10), method=method)
    assert "stalled" in result.warnings


def test_noise_does_not_hide_a_stall():
    assert "stalled" in tq.simulate(STUCK, tq.FQA(), noise=tq.Noise({"X1": 0.1})).warnings
    shaken = tq.simulate(STUCK.replace(driver={"X0 X1": 1.0, "Y0 Y1": 1.0}), tq.FQA(shots=100), seed=0)
    assert shaken.beta.any()
    assert "stalled" in shaken.warnings


@pytest.mark.parametrize("law", LAWS, ids=name_of)
@pytest.mark.parametrize(
    "changes", [{}, {"layers": 1}, {"layers": 2}, {"layers": 3}, {"dt": 1e-5}, {"dt": 1e-15}, {"gain": 1e-14}], ids=str
)
def test_a_run_that_is_only_short_or_slow_has_not_stalled(law, changes):
    assert "stalled" not in tq.simulate(PATH, dataclasses.replace(law, **changes)).warnings


def test_a_replay_has_no_feedback_to_stall_and_rates_alone_can_move_a_state():
    assert tq.simulate(STUCK, tq.Replay(tq.Schedule(0.07, np.zeros(20)))).warnings == {}
    heated = tq.simulate(STUCK, tq.NAFQA(controls=["Y1"]))
    assert abs(heated.beta).max() < 1e-12
    assert heated.energy[-1] < heated.energy[0] - 0.5
    assert "stalled" not in heated.warnings


@pytest.mark.parametrize(
    ("terms", "words"),
    [
        ({"I": 10, **CHAIN}, "E_min ≥ 0 (it is 8)"),
        ({"I": 2, **CHAIN}, "E_min ≥ 0 (it is 0)"),
        ({"I": 0.3, "Z0 Z1": 0.1, "Z1 Z2": 0.2}, "E_min ≥ 0 (it is 0)"),
        ({"I": -98, **CHAIN}, "even the worst state has r ≥ 0.96"),
    ],
)
def test_a_ratio_that_misleads_says_why(terms, words):
    result = tq.simulate(tq.hamiltonian(terms), tq.FQA(layers=10))
    assert list(result.warnings) == ["ratio"]
    assert words in result.warnings["ratio"]
    assert words in str(result)
    assert "overshoot" not in str(result)
    assert np.isnan(result.ratio).all() == ("it is 0" in words)


@pytest.mark.parametrize("problem", [tq.generate("complete:8"), tq.hamiltonian({"I": 1, **CHAIN})])
def test_an_ordinary_constant_leaves_the_ratio_alone(problem):
    assert "ratio" not in tq.simulate(problem, tq.FQA(layers=3)).warnings


def test_oscillation_on_a_network_says_that_the_estimate_may_be_far_too_small():
    problem, law = tq.generate("path:14"), tq.FQA(layers=20, gain=3)
    exact, truncated = (tq.simulate(problem, law, method=method).warnings for method in (tq.Dense(), tq.MPS()))
    assert "β oscillates" in exact["unstable"]
    assert "ratio_error" not in exact["unstable"]
    assert truncated["unstable"].endswith("far more than ratio_error")
    assert "ratio_error" in tq.simulate(tq.generate("path:40"), law).warnings["unstable"]


def test_a_beta_that_turns_the_spins_right_round_warns_though_it_does_not_alternate():
    problem = tq.generate("path:8")
    wild = tq.simulate(problem, tq.FQA(layers=3, gain=200))
    assert f"β turns a spin by {2 * 0.07 * abs(wild.beta).max():.3g} radians" in wild.warnings["unstable"]
    assert tq.simulate(problem, tq.Replay(wild.schedule)).warnings == {}
    assert tq.simulate(problem, tq.FQA(layers=3, gain=5)).warnings == {}
