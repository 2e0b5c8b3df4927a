"""Compiled code is reused only while all the source that went into it is unchanged."""

import os
import shutil
import subprocess
import sys

import pytest
from support import ROOT

import tnnafqa as tq

pytestmark = pytest.mark.slow

RUN = """
import tnnafqa as tq
print(tq.simulate(tq.generate("path:3"), tq.FQA(layers=3), method=tq.Dense(), progress=True).energy[-1])
"""


def test_a_change_in_another_file_reaches_the_kernels(tmp_path):
    """The vector kernels get a helper from another file, which then changes, as it might in an upgrade."""
    package = shutil.copytree(ROOT / "tnnafqa", tmp_path / "tnnafqa", ignore=shutil.ignore_patterns("__pycache__"))
    kernels = package / "engines" / "dense" / "vector" / "reading_kernels.py"
    source = kernels.read_text(encoding="utf-8")
    assert source.count(" * found[slots[string]]\n") == 1
    source = (
        source.replace(" * found[slots[string]]\n", " * found[slots[string]] * factor()\n")
        + "\nfrom .first import factor\n"
    )
    kernels.write_text(source, encoding="utf-8")
    kernels.with_name("first.py").write_text("from .second import factor\n")

    def run(factor):
        helper = f"import numba\n@numba.extending.register_jitable\ndef factor():\n    return {factor}\n"
        kernels.with_name("second.py").write_text(helper)
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), "PYTHONDONTWRITEBYTECODE": "1"}
        command = [sys.executable, "-c", RUN]
        done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True, check=True)
        return float(done.stdout), "Compiling" in done.stderr, len(list((tmp_path / "cache").rglob("*.nb?")))

    energy, compiled, files = run(1.0)
    assert (energy, compiled) == (pytest.approx(tq.simulate(tq.generate("path:3"), tq.FQA(layers=3)).energy[-1]), True)
    assert run(1.0) == (energy, False, files)
    # With every expectation multiplied by 0, only the constant of H_p is left.
    assert run(0.0) == (-1.0, True, files)


OTHER_CODE = """
import numba
numba.njit(error_model="numpy")(lambda a, b: a * b)(1j, 2j)
"""
BITS = """
import tnnafqa as tq
print(tq.simulate(tq.generate("path:4"), tq.NAFQA(layers=8, controls=["Y1"]), method=tq.Dense()).energy.tobytes().hex())
"""


TRUNCATED_BITS = """
import tnnafqa as tq
law = tq.NAFQA(layers=6, controls=["Y1"], uncontrolled="keep", shots=1000)
result = tq.simulate(tq.spin_glass(4), law, method=tq.MPO(8), noise=tq.Noise({"D0": 0.05}), seed=3)
print(result.energy.tobytes().hex(), result.discarded_weight.tobytes().hex())
"""


def bits(script, cache):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(cache)}
    command = [sys.executable, "-c", script]
    return subprocess.run(command, env=environment, capture_output=True, text=True, check=True).stdout


def test_the_bits_do_not_depend_on_what_numba_compiled_before(tmp_path):
    """Other libraries multiply complex numbers too, without fusing the sums."""
    assert bits(OTHER_CODE + BITS, tmp_path / "after") == bits(BITS, tmp_path / "alone")


def test_a_kernel_from_the_cache_gives_the_bits_that_it_gave_when_compiled(tmp_path):
    """With AVX-512, numba's copies of the split add up the discarded weight in different orders."""
    compiled = bits(TRUNCATED_BITS, tmp_path)
    assert bits(TRUNCATED_BITS, tmp_path) == compiled
