"""A damaged checkpoint is refused and left alone, or it gives the very same numbers."""

import numpy as np
import pytest

import tnnafqa as tq

PROBLEM = tq.spin_glass(4, seed=1)
METHODS = {
    "dense": tq.Dense(), "mpo": tq.MPO(8), "mps": tq.MPS(4, trajectories=2, replicas=1),
    "statevector": tq.Statevector(2, 1),
}  # fmt: skip


def run(name, layers, **options):
    return tq.simulate(PROBLEM, tq.NAFQA(layers=layers, controls=["Y1"]), method=METHODS[name], seed=1, **options)


def wrong_versions(key, array):
    """What a faulty writer could have stored under a good checksum."""
    yield None
    yield array[None]
    yield array.astype(str)
    if array.ndim:
        yield array[:-1]
        yield array[..., :-1]
        yield np.concatenate([array, array])
    if key.endswith("bonds"):
        yield from (array + 1, -array, 0 * array, np.roll(array, 1, axis=-1), array * 2**32)
    if key.startswith("engine") and array.dtype.kind in "fc":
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
