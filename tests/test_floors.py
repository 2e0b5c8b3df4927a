"""The lowest declared versions can be installed together. `.ci/run` does that, and runs jobs there."""

import tomllib
from importlib.metadata import requires, version

import pytest
from packaging.requirements import Requirement
from packaging.version import Version
from support import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
FLOORS = {each.name: Version(next(iter(each.specifier)).version) for each in map(Requirement, PROJECT["dependencies"])}


@pytest.mark.parametrize(("name", "first"), [("h5py", "3.11"), ("matplotlib", "3.8.4"), ("numba", "0.60")])
def test_compiled_packages_start_where_they_support_numpy_2(name, first):
    assert FLOORS["numpy"] >= Version("2")
    assert FLOORS[name] >= Version(first)


def test_no_floor_is_below_what_the_lowest_quimb_needs():
    if Version(version("quimb")) != FLOORS["quimb"]:
        pytest.skip("a later quimb is installed")
    needs = [each for each in map(Requirement, requires("quimb")) if each.name in FLOORS and not each.marker]
    assert needs
    assert [str(each) for each in needs if FLOORS[each.name] not in each.specifier] == []
