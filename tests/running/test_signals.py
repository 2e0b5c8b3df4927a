"""Ctrl-C that arrives during a kernel, which numba reports as a chain of `SystemError`."""

import pytest

import tnnafqa as tq
from tnnafqa.engines.chain import mps


@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.parametrize(("cause", "raised"), [(KeyboardInterrupt, KeyboardInterrupt), (ValueError, SystemError)])
def test_only_an_interrupt_is_unwrapped(cause, raised, workers, monkeypatch):
    def kernel(*arguments):
        inner = SystemError()
        inner.__cause__ = cause()
        raise SystemError from inner

    monkeypatch.setattr(mps, "path_group", kernel)
    with pytest.raises(raised):
        tq.simulate(tq.generate("path:4"), tq.NAFQA(layers=3, controls=["Y1"]), method=tq.MPS(), workers=workers)
