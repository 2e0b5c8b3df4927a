"""A method or a law that is defined and registered in one file works everywhere, with no other edit."""

import dataclasses
import importlib
import json
import shlex
import sys
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from click.testing import CliRunner

import tnnafqa as tq
from tnnafqa.cli import main
from tnnafqa.control.registry import LAWS
from tnnafqa.engines.base import Method
from tnnafqa.engines.registry import METHODS
from tnnafqa.support.settings import declare, whole_setting

PROBLEM, NOISE = tq.spin_glass(3), tq.Noise.damping(3, 0.05)
NAFQA = tq.NAFQA(layers=8, controls=["Y1"], uncontrolled="keep")
OPTIONS = "spin-glass:3 --noise damping:0.05 --layers 8"
STUDY = 'problem = "spin-glass:3"\nnoise = "damping:0.05"\nlayers = 8\n'


@pytest.fixture(autouse=True)
def load(tmp_path, monkeypatch):
    """Imports one of the files beside this one. What it registers is forgotten after the test."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(Path(__file__).parent)
    for registry in (METHODS, LAWS):
        monkeypatch.setattr(registry, "kinds", dict(registry.kinds))
    yield importlib.import_module
    for name in ("rounded_method", "damped_law"):
        sys.modules.pop(name, None)


def command(line, status=0):
    outcome = CliRunner().invoke(main, shlex.split(line), catch_exceptions=False)
    assert outcome.exit_code == status, outcome.output
    return outcome


def assert_resumes_and_reloads(law, method):
    """Returns the unbroken run."""
    options, seen = {"noise": NOISE, "method": method, "seed": 1, "samples": 5}, []
    unbroken = tq.simulate(PROBLEM, law, **options)
    tq.simulate(PROBLEM, dataclasses.replace(law, layers=6), **options, checkpoint="c")
    resumed = tq.simulate(PROBLEM, law, **options, checkpoint="c", progress=lambda done, _: seen.append(done))
    assert seen == [7, 8]
    unbroken.save("run.nc")
    loaded = tq.load("run.nc")
    assert (loaded.protocol, loaded.method) == (law, method)
    for other in (resumed, loaded, tq.repeat(loaded)):
        xr.testing.assert_identical(other.to_xarray(), unbroken.to_xarray())
    return unbroken


def test_a_new_method(load):
    rounded = load("rounded_method").Rounded
    result = assert_resumes_and_reloads(NAFQA, rounded(9))
    exact = tq.simulate(PROBLEM, NAFQA, noise=NOISE, method=tq.Dense())
    assert 0 < abs(result.energy - exact.energy).max() < 1e-7
    assert 0 < result.diagnostics["residual"].max() < 1e-7
    assert "residual" in str(result)
    with pytest.raises(tq.InputError, match="different method"):
        tq.simulate(PROBLEM, NAFQA, noise=NOISE, method=rounded(), checkpoint="c")

    options = f"{OPTIONS} --control Y1 --uncontrolled keep"
    for choice in ("--method rounded", ""):
        data = json.loads(command(f"run {options} {choice} --digits 9 --json --csv run.csv").stdout)
        assert (data["method"], data["energy"]) == ({"name": "rounded", "digits": 9}, result.energy.tolist())
        assert data["diagnostics"] == {"residual": result.diagnostics["residual"].tolist()}
    assert "diagnostic:residual" in Path("run.csv").read_text()
    assert "The decimals that rounded keeps." in command("run --help").stdout
    assert "choose rounded" in command(f"run {options} --method mps --digits 9", 2).stderr

    Path("s.toml").write_text(STUDY + 'control = "Y1"\nuncontrolled = "keep"\nmethod = "rounded"\ndigits = [3, 9]')
    command("sweep s.toml --workers 1")
    swept = xr.load_dataset("s.nc").squeeze()
    assert (swept.method_digits.values.tolist(), swept.warnings.values.tolist()) == ([3, 9], ["truncation", ""])
    assert "Keep more digits" in swept.warning_messages.values[0]
    np.testing.assert_array_equal(swept.energy[1], result.energy)

    report = tq.verify(PROBLEM, NAFQA, noise=NOISE, method=rounded(9))
    assert (list(report.results), report.ok, report.conclusive) == (["dense", "rounded(digits=9)"], True, True)
    assert command(f"verify {options} --method rounded").stdout.endswith("The engines agree.\n")
    with pytest.raises(tq.LimitError, match="rounded on 30 qubits needs"):
        tq.simulate(tq.generate("path:30"), NAFQA, method=rounded())


def test_auto_takes_a_new_methods_settings(load):
    load("rounded_method")
    auto = dataclasses.replace(tq.Auto(digits=9), max_bond=4)
    assert auto == tq.Auto(4, digits=9) != tq.Auto(4)
    with pytest.raises(tq.InputError, match="no method takes all"):
        tq.simulate(PROBLEM, NAFQA, method=auto)
    with pytest.raises(tq.InputError, match="digits must be a whole number"):
        tq.Auto(digits=0)
    with pytest.raises(tq.InputError, match="did you mean 'digits'"):
        tq.Auto(digit=3)


def test_a_new_law(load):
    damped = load("damped_law").DampedFQA
    law = damped(layers=8, memory_share=0.5)
    result = assert_resumes_and_reloads(law, tq.MPO())
    plain = tq.simulate(PROBLEM, tq.FQA(layers=8), noise=NOISE, method=tq.MPO())
    assert result.beta[1] == plain.beta[1] / 2 != 0
    with pytest.raises(tq.InputError, match="different protocol"):
        tq.simulate(PROBLEM, damped(layers=8), noise=NOISE, method=tq.MPO(), checkpoint="c")
    with pytest.raises(tq.InputError, match="memory_share must be a finite"):
        damped(memory_share="half")

    data = json.loads(command(f"run {OPTIONS} --method mpo --law damped --memory-share 0.5 --json").stdout)
    assert (data["protocol"]["law"], data["energy"]) == ("damped", result.energy.tolist())
    assert "use --law damped" in command(f"run {OPTIONS} --memory-share 0.5", 2).stderr

    Path("s.toml").write_text(STUDY + 'method = "mpo"\nlaw = "damped"\nmemory-share = [0, 0.5]')
    command("sweep s.toml --workers 1")
    np.testing.assert_array_equal(xr.load_dataset("s.nc").squeeze().energy, [plain.energy, result.energy])

    report = tq.verify(PROBLEM, law, noise=NOISE, seed=1)
    assert (report.ok, report.conclusive) == (True, True)
    assert command(f"verify {OPTIONS} --law damped --seed 1").stdout.endswith("The engines agree.\n")


def test_an_unknown_method_is_an_error(load):
    rounded = load("rounded_method").Rounded
    del METHODS.kinds["rounded"]

    class OtherEngine(tq.Dense):
        build_engines = rounded.build_engines

    for method in (rounded(), OtherEngine()):
        with pytest.raises(tq.InputError, match="unknown method"):
            tq.simulate(PROBLEM, NAFQA, method=method)
    with pytest.raises(TypeError, match="build_engines"):
        Method()
    command(f"run {OPTIONS} --method rounded", 2)


def test_a_subclass_may_change_defaults_and_keeps_the_checks():
    @dataclasses.dataclass(frozen=True)
    class Narrow(tq.MPS):
        max_bond: int = 1
        note: str = "mine"

    @dataclasses.dataclass(frozen=True)
    class NarrowAuto(tq.Auto):
        max_bond: int = 1

    for kind in (Narrow, NarrowAuto):
        tq.simulate(PROBLEM, tq.FQA(layers=3), method=kind()).save("run.nc")
        assert (tq.load("run.nc").max_bond.max(), tq.load("run.nc").method) == (1, tq.MPS(1))
        with pytest.raises(tq.InputError, match="max_bond"):
            kind(0)


def test_a_name_has_one_meaning():
    @dataclasses.dataclass(frozen=True)
    class Clashing(tq.Dense):
        max_bond: int = declare(3, whole_setting("Something else."))

    for name, message in (("mps", "already"), ("clashing", "another meaning")):
        with pytest.raises(ValueError, match=message):
            METHODS.register(name, Clashing)
