"""A user's law has one identity. Sweeps and checkpoints reuse only what that very law has computed."""

import dataclasses
import json
import shutil
import sys
import types
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from released import jobs
from support import assert_same_bits

import tnnafqa as tq

PROBLEM = tq.generate("path:3")
HEAD = """
import collections, dataclasses, enum, functools, os, pathlib, threading, typing
import networkx as nx, numpy as np, pandas as pd, scipy.interpolate, scipy.sparse, xarray as xr
import tnnafqa as tq

def in_the_middle(value):
    values = np.ones(2001)
    values[1000] = value
    return values
"""
LAW = """
@dataclasses.dataclass(frozen=True)
class Law(tq.FQA):
    def decide(self, system, reading):
        return tq.Controls(-float({gain}) * reading["A"])
"""
# Each case is a line of a script that holds the number V, and an expression that finds it again.
WAYS = {
    "code": ("", "V"),
    "global": ("G = V", "G"),
    "helper": ("G = V\ndef gain(): return G", "gain()"),
    "cached helper": ("@functools.cache\ndef gain(): return V", "gain()"),
    "closure": ("gain = (lambda g: lambda: g)(V)", "gain()"),
    "function attribute": ("def f(): pass\nf.gain = V", "f.gain"),
    "series": ("G = pd.Series(in_the_middle(V))", "G[1000]"),
    "frame": ("G = pd.DataFrame({'g': in_the_middle(V)})", "G.g[1000]"),
    "data array": ("G = xr.DataArray(in_the_middle(V))", "G[1000]"),
    "sparse": ("G = scipy.sparse.csr_array([[V]])", "G[0, 0]"),
    "spline": ("G = scipy.interpolate.CubicSpline([0, 1], [V, V])", "G(0.5)"),
    "graph": ("G = nx.Graph([(0, 1, {'weight': V})])", "G.edges[0, 1]['weight']"),
    "bound method": ("get = {'g': V}.get", "get('g')"),
    "default factory": ("G = collections.defaultdict(lambda: V)", "G.default_factory()"),
    "slots": ("class S: __slots__ = ['g']\nG = S()\nG.g = V", "G.g"),
    "special method": ("class S:\n    def __getitem__(self, key): return V\nG = S()", "G[0]"),
    "constructor": ("class S:\n    def __init__(self): self.g = V", "S().g"),
    "cached property": ("class S:\n    @functools.cached_property\n    def g(self): return V\nG = S()", "G.g"),
    "named tuple": ("class S(typing.NamedTuple):\n    g: float\n    def get(self): return V\nG = S(0)", "G.get()"),
    "enum": ("class E(enum.Enum):\n    G = V", "E.G.value"),
    "text with methods": ("class E(str, enum.Enum):\n    G = 'g'\n    def get(self): return V\nG = E.G", "G.get()"),
    "namespace": ("import argparse\nG = argparse.Namespace(g=V)", "G.g"),
    "beside a lock": ("G = [V, threading.Lock()]", "G[0]"),
    "other module": ("import own_settings\nown_settings.G = V", "own_settings.G"),
    "module as a value": ("import own_settings\nown_settings.G = V", "getattr(own_settings, 'G')"),
}


@pytest.fixture(autouse=True)
def _in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(sys.modules, "own_settings", types.ModuleType("own_settings"))


def law_of(line, gain, value, layers=3):
    """The law of a script that has no file, as in a notebook."""
    namespace = {}
    exec((HEAD + line + LAW.format(gain=gain)).replace("V", repr(value)), namespace)
    return namespace["Law"](layers=layers)


def betas_at(gain, layers=3):
    return tq.simulate(PROBLEM, tq.FQA(layers=layers, gain=gain)).beta


def swept(law):
    return tq.sweep(PROBLEM, law, store="store").beta.values[0, 1:]


@pytest.mark.parametrize("way", WAYS)
def test_a_store_reuses_the_same_law_and_no_other(way, ran):
    for value in (0.5, 0.25, 0.5):
        np.testing.assert_array_equal(swept(law_of(*WAYS[way], value)), betas_at(value))
    assert len(ran) == 2


@pytest.mark.parametrize("way", WAYS)
def test_a_checkpoint_resumes_the_same_law_and_no_other(way):
    law, seen = law_of(*WAYS[way], 0.5), []
    tq.simulate(PROBLEM, law, checkpoint="c")
    before = Path("c").read_bytes()
    tq.simulate(PROBLEM, law, checkpoint="c", progress=lambda done, _: seen.append(done))
    with pytest.raises(tq.InputError, match="different protocol"):
        tq.simulate(PROBLEM, law_of(*WAYS[way], 0.25, layers=5), checkpoint="c")
    assert Path("c").read_bytes() == before
    resumed = tq.simulate(PROBLEM, law_of(*WAYS[way], 0.5, 5), checkpoint="c", progress=lambda n, _: seen.append(n))
    assert seen == [4, 5]
    np.testing.assert_array_equal(resumed.beta, betas_at(0.5, 5))


def test_a_setting_counts_in_full_though_its_text_is_shortened(ran):
    @dataclasses.dataclass(frozen=True)
    class Scheduled(tq.FQA):
        gains: object = None

        def decide(self, system, reading):
            return tq.Controls(-self.gains[50] * reading["A"])

    for value in (0.5, 0.25):
        gains = pd.Series(np.where(np.arange(100) == 50, value, 1.0))
        np.testing.assert_array_equal(swept(Scheduled(layers=3, gains=gains)), betas_at(value))


def test_a_global_that_only_shares_an_attributes_name_does_not_count(ran):
    for other in (1, 2):
        law = law_of(f"gain = Controls = {other}", "system.gain", 0)
        swept(law)
        tq.simulate(PROBLEM, law, checkpoint="c")
    assert len(ran) == 1


@pytest.mark.parametrize(
    "opaque", [("G = (V for _ in iter(int, 1))", "next(G)"), ("G = np.frompyfunc(lambda x: V, 1, 1)", "G(0)")]
)
def test_a_law_that_cannot_be_recognised_is_never_reused(opaque, ran):
    for value in (0.5, 0.25):
        with pytest.warns(tq.SimulationWarning, match="can't tell whether Law"):
            np.testing.assert_array_equal(swept(law_of(*opaque, value)), betas_at(value))
        with pytest.warns(tq.SimulationWarning, match="no checkpoint is kept"):
            result = tq.simulate(PROBLEM, law_of(*opaque, value), checkpoint="c")
        np.testing.assert_array_equal(result.beta, betas_at(value))
    tq.simulate(PROBLEM, law_of("", "V", 0.5), checkpoint="c")
    with pytest.raises(tq.InputError, match="can't tell whether Law"):
        tq.simulate(PROBLEM, law_of(*opaque, 0.5), checkpoint="c")


@pytest.mark.parametrize(
    "gain",
    [
        "os.environ['GAIN']", "pathlib.Path('gain').read_text()", "np.loadtxt('gain')", "next(open('gain'))",
        "print(end='') or open('gain').read()", "next(pathlib.Path('gain').open())",
    ],
)  # fmt: skip
@pytest.mark.filterwarnings("ignore::ResourceWarning")
def test_a_law_that_reads_files_or_the_environment(gain, ran, monkeypatch):
    def law_at(value, layers=3):
        monkeypatch.setenv("GAIN", str(value))
        Path("gain").write_text(str(value))
        return law_of("", gain, 0, layers)

    for value in (0.5, 0.25):
        with pytest.warns(tq.SimulationWarning, match="reads files or the environment"):
            np.testing.assert_array_equal(swept(law_at(value)), betas_at(value))
    tq.simulate(PROBLEM, law_at(0.5), checkpoint="c")
    with pytest.raises(tq.InputError, match="layer 2 otherwise"):
        tq.simulate(PROBLEM, law_at(0.25), checkpoint="c")
    np.testing.assert_array_equal(tq.simulate(PROBLEM, law_at(0.5, 5), checkpoint="c").beta, betas_at(0.5, 5))


def test_a_law_that_depends_on_the_length_of_the_run_is_not_extended():
    ramp = "", "reading.layer / self.layers"
    first = tq.simulate(PROBLEM, law_of(*ramp, 0), checkpoint="c")
    assert_same_bits(tq.simulate(PROBLEM, law_of(*ramp, 0), checkpoint="c"), first)
    with pytest.raises(tq.InputError, match="layer 2 otherwise"):
        tq.simulate(PROBLEM, law_of(*ramp, 0, layers=6), checkpoint="c")


def test_a_released_checkpoint_notices_a_changed_global(monkeypatch):
    path = shutil.copy(Path(jobs.__file__).with_name("version1") / "own-global.npz", ".")
    monkeypatch.setattr(jobs, "STRENGTH", 0.7)
    with pytest.raises(tq.InputError, match="layer 2 otherwise"):
        jobs.run("own-global", checkpoint=path)


@pytest.mark.skipif(sys.version_info[:2] != (3, 11), reason="the name of an own law's point follows its bytecode")
def test_a_released_store_that_counted_a_namesake_is_reused(ran):
    """The released main gave this name where a script defined the law, as it then also hashed the global `gain`."""
    law = law_of("gain = 3", "system.gain", 0)
    name = tq.sweep(PROBLEM, law, store="store").file.item()
    Path("store", name).rename("store/fa1abec363d6aed475b91b036533d1f8.nc")
    assert tq.sweep(PROBLEM, law, store="store").file.item() == "fa1abec363d6aed475b91b036533d1f8.nc" != name
    assert len(ran) == 1


def test_state_that_does_not_matter_does_not_stop_a_checkpoint():
    law, seen = law_of("LOG = []", "LOG.append(reading.layer) or 0.5", 0), []
    tq.simulate(PROBLEM, law, checkpoint="c")
    longer = tq.simulate(
        PROBLEM, dataclasses.replace(law, layers=5), checkpoint="c", progress=lambda n, _: seen.append(n)
    )
    assert seen == [4, 5]
    np.testing.assert_array_equal(longer.beta, betas_at(0.5, 5))


def test_numpys_shared_generator_does_not_count(ran):
    for _ in range(2):
        np.random.random()  # noqa: NPY002
        swept(law_of("from scipy.stats import norm", "norm.cdf(0)", 0))
    assert len(ran) == 1


NAMED = {"measured": "X0 X1", "field": "Y0", "channel": "Y1"}


class Named(tq.FQA):
    """Its operators come from a global, and its decisions in the stored layers don't depend on which they are."""

    def operators(self, system):
        return {**super().operators(system), "B": tq.PauliSum(NAMED["measured"])}

    def fields(self, system):
        return {"f": tq.PauliSum(NAMED["field"])}

    def channels(self, system):
        return [NAMED["channel"]]

    def decide(self, system, reading):
        late = 0.1 * (reading.layer > 3)
        return tq.Controls(-reading["A"] + reading["B"], {NAMED["channel"]: late}, {"f": late})


@pytest.mark.parametrize("released", [False, True])
@pytest.mark.parametrize("change", [{"measured": "X0 X2"}, {"field": "Y1"}, {"channel": "Y2"}])
def test_a_checkpoint_notices_other_operators(released, change, monkeypatch):
    tq.simulate(PROBLEM, Named(layers=8), checkpoint="c.npz")
    if released:  # The released main wrote the same, but for the record of the law.
        with np.load("c.npz") as archive:
            arrays = dict(archive)
        header = json.loads(str(arrays["header"]))
        del header["law"]
        np.savez("c.npz", **arrays | {"header": np.array(json.dumps(header))})
    with monkeypatch.context() as patch:
        patch.setitem(globals(), "NAMED", NAMED | change)
        with pytest.raises(tq.InputError, match="different protocol"):
            tq.simulate(PROBLEM, Named(layers=10), checkpoint="c.npz")
    seen = []
    resumed = tq.simulate(PROBLEM, Named(layers=10), checkpoint="c.npz", progress=lambda done, _: seen.append(done))
    assert seen == [9, 10]
    assert_same_bits(resumed, tq.simulate(PROBLEM, Named(layers=10)))
