"""Problems from the objects of other libraries. They are known by their shape, so none of those is imported."""

import dataclasses
from collections.abc import Mapping
from typing import Any

from ..pauli.strings import label_of
from ..pauli.sums import PauliSum
from ..support.errors import InputError
from .attributes import field_names, plain_name, stated_vartype
from .builders import hamiltonian, ising, maxcut
from .graphs import graph_of, is_graph_object, ordered_nodes
from .polynomials import Term, polynomial_problem
from .problem import Problem


def as_problem(obj: Any) -> Problem:
    """The problem that another library's object describes, with the same energies.

    It takes dimod's models without constraints; Qiskit's `SparsePauliOp`, `SparseObservable` and `Pauli`;
    OpenFermion's and PennyLane's sums of Pauli strings; and graphs of rustworkx and networkx. A graph is MaxCut,
    or Ising if it has fields. A spin is s = Z, so bit 0 is s = +1, and a binary variable is the bit itself.
    """
    if isinstance(obj, Problem):
        return obj
    if is_graph_object(obj):
        graph = graph_of(obj)
        nodes = list(graph.nodes.values())
        names = field_names(nodes)
        is_model = stated_vartype(nodes) or any(plain_name(key) in names for node in nodes for key in node)
        return ising(graph) if is_model else maxcut(graph)
    if hasattr(obj, "objective") and hasattr(obj, "constraints"):
        return _from_constrained_model(obj)
    if hasattr(obj, "vartype"):
        return _from_dimod(obj, obj)
    if hasattr(obj, "pauli_rep"):
        return _from_pennylane(obj)
    if isinstance(getattr(obj, "terms", None), Mapping):
        return _from_openfermion(obj)
    if hasattr(obj, "as_paulis"):
        terms = obj.as_paulis().to_sparse_list()
        labelled = [(label_of(tuple(zip(qubits, letters, strict=True))), value) for letters, qubits, value in terms]
        return hamiltonian(labelled, qubits=obj.num_qubits)
    if hasattr(obj, "to_label") and hasattr(obj, "phase"):
        return hamiltonian({obj.to_label().lstrip("-i")[::-1]: (-1j) ** int(obj.phase)})
    is_labelled = isinstance(obj, Mapping) and all(isinstance(key, str) for key in obj)
    if is_labelled or (hasattr(obj, "paulis") and hasattr(obj, "to_list")):
        return hamiltonian(obj)
    raise InputError(
        f"can't make a problem of {obj!r:.80}; as_problem takes a dimod model, a sum of Pauli strings or a graph "
        "object. A matrix, a list or a dict doesn't say what it means, so give it to maxcut, ising or qubo, and a "
        "file to read_problem"
    )


def check_unconstrained(count: int) -> None:
    if count:
        raise InputError(
            f"the model has constraints ({count}), which H_p can't hold; add them to the objective as penalties, "
            "as dimod.cqm_to_bqm does, and give that model"
        )


def is_binary(domains: Mapping[Any, tuple[str, float, float]]) -> bool:
    """Whether the variables are all bits, rather than all spins, from each one's vartype and bounds."""
    kinds = set()
    for name, (vartype, low, high) in domains.items():
        if vartype in ("BINARY", "INTEGER") and (low, high) == (0, 1):
            kinds.add("bit")
        elif vartype == "SPIN" and (low, high) == (-1, 1):
            kinds.add("spin")
        else:
            raise InputError(
                f"the variable {name!r:.60} is {vartype.lower()}, from {low:g} to {high:g}, and a qubit takes just "
                "two values; make it a binary variable that is free to be 0 or 1"
            )
    if len(kinds) > 1:
        raise InputError("the model mixes spins and binary variables; convert it with spin_to_binary")
    return kinds != {"spin"}


def _from_constrained_model(model: Any) -> Problem:
    check_unconstrained(len(model.constraints))
    return _from_dimod(model.objective, model)


def _from_dimod(objective: Any, model: Any) -> Problem:
    """The variables are those of `model`, which may have more than its `objective`."""
    if isinstance(objective, Mapping):  # This is a BinaryPolynomial.
        return polynomial_problem(model.variables, objective.items(), binary=model.vartype.name == "BINARY")
    if not hasattr(objective, "quadratic"):
        raise InputError(f"a {type(model).__name__} is no model to minimise; give a BinaryQuadraticModel")
    if hasattr(model, "lower_bound"):
        bounds = {v: (model.vartype(v).name, model.lower_bound(v), model.upper_bound(v)) for v in model.variables}
        binary = is_binary(bounds)
    else:
        binary = model.vartype.name == "BINARY"
    terms: list[Term] = [((), objective.offset), *objective.quadratic.items()]
    terms += [((name,), bias) for name, bias in objective.linear.items()]
    return polynomial_problem(model.variables, terms, binary=binary)


def _from_openfermion(operator: Any) -> Problem:
    if any(action not in ("X", "Y", "Z") for term in operator.terms for _, action in _factors(term)):
        raise InputError(
            f"a {type(operator).__name__} is no sum of Pauli strings; map it to qubits first, "
            "as openfermion.jordan_wigner does"
        )
    return hamiltonian([(label_of(term), value) for term, value in operator.terms.items()])


def _factors(term: Any) -> list[tuple[Any, Any]]:
    """Other operators than those on qubits may have a bare index for each factor."""
    return [factor if isinstance(factor, tuple) else (factor, None) for factor in term]


def _from_pennylane(operator: Any) -> Problem:
    """Wire q is qubit q. Wires with other names become the nodes."""
    sentence = operator.pauli_rep
    if sentence is None:
        raise InputError(f"{operator!r:.80} is no sum of Pauli strings; expand it with pennylane.pauli_decompose")
    nodes = ordered_nodes(operator.wires)
    numbered = [wire for wire in nodes if isinstance(wire, int) and wire >= 0]
    if len(numbered) == len(nodes):
        nodes = tuple(range(max(numbered, default=0) + 1))
    qubit_of = {wire: qubit for qubit, wire in enumerate(nodes)}
    terms = []
    for word, value in sentence.items():
        label = label_of(tuple((qubit_of[wire], letter) for wire, letter in word.items()))
        terms.append((label, value.item() if hasattr(value, "item") else value))
    return dataclasses.replace(hamiltonian(PauliSum(terms), qubits=len(nodes)), nodes=nodes)
