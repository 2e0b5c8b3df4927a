"""Sums as PennyLane prints them: 0.5 * Z(0) + 1.0 * (Z(0) @ Z(1))."""

import math
import re

from ...support.errors import InputError
from ..problem import Problem
from .limits import MOST_EDGES, MOST_NODES, check_limit
from .pauli_lists import Term, pauli_problem, real_part
from .problem_file import ProblemFile
from .wording import shown

_FACTOR = r"(?:qml\.)?(?:Pauli)?(?P<letter>[XYZ]|I(?:dentity)?)\((?:wires=)?\[?(?P<wires>[^()\[\]]*+)\]?\)"
_REAL = r"(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][-+]?[0-9]++)?"
_TOKEN = re.compile(rf"\s*+(?:{_FACTOR}|(?P<number>\(-?{_REAL}[-+]{_REAL}j\)|-?{_REAL}j?)|(?P<mark>\S))")
_IDENTITY_FIRST = rf"(?:\s*+-?{_REAL} \* I\s++\+)?"
_START = re.compile(
    _IDENTITY_FIRST + rf"[\s(]*+(?:(?:-?{_REAL}(?:[-+]{_REAL}j\)|j)?)\s*+\*[\s(]*+){{0,9}}{_FACTOR}\)*+\s*+(?:[-+@]|$)"
)


def is_pennylane_sum(file: ProblemFile) -> bool:
    return _START.match(" ".join(line[:500] for _, line in file.lines[:3])) is not None


def read_pennylane_sum(file: ProblemFile) -> Problem:
    """Each term is a product of numbers and factors, so its brackets don't matter unless they hold a sum."""
    file.refuse("decimal", "a PennyLane sum")
    lines = list(file.lines)
    if lines and lines[0][1].strip() == "(" and lines[-1][1].strip() == ")":  # A long sum is printed between these.
        lines = lines[1:-1]
    products: list[list[re.Match[str]]] = [[]]
    depth = 0
    for number, written in lines:
        line = re.sub(r"\bI\b(?!\()", "I()", written.rstrip())  # The identity may have no wires.
        for token in _TOKEN.finditer(line):
            mark = token["mark"] or ""
            depth += (mark == "(") - (mark == ")")
            if mark in ("+", "-") and depth == 0:
                products.append([token] if mark == "-" else [])
                check_limit(len(products), MOST_EDGES, "terms")
            elif depth == 0 and (token["number"] or "")[:1] == "-" and _ends_a_term(products[-1]):
                products.append([token])
            elif mark not in ("", "(", ")", "*", "@") or len(products[-1]) > 3 * MOST_NODES:
                raise InputError(
                    f"line {number}: {shown(line[token.start() :].strip())} is not a plain sum of terms such as "
                    "0.5 * Z(0) @ Z(1); print pennylane.simplify(operator), or give the operator to as_problem"
                )
            else:
                products[-1].append(token)
    if depth:
        raise InputError("the brackets of the PennyLane sum don't match; check that the file is whole")
    terms = [_term(f"term {index}", tokens) for index, tokens in enumerate(products, 1)]
    return pauli_problem(file, "PennyLane sum", terms)


def _ends_a_term(tokens: list[re.Match[str]]) -> bool:
    return bool(tokens) and (tokens[-1]["letter"] is not None or tokens[-1]["mark"] == ")")


def _term(place: str, tokens: list[re.Match[str]]) -> Term:
    factors, values = [], []
    parts = [token for token in tokens if token["mark"] is None]
    joints = [token for token in tokens if token["mark"] in ("*", "@")]
    if len(parts) != len(joints) + 1 or not any(token["letter"] for token in parts):
        raise InputError(f"{place} is not a product such as 0.5 * Z(0) @ Z(1); check that the file is whole")
    for token in parts:
        if token["number"]:
            values.append(float(real_part(Term(place, "", token["number"]))))
        elif not re.fullmatch(r"[0-9, ]*" if token["letter"][0] == "I" else r" *[0-9]+ *", token["wires"]):
            raise InputError(
                f"{place}: the wire {shown(token['wires'])} is no qubit's number; give the operator to as_problem"
            )
        else:
            factors += [f"{token['letter'][0]}{wire}" for wire in re.findall("[0-9]+", token["wires"])]
    sign = -1.0 if tokens[0]["mark"] == "-" else 1.0
    return Term(place, " ".join(factors) or "I", repr(sign * math.prod(values)))
