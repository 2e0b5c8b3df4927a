"""Study files, and the command `sweep`."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from click.testing import CliRunner

import tnnafqa as tq
from tnnafqa.cli import main

pytestmark = pytest.mark.usefixtures("ran")

STUDY = """
problem = "spin-glass:{n}"
sizes = [4]
instances = 2
layers = 4
noise = "depolarizing:0.01"
observable = ["X{last}"]

[[protocol]]
label = "=plain"

[[protocol]]
control = ["Y{middle}", "Z{middle-1}"]
threshold = [-0.05, -0.1]
"""


def call(*words):
    return CliRunner().invoke(main, words, catch_exceptions=False)


def sweep(text, *words, encoding="utf-8"):
    Path("study.toml").write_bytes(text.encode(encoding))
    return call("sweep", "study.toml", *words)


def test_a_study_gives_the_numbers_of_simulate(ran):
    outcome = sweep(STUDY, "--csv", "all.csv")
    assert outcome.exit_code == 0
    data = xr.load_dataset("study.nc")
    part = data.sel(size=4, protocol="nafqa control=Y{middle},Z{middle-1} threshold=-0.1").squeeze()
    protocol = tq.NAFQA(layers=4, controls=["Y2", "Z1"], threshold=-0.1)
    run = tq.simulate(tq.spin_glass(4, 1), protocol, noise=tq.Noise.depolarizing(4, 0.01), observables=["X3"])
    np.testing.assert_array_equal(part.ratio[1], run.ratio)
    np.testing.assert_array_equal(part.observables[1], run.observables["X3"])
    np.testing.assert_array_equal(data.protocol_threshold, [np.nan, -0.05, -0.1])
    assert f"{part.ratio_mean[4]:.6g} ± {part.ratio_mean_stderr[4]:.2g}" in outcome.stdout

    with open("all.csv", newline="") as file:
        rows = list(csv.DictReader(file))
    assert (len(rows), rows[0]["protocol"]) == (30, "'=plain")
    assert [float(row["ratio"]) for row in rows[-5:]] == run.ratio.tolist()
    assert [float(row["observable:X{last}"]) for row in rows[-5:]] == run.observables["X3"].tolist()
    assert [rows[-1][key] for key in ("size", "instance", "layer")] == ["4", "1", "4"]

    assert call("show", "study.nc").stdout == outcome.stdout
    again = sweep(STUDY.replace("\n", "\r\n"), "--json", encoding="utf-16")
    assert len(ran) == 6
    assert json.loads(again.stdout)["data_vars"]["ratio"]["data"] == data.ratio.values.tolist()


def test_lists_of_method_settings_and_of_controls(ran):
    text = 'problem="path:3"\nlayers=1\ncontrol=[[], ["Y1"]]\nmethod="statevector"\nreplicas=2\ntrajectories=[2, 4]'
    assert sweep(text).exit_code == 0
    data = xr.load_dataset("study.nc")
    assert data.protocol.values.tolist() == ["fqa", "nafqa control=Y1"]
    assert data.method.values.tolist() == ["statevector trajectories=2", "statevector trajectories=4"]
    assert [job.method for job in ran[:2]] == [tq.Statevector(2, 2), tq.Statevector(4, 2)]


def test_files_are_found_beside_the_study(ran):
    Path("work").mkdir()
    for k in (0, 1):
        Path(f"work/g{k}.txt").write_text(f"0 1 1\n1 2 {k + 2}\n")
    Path("work/device.csv").write_text("X0,0.01\n")
    text = 'problem=[["g0.txt", "g1.txt"], "g{instance}.txt"]\nnoise=["none", "device.csv"]\nnoise-per="time"\nlayers=1'
    Path("work/a.toml").write_text(text)
    assert call("sweep", "work/a.toml").exit_code == 0
    assert xr.load_dataset("work/a.nc").ground_energy.values.ravel().tolist() == [-3, -4] * 4
    assert {job.noise for job in ran} == {None, tq.Noise({"X0": 0.01})}


@pytest.mark.parametrize("name", ["g0.csv", "device.csv", "plan.json"])
def test_outputs_never_replace_the_files_that_a_study_reads(ran, name):
    files = {"g0.csv": "0,1\n1,2\n", "device.csv": "# per: time\nX0,0.01\n", "plan.json": '{"dt": 0.1, "beta": [0]}'}
    for file, text in files.items():
        Path(file).write_text(text)
    outcome = sweep('problem="g{instance}.csv"\nnoise=["device.csv"]\n[[protocol]]\nreplay="plan.json"', "--csv", name)
    assert (outcome.exit_code, Path(name).read_text()) == (2, files[name])
    assert "would overwrite an input" in outcome.stderr


def test_a_failed_point_makes_the_exit_status_1():
    outcome = sweep('problem = "path:{n}"\nsizes = [3, 4]\nlayers = 2\ncontrol = "Y3"', "--csv", "all.csv")
    assert outcome.exit_code == 1
    assert "1 of 2 points failed" in outcome.stderr
    assert "out of range" in outcome.stderr
    assert "1 failed" in outcome.stdout
    assert xr.load_dataset("study.nc").status.values.ravel().tolist() == ["failed", "done"]
    assert Path("all.csv").read_text().count("failed") == 1
    assert tq.plot("study.nc").legends[0].get_texts()[0].get_text() == "n=3, 1 failed"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("treshold = -0.1", "did you mean 'threshold'"),
        ("[[protocols]]", "did you mean 'protocol'"),
        ("[[method]]\nmaxbond = 3", "did you mean 'max_bond'"),
        ("[[protocol]]\nseed = 3", "above the first table"),
        ("max_bond = 2\nmax-bond = 3", "twice"),
        ('normalize = "no"', "true or false, not 'no'"),
        ("layers = 2.5", "whole number"),
        ("seed = [1, 2]", "whole number"),
        ("dt = []", "nothing to run"),
        ("dt = [0.1, 0.1]", "two protocol entries"),
        ("dt = 0,1", "line 2"),
        ("dt = nan", "finite"),
        ("threshold = -0.1", "would be ignored"),
        ('method = "dense"\nmax_bond = 3', "would ignore"),
        ('control = "Y{centre}"', "{middle}"),
        ("sizes = [3]", "write {n}"),
    ],
)
def test_mistakes_are_named(ran, text, message):
    outcome = sweep('problem = "path:3"\n' + text)
    assert (outcome.exit_code, outcome.stdout, ran) == (2, "", [])
    assert message in outcome.stderr
    assert [path.name for path in Path().iterdir()] == ["study.toml"]
