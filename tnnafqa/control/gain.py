"""The gain that keeps feedback stable."""

from functools import lru_cache

from ..pauli.sums import i_commutator, one_norm
from ..problems.problem import Problem, feedback_signal
from .protocol import FeedbackLaw

MOST_FLIPS = 4  # A control that changes its sign this often is taken to be unstable.


@lru_cache(maxsize=16)
def _stiffness(problem: Problem) -> float:
    """K, the summed absolute coefficients of [H_d, [H_d, H_p]]. Feedback is stable for small gain·dt·K."""
    return one_norm(i_commutator(problem.driver, feedback_signal(problem)))


def automatic_gain(problem: Problem, dt: float) -> float:
    """The signal grows with N, so the paper's gain of 1 oscillates on larger problems."""
    return min(1.0, 3 / (dt * _stiffness(problem)))


def resolve_gain(law: FeedbackLaw, problem: Problem) -> float:
    automatic = automatic_gain(problem, law.dt)  # This also refuses a driver that commutes with H_p.
    return automatic if isinstance(law.gain, str) else law.gain
