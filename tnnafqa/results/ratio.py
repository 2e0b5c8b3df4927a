"""When r = <H_p>/E_min is no measure of how near a state is to the ground state."""

import math

from ..pauli.sums import PauliSum, one_norm, terms_of

_ROUNDING = 1e-12  # A ground energy that is no more than this share of the coefficients' sum counts as 0.
_MOST_OFFSET = 3.0  # With a constant below minus this many times the other coefficients' sum, r is always above 1/2.


def divisor(hamiltonian: PauliSum, lowest: float) -> float:
    """What the energy is divided by: E_min, or NaN where that is 0."""
    return lowest if abs(lowest) > _ROUNDING * one_norm(hamiltonian) else math.nan


def flaw(hamiltonian: PauliSum, lowest: float) -> str | None:
    """Why r does not rise from about 0 towards 1 as the state improves, as a clause, if it does not."""
    if math.isnan(divisor(hamiltonian, lowest)):
        return "E_min ≥ 0 (it is 0), so r is undefined"
    if lowest > 0:
        return f"E_min ≥ 0 (it is {lowest:.6g}), so r is 1 or more in every physical state, and lower is better"
    constant, norm = terms_of(hamiltonian).get((), 0.0), one_norm(hamiltonian)
    if constant < -_MOST_OFFSET * norm:
        least = math.floor(1000 * (constant + norm) / lowest) / 1000
        return f"H_p has the constant {constant:.6g}, so even the worst state has r ≥ {least:g}"
    return None


def warning(hamiltonian: PauliSum, lowest: float) -> str | None:
    cause = flaw(hamiltonian, lowest)
    return cause and f"{cause}. Quote the energy above E_min or the success, or drop the constant term of H_p"
