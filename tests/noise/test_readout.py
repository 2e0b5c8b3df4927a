"""Readout error: in `Noise`, in the feedback and in samples."""

import json

import numpy as np
import pytest
from click.testing import CliRunner

import tnnafqa as tq
from tnnafqa.cli import main

PATH = tq.generate("path:3")


def test_it_follows_the_noise_through_every_change():
    noise = tq.Noise({"X7": 0.01}, readout={7: 0.02, np.int64(4): 0.5})
    assert repr(noise) == "Noise(rates={'X7': 0.01}, per='time', readout={4: 0.5, 7: 0.02})"
    assert noise.qubits == (4, 7)
    assert noise.per_layer(0.5).per_time(0.5) == noise != tq.Noise(noise.rates)
    assert noise.remap([7]).readout == {0: 0.02}
    assert hash(tq.Noise({}, readout={})) == hash(tq.Noise({}))


@pytest.mark.parametrize("readout", [0.1, [0.1], {0: -0.1}, {0: 1.1}, {0: np.nan}, {"0": 0.1}, {-1: 0.1}, {3: 0.1}])
def test_a_bad_one_is_refused(readout):
    with pytest.raises(tq.InputError, match="readout"):
        tq.simulate(PATH, tq.FQA(layers=1), noise=tq.Noise({}, readout=readout))


@pytest.mark.parametrize("method", [tq.Dense(), tq.MPS(), tq.PEPO()], ids=lambda method: type(method).__name__)
def test_an_even_one_acts_on_the_feedback_as_a_gain_does(method):
    # Every string of the signal has two factors.
    noise = tq.Noise({}, readout=dict.fromkeys(range(3), 0.1))
    misread = tq.simulate(PATH, tq.FQA(layers=10, gain=1), noise=noise, method=method)
    np.testing.assert_allclose(misread.energy, tq.simulate(PATH, tq.FQA(layers=10, gain=0.64)).energy, atol=1e-8)


def test_each_string_that_a_law_reads_has_the_errors_of_its_own_qubits():
    law = tq.NAFQA(layers=6, controls=["Y0"], threshold=-10)
    run = tq.simulate(PATH, law, noise=tq.Noise({}, readout={0: 0.1, 2: 0.3}), observables=["Z0 Z1"])
    np.testing.assert_allclose(run.rates["Y0"][1:], 0.8 * run.observables["Z0 Z1"][1:-1], atol=1e-12)
    assert abs(run.rates["Y0"][-1]) > 0.01


def test_samples_are_misread_and_the_series_are_not():
    problem = tq.hamiltonian({"Z0": 1.0, "Z1": 2.0, "Z2": 4.0}, initial="010")
    noise = tq.Noise({}, readout={0: 1.0, 1: 0.25})
    run = tq.simulate(problem, tq.Replay(tq.Schedule(0.1, [0.0])), noise=noise, samples=4000, seed=1)
    assert [(sample.bitstring, sample.energy) for sample in run.samples] == [("110", 1.0), ("100", 5.0)]
    assert run.samples[1].draws == pytest.approx(1000, abs=100)
    assert run.energy[-1] == pytest.approx(3)


def test_misread_samples_are_not_blamed_on_loops():
    noise = tq.Noise({}, readout=dict.fromkeys(range(12), 0.2))
    run = tq.simulate(tq.generate("path:12"), tq.FQA(layers=15), noise=noise, method=tq.PEPS(), samples=2000, seed=1)
    assert run.warnings == {}


def test_it_is_stored_and_tells_jobs_apart(tmp_path):
    noise = tq.Noise({"X0": 0.01}, readout={2: 0.1})
    tq.simulate(PATH, tq.FQA(layers=3), noise=noise, checkpoint=tmp_path / "run.npz").save(tmp_path / "run.nc")
    assert tq.load(tmp_path / "run.nc").noise == noise
    with pytest.raises(tq.InputError, match="noise"):
        tq.simulate(PATH, tq.FQA(layers=3), noise=tq.Noise(noise.rates), checkpoint=tmp_path / "run.npz")


def test_a_file_keeps_its_numbers_and_says_what_it_leaves_out(tmp_path):
    (tmp_path / "noise.json").write_text('{"per": "time", "rates": {"X0": 0.01}, "readout": {"0": 0.1}}')
    with pytest.warns(tq.SimulationWarning, match="'readout' is not read"):
        assert tq.read_noise(tmp_path / "noise.json") == tq.Noise({"X0": 0.01})


def test_the_option():
    def run(text):
        return CliRunner().invoke(main, ["run", "path:3", "--layers", "2", "--json", "--readout", text])

    assert json.loads(run("0.1").stdout)["noise"]["readout"] == {"0": 0.1, "1": 0.1, "2": 0.1}
    assert json.loads(run("2=0.1, 0=0.2").stdout)["noise"]["readout"] == {"0": 0.2, "2": 0.1}
    assert {run(text).exit_code for text in ("a", "2", "0=0.1,0=0.2", "0=0.1,0.2", "3=0.1", "0,1")} == {2}
