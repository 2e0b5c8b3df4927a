"""Lists with a Pauli string and its coefficient on each line, in either order."""

import dataclasses
import re
from typing import NamedTuple

from ...pauli.strings import PauliString, dense_width, is_diagonal, label_of, parse
from ...pauli.sums import sum_of
from ...support.errors import InputError
from ..builders import hamiltonian
from ..problem import Problem
from .numerals import is_number, numbers
from .problem_file import MOST_EDGES, MOST_NODES, ProblemFile, check_limit, counted, listed, option, shown

LABEL = re.compile(r"[IXYZ]++|[IXYZ][0-9]++(?: *+[IXYZ][0-9]++)*+")
_PUNCTUATION = " \t,;:|"
_BETWEEN = r"[\s,;:|*]"
# The label may be quoted, or in OpenFermion's brackets, where an empty one is the identity.
_QUOTED = rf"""(?:["'\[]?+(?P<label>{LABEL.pattern})["'\]]?+|\[\])"""
_LABEL_FIRST = re.compile(rf"{_QUOTED}{_BETWEEN}++(?P<value>.+)")
_LABEL_LAST = re.compile(rf"(?P<value>(?:[-+] ++)?+[^\sIXYZ\[]+?){_BETWEEN}{{1,20}}+{_QUOTED}(?: ?\+)?")
_COMPLEX = re.compile(r"\(?(?:([-+]?[0-9.]++(?:[eE][-+]?[0-9]+)?)(?=[-+]))?([-+]?[0-9.][-+0-9.eE]*+)j\)?")
_ZERO = re.compile(r"[-+]?0+\.?0*(?:[eE][-+]?[0-9]+)?")


class Term(NamedTuple):
    place: str
    label: str
    coefficient: str


def term_of(number: int, line: str) -> Term | None:
    """The term on a line, if it has the shape of one."""
    line = line.strip(_PUNCTUATION)
    if line.startswith(("('", '("')) and line.endswith(")"):
        line = line[1:-1]
    for shape in (_LABEL_FIRST, _LABEL_LAST):
        if match := shape.fullmatch(line):
            value = re.sub(r"^([-+]) +", r"\1", match["value"].strip('"'))
            if is_number(value) or _COMPLEX.fullmatch(value):
                return Term(f"line {number}", match["label"] or "I", value)
    return None


def read_paulis(file: ProblemFile) -> Problem:
    terms: list[Term] = []
    titles = []
    for number, line in file.lines:
        if term := term_of(number, line):
            terms.append(term)
        elif not terms and _is_title(line):
            titles.append(line.strip(_PUNCTUATION))
        else:
            raise InputError(
                f"line {number}: {shown(line)} is not a Pauli string and a number, as in 'IZZ, 0.5' or "
                "'Z0 Z1, 0.5'; correct it, or start it with # if it is no term"
            )
    if titles:
        file.notes.append(f"skipped as a title: {listed(titles)}")
    semicolons = any(";" in line for _, line in file.lines[-1:])
    return pauli_problem(file, "Pauli strings", terms, semicolons=semicolons)


def pauli_problem(file: ProblemFile, form: str, terms: list[Term], *, semicolons: bool = False) -> Problem:
    check_limit(len(terms), MOST_EDGES, "terms")
    if not terms:
        raise InputError("found no Pauli strings; write one on each line, as in 'IZZ, 0.5'")
    if file.kind == "maxcut":
        raise InputError("Pauli strings are H_p itself, and no graph to cut; leave the kind out")
    width = _dense_width(file, terms)
    strings = [_string(file, term, width) for term in terms]
    qubits = width or max((string[-1][0] + 1 for string in strings if string), default=1)
    check_limit(qubits, MOST_NODES, "qubits")
    values = numbers(file, [(term.place, _real_part(term)) for term in terms], semicolons=semicolons)
    if repeats := len(strings) - len(set(strings)):
        file.notes.append(f"{counted(repeats, 'repeated term')} added up")
    problem = hamiltonian(sum_of(zip(strings, values, strict=True)), qubits=qubits)
    kind = file.kind or "pauli"
    sizes = [counted(qubits, "node"), counted(len(problem.edges), "edge"), counted(len(problem.hamiltonian), "term")]
    source = file.source(form, ", ".join(sizes), kind)
    return dataclasses.replace(problem, kind=kind, source=source)


def _is_title(line: str) -> bool:
    """Whether a line above the terms is words, rather than a term with a slip in it."""
    words = re.split(rf"{_BETWEEN}+", line.strip(_PUNCTUATION).replace('"', ""))
    if LABEL.fullmatch(words[0]) or LABEL.fullmatch(words[-1]) or is_number(words[0]):
        return False
    term_like = len(words) <= 2 or any(map(LABEL.fullmatch, words)) or re.search(r"[,;\t]\S+$", line)
    return not (term_like and is_number(words[-1]))


def _dense_width(file: ProblemFile, terms: list[Term]) -> int | None:
    """The common length of the dense labels, if there are any."""
    width = next(filter(None, (dense_width(term.label) for term in terms)), None)
    if width is None:
        file.refuse("qubit_order", "labels that number their qubits")
        return None
    check_limit(width, MOST_NODES, "qubits")
    if file.qubit_order is None:
        file.notes.append("assumed qubit 0 rightmost, as in Qiskit (for leftmost give the qubit order 'left')")
    else:
        file.notes.append(f"qubit 0 {file.qubit_order}most")
    return width


def _string(file: ProblemFile, term: Term, width: int | None) -> PauliString:
    dense = dense_width(term.label)
    if dense not in (None, width):
        raise InputError(
            f"{term.place}: {shown(term.label)} has {dense} letters, but the first string has {width}; "
            "give every string one letter for each qubit"
        )
    label = term.label[::-1] if dense and file.qubit_order != "left" else term.label
    try:
        string = parse(label, width)
    except InputError as error:
        raise InputError(f"{term.place}: {error!s:.300}") from None
    if file.kind == "ising" and (len(string) > 2 or not is_diagonal(string)):
        raise InputError(
            f"{term.place}: {shown(label_of(string))} is no Ising term, Z or ZZ; give {option('kind', 'pauli')}"
        )
    return string


def _real_part(term: Term) -> str:
    """Qiskit and OpenFermion print real coefficients as (0.5+0j)."""
    match = _COMPLEX.fullmatch(term.coefficient)
    if match is None:
        return term.coefficient
    if not _ZERO.fullmatch(match[2]):
        raise InputError(
            f"{term.place}: the coefficient {shown(term.coefficient)} is not real, so H_p is not Hermitian; "
            "give a real one"
        )
    return match[1] or "0"
