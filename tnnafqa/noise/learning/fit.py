"""From measured expectations to decays, and from decays to rates."""

import warnings
from collections.abc import Sequence

import numpy as np

from ...support.errors import InputError, SimulationWarning
from ...support.values import Array
from .design import determined

# This is added to the variance of one shot, so that an expectation of 1 does not take all the weight.
_VARIANCE_FLOOR = 0.02
# An expectation counts as a signal when it is this many standard errors above 0.
_VISIBLE = 6.0
# The fit warns when the root mean square of its residuals is above this many standard errors.
_MISFIT = 2.0


def fit_rates(matrix: Array, values: Array, depths: Sequence[int], shots: int) -> tuple[Array, Array]:
    """Rates of at least 0 with matrix @ rates ≈ decays, and their covariance without that constraint.

    `values` is [basis, row, depth, repeat], each from `shots` shots. The covariance is the spread between
    repeats, carried linearly through both fits, so it includes the correlation of rows that share shots.
    """
    from scipy.linalg import solve_triangular
    from scipy.optimize import nnls

    repeats = values.shape[-1]
    means = values.mean(axis=-1)
    decays, slopes, variances = fit_decays(means, np.array(depths, float), shots * repeats)
    used = np.isfinite(variances)
    weighted = matrix / variances[..., None]
    gram = np.tensordot(weighted, matrix, ([0, 1], [0, 1]))
    if not determined(np.tensordot(matrix * used[..., None], matrix, ([0, 1], [0, 1]))):
        raise InputError(
            f"by depth {depths[1]} the signal of {np.sum(~used)} of the {used.size} Paulis is lost in "
            "shot noise; use smaller depths or more shots, or leave out a qubit or gate that is broken"
        )
    lower = np.linalg.cholesky(gram)
    target = solve_triangular(lower, np.tensordot(decays, weighted, 2), lower=True)
    rates = nnls(lower.T, target, maxiter=30 * len(gram))[0]

    # `shares` holds each repeat's share of the error in its basis's decays, and `pulls` its effect on the rates.
    shares = slopes[..., None] * (values - means[..., None]) / np.sqrt(repeats * (repeats - 1))
    shares = shares.reshape(*decays.shape, -1)
    pulls = np.linalg.solve(gram, np.hstack(list(weighted.transpose(0, 2, 1) @ shares)))
    spread = np.maximum(variances, np.sum(shares**2, axis=-1))
    misfit = np.sqrt(np.mean(((matrix @ rates - decays) ** 2 / spread)[used]))
    if misfit > _MISFIT:
        warnings.warn(
            f"the model misses the measured decays by {misfit:.1f} standard errors on average; the device "
            "has noise that the model lacks, so add edges to the coupling map, or treat the rates as rough",
            SimulationWarning,
            stacklevel=3,
        )
    return rates, pulls @ pulls.T


def fit_decays(means: Array, depths: Array, shots: int) -> tuple[Array, Array, Array]:
    """Fit A·exp(−decay·depth) along the last axis. Preparation and readout errors change only A.

    Returns the decays, their derivatives by each mean, and their variances from shot noise. The variance
    is infinite where the first two depths show no signal.
    """
    floor = _VISIBLE / np.sqrt(shots)
    visible = np.all(means[..., :2] > floor, axis=-1)
    means = np.where(visible[..., None], means, 1.0)
    terms = np.stack([np.ones_like(depths), -depths])

    def solver(weights: Array) -> Array:
        weighted = weights[..., None, :] * terms
        return np.linalg.solve(weighted @ terms.T, weighted)

    # Start from a line through the logarithms that stand clear of the noise; Gauss-Newton then uses all.
    model = np.maximum(means, floor)
    line = solver(np.where(means > floor, model**2, 0.0)) @ np.log(model)[..., None]
    for _ in range(30):
        model = np.exp(np.maximum(line[..., 0] @ terms, -30.0))
        noise = np.maximum(1 - model**2, 0.0) + _VARIANCE_FLOOR
        response = solver(model**2 / noise) / model[..., None, :]
        line += response @ (means - model)[..., None]
    slopes = response[..., 1, :]
    return line[..., 1, 0], slopes, np.where(visible, np.sum(slopes**2 * noise, axis=-1) / shots, np.inf)
