import dataclasses

import networkx as nx
import numpy as np
import pytest
from scipy.linalg import expm
from support import assert_same_bits, assert_within_errors, matrix, random_graph

import tnnafqa as tq

PATH = tq.generate("path:5")
GLASS = tq.ising(random_graph(1, 5, 7))
NOISE = tq.Noise({"X0": 0.02, "Z1 Z2": 0.03, "D3": 0.04})


def test_the_automatic_gain():
    assert tq.simulate(PATH, tq.FQA(layers=1)).gain == 1
    weights = [(16 if " " in label else 4) * abs(value) for label, value in GLASS.hamiltonian.items()]
    assert tq.simulate(GLASS, tq.FQA(dt=0.2, layers=1)).gain == pytest.approx(3 / (0.2 * sum(weights)))


def test_rates_per_layer_are_divided_by_dt():
    runs = [
        tq.simulate(PATH, tq.FQA(0.05, 5), noise=n) for n in (tq.Noise({"Y1": 0.01}, "layer"), tq.Noise({"Y1": 0.2}))
    ]
    np.testing.assert_allclose(runs[0].energy, runs[1].energy, atol=1e-14)


def test_phase_damping_decays_coherence_at_half_its_rate():
    problem = tq.hamiltonian({"Z1": 1.0})
    protocol = tq.Replay(tq.Schedule(0.1, np.zeros(10)))
    result = tq.simulate(problem, protocol, noise=tq.Noise.damping(2, 0.3, 0.4), observables=["X0", "Z0"])
    assert result.observables["X0"][-1] == pytest.approx(np.exp(-0.15 - 0.2))
    assert result.observables["Z0"][-1] == pytest.approx(1 - np.exp(-0.3))


def test_the_overhead_is_unknown_once_damping_is_engineered():
    kept = tq.simulate(GLASS, tq.NAFQA(layers=4, controls=["Y1"], uncontrolled="keep"), noise=NOISE)
    cancelled = tq.simulate(GLASS, tq.NAFQA(layers=4, controls=["Y1"]), noise=NOISE)
    assert kept.overhead[-1] == pytest.approx(np.exp(0.14 * np.maximum(-kept.rates["Y1"], 0).sum()))
    np.testing.assert_array_equal(cancelled.overhead, [1, 1, np.nan, np.nan, np.nan])


def test_lcdfs_removes_the_rise_while_gamma_is_unclipped():
    settings = {"dt": 0.01, "layers": 250, "gain": 1}
    job = {"problem": PATH, "noise": tq.Noise.depolarizing(5, 0.03)}
    plain = tq.simulate(protocol=tq.FQA(**settings), **job)
    steered = tq.simulate(protocol=tq.LCDFS(**settings, limit=2.0), **job)
    assert 0 < abs(steered.fields["gamma"]).max() < 2.0
    assert np.diff(plain.energy).max() > 1e-4
    assert np.diff(steered.energy).max() < 1e-12


def test_lcdfs_clips_and_survives_a_vanishing_denominator():
    noise = tq.Noise({"Y1": 0.3})
    assert abs(tq.simulate(PATH, tq.LCDFS(layers=20, limit=0.001), noise=noise).fields["gamma"]).max() == 0.001
    # i[X0, H_p] is odd under the global spin flip, which the state is even under.
    result = tq.simulate(tq.generate("path:3"), tq.LCDFS(layers=9, control={"Y0": 1.0}), noise=noise)
    assert not result.fields["gamma"].any()
    with pytest.raises(tq.InputError, match="commutes"):
        tq.simulate(PATH, tq.LCDFS(control={"Z0": 1.0}))


def test_the_second_order_expansion():
    rng = np.random.default_rng(0)
    state = rng.normal(size=32) + 1j * rng.normal(size=32)
    state /= np.linalg.norm(state)
    h, d = matrix(GLASS.hamiltonian, 5), matrix(GLASS.driver, 5)
    operators = tq.SecondOrderFQA().operators(tq.System(GLASS, {}, 1.0))
    a, b, c = (np.vdot(state, matrix(operators[name], 5) @ state).real for name in "ABC")

    def remainder(dt, beta=0.7):
        after = expm(-1j * dt * beta * d) @ expm(-1j * dt * h) @ state
        change = np.vdot(after, h @ after).real - np.vdot(state, h @ state).real
        return change - beta * dt * (a + dt * c) - (beta * dt) ** 2 * b

    assert remainder(2e-3) / remainder(1e-3) == pytest.approx(8, rel=0.05)


def test_second_order_feedback_survives_a_step_that_breaks_the_first():
    first, second = (tq.simulate(PATH, law(dt=0.2, gain=1)) for law in (tq.FQA, tq.SecondOrderFQA))
    assert "unstable" in first.warnings
    assert "unstable" not in second.warnings
    assert second.ratio[-1] > first.ratio[-1]


def test_per_term_controls_are_the_local_gradients():
    signal = {"A": tq.i_commutator({"X2": -1.0}, GLASS.hamiltonian)}
    result = tq.simulate(GLASS, tq.PerTermFQA(layers=9, gain=0.5), observables=signal)
    np.testing.assert_allclose(result.fields["X2"][1:], -0.5 * result.observables["A"][1:-1], atol=1e-13)
    assert (np.diff(result.energy) < 1e-12).all()


@dataclasses.dataclass(frozen=True)
class Momentum(tq.FeedbackLaw):
    """Uses the previous controls, a field, a rate, and cancels in odd layers only."""

    memory: float = 0.5

    def operators(self, system):
        return {"A": tq.i_commutator(system.problem.driver, system.problem.hamiltonian)}

    def fields(self, system):
        return {"push": {"Y0 Z3": 1.0}}

    def channels(self, system):
        return ["IIYII"]

    def decide(self, system, reading):
        beta = self.memory * reading.previous.beta - system.gain * reading["A"] / 2
        return tq.Controls(beta, {"IIYII": -0.05}, {"push": 0.1}, cancel=reading.layer % 2 == 0)


LAWS = [
    tq.FQA(layers=8), tq.NAFQA(layers=8, controls=["Y1", "D0"]), tq.LCDFS(layers=8, limit=0.2),
    tq.LCDFS(layers=4, evolution="continuous"), tq.PerTermFQA(layers=8), tq.SecondOrderFQA(layers=8),
    Momentum(layers=8),
]  # fmt: skip


@pytest.mark.parametrize("law", LAWS, ids=lambda law: type(law).__name__)
def test_every_law_runs_on_every_engine_and_replays(law):
    exact = tq.simulate(GLASS, law, noise=NOISE, method=tq.Dense())
    for protocol, method in (
        (law, tq.MPO()),
        (tq.Replay(exact.schedule), tq.Dense()),
        (tq.Replay(exact.schedule), tq.MPO()),
    ):
        result = tq.simulate(GLASS, protocol, noise=NOISE, method=method)
        np.testing.assert_allclose(result.energy, exact.energy, rtol=0, atol=1e-7)
        np.testing.assert_allclose(result.overhead, exact.overhead, atol=1e-7)
    for method in (tq.MPS(trajectories=32), tq.Statevector()):
        assert_within_errors(tq.simulate(GLASS, law, noise=NOISE, method=method, seed=0), exact, floor=1e-5)


def test_a_schedule_moves_to_other_noise_and_a_larger_problem():
    schedule = tq.simulate(tq.generate("ring:8"), tq.FQA(layers=3), noise=tq.Noise({"X0": 0.1})).schedule
    small, large = (tq.simulate(tq.generate(f"ring:{n}"), tq.Replay(schedule)) for n in (10, 40))
    np.testing.assert_allclose(large.ratio, small.ratio, atol=1e-6)
    assert small.purity[-1] == 1
    assert np.isnan(small.gain)


def test_a_named_channel_overrides_a_wildcard():
    result = tq.simulate(PATH, tq.Replay(tq.Schedule(0.1, [0, 0], {"Y3": [1, 2], "Y*": 0.5})))
    assert {label: list(rates) for label, rates in result.rates.items()} == {
        f"Y{q}": [1, 2] if q == 3 else [0.5, 0.5] for q in range(5)
    }


def test_shot_noise_is_seeded_and_has_the_binomial_size():
    problem = tq.maxcut(nx.path_graph(2))
    protocol = tq.FQA(layers=2, gain=1, shots=400)
    assert_same_bits(tq.simulate(problem, protocol, seed=1), tq.simulate(problem, protocol, seed=1))
    betas = [tq.simulate(problem, protocol, seed=seed).beta[1] for seed in range(200)]
    signal = np.sin(0.07)  # <Y0 Z1> and <Z0 Y1> after one layer
    assert np.std(betas) == pytest.approx(np.sqrt(2 * (1 - signal**2) / 400), rel=0.15)
    assert np.mean(betas) == pytest.approx(-2 * signal, abs=0.015)
    sampled = tq.simulate(problem, protocol, method=tq.MPS(), seed=1)
    assert (sampled.replicas, sampled.energy_stderr[1]) == (8, 0)
    assert sampled.energy_stderr[2] > 0
    assert np.isnan(tq.simulate(problem, protocol).energy_stderr[2])


@dataclasses.dataclass(frozen=True)
class Returning(tq.FQA):
    value: object = None

    def decide(self, system, reading):
        return self.value


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: tq.FQA(dt=0), "dt"),
        (lambda: tq.FQA(dt=float("nan")), "nan"),
        (lambda: tq.FQA(layers=2.5), "2.5"),
        (lambda: tq.FQA(gain="big"), "'big'"),
        (lambda: tq.FQA(gain=-1), "-1"),
        (lambda: tq.FQA(substeps=3), "continuous"),
        (lambda: tq.FQA(evolution="continous"), "did you mean 'continuous'"),
        (lambda: tq.FQA(shots=0), "shots"),
        (lambda: tq.NAFQA(), "controls"),
        (lambda: tq.NAFQA(controls=["Q1"]), "Q1"),
        (lambda: tq.NAFQA(controls=["Y1"], threshold=0.1), "-0.1"),
        (lambda: tq.NAFQA(controls=["Y1"], uncontrolled="drop"), "drop"),
        (lambda: tq.LCDFS(limit=0), "limit"),
        (lambda: tq.Noise({"X0": float("inf")}), "inf"),
        (lambda: tq.Noise({"D0 D1": 1}), "one qubit"),
        (lambda: tq.Schedule(0.1, []), "beta"),
        (lambda: tq.Schedule(0.1, [0, float("nan")]), "layer 2"),
        (lambda: tq.Schedule(0.1, [0, 1], {"Y0": [1]}), "2 values"),
        (lambda: tq.Schedule(0.1, [0], fields={"g": [1]}), "operator"),
        (lambda: tq.Replay([0, 1]), "Schedule"),
        (lambda: tq.simulate(PATH, tq.NAFQA(controls=["Y5"])), "0 to 4"),
        (lambda: tq.simulate(PATH, tq.NAFQA(controls=["IIY"])), "3 letters"),
        (lambda: tq.simulate(PATH, tq.FQA(), noise=tq.Noise({"D9": 0.0})), "D9"),
        (lambda: tq.simulate(PATH, tq.FQA(), noise=tq.Noise({"XI": 0.1})), "2"),
        (lambda: tq.simulate(PATH, Returning(value=0.5)), "Controls"),
        (lambda: tq.simulate(PATH, Returning(value=tq.Controls(float("nan")))), "nan"),
        (lambda: tq.simulate(PATH, Returning(value=tq.Controls(rates={"Y0": 1}))), "channels"),
        (lambda: tq.simulate(PATH, Returning(value=tq.Controls(fields={"g": 1}))), "fields"),
    ],
)
def test_bad_protocols_and_noise(build, message):
    with pytest.raises(tq.InputError, match=message):
        build()
