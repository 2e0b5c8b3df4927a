"""The commands when their streams are files or pipes, and when writing fails."""

import json
import shlex
import subprocess
import sys

import pytest
from support import ROOT

TNNAFQA = f"PYTHONPATH={shlex.quote(str(ROOT))} {shlex.quote(sys.executable)} -m tnnafqa"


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


def test_a_checkpoint_that_cannot_be_written_costs_nothing_else(shell, tmp_path):
    done = shell("ulimit -f 100; {} run path:14 --layers 3 --checkpoint c.npz --csv a.csv --json")
    assert done.returncode == 0
    assert done.stderr.count(b"warning: the checkpoint was not saved") == 1
    assert len(json.loads(done.stdout)["ratio"]) == 4
    assert [path.name for path in tmp_path.iterdir()] == ["a.csv"]
