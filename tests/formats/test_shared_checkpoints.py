"""Two runs that are given one checkpoint do each other no harm."""

import os

import pytest
from support import assert_same_bits

import tnnafqa as tq


def run(layers=4, seed=1, **options):
    return tq.simulate(tq.generate("path:4"), tq.FQA(layers=layers), seed=seed, **options)


@pytest.mark.filterwarnings("error::tnnafqa.SimulationWarning")
def test_a_run_that_saves_in_the_middle_of_anothers_write(tmp_path, monkeypatch):
    path, fsync, inner = tmp_path / "c", os.fsync, []

    def interleaved(descriptor):
        monkeypatch.setattr(os, "fsync", fsync)
        inner.append(run(2, checkpoint=path))
        fsync(descriptor)

    monkeypatch.setattr(os, "fsync", interleaved)
    outer = run(checkpoint=path)
    assert_same_bits(outer, run())
    assert_same_bits(inner[0], run(2))
    assert list(tmp_path.iterdir()) == [path]
    assert_same_bits(run(6, checkpoint=path), run(6))


def test_another_jobs_progress_is_not_overwritten(tmp_path):
    path, seen = tmp_path / "c", []

    def take_over(done, _):
        if done == 2:
            path.unlink()
            run(9, seed=2, checkpoint=path)

    with pytest.warns(tq.SimulationWarning, match="not saved.*another run"):
        assert_same_bits(run(checkpoint=path, progress=take_over), run())
    run(10, seed=2, checkpoint=path, progress=lambda done, _: seen.append(done))
    assert seen == [10]


def test_the_same_jobs_progress_is_not_set_back(tmp_path):
    path, seen = tmp_path / "c", []
    run(checkpoint=path, progress=lambda done, _: done == 2 and run(9, checkpoint=path))
    run(10, checkpoint=path, progress=lambda done, _: seen.append(done))
    assert seen == [10]
