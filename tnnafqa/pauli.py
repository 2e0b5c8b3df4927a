"""Pauli strings and their real sums: labels, products and commutators."""

from __future__ import annotations

import math
import numbers
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from ._values import real
from .errors import InputError

# (qubit, letter) pairs sorted by qubit; () is the identity.
PauliString = tuple[tuple[int, str], ...]

LETTERS = "IXYZ"
MATRICES = np.array([[[1, 0], [0, 1]], [[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])

_DENSE = re.compile(r"[IXYZ]+")
_SPARSE = re.compile(r"(?:[IXYZ][0-9]{1,9}\s*)+")
_FACTOR = re.compile(r"([IXYZ])([0-9]+)")
_PRODUCTS = {
    "XY": ("Z", 1j), "YZ": ("X", 1j), "ZX": ("Y", 1j),
    "YX": ("Z", -1j), "ZY": ("X", -1j), "XZ": ("Y", -1j),
}  # fmt: skip
_ROUNDING = 1e-13


def dense_width(label: object) -> int | None:
    """The number of qubits that a dense label spells out; None for any other label, and for "I"."""
    text = label.strip() if isinstance(label, str) else ""
    return len(text) if text != "I" and _DENSE.fullmatch(text) else None


def parse(label: object, qubits: int | None = None) -> PauliString:
    """Read a sparse label, "Z0 Y3", or a dense one with qubit 0 leftmost, "ZIIY"."""
    text = label.strip() if isinstance(label, str) else None
    if text in ("", "I"):
        return ()
    if text is not None and _DENSE.fullmatch(text):
        if qubits is not None and len(text) != qubits:
            raise InputError(
                f"the dense label {label!r} has {len(text)} letters, but there are {qubits} qubits; "
                "give one letter per qubit, or a sparse label such as 'Z0 Y3'"
            )
        return tuple((qubit, letter) for qubit, letter in enumerate(text) if letter != "I")
    if text is None or not _SPARSE.fullmatch(text):
        raise InputError(
            f"unknown label {label!r}; write X, Y or Z with a qubit number, as in 'Z0 Y3', "
            "or one of I, X, Y, Z for every qubit, as in 'ZIIY'"
        )
    factors = sorted((int(qubit), letter) for letter, qubit in _FACTOR.findall(text))
    if len({qubit for qubit, _ in factors}) < len(factors):
        raise InputError(f"the label {label!r} names a qubit twice; give each qubit one letter")
    check_range(tuple(factors), qubits)
    return tuple(factor for factor in factors if factor[1] != "I")


def check_range(string: PauliString, qubits: int | None) -> None:
    if qubits is not None and string and string[-1][0] >= qubits:
        raise InputError(
            f"{label_of(string)!r} acts on qubit {string[-1][0]}, which is out of range; use qubits 0 to {qubits - 1}"
        )


def label_of(string: PauliString) -> str:
    return " ".join(f"{letter}{qubit}" for qubit, letter in string) or "I"


def is_diagonal(string: PauliString) -> bool:
    return all(letter == "Z" for _, letter in string)


def multiply(left: PauliString, right: PauliString) -> tuple[complex, PauliString]:
    """The product, as a phase and a string. The phase is imaginary just when they anticommute."""
    letters = dict(left)
    phase: complex = 1
    for qubit, letter in right:
        first = letters.pop(qubit, None)
        if first is None:
            letters[qubit] = letter
        elif first != letter:
            letters[qubit], factor = _PRODUCTS[first + letter]
            phase *= factor
    return phase, tuple(sorted(letters.items()))


class StringIndex:
    """Strings filed by qubit, so that finding those that anticommute with one costs only its overlaps."""

    def __init__(self, strings: Iterable[PauliString] = ()) -> None:
        self._filed: dict[tuple[int, str], list[PauliString]] = defaultdict(list)
        for string in strings:
            self.add(string)

    def add(self, string: PauliString) -> None:
        """File a string that is not filed yet."""
        for factor in string:
            self._filed[factor].append(string)

    def anticommuting(self, string: PauliString) -> list[PauliString]:
        odd: dict[PauliString, bool] = {}
        for qubit, letter in string:
            for other_letter in "XYZ":
                if other_letter != letter:
                    for other in self._filed.get((qubit, other_letter), ()):
                        odd[other] = not odd.get(other, False)
        return [other for other, clashes in odd.items() if clashes]


class PauliSum(Mapping[str, float]):
    """A Hermitian operator Σ c_P P: an immutable mapping from sparse label to real coefficient.

    Built from a mapping of labels, one label, or a Qiskit `SparsePauliOp`. Sums add, subtract and
    scale by real numbers. With `qubits`, labels are checked against that many qubits.

    >>> 2 * PauliSum({"ZIZ": 1.0}) - PauliSum("X1")
    PauliSum({'Z0 Z2': 2.0, 'X1': -1.0})
    """

    __array_ufunc__ = None  # so that a NumPy number times a sum is left to __rmul__

    def __init__(self, terms: Any = (), qubits: int | None = None) -> None:
        if isinstance(terms, PauliSum):
            self._terms: dict[PauliString, float] = terms._terms
            for string in self._terms:
                check_range(string, qubits)
            return
        summed: dict[PauliString, complex] = defaultdict(complex)
        for label, coefficient in labelled_terms(terms):
            summed[parse(label, qubits)] += _complex(label, coefficient)
        largest = max(map(abs, summed.values()), default=0.0)
        for string, value in summed.items():
            if abs(value.imag) > _ROUNDING * largest:
                raise InputError(
                    f"the operator is not Hermitian: {label_of(string)!r} has the coefficient {value}; "
                    "give every Pauli string a real coefficient"
                )
        self._terms = {string: value.real for string, value in sorted(summed.items()) if value.real}

    def __getitem__(self, label: str) -> float:
        try:
            return self._terms[parse(label)]
        except (InputError, KeyError):
            raise KeyError(label) from None

    def __iter__(self) -> Iterator[str]:
        return map(label_of, self._terms)

    def __len__(self) -> int:
        return len(self._terms)

    def __eq__(self, other: object) -> bool:
        return self._terms == other._terms if isinstance(other, PauliSum) else super().__eq__(other)

    def __hash__(self) -> int:
        return hash(tuple(self._terms.items()))

    def __repr__(self) -> str:
        return f"PauliSum({labels_of(self)})"

    def __add__(self, other: PauliSum) -> PauliSum:
        return sum_of([*self._terms.items(), *PauliSum(other)._terms.items()])

    def __radd__(self, other: Any) -> PauliSum:
        """The built-in `sum` starts from 0."""
        return self if isinstance(other, int) and other == 0 else self + other

    def __sub__(self, other: PauliSum) -> PauliSum:
        return self + -PauliSum(other)

    def __mul__(self, factor: float) -> PauliSum:
        factor = real("the factor of a Pauli sum", factor)
        return sum_of((string, factor * value) for string, value in self._terms.items())

    __rmul__ = __mul__

    def __truediv__(self, divisor: float) -> PauliSum:
        if real("the divisor of a Pauli sum", divisor) == 0:
            raise InputError("can't divide a Pauli sum by 0")
        return sum_of((string, value / float(divisor)) for string, value in self._terms.items())

    def __neg__(self) -> PauliSum:
        return self * -1.0


def terms_of(operator: PauliSum) -> Mapping[PauliString, float]:
    """The operator's terms by parsed string, sorted."""
    return operator._terms


def labels_of(operator: PauliSum) -> dict[str, float]:
    return {label_of(string): value for string, value in terms_of(operator).items()}


def sum_of(terms: Iterable[tuple[PauliString, float]]) -> PauliSum:
    """Add up terms, dropping those that cancel to within rounding."""
    totals: dict[PauliString, float] = {}
    for string, value in terms:
        total = totals.get(string, 0.0) + value
        if not math.isfinite(total):
            raise InputError(f"the coefficient of {label_of(string)!r} overflows; scale the weights down")
        totals[string] = total if abs(total) > _ROUNDING * abs(value) else 0.0
    operator = PauliSum.__new__(PauliSum)
    operator._terms = {string: value for string, value in sorted(totals.items()) if value}
    return operator


def one_norm(operator: PauliSum) -> float:
    """The sum of the absolute coefficients, without the identity's."""
    return sum(abs(value) for string, value in terms_of(operator).items() if string)


def i_commutator(left: Any, right: Any) -> PauliSum:
    """The Hermitian operator i[left, right].

    >>> i_commutator({"X0": 1.0}, {"Z0 Z1": 0.5})
    PauliSum({'Y0 Z1': 1.0})
    """
    return i_commutators([PauliSum(left)], PauliSum(right))[0]


def i_commutators(lefts: Iterable[PauliSum], right: PauliSum) -> list[PauliSum]:
    """i[left, right] for many operators on the left, in time linear in the overlaps."""
    others = terms_of(right)
    index = StringIndex(others)

    def products(left: PauliSum) -> Iterator[tuple[PauliString, float]]:
        for string, value in terms_of(left).items():
            for other in index.anticommuting(string):
                phase, product = multiply(string, other)
                yield product, -2.0 * phase.imag * value * others[other]

    return [sum_of(products(left)) for left in lefts]


def labelled_terms(terms: Any) -> list[tuple[Any, Any]]:
    """(label, coefficient) pairs from any form that `PauliSum` takes."""
    if isinstance(terms, str):
        return [(terms, 1.0)]
    if isinstance(terms, Mapping):
        return list(terms.items())
    if hasattr(terms, "paulis") and hasattr(terms, "to_list"):
        # A Qiskit SparsePauliOp, whose labels put qubit 0 rightmost.
        return [(label[::-1], coefficient) for label, coefficient in terms.to_list()]
    if isinstance(terms, list | tuple) and all(isinstance(t, list | tuple) and len(t) == 2 for t in terms):
        return [(label, coefficient) for label, coefficient in terms]
    raise InputError(
        f"an operator must map labels to coefficients, as in {{'Z0 Z1': 1.0}}, or be a SparsePauliOp; got {terms!r:.80}"
    )


def _complex(label: object, coefficient: object) -> complex:
    name = f"the coefficient of {label!r}"
    if isinstance(coefficient, numbers.Complex) and not isinstance(coefficient, numbers.Real):
        return complex(real(name, coefficient.real), real(name, coefficient.imag))
    return real(name, coefficient)
