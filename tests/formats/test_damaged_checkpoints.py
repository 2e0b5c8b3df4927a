"""A damaged checkpoint is refused and left alone, or it gives the very same numbers."""

import re

import numpy as np
import pytest
from support import assert_same_bits

import tnnafqa as tq

PROBLEM = tq.spin_glass(4, seed=1)
METHODS = {
    "dense": tq.Dense(), "mpo": tq.MPO(8), "mps": tq.MPS(4, trajectories=2, replicas=1),
    "statevector": tq.Statevector(2, 1),
}  # fmt: skip


def run(name, layers, **options):
    return tq.simulate(PROBLEM, tq.NAFQA(layers=layers, controls=["Y1"]), method=METHODS[name], seed=1, **options)


def assert_harmless(name, path, content, unbroken):
    path.write_bytes(content)
    try:
        resumed = run(name, 4, checkpoint=path)
    except tq.InputError:
        assert path.read_bytes() == content
    else:
        assert_same_bits(resumed, unbroken)


def flipped(content, place, bit):
    changed = bytearray(content)
    changed[place] ^= 1 << bit
    return bytes(changed)


def test_a_shape_that_lost_a_bit_is_refused(tmp_path):
    """Arrays above 4 kB matter most: a reader that stops at the shape never reaches their checksum."""
    path, job = tmp_path / "c", {"problem": tq.generate("path:200"), "method": tq.MPS(), "seed": 1}
    tq.simulate(**job, protocol=tq.FQA(layers=10), checkpoint=path)
    content = path.read_bytes()
    digits = re.compile(rb"'shape': \((\d+)").search(content, content.index(b"engine0.data0.npy"))
    for place in range(*digits.span(1)):
        for bit in range(4):
            path.write_bytes(damaged := flipped(content, place, bit))
            with pytest.raises(tq.InputError, match="not a whole tnnafqa checkpoint"):
                tq.simulate(**job, protocol=tq.FQA(layers=10), checkpoint=path)
            assert path.read_bytes() == damaged


@pytest.mark.parametrize("name", ["mps", "mpo"])
def test_no_flipped_bit_gives_another_number(name, tmp_path):
    """Every bit of the directory's last entries, which no checksum covers, and a random sample of the rest."""
    path, rng = tmp_path / "c", np.random.default_rng(0)
    run(name, 3, checkpoint=path)
    content, unbroken = path.read_bytes(), run(name, 4)
    flips = [(place, bit) for place in range(len(content) - 160, len(content)) for bit in range(8)]
    flips += zip(rng.integers(len(content), size=500), rng.integers(8, size=500), strict=True)
    for place, bit in flips:
        assert_harmless(name, path, flipped(content, place, int(bit)), unbroken)


def wrong_versions(key, array):
    """What a faulty writer could have stored under a good checksum. Older files have no drift, and it is then NaN."""
    may_be_unknown = key.endswith("drift")
    if not may_be_unknown:
        yield None
    yield array[None]
    yield array.astype(str)
    if array.ndim:
        yield array[:-1]
        yield array[..., :-1]
        yield np.concatenate([array, array])
    if key.endswith("bonds"):
        yield from (array + 1, -array, 0 * array, np.roll(array, 1, axis=-1), array * 2**32)
    if key.startswith("engine") and array.dtype.kind in "fc" and not may_be_unknown:
        yield array * np.nan


@pytest.mark.parametrize("name", METHODS)
def test_arrays_that_do_not_fit_are_refused_before_any_kernel(name, tmp_path):
    path = tmp_path / "c.npz"
    run(name, 3, checkpoint=path)
    with np.load(path) as archive:
        arrays = dict(archive)
    for key in set(arrays) - {"header"}:
        for wrong in wrong_versions(key, arrays[key]):
            np.savez(path, **{k: v for k, v in (arrays | {key: wrong}).items() if v is not None})
            with pytest.raises(tq.InputError, match="not a whole tnnafqa checkpoint"):
                run(name, 3, checkpoint=path)
