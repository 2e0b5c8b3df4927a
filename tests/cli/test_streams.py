"""The commands when their streams are files or pipes, and when writing fails."""

import json
import os
import shlex
import subprocess
import sys

import pytest

import tnnafqa as tq

pytestmark = pytest.mark.slow

TNNAFQA = f"{shlex.quote(sys.executable)} -m tnnafqa"


@pytest.fixture
def shell(tmp_path):
    def run(command):
        return subprocess.run(["bash", "-c", command.format(TNNAFQA)], cwd=tmp_path, capture_output=True)

    return run


def test_progress_and_warnings_have_lines_of_their_own_in_a_log(shell):
    log = shell("{} run path:5 --layers 41 --control Y2").stderr.decode()
    assert "\r" not in log
    lines = log.split("\n")
    assert any("0/41" in line for line in lines)
    assert [line[:20] for line in lines if "warning" in line] == ["warning (overshoot):"]


@pytest.mark.parametrize("ending", ["| true", ">/dev/full", "2>/dev/full", "2>&1 | true"])
def test_files_are_written_whatever_becomes_of_the_streams(ending, shell, tmp_path):
    if "full" in ending and not os.path.exists("/dev/full"):
        pytest.skip("there is no /dev/full")
    done = shell("{} run path:5 --layers 41 --control Y2 --out a.nc --csv a.csv " + ending)
    assert tq.load(tmp_path / "a.nc").layers == len((tmp_path / "a.csv").read_text().splitlines()) - 2 == 41
    assert b"Traceback" not in done.stderr
    if ending == ">/dev/full":
        assert (done.returncode, b"can't write to standard output" in done.stderr) == (2, True)


def test_verify_saves_before_it_prints(shell, tmp_path):
    shell("{} verify path:3 --layers 2 --method statevector --control Y1 --out a.nc | true")
    assert tq.load(tmp_path / "a.nc").layers == 2


def test_a_checkpoint_that_cannot_be_written_costs_nothing_else(shell, tmp_path):
    done = shell("ulimit -f 100; {} run path:14 --layers 3 --checkpoint c.npz --csv a.csv --json")
    assert done.returncode == 0
    assert done.stderr.count(b"warning: the checkpoint was not saved") == 1
    assert len(json.loads(done.stdout)["ratio"]) == 4
    assert [path.name for path in tmp_path.iterdir()] == ["a.csv"]


def test_a_file_that_cannot_be_written_costs_nothing_else(shell, tmp_path):
    done = shell("ulimit -f 4; {} run path:4 --layers 3 --out a.nc --csv a.csv --json")
    assert (done.returncode, b"can't write a.nc" in done.stderr) == (2, True)
    assert len(json.loads(done.stdout)["ratio"]) == 4
    assert [path.name for path in tmp_path.iterdir()] == ["a.csv"]


def test_a_kernel_cache_that_cannot_be_written_costs_nothing_else(shell):
    done = shell("ulimit -f 4; NUMBA_CACHE_DIR=cache {} run path:4 --layers 3 --json")
    assert (done.returncode, len(json.loads(done.stdout)["ratio"])) == (0, 4)
