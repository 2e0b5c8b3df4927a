"""Problems from polynomials in spins or in bits: QUBOs, and the models that dimod and its files hold."""

import itertools
from collections.abc import Collection, Hashable, Iterable, Iterator, Mapping
from typing import Any

from ..pauli.strings import PauliString
from ..pauli.sums import sum_of
from ..support.errors import InputError, LimitError
from ..support.values import real
from .graphs import ordered_nodes
from .matrices import matrix_of
from .problem import Problem, usual_problem

_MOST_BITS = 20  # A product of k bits is a sum of 2^k Pauli strings.

# A term is its variables and its coefficient. The constant has no variables, and a repeated one counts once.
Term = tuple[Collection[Hashable], float]


def qubo(matrix_or_dict: Any, offset: float = 0.0) -> Problem:
    """The Ising problem whose energies are x′Qx + offset, where x_i is the bit of node i.

    Q is a square matrix, or a dict such as {(0, 0): -1, (0, 1): 2}. Every entry counts as given, so a
    symmetric matrix counts each pair twice.

    >>> qubo([[-1, 2], [0, -3]]).energy_of("11")
    -2.0
    """
    if hasattr(matrix_or_dict, "vartype"):
        raise InputError("this is a dimod model, which knows its own variables; use as_problem")
    if isinstance(matrix_or_dict, Mapping) and not hasattr(matrix_or_dict, "tocoo"):
        entries = list(matrix_or_dict.items())
        for key, _ in entries:
            if not isinstance(key, tuple) or len(key) not in (1, 2):
                raise InputError(f"the key {key!r:.80} is no pair; write Q as in {{(0, 0): -1, (0, 1): 2}}")
        names: Iterable[Hashable] = dict.fromkeys(name for key, _ in entries for name in key)
    elif isinstance(matrix_or_dict, tuple) and any(isinstance(part, Mapping) for part in matrix_or_dict):
        raise InputError("this looks like the (Q, offset) of dimod's to_qubo; unpack it, as in qubo(*model.to_qubo())")
    elif isinstance(matrix_or_dict, list) and all(isinstance(row, tuple) and len(row) == 3 for row in matrix_or_dict):
        raise InputError("tuples may be terms (i, j, q); give those as a dict {(i, j): q}, and a matrix as lists")
    else:
        matrix = matrix_of(matrix_or_dict)
        names, entries = matrix.names, list(matrix.named_entries())
    return polynomial_problem(names, [((), offset), *entries], binary=True)


def polynomial_problem(variables: Iterable[Hashable], terms: Iterable[Term], *, binary: bool) -> Problem:
    """A spin is s = Z, and a bit is x = (1 − Z)/2. The problem has the polynomial's own values as its energies."""
    nodes = ordered_nodes(variables)
    factor_of = {node: (qubit, "Z") for qubit, node in enumerate(nodes)}
    strings: list[tuple[PauliString, float]] = []
    for names, coefficient in terms:
        if type(coefficient) is not float or coefficient - coefficient:  # Finite floats need no closer look.
            coefficient = real(f"the coefficient of {names!r:.80}" if names else "the offset", coefficient)
        string = tuple(sorted({factor_of[name] for name in names}))
        strings += _product_of_bits(string, coefficient) if binary else [(string, coefficient)]
    kind = "ising" if all(len(string) <= 2 for string, _ in strings) else "pauli"
    return usual_problem(kind, nodes, sum_of(strings))


def _product_of_bits(string: PauliString, coefficient: float) -> Iterator[tuple[PauliString, float]]:
    if len(string) > _MOST_BITS:
        raise LimitError(f"a product of {len(string)} bits has too many Pauli strings; reduce the model's degree")
    share = coefficient / 2 ** len(string)
    for length in range(len(string) + 1):
        for part in itertools.combinations(string, length):
            yield part, -share if length % 2 else share
