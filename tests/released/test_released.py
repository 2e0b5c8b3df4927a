"""What the released main stored opens, resumes and is reused."""

import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from click.testing import CliRunner
from released import jobs

import tnnafqa as tq
from tnnafqa.cli import main

FILES = Path(__file__).with_name("version1")


@pytest.mark.parametrize("name", jobs.JOBS)
def test_a_result_opens_whole(name):
    path = FILES / f"{name}.nc"
    xr.testing.assert_identical(tq.load(path).to_xarray(), xr.load_dataset(path))


@pytest.mark.parametrize("name", jobs.JOBS)
def test_a_checkpoint_resumes_to_the_released_numbers(name, tmp_path):
    path, seen = shutil.copy(FILES / f"{name}.npz", tmp_path), []
    resumed = jobs.run(name, checkpoint=path, progress=lambda done, _: seen.append(done))
    released = tq.load(FILES / f"{name}.nc")
    assert seen == list(range(jobs.SAVED_LAYERS + 1, released.layers + 1))
    assert resumed.method == released.method
    for series in ("energy", "energy_stderr", "success", "beta", "purity"):
        np.testing.assert_allclose(getattr(resumed, series), getattr(released, series), rtol=0, atol=1e-7)


@pytest.mark.skipif(sys.version_info[:2] != (3, 11), reason="the name of an own law's point follows its bytecode")
def test_a_store_is_reused(tmp_path):
    store = shutil.copytree(FILES / "store", tmp_path / "store")
    seen = []
    data = jobs.sweep(store=store, progress=lambda done, _: seen.append(done))
    assert seen == []
    released = xr.load_dataset(FILES / "sweep.nc")
    xr.testing.assert_identical(data[list(released.data_vars)], released)


def test_a_sweep_is_shown():
    outcome = CliRunner().invoke(main, ["show", str(FILES / "sweep.nc")], catch_exceptions=False)
    ratio = xr.load_dataset(FILES / "sweep.nc").ratio.values.flat[-1]
    assert outcome.exit_code == 0
    assert f"{ratio:.6g}" in outcome.stdout
