"""A law acts on a worker as it does at home, and sending it leaves it as it was."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

import tnnafqa as tq

pytestmark = pytest.mark.slow

LAW = """
import dataclasses, threading
import tnnafqa as tq

G = 7.0

@dataclasses.dataclass(frozen=True)
class Own(tq.FQA):
    def decide(self, system, reading):
        return tq.Controls(-G * reading["A"])
"""
SCRIPT = """
import json, sys
import tnnafqa as tq

if __name__ == "__main__":
    options = {options}
    home, problem, found = sys.modules[Own.__module__], tq.generate("path:5"), []
    for home.G in (0.1, 0.5, 1.0):
        law = Own(layers=30)
        swept = tq.sweep(problem, law, store="store", **options)
        ratios = [swept.ratio.values[0, -1], tq.simulate(problem, law, **options).ratio[-1]]
        found.append([*ratios, tq.simulate(problem, law).ratio[-1], swept.error.item()])
    print(json.dumps(found))
"""
CLUSTER = (
    '{{"client": __import__("distributed").Client(n_workers=1, threads_per_worker=1, processes={}, '
    'protocol="tcp://", host="127.0.0.1", dashboard_address="127.0.0.1:0")}}'
)


def outcomes(script):
    Path("script.py").write_text(script)
    done = subprocess.run([sys.executable, "script.py"], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def assert_each_gain_ran(found):
    for (*ratios, error), gain, rounded in zip(found, (0.1, 0.5, 1.0), (0.78499, 0.85414, 0.82175), strict=True):
        expected = tq.simulate(tq.generate("path:5"), tq.FQA(layers=30, gain=gain)).ratio[-1]
        assert (ratios, error, round(expected, 5)) == ([expected] * 3, "", rounded)


@pytest.mark.parametrize("where", ["processes", "cluster", "threads"])
def test_a_scripts_law_follows_its_globals(where):
    """A local cluster has its scheduler in the script's process, and with threads its workers too."""
    if where != "processes":
        pytest.importorskip("distributed")
    options = "{}" if where == "processes" else CLUSTER.format(where == "cluster")
    assert_each_gain_ran(outcomes(LAW + SCRIPT.format(options=options)))


CACHED = """
import functools
FLAT, LOCK = object(), threading.Lock()

@functools.cache
def factor(ramp):
    return 1.0 if ramp is FLAT else 0.0
"""


@pytest.mark.parametrize(
    "gain", ["-G", "LOCK and -G * factor(FLAT)", "-imported()"], ids=["global", "cache and sentinel", "import"]
)
def test_a_modules_law_follows_what_was_set_after_the_import(gain):
    imported = "def imported():\n    import laws\n    return laws.G\n"
    Path("laws.py").write_text(LAW.replace("-G", gain) + CACHED + imported)
    assert_each_gain_ran(outcomes("from laws import Own" + SCRIPT.format(options="{}")))


def test_a_module_that_was_edited_after_its_import_fails_its_point():
    Path("laws.py").write_text(LAW)
    edit = f"from laws import Own\nopen('laws.py', 'w').write({LAW.replace('-G', '-2 * G')!r})"
    for *_, error in outcomes(edit + SCRIPT.format(options="{}")):
        assert "not the same law on the worker, where laws.Own differs" in error
