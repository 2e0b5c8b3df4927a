import numba
import numpy as np
import pytest

from tnnafqa.engines.kernels.split import dominant_rows


@numba.njit
def split(gram, rank, cap, cutoff):
    return dominant_rows(gram, rank, cap, cutoff)


@pytest.mark.parametrize("kind", [float, complex])
@pytest.mark.parametrize(("cap", "cutoff"), [(40, 1e-10), (8, 1e-10), (40, 1e-3)])
def test_the_split_is_near_optimal_and_never_understates_its_loss(kind, cap, cutoff):
    rng = np.random.default_rng(0)
    basis = np.linalg.qr(rng.normal(size=(30, 30)) + (1j * rng.normal(size=(30, 30)) if kind is complex else 0))[0]
    spectrum = 0.3 ** np.arange(30) * 0.7
    gram = (basis * spectrum) @ basis.conj().T
    rows, reported = split(gram, 30, cap, cutoff)
    lost = 1 - np.trace(rows @ gram @ rows.conj().T).real
    np.testing.assert_allclose(rows @ rows.conj().T, np.eye(len(rows)), atol=1e-12)
    assert lost <= reported + 1e-14
    assert len(rows) == cap or reported <= cutoff
    assert lost < 2.5 * spectrum[len(rows) :].sum()
