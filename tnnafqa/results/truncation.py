"""From the weight discarded to the likely error in an expectation. These are estimates, not bounds."""

from ..pauli.sums import longest
from ..support.values import Array
from .job import Job


def likely_errors(job: Job, discarded: Array, trace: Array) -> dict[str, float]:
    """The largest over the layers, as a share of the range, for the energy and for all that was asked for.

    All the weight may have been lost in one place, so only a sum over many places dilutes it.
    """
    qubits = job.problem.qubits
    # Each quantity is a mean over so many places, of strings with so many factors.
    shapes = {"energy": (qubits, longest(job.problem.hamiltonian))}
    for name, operator in job.observables.items():
        shapes[f"<{name}>"] = max(1, min(len(operator), qubits)), longest(operator)
    if job.correlations:
        shapes["correlations"] = 1, 2
    if job.purity and job.method.sampling is None:
        shapes["purity"] = 1, 4
    errors = {}
    for name, (places, length) in shapes.items():
        errors[name] = float(job.method.likely_error(qubits, discarded, trace, places, length).max())
    return errors
