import numba
import numpy as np
import pytest

from tnnafqa.engines.chain.kernels import tensors
from tnnafqa.engines.chain.kernels.split import dominant_rows, nearby_rows
from tnnafqa.support.linalg import products


def random(rng, kind, *shape):
    return rng.normal(size=shape) + (1j * rng.normal(size=shape) if kind is complex else 0)


@numba.njit
def split(gram, rank, cap, cutoff):
    return dominant_rows(gram, rank, cap, cutoff)


@numba.njit
def split_nearby(block, old, cap, cutoff):
    return nearby_rows(block, old, cap, cutoff)


@numba.njit
def multiplied(a, b, a_adjoint, b_adjoint, gate, tensor):
    three = products.dot(a, b), products.adjoint_dot(a_adjoint, b), products.dot_adjoint(a, b_adjoint)
    return three, products.gram_of(a), tensors.act(gate, tensor)


@pytest.mark.parametrize("kind", [float, complex])
@pytest.mark.parametrize(("cap", "cutoff"), [(40, 1e-10), (8, 1e-10), (40, 1e-3)])
def test_the_split_is_near_optimal_and_never_understates_its_loss(kind, cap, cutoff):
    basis = np.linalg.qr(random(np.random.default_rng(0), kind, 28, 28))[0]
    spectrum = 0.3 ** np.arange(28) * 0.7
    gram = (basis * spectrum) @ basis.conj().T
    rows, reported = split(gram, 28, cap, cutoff)
    lost = 1 - np.trace(rows @ gram @ rows.conj().T).real
    np.testing.assert_allclose(rows @ rows.conj().T, np.eye(len(rows)), atol=1e-12)
    assert lost <= reported + 1e-14
    assert len(rows) == cap or reported <= cutoff
    assert lost < 2.5 * spectrum[len(rows) :].sum()


def test_a_split_starts_from_the_old_factor_only_where_that_is_near_optimal():
    rng = np.random.default_rng(1)
    old = np.linalg.qr(random(rng, complex, 16, 8))[0].T.copy()
    before = random(rng, complex, 16, 8) * 0.5 ** np.arange(8) @ old
    kick = random(rng, complex, 16, 16)

    block = before + 1e-4 * kick
    good, rows, rest, lost = split_nearby(block, old, 8, 1e-10)
    assert good
    weights = np.linalg.svd(block, compute_uv=False) ** 2
    np.testing.assert_allclose(rows @ rows.conj().T, np.eye(8), atol=1e-12)
    assert lost == pytest.approx(np.linalg.norm(block - rows.conj().T @ rest) ** 2 / weights.sum(), rel=1e-5)
    assert lost == pytest.approx(weights[8:].sum() / weights.sum(), rel=0.01)

    assert not split_nearby(before + 0.1 * kick, old, 8, 1e-10)[0]  # other directions outweigh those kept
    assert not split_nearby(block, old, 64, 1e-10)[0]  # the bond should grow
    assert not split_nearby(before, old, 8, 1e-2)[0]  # the bond should shrink


@pytest.mark.parametrize("kind", [float, complex])
def test_products_match_numpy_at_every_edge_of_their_tiles(kind):
    rng = np.random.default_rng(2)
    for rows, inner, columns in [*rng.integers(1, 12, (150, 3)), (5, 14, 17), (33, 40, 35), (70, 9, 50), (70, 60, 50)]:
        a, b = random(rng, kind, rows, inner), random(rng, kind, inner, columns)
        gate, tensor = random(rng, kind, 3, inner), random(rng, kind, rows, inner, columns)
        three, gram, acted = multiplied(a, b, a.conj().T.copy(), b.conj().T.copy(), gate, tensor)
        np.testing.assert_allclose(three, [a @ b] * 3, atol=1e-12)
        np.testing.assert_allclose(gram, a @ a.conj().T, atol=1e-12)
        np.testing.assert_allclose(acted, gate @ tensor, atol=1e-12)
