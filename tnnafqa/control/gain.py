"""The rules for a gain that keeps feedback stable.

A field H that follows its own signal is stable while gain·dt·κ < 2, where κ = <i[H, i[H, objective]]> is the
curvature of the objective along H. The rules differ in how they bound κ before the run.
"""

from dataclasses import replace
from functools import lru_cache

from ..pauli.product_bound import product_bound
from ..pauli.strings import is_diagonal
from ..pauli.sums import PauliSum, i_commutator, one_norm, terms_of
from ..problems.problem import Problem
from .protocol import FeedbackLaw, System, signal_of

MOST_FLIPS = 4  # A control that changes its sign this often is taken to be unstable.
_AUTO = 3.0  # This is gain·dt·K. Without frustration κ reaches about K/2.
_SPECTRAL = 1.9  # This is gain·dt·κ, just inside the limit of 2.


@lru_cache(maxsize=16)
def _stiffness(problem: Problem, objective: PauliSum) -> float:
    """K, the summed absolute coefficients of [H_d, [H_d, objective]]. Feedback is stable for small gain·dt·K."""
    return one_norm(i_commutator(problem.driver, signal_of(problem, objective)))


def automatic_gain(law: FeedbackLaw, problem: Problem) -> float:
    """The signal grows with N, so the paper's gain of 1 oscillates on larger problems."""
    return min(1.0, _AUTO / (law.dt * _stiffness(problem, law._objective_on(problem))))


@lru_cache(maxsize=16)
def _stable_step(field: PauliSum, objective: PauliSum) -> float:
    """The largest gain·dt that either bound on the curvature allows this field."""
    curvature = i_commutator(field, i_commutator(field, objective))
    if not curvature:
        return float("inf")
    step = _AUTO / one_norm(curvature)
    # Only a classical objective is lowest in a product state. An entangled one can pass the bound for those.
    if all(map(is_diagonal, terms_of(objective))):
        # Rounding keeps the last bits of the eigenvalue, which depend on the threads of BLAS, out of the run.
        step = max(step, _SPECTRAL / float(f"{product_bound(curvature):.3g}"))
    return step


def _spectral_gain(law: FeedbackLaw, system: System) -> float:
    """The gain that suits the stiffest of the driver and the law's own feedback fields."""
    steps = [_stable_step(system.problem.driver, system.objective)]
    for name, strength in law._feedback_fields().items():
        steps.append(_stable_step(law.fields(system)[name], system.objective) / strength)
    return min(1.0, min(steps) / law.dt)


def with_gain(law: FeedbackLaw, system: System) -> System:
    """The same system, with the law's gain as a number."""
    automatic = automatic_gain(law, system.problem)  # This also refuses a driver that commutes with the objective.
    if law.gain == "spectral":
        return replace(system, gain=_spectral_gain(law, replace(system, gain=automatic)))
    return replace(system, gain=automatic if isinstance(law.gain, str) else law.gain)
