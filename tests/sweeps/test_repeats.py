"""Instances of one problem are separate runs wherever chance has a part."""

import shutil

import numpy as np
import pytest
from released import jobs
from support import ROOT

import tnnafqa as tq

pytestmark = pytest.mark.usefixtures("ran")

SHOTS, NOISE = tq.FQA(layers=10, shots=20), tq.Noise({"X0": 0.3})


def sweep(*arguments, **options):
    return tq.sweep(*arguments, workers=1, **options)


@pytest.mark.parametrize(
    ("law", "options"),
    [
        (SHOTS, {}),
        (tq.FQA(layers=10), {"noise": NOISE, "methods": tq.Statevector(4, 2)}),
        (tq.FQA(layers=10), {"noise": NOISE, "methods": tq.Auto(trajectories=16)}),
    ],
    ids=["shots", "trajectories", "chosen"],
)
def test_each_instance_of_a_random_run_is_a_run_of_its_own(law, options):
    data = sweep("path:5", law, instances=5, **options)
    assert data["count"] == len(set(data.ratio[:, -1].values)) == 5
    assert data.ratio_mean_stderr[-1] > 0


def test_each_instance_draws_its_own_samples(tmp_path):
    data = sweep("path:5", tq.FQA(layers=3), instances=3, samples=30, store=tmp_path)
    assert len({tq.load(tmp_path / name).samples for name in data["file"].values}) == 3


def test_a_run_without_chance_is_still_run_once():
    laws = {"exact": tq.FQA(layers=10), "shots": SHOTS}
    data = sweep("path:5", laws, instances=3, noise=[None, NOISE], methods=tq.Auto())
    assert data["count"].values.tolist() == [[1, 1], [3, 3]]
    assert sweep("path:5", laws["exact"], instances=3, methods=tq.MPS())["count"] == 1


def test_a_problem_that_is_listed_twice_is_run_twice():
    path = tq.generate("path:5")
    data = sweep([[path, tq.generate("path:4"), path]], SHOTS)
    assert len(set(data["seed"].values.flat)) == 3


def test_an_instance_keeps_its_seed_whichever_others_run(tmp_path):
    seeds = sweep("path:5", SHOTS, instances=4, store=tmp_path)["seed"].values
    assert sweep("path:5", SHOTS)["seed"].values.tolist() == [seeds[0]]
    for wanted in ([2], [3, 1], [1, 0]):
        data = sweep("path:5", SHOTS, instances=wanted, store=tmp_path)
        np.testing.assert_array_equal(data["seed"], seeds[wanted])
    assert len(list(tmp_path.iterdir())) == 4


@pytest.mark.parametrize("instances", [[0, 1], [3, 4]])
def test_a_released_store_serves_as_the_first_instance(instances, tmp_path):
    store = shutil.copytree(ROOT / "tests" / "released" / "version1" / "store", tmp_path / "store")
    before = {path.name for path in store.iterdir()}
    law, method = tq.NAFQA(layers=3, controls=["Y1"]), tq.MPS(trajectories=4, replicas=2)
    data = sweep(jobs.PROBLEM, law, methods=method, instances=instances, store=store)
    assert [name in before for name in data["file"].values] == [True, False]
    assert data["count"] == 2


def test_a_dataset_too_long_to_hold_is_refused_before_any_point_runs(monkeypatch):
    monkeypatch.setattr("tnnafqa.sweeps.driver.on_processes", lambda *_: pytest.fail("the sweep was let through"))
    with pytest.raises(tq.LimitError, match="1,000,000,000,000 layers"):
        sweep("path:5", tq.FQA(layers=10**12))
