"""Plots show the result's own numbers, and keep names as text."""

import dataclasses
import sys
from pathlib import Path

import matplotlib
import numpy as np
import pytest
from click.testing import CliRunner

import tnnafqa as tq
from tnnafqa.cli import main

ODD = r"_=$\notacommand{$"


@pytest.fixture(autouse=True)
def _in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def run():
    protocol = tq.NAFQA(layers=25, controls=["Y1"], threshold=-0.5)
    method = tq.Statevector(trajectories=8, replicas=3)
    return tq.simulate(tq.generate("path:3").replace(name=ODD), protocol, method=method, seed=1)


def panels(figure):
    return {axes.get_ylabel(): axes for axes in figure.axes}


def legend(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


def test_one_run(run):
    shown = panels(run.plot())
    assert list(shown) == ["ratio r", "success", "β", "rates Γ"]
    curve, overshoot, _ = shown["ratio r"].lines
    np.testing.assert_array_equal(curve.get_xydata(), np.c_[range(26), run.ratio])
    assert overshoot.get_xdata()[0] == run.overshoot_layer
    band = shown["ratio r"].collections[0].get_paths()[0].vertices
    assert set(band[band[:, 0] == 25, 1]) == {run.ratio[25] + sign * run.ratio_stderr[25] for sign in (1, -1)}
    np.testing.assert_array_equal(shown["β"].lines[0].get_xydata()[1:], np.c_[range(1, 26), run.beta])
    np.testing.assert_array_equal(shown["rates Γ"].lines[0].get_ydata()[1:], run.rates["Y1"])


def test_a_hundred_controls_become_a_map_and_bonds_are_shown(run):
    rates = np.random.default_rng(0).normal(size=(100, 25))
    schedule = tq.Schedule(0.07, run.beta, {f"Y{q}": row for q, row in enumerate(rates)})
    bonds, weights = np.arange(1, 27), np.arange(26) * 1e-9
    shown = panels(dataclasses.replace(run, schedule=schedule, max_bond=bonds, discarded_weight=weights).plot())
    np.testing.assert_array_equal(shown["100 controls"].images[0].get_array()[:, 1:], rates)
    assert [label.get_text() for label in shown["100 controls"].get_yticklabels()] == [
        f"Y{q}" for q in range(0, 100, 10)
    ]
    np.testing.assert_array_equal(shown["largest bond"].lines[0].get_ydata(), bonds)
    np.testing.assert_array_equal(shown["discarded weight"].lines[0].get_ydata(), weights)


def test_energy_stands_in_for_what_is_unknown(run):
    unknown = np.full(26, np.nan)
    assert list(panels(dataclasses.replace(run, ratio=unknown, success=unknown).plot()))[:2] == ["energy", "β"]


def test_names_stay_text(run):
    # Read as mathematics, the name would fail to draw.
    assert run.plot("one.png").get_suptitle().startswith(ODD)
    assert legend(tq.plot({ODD: run, "b": run}, "two.svg"))[:2] == [ODD, "b"]
    assert Path("one.png").read_bytes().startswith(b"\x89PNG")


def test_runs_are_labelled_by_what_differs():
    figure = tq.plot([tq.simulate(tq.generate("path:3"), tq.FQA(dt=dt, layers=2)) for dt in (0.05, 0.1)])
    assert (figure.get_suptitle(), legend(figure)) == ("path:3, FQA, Dense", ["dt=0.05", "dt=0.1"])


@pytest.mark.usefixtures("ran")
def test_a_sweep_shows_its_means():
    data = tq.sweep(tq.spin_glass, tq.FQA(layers=4), sizes=[3, 4], instances=3, workers=1, out="sweep.nc")
    figure = tq.plot("sweep.nc")
    assert legend(figure) == ["n=3", "n=4"]
    np.testing.assert_array_equal(panels(figure)["ratio r"].lines[1].get_ydata(), data.ratio_mean.sel(size=4))
    one = tq.plot(data.sel(size=3, instance=2))
    np.testing.assert_array_equal(panels(one)["ratio r"].lines[0].get_ydata(), data.ratio.sel(size=3, instance=2))
    with pytest.raises(tq.InputError, match="over all instances"):
        tq.plot(data.sel(instance=[0, 1]))
    assert CliRunner().invoke(main, ["plot", "sweep.nc", "--select", "size=4"]).stdout == "wrote sweep.png\n"
    assert "'3', '4'" in CliRunner().invoke(main, ["plot", "sweep.nc", "--select", "size=5"]).stderr


@pytest.mark.parametrize(("path", "message"), [("a.pgn", "end the name in .png"), ("a", ".png"), ("no/a.png", "write")])
def test_a_bad_path_is_refused_before_the_run(path, message):
    outcome = CliRunner().invoke(main, ["run", "path:3", "--plot", path])
    assert (outcome.exit_code, outcome.stdout) == (2, "")
    assert message in outcome.stderr


@pytest.mark.parametrize("runs", [[], 3, [None]])
def test_what_is_no_run_is_refused(runs):
    with pytest.raises(tq.InputError):
        tq.plot(runs)


def test_matplotlib_is_left_as_it_was(run):
    run.save("run.nc")
    before, had_pyplot = matplotlib.rcParams.copy(), "matplotlib.pyplot" in sys.modules
    figure = tq.plot("run.nc", "run.pdf")
    assert dict.items(matplotlib.rcParams) == dict.items(before)  # plain access would choose a backend
    assert ("matplotlib.pyplot" in sys.modules, figure.canvas.manager) == (had_pyplot, None)
    assert Path("run.pdf").read_bytes().startswith(b"%PDF")


def test_a_run_against_time(run):
    lengths = np.linspace(0.01, 0.2, 25)
    times = np.r_[0, lengths.cumsum()]
    rates = np.random.default_rng(0).normal(size=(8, 25))
    schedule = tq.Schedule(lengths, run.beta, {f"Y{q}": row for q, row in enumerate(rates)})
    shown = panels(dataclasses.replace(run, schedule=schedule).plot(against="time"))
    curve, overshoot, _ = shown["ratio r"].lines
    np.testing.assert_array_equal(curve.get_xydata(), np.c_[times, run.ratio])
    assert (overshoot.get_xdata()[0], shown["β"].get_xlabel()) == (times[run.overshoot_layer], "time")
    cells = shown["8 controls"].collections[0]
    np.testing.assert_array_equal(cells.get_coordinates()[0, :, 0], times)
    np.testing.assert_array_equal(cells.get_array(), rates)


def test_entropy_and_variance_have_panels_and_any_series_can_stand_alone():
    result = tq.simulate(tq.generate("path:3"), tq.FQA(layers=4), observables=["entropy", "variance", {ODD: "X0"}])
    shown = panels(result.plot())
    np.testing.assert_array_equal(shown["entropy in nats"].lines[0].get_ydata(), result.observables["entropy"])
    np.testing.assert_array_equal(shown["variance of the energy"].lines[0].get_ydata(), result.observables["variance"])
    for name, values in ((ODD, result.observables[ODD]), ("purity", result.purity)):
        (axes,) = result.plot("one.png", series=name).axes
        np.testing.assert_array_equal(axes.lines[0].get_ydata(), values)


def test_qaoa_is_labelled_by_its_depth_or_else_its_angles():
    def labels(*laws):
        return legend(tq.plot([tq.simulate(tq.generate("path:3"), law) for law in laws]))

    one = tq.QAOA([0.1], [0.2])
    assert labels(tq.FQA(layers=2), one, tq.QAOA([0.3, 0.4], [0.1, 0.2])) == [
        "FQA, layers=2", "QAOA, layers=1", "QAOA, layers=2",
    ]  # fmt: skip
    assert labels(one, tq.QAOA([0.3], [0.2])) == ["gammas=0.1", "gammas=0.3"]


def test_a_layer_of_no_length_has_no_beta_to_draw():
    result = tq.simulate(tq.generate("path:3"), tq.QAOA([0.0, 0.5], [0.2, 0.3]))
    np.testing.assert_array_equal(panels(result.plot())["β"].lines[0].get_ydata(), [np.nan, np.nan, 0.6])
