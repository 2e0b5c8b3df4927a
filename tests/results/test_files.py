"""Result files and tables, and the commands `show` and `repeat`."""

import csv
import dataclasses
import json
import subprocess
import sys
from pathlib import Path

import h5py
import networkx as nx
import numpy as np
import pytest
import xarray as xr
from click.testing import CliRunner

import tnnafqa as tq
from tnnafqa.cli import main
from tnnafqa.formats import netcdf

VERSION_1 = Path(__file__).with_name("version-1.nc")
NAMES = ["energy", "=1+1", 'a/b, "c"\n', "", "β $x_{$", "nul\0", "nul\\x00", "\udc80"]


@dataclasses.dataclass(frozen=True)
class Nudged(tq.FQA):
    def fields(self, system):
        return {name: tq.PauliSum("Y0") for name in NAMES}

    def decide(self, system, reading):
        return tq.Controls(-reading["A"], fields={name: 0.01 * k for k, name in enumerate(NAMES)})


@pytest.fixture(autouse=True)
def _in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def full():
    return tq.simulate(
        tq.maxcut(nx.path_graph(["=a", "$b", "c", "é"])).replace(name="=$title\0", initial="+r+-"),
        tq.NAFQA(layers=25, controls=["Y2", "Y1"], threshold=-0.5),
        noise=tq.Noise({"X0": 1e-3, "D3": 2e-3}, per="layer"),
        method=tq.Statevector(trajectories=8, replicas=3),
        observables=["Z0 Z1", "correlations", {name: {"X0": k + 1.0} for k, name in enumerate(NAMES)}],
        purity=True,
        samples=30,
        seed=2**70,
    )


def call(*words):
    return CliRunner().invoke(main, list(map(str, words)), catch_exceptions=False)


def assert_same(first, second, but=()):
    def same(a, b):
        assert type(a) is type(b)
        if isinstance(a, np.ndarray):
            assert (a.dtype, a.shape) == (b.dtype, b.shape)
            np.testing.assert_array_equal(a, b)
        elif isinstance(a, dict):
            assert list(a) == list(b)
            for key in a:
                same(a[key], b[key])
        else:
            assert a == b or (a != a and b != b)

    for name in {field.name for field in dataclasses.fields(first)} - set(but):
        same(getattr(first, name), getattr(second, name))


def reloaded(result):
    result.save("run.nc")
    return tq.load("run.nc")


def test_every_field_comes_back_and_repeats(full):
    assert full.samples
    assert full.overshoot_layer
    loaded = reloaded(full)
    assert_same(loaded, full)
    assert (str(loaded), list(loaded.rates)) == (str(full), ["Y2", "Y1"])
    assert_same(tq.repeat(loaded), full)


@pytest.mark.parametrize(
    "protocol",
    [
        tq.FQA(layers=1, shots=10),
        tq.LCDFS(layers=3, evolution="continuous", control={"Y0": 1.0}),
        tq.PerTermFQA(layers=3),
        tq.SecondOrderFQA(layers=3),
        tq.Replay(tq.Schedule(0.1, [0.1, -0.2], {"Y*": -0.01})),
    ],
)
def test_every_protocol_repeats(protocol):
    result = tq.simulate(tq.spin_glass(3, seed=1), protocol, noise=tq.Noise({"X0": 0.1}), seed=1)
    assert_same(reloaded(result), result)
    assert_same(tq.repeat(tq.load("run.nc")), result, but=["method_reason"])


def test_a_thousand_controls_and_a_huge_degeneracy(full):
    rates = np.random.default_rng(1).normal(size=(1000, 25))
    schedule = tq.Schedule(0.07, full.beta, {f"Y{q}": row for q, row in enumerate(rates)})
    large = dataclasses.replace(full, schedule=schedule, ground=dataclasses.replace(full.ground, degeneracy=3**20000))
    assert_same(reloaded(large), large)


def test_an_own_law_loads_as_its_replay():
    result = tq.simulate(tq.generate("path:3"), Nudged(layers=4), seed=1)
    loaded = reloaded(result)
    assert_same(loaded, result, but=["_job"])
    assert loaded.protocol == tq.Replay(result.schedule)
    np.testing.assert_allclose(tq.simulate(loaded.problem, loaded.protocol).energy, result.energy, atol=1e-13)
    with pytest.raises(tq.InputError, match="Nudged is a law of your own"):
        tq.repeat(reloaded(loaded))
    outcome = call("repeat", "run.nc")
    assert (outcome.exit_code, "law of your own" in outcome.stderr) == (2, True)


def test_xarray_alone_reads_the_file(full):
    full.save("run.nc")
    data = xr.load_dataset("run.nc")
    xr.testing.assert_identical(data, full.to_xarray())
    assert data.ratio.sel(layer=7) == full.ratio[7]
    assert data.beta.sel(layer=7) == full.beta[6]
    assert data.rates.sel(channel="Y1", layer=3) == full.rates["Y1"][2]
    assert data.observables.sel(observable="=1+1", layer=0) == pytest.approx(2)


def test_the_dataset_is_a_copy(full):
    full.to_xarray().energy[0] = 99
    assert full.energy[0] != 99


def test_version_1_stays_readable():
    result = tq.load(VERSION_1)
    assert result.problem == tq.generate("path:5")
    assert result.protocol == tq.NAFQA(layers=20, controls=["Y2"])
    assert (result.noise, result.method, result.seed) == (tq.Noise({"X0": 0.001}), tq.Dense(), 1)
    assert result.ground == tq.GroundState(-4.0, True, "enumeration", "01010", 2)
    assert result.ratio[-1] == pytest.approx(0.8176262342275065, abs=0)
    assert sum(sample.draws for sample in result.samples) == 10
    again = tq.repeat(result)
    for name in ("energy", "success", "beta", "overhead", "purity", "correlations"):
        np.testing.assert_allclose(getattr(result, name), getattr(again, name), atol=1e-10)
    np.testing.assert_allclose(result.observables["X2"], again.observables["X2"], atol=1e-10)


def refused(content, message):
    Path("bad.nc").write_bytes(content)
    with pytest.raises(tq.InputError, match=message):
        tq.load("bad.nc")
    assert Path("bad.nc").read_bytes() == content


def test_truncated_files_are_refused():
    content = VERSION_1.read_bytes()
    for size in [0, 3, 8, 100, *range(1000, len(content), 1500), *range(len(content) - 90, len(content), 8)]:
        refused(content[:size], "truncated|cut short")


def test_any_changed_bit_is_noticed():
    content, rng = VERSION_1.read_bytes(), np.random.default_rng(0)
    for place in [*rng.integers(8, len(content), 200), *range(len(content) - 90, len(content), 5)]:
        changed = bytearray(content)
        changed[place] ^= 1 << rng.integers(8)
        refused(changed, "checksum")


def test_foreign_files_are_refused():
    foreign = xr.Dataset({"energy": ("layer", [1.0])}, attrs={"format": [1, 2]})
    for engine in ("h5netcdf", "scipy"):
        refused(bytes(foreign.to_netcdf(engine=engine)), "not a tnnafqa result")
    refused(b"0 1\n1 2\n", "not a tnnafqa result")
    refused(bytes(xr.load_dataset(VERSION_1).to_netcdf(engine="h5netcdf")), "another program")
    for path, message in [("none.nc", "can't read"), (".", "can't read"), (3, "name of a file")]:
        with pytest.raises(tq.InputError, match=message):
            tq.load(path)


def test_a_newer_version_is_refused(full):
    netcdf.write(full.to_xarray().assign_attrs(format_version=2), "new.nc")
    refused(Path("new.nc").read_bytes(), "version 2.*upgrade")
    full.save("edited.nc")
    with h5py.File("edited.nc", "r+") as file:
        file.attrs["format_version"] = 2
    refused(Path("edited.nc").read_bytes(), "version 2.*upgrade|checksum")


def test_a_failed_save_keeps_the_old_file(full, monkeypatch):
    def full_disk(descriptor):
        raise OSError(28, "No space left on device")

    Path("run.nc").write_text("old")
    monkeypatch.setattr("os.fsync", full_disk)
    with pytest.raises(tq.InputError, match="No space"):
        full.save("run.nc")
    assert [path.read_text() for path in Path().iterdir()] == ["old"]


def test_csv_keeps_every_digit_and_no_name_is_a_formula(full):
    full.to_csv("run.csv")
    with open("run.csv", encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    assert [float(row["energy"]) for row in rows] == full.energy.tolist()
    assert [float(row["observable:=1+1"]) for row in rows] == full.observables["=1+1"].tolist()
    assert [float(row["observable:energy"]) for row in rows] == full.observables["energy"].tolist()
    assert [row["rate:Y1"] for row in rows] == ["", *map(repr, full.rates["Y1"].tolist())]
    assert [row["overshoot"] for row in rows].index("1") == full.overshoot_layer
    assert all(name[0].isalpha() for name in rows[0])


def test_show_prints_what_run_printed():
    job = ["run", "path:4", "--layers", 5, "--control", "Y1", "--seed", 1, "-q", "--out", "run.nc"]
    assert call(*job).stdout == call("show", "run.nc").stdout
    assert call(*job, "--json", "--csv", "a.csv").stdout == call("show", "run.nc", "--json", "--csv", "b.csv").stdout
    assert Path("a.csv").read_bytes() == Path("b.csv").read_bytes()
    assert call("show", "run.nc", "--csv", "run.nc").exit_code == 2
    assert tq.load("run.nc").layers == 5


def test_repeat_says_whether_the_numbers_are_the_same():
    result = tq.simulate(tq.generate("path:3"), tq.FQA(layers=3), seed=1)
    result.save("run.nc")
    outcome = call("repeat", "run.nc")
    assert (outcome.exit_code, outcome.stdout.split(":")[0]) == (0, "same")
    dataclasses.replace(result, energy=result.energy + np.array([0, 0, 0.25, 0])).save("run.nc")
    outcome = call("repeat", "run.nc", "--json")
    assert outcome.exit_code == 1
    assert json.loads(outcome.stdout) == {"same": False, "differences": {"energy": 0.25}, "versions": {}}


def test_help_imports_nothing_heavy():
    heavy = {"xarray", "matplotlib", "dask", "distributed", "scipy", "numba", "quimb", "h5py", "loky"}
    code = "import sys, tnnafqa.cli as c; c.main(['--help'], standalone_mode=False); print(*sys.modules)"
    printed = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert not heavy & set(printed.splitlines()[-1].split())
