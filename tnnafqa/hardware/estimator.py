"""From the measured values of signed circuits to the virtual expectation."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..pauli.strings import PauliString
from ..pauli.sums import PauliSum, terms_of
from ..support.errors import InputError
from ..support.values import Array, Estimate, whole

Terms = list[tuple[PauliString, float]]
# A group holds the letter that is measured on each qubit, and the terms that this measures.
_Group = tuple[dict[int, str], Terms]


def bases(observable: PauliSum, qubits: int) -> dict[str, Terms]:
    """The terms but the identity, each under a dense basis that measures it."""
    groups: list[_Group] = []
    for string, value in terms_of(observable).items():
        if not string:
            continue
        letters, terms = _group_for(string, groups)
        letters.update(string)
        terms.append((string, value))
    return {"".join(letters.get(qubit, "Z") for qubit in range(qubits)): terms for letters, terms in groups}


def _group_for(string: PauliString, groups: list[_Group]) -> _Group:
    """The first group whose letters agree with the string's. If there is none, an empty one is added."""
    for letters, terms in groups:
        if all(letters.get(qubit, letter) == letter for qubit, letter in string):
            return letters, terms
    groups.append(({}, []))
    return groups[-1]


def combine(values: Any, stderr: Any, weights: Array, draws: Array, overhead: float, offset: float) -> Estimate:
    """The mean over the draws of ±γ·(value − offset), plus the offset."""
    centred = _numbers("values", values, len(draws), ()) - offset
    errors = _numbers("stderr", stderr, len(draws), (1,))
    if np.any(errors < 0):
        raise InputError(f"stderr can't be negative, but holds {errors.min()}; give standard errors")
    samples = draws.sum()

    mean = weights @ centred
    # Draws of one circuit share its measurement error, so that error is taken out of the spread between
    # draws and counted once for each circuit.
    measuring = np.sum((weights * errors) ** 2)
    second_moment = overhead**2 * (draws @ (centred**2 - errors**2)) / samples
    drawing = max(second_moment - (mean**2 - measuring), 0.0) / (samples - 1)
    return Estimate(float(offset + mean), float(np.sqrt(drawing + measuring)))


def from_counts(counts: Any, draws: Array, observable: PauliSum, qubits: int) -> tuple[Array, Array]:
    """Each circuit's <O> and its standard error, from counts listed by circuit and then by basis."""
    groups = list(bases(observable, qubits).values())
    if not isinstance(counts, Sequence) or len(counts) != len(draws) * len(groups):
        found = len(counts) if isinstance(counts, Sequence) else f"{counts!r:.80}"
        raise InputError(
            f"expected a list of {len(draws) * len(groups)} dicts of counts, not {found}; "
            "give one for each measured circuit, in order"
        )
    values, variances = np.full(len(draws), observable.get("I", 0.0)), np.zeros(len(draws))
    for index, tally in enumerate(counts):
        circuit, terms = index // len(groups), groups[index % len(groups)]
        spins, shots = _outcomes(index, tally, qubits)
        outcomes = sum(value * spins[:, [qubit for qubit, _ in string]].prod(axis=1) for string, value in terms)
        total = shots.sum()
        mean = shots @ outcomes / total
        values[circuit] += mean
        if total > 1:
            variances[circuit] += shots @ (outcomes - mean) ** 2 / (total * (total - 1))
        elif draws[circuit] > 1:
            # One shot shows no spread, so take the most that there can be. For a single draw, the spread
            # between draws holds it already.
            variances[circuit] += sum(abs(value) for _, value in terms) ** 2
    return values, np.sqrt(variances)


def _outcomes(index: int, tally: Any, qubits: int) -> tuple[Array, Array]:
    """The measured spins, ±1, as [bitstring, qubit], and the number of shots that gave each bitstring."""
    if not isinstance(tally, Mapping):
        raise InputError(f"counts[{index}] must map bitstrings to shots, not {tally!r:.80}; use get_counts()")
    for bits in tally:
        if not isinstance(bits, str) or len(bits) != qubits or set(bits) - {"0", "1"}:
            raise InputError(f"counts[{index}] has the key {bits!r:.80}; give {qubits} characters, each 0 or 1")
    shots = np.array([whole(f"counts[{index}][{bits!r}]", count, 0) for bits, count in tally.items()], float)
    if not shots.sum():
        raise InputError(f"counts[{index}] holds no shots; run every circuit at least once")
    return np.array([[1 - 2 * int(bit) for bit in reversed(bits)] for bits in tally]), shots


def _numbers(name: str, given: Any, count: int, other_sizes: tuple[int, ...]) -> Array:
    advice = f"{name} must be {count} finite real numbers, one for each circuit, not {given!r:.80}"
    try:
        numbers = np.array(given, ndmin=1).astype(float, casting="same_kind")
    except (TypeError, ValueError):
        raise InputError(advice) from None
    if numbers.ndim != 1 or len(numbers) not in (count, *other_sizes) or not np.isfinite(numbers).all():
        raise InputError(advice)
    return numbers
