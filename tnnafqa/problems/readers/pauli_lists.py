"""Lists with a Pauli string and its coefficient on each line, in either order."""

import dataclasses
import itertools
import re
from typing import Any, NamedTuple

from ...pauli.strings import PauliString, dense_width, is_diagonal, label_of, parse
from ...pauli.sums import sum_of
from ...support.errors import InputError
from ..builders import hamiltonian
from ..problem import Problem
from .columns import names_the_ends
from .limits import LONGEST_ROW, MOST_EDGES, MOST_NODES, MOST_TITLES, SAMPLE, check_limit, sample_of
from .numerals import is_number, numbers
from .printed_rows import without_numpy
from .problem_file import ProblemFile
from .wording import counted, listed, option, shown

LABEL = re.compile(r"[IXYZ]++|[IXYZ][0-9]++(?: *+[IXYZ][0-9]++)*+")
_PUNCTUATION = " \t,;:|"
_BETWEEN = r"[\s,;:|*]"
# The label may be quoted, or in OpenFermion's brackets, where an empty one is the identity.
_QUOTED = rf"""(?:["'\[]?+(?P<label>{LABEL.pattern})["'\]]?+|\[\])"""
_LABEL_FIRST = re.compile(rf"{_QUOTED}{_BETWEEN}++(?P<value>.+)")
_LABEL_LAST = re.compile(rf"(?P<value>(?:[-+] ++)?+[^\sIXYZ\[]+?){_BETWEEN}{{1,20}}+{_QUOTED}(?: ?\+)?")
# Each factor may have a column of its own, and the letters and the qubits may have one each.
_FACTOR_COLUMNS = re.compile(r'"?(?P<label>[IXYZ][0-9]++(?:[,;|\t" ]++[IXYZ][0-9]++)++)[,;|\t" ]++(?P<value>.+)')
_SPARSE_ROW = re.compile(r"""["']?([IXYZ]*+)["']?[\s,;|]*+"?\[([0-9, ]*+)\]"?[\s,;|]++("?[-+(0-9.][^\s,;|]*)""")
_TWO_COLUMNS = re.compile(r'[\s,;"]*+[IXYZ][0-9]++"? *+[,;|\t][\s"]*+[IXYZ][0-9]++"? *+[,;|\t][\s"]*+[^IXYZ]')
_LETTER_APART = re.compile(r"\s*+(?:[0-9]++[\s,;|]++[XYZ]|[XYZ][\s,;|]++[0-9]++)[\s,;|]++[-+0-9.]")
_TWO_NAMES = re.compile(r"[IXY][0-9]+ +[IXY][0-9]+")
_NUMBER_HEADER = re.compile(r"[\s,;]*+0(?:[\s,;]++1(?:[\s,;]++2)?)?\s*+")
_ROW_NUMBER = re.compile(r'\s*+"?([0-9]++)"?[\s,;|]++')
_COMPLEX = re.compile(r"\(?(?:([-+]?[0-9.]++(?:[eE][-+]?[0-9]+)?)(?=[-+]))?([-+]?[0-9.][-+0-9.eE]*+)j\)?")
_ZERO = re.compile(r"[-+]?0+\.?0*(?:[eE][-+]?[0-9]+)?")


Line = tuple[int, str]


class Term(NamedTuple):
    place: str
    label: str
    coefficient: str


def term_of(number: int, line: str) -> Term | None:
    """The term on a line, if it has the shape of one."""
    check_limit(len(line.rstrip()), LONGEST_ROW, f"characters on line {number}")
    line = without_numpy(line).strip(_PUNCTUATION)
    if line.startswith(("('", '("', "['", '["')) and line.endswith((")", "]")):
        line = line[1:-1]
    if match := _SPARSE_ROW.fullmatch(line):
        return sparse_term(f"line {number}", match[1], re.findall("[0-9]+", match[2]), match[3].strip('"'))
    for shape in (_LABEL_FIRST, _LABEL_LAST, _FACTOR_COLUMNS):
        if match := shape.fullmatch(line):
            value = re.sub(r"^([-+]) +", r"\1", match["value"].strip('"'))
            if shape is _LABEL_LAST and line.endswith("]"):
                # PennyLane once printed (0.5) [Z0]. In a table, such brackets may mark a negative number instead.
                value = re.sub(r"^\+?\(([^()j]*)\)$", r"\1", value)
            if is_number(value) or _COMPLEX.fullmatch(value):
                return Term(f"line {number}", re.sub(r'[,;|\t" ]+', " ", match["label"] or "I"), value)
    return None


def sparse_term(place: str, letters: str, qubits: list[Any], value: Any) -> Term:
    """The term for an item of Qiskit's `to_sparse_list`."""
    if len(letters) != len(qubits) or not all(re.fullmatch("[0-9]+", str(qubit)) for qubit in qubits):
        raise InputError(f"{place}: {shown(letters)} does not fit the qubits {shown(qubits)}; give one for each letter")
    label = " ".join(f"{letter}{qubit}" for letter, qubit in zip(letters, qubits, strict=True))
    return Term(place, label or "I", str(value))


def lists_paulis(file: ProblemFile) -> bool:
    """Whether the lines are terms. Labels such as X1 and X2 may also be the names of two nodes."""
    lines = _unframed(file.lines)
    sample = sample_of(lines)
    found = [(line, term) for number, line in sample if (term := term_of(number, line))]
    if not found or 3 * len(found) < len(sample):
        if 2 * sum(bool(_LETTER_APART.match(line)) for _, line in sample) > len(sample):
            file.doubts.append(
                "the rows are read as edges, but may be terms with the qubit and the letter apart; write those as in "
                f"'X0, 0.5', or give {option('format', 'edgelist')} to confirm"
            )
        # Pauli strings with further columns beside them can't be read, but they must not pass for a graph either.
        return 2 * sum(_has_one_string(line) for _, line in sample) > len(sample)
    first = found[0][1]
    if all(_TWO_COLUMNS.match(line) for line, _ in found):
        return _columns_are_factors(file, [term for _, term in found])
    if not all(_TWO_NAMES.fullmatch(term.label) for _, term in found):
        return True
    if file.kind is None:
        raise InputError(
            f"{first.place}: {shown(first.label)} may be a Pauli string or two nodes; "
            f"give {option('format', 'pauli')} or {option('format', 'edgelist')}"
        )
    return file.kind == "pauli"


def _columns_are_factors(file: ProblemFile, terms: list[Term]) -> bool:
    """Whether rows such as "Z0,Z1,0.5" are terms. They are if a header says so, or if there is a Z and no header."""
    if file.kind is not None:
        return file.kind == "pauli"
    titles = [line for _, line in itertools.takewhile(lambda line: not term_of(*line), file.lines)]
    headers = [cells for line in titles if len(cells := re.split(r"[,;|\t]", line)) > 2]
    qubits = [re.findall("[0-9]+", term.label) for term in terms]
    if any(map(names_the_ends, headers)) or any(len(set(pair)) < len(pair) for pair in qubits):
        return False
    says_pauli = any(re.search("(?i)pauli|op|factor|coeff", cell) for cells in headers for cell in cells)
    if says_pauli or (not headers and any("Z" in term.label for term in terms)):
        file.notes.append(f"{shown(terms[0].label)} is a Pauli string (for two nodes give the format 'edgelist')")
        return True
    file.doubts.append(
        f"{terms[0].place}: {shown(terms[0].label)} is read as two nodes, but may be a Pauli string; "
        f"give {option('format', 'pauli')} for that, or {option('format', 'edgelist')} to confirm"
    )
    return False


def _has_one_string(line: str) -> bool:
    labels = [cell for cell in re.split(r"[,;\t]", line) if LABEL.fullmatch(cell.strip(' "'))]
    return len(labels) == 1 and re.search(r"[IXYZ]{2}|[0-9] *[IXYZ]", labels[0]) is not None


def _unframed(lines: list[Line]) -> list[Line]:
    """The lines without the header of column numbers and the column of row numbers that pandas adds."""
    start = 0
    while (
        start < min(len(lines) - 1, MOST_TITLES)
        and not _ROW_NUMBER.match(lines[start][1])
        and _is_title(lines[start][1])
    ):
        start += 1
    titles, body = lines[:start], lines[start:]
    if len(body) > 1 and _NUMBER_HEADER.fullmatch(body[0][1]):
        body = body[1:]
    matches = [_ROW_NUMBER.match(line) for _, line in body]
    if not body or any(match is None or match[1] != str(row) for row, match in enumerate(matches)):
        return titles + body
    rest = [(number, line[match.end() :]) for (number, line), match in zip(body, matches, strict=True) if match]
    return titles + (rest if _are_row_numbers(titles, body[:SAMPLE], rest[:SAMPLE]) else body)


def _are_row_numbers(titles: list[Line], whole: list[Line], rest: list[Line]) -> bool:
    """Numbers that count from 0 may also be coefficients, the whole parts of decimals such as 0,5, or qubits."""
    if any(term_of(*line) for line in whole):
        return False
    corner = re.match(r'"?([^,;|\t"]+)"?[,;|\t]', titles[-1][1]) if titles else None
    if corner and corner[1].strip().lower() not in ("", "id", "index", "idx", "no", "unnamed: 0"):
        return False
    terms = [term for line in rest if (term := term_of(*line))]
    labels = {term.label for term in terms}
    splits_a_number = ";" not in whole[0][1] and any("," in term.coefficient for term in terms)
    return bool(terms) and len(labels) == len(terms) and labels.isdisjoint("XYZ") and not splits_a_number


def read_paulis(file: ProblemFile) -> Problem:
    terms: list[Term] = []
    titles = []
    for number, line in _unframed(file.lines):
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


def pauli_problem(
    file: ProblemFile, form: str, terms: list[Term], *, semicolons: bool = False, least_qubits: int = 1
) -> Problem:
    check_limit(len(terms), MOST_EDGES, "terms")
    if not terms:
        raise InputError("found no Pauli strings; write one on each line, as in 'IZZ, 0.5'")
    if file.kind == "maxcut" or file.wants_qubo:
        raise InputError("Pauli strings are H_p itself, and no graph to cut or QUBO; leave the kind and format out")
    width = _dense_width(file, terms)
    strings = [_string(file, term, width) for term in terms]
    qubits = width or max((string[-1][0] + 1 for string in strings if string), default=1)
    qubits = max(qubits, least_qubits)
    check_limit(qubits, MOST_NODES, "qubits")
    values = numbers(file, [(term.place, real_part(term)) for term in terms], semicolons=semicolons)
    if repeats := len(strings) - len(set(strings)):
        file.notes.append(f"{counted(repeats, 'repeated term')} added up")
    problem = hamiltonian(sum_of(zip(strings, values, strict=True)), qubits=qubits)
    kind = file.kind or "pauli"
    source = file.source(form, kind, qubits, len(problem.edges), counted(len(problem.hamiltonian), "term"))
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


def real_part(term: Term) -> str:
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
