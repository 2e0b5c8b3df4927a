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


def test_a_checkpoint_that_cannot_be_written_costs_nothing_else(shell, tmp_path):
    done = shell("ulimit -f 100; {} run path:14 --layers 3 --checkpoint c.npz --csv a.csv --json")
    assert done.returncode == 0
    assert done.stderr.count(b"warning: the checkpoint was not saved") == 1
    assert len(json.loads(done.stdout)["ratio"]) == 4
    assert [path.name for path in tmp_path.iterdir()] == ["a.csv"]
