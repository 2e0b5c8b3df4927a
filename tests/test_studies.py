import re
import runpy
import sys
from pathlib import Path

import pytest

from tnnafqa.sweeps import driver, workers

STUDIES = Path(__file__).parents[1] / "studies"
SCRIPTS = sorted(path for path in STUDIES.glob("*.py") if '__name__ == "__main__"' in path.read_text())


@pytest.mark.slow
@pytest.mark.parametrize("script", SCRIPTS, ids=lambda path: path.stem)
def test_quick_mode_stores_its_points_and_draws_the_figures_of_the_docs(script, tmp_path, monkeypatch):
    outcomes = []

    def in_this_process(jobs, count, memory_limit):
        for name, job in jobs.items():
            outcomes.append(workers.run_point(job, memory_limit))
            yield name, outcomes[-1]

    monkeypatch.setattr(driver, "on_processes", in_this_process)
    monkeypatch.syspath_prepend(STUDIES)
    monkeypatch.setattr(sys, "argv", ["study", "--quick", "--store", f"{tmp_path}/points", "--figures", str(tmp_path)])
    runpy.run_path(str(script), run_name="__main__")

    assert [outcome for outcome in outcomes if isinstance(outcome, str)] == []
    assert len(outcomes) == len(list(tmp_path.glob("points/*.nc"))) > 0
    drawn = {path.name for path in tmp_path.glob("*.png")}
    assert drawn
    assert drawn <= {path.name for path in (STUDIES.parent / "docs" / "figures").glob("*.png")}


def test_studies_use_only_the_public_interface():
    # A named tuple's `_replace` is public, in spite of its name.
    private = r"from tnnafqa\.|import tnnafqa\.|\w\._(?!replace\()[a-z]"
    for script in STUDIES.glob("*.py"):
        assert not re.search(private, script.read_text()), script
