"""From the weight discarded to the likely error in an expectation. These are estimates, not bounds."""

from typing import Any

import numpy as np

from .._values import Array
from ..engines.methods import MPO
from ..job import Job
from ..pauli import PauliSum, terms_of

_ROUNDING = 1e-15  # the weight, for each qubit, that the MPO may lose unseen


def likely_error(job: Job, discarded: Array, trace: Array, places: Any, length: Any) -> Array:
    """For a mean over `places` along the chain, of strings with up to `length` factors."""
    estimate: Array = 0.3 * np.sqrt(discarded / places)
    if isinstance(job.method, MPO):
        qubits = job.problem.qubits
        # Truncation drops long strings first.
        estimate = np.sqrt((discarded + _ROUNDING * qubits) / places) * np.maximum(1, length / 2)
        # Large negative rates can make the identity a negligible part of the MPO's norm. Only the trace shows that.
        estimate = np.maximum(estimate, abs(np.log(np.clip(trace, 1e-300, 1e300))) / qubits)
    return estimate


def longest(operator: PauliSum) -> int:
    return max(map(len, terms_of(operator)), default=0)


def likely_errors(job: Job, discarded: Array, trace: Array) -> dict[str, float]:
    """The largest over the layers, as a share of the range, for the energy and for all that was asked for.

    All the weight may have been lost in one place, so only a sum over many places dilutes it.
    """
    shapes = {"energy": (job.problem.qubits, longest(job.problem.hamiltonian))}
    for name, operator in job.observables.items():
        shapes[f"<{name}>"] = max(1, min(len(operator), job.problem.qubits)), longest(operator)
    if job.correlations:
        shapes["correlations"] = 1, 2
    if job.purity and isinstance(job.method, MPO):
        shapes["purity"] = 1, 4
    return {name: float(likely_error(job, discarded, trace, *shape).max()) for name, shape in shapes.items()}
