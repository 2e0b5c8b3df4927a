"""dimod's models, in JSON and in its binary form, and LP files. dimod reads them, once their sizes are checked.

Its compiled code trusts the indices that it is given, and crashes on a negative one, so those are checked too.
"""

import dataclasses
import io
import json
import re
from collections.abc import Callable
from types import ModuleType
from typing import Any

import numpy as np

from ...support.errors import InputError
from ...support.values import optional
from ..objects import as_problem, check_unconstrained
from ..problem import Problem
from .documents import items_of
from .limits import MOST_EDGES, MOST_NODES, check_limit
from .listing import model_kind
from .literals import parsed
from .names import note_text_order
from .numerals import integer
from .problem_file import ProblemFile
from .statements import VARTYPES, Variables
from .wording import one_line

# A file of the LP format opens, below any comments, with the sense of its objective, and declares its variables.
_LP_START = re.compile(r"(?i)(?:\s*+\\.*+)*+\s*+(?:(?P<maximise>max)|min)(?:imi[sz]e|imum)?[\s\\]")
_LP_SECTION = re.compile(
    r"(?im)^[ \t]*+(?:subject to|such that|s\.?t\.?|bounds?|bin(?:ary|aries)?|generals?|end)[ \t]*+$"
)
_LP_SPECIAL = re.compile(
    r"(?im)^[ \t]*+(?:sos[12]?|lazy constraints|user cuts|general constraints)[ \t]*+$\s*+\S++\s*+\S*:"
)
_LP_CONSTRAINTS = re.compile(r"(?im)^[ \t]*+(?:subject to|such that|s\.?t\.?)[ \t]*+$")
_LP_KEYWORDS = 20  # No more of a file's distinct words than this are keywords.
_MAGIC = b"DIMODBQM"
# These are what dimod raises for a file that it can't make sense of.
_FAILURES = (ArithmeticError, AttributeError, LookupError, RuntimeError, TypeError, ValueError)


def is_lp(text: str) -> bool:
    return bool(_LP_START.match(text) and _LP_SECTION.search(text))


def is_binary_model(data: bytes) -> bool:
    return data.startswith(_MAGIC)


def read_lp(file: ProblemFile) -> Problem:
    text = re.sub(r"\\.*", "", file.text)
    _check_lp_size(text)
    check_unconstrained(len(_LP_SPECIAL.findall(text)))  # dimod would drop these.
    if constraints := _LP_CONSTRAINTS.search(text):
        # They are counted here, since dimod takes long over many and can't read every kind.
        following = _LP_SECTION.search(text, constraints.end())
        check_unconstrained(
            len(re.findall("[<>=]+", text[constraints.end() : following.start() if following else None]))
        )
    model = _loaded("LP file", lambda dimod: dimod.lp.loads(text.lstrip()))
    start = _LP_START.match(file.text)
    if start and start["maximise"]:
        file.notes.append("it is maximised, so H_p is minus its objective")
    return _problem(file, "LP", model, "qubo")


def _check_lp_size(text: str) -> None:
    check_limit(text.count("+") + text.count("-"), MOST_EDGES + MOST_NODES, "terms")
    check_limit(sum(map(text.count, "[]*^/:<>=")), 3 * MOST_EDGES, "symbols")
    words = re.sub(r"[][*^/:<>=+-]", " ", text).split(None, 5 * MOST_EDGES)
    check_limit(len(words), 5 * MOST_EDGES, "words")
    names = {word for word in words if word[0] not in "0123456789."}
    check_limit(len(names) - _LP_KEYWORDS, MOST_NODES, "variables")


def read_serialized(file: ProblemFile, document: dict[str, Any]) -> Problem:
    """The JSON of `BinaryQuadraticModel.to_serializable`."""
    variables = items_of(document, "variable_labels", MOST_NODES)
    heads, tails, biases = (items_of(document, f"quadratic_{key}", MOST_EDGES) for key in ("head", "tail", "biases"))
    indices = [integer(str(index)) for index in (*heads, *tails)]
    is_sound = len(heads) == len(tails) == len(biases) and document.get("use_bytes") is False
    is_sound &= len(items_of(document, "linear_biases", MOST_NODES)) == len(variables)
    if not is_sound or not all(index is not None and 0 <= index < len(variables) for index in indices):
        raise _damaged("dimod model", "its lists don't fit its variables")
    model = _loaded("dimod model", lambda dimod: dimod.BinaryQuadraticModel.from_serializable(json.loads(file.text)))
    return _problem(file, "dimod JSON", model, VARTYPES[model.vartype.name])


def read_binary_model(file: ProblemFile) -> Problem:
    """What `BinaryQuadraticModel.to_file` writes."""

    def load(dimod: ModuleType) -> Any:
        _check_arrays(file.data)
        return dimod.BinaryQuadraticModel.from_file(io.BytesIO(file.data))

    model = _loaded("dimod model", load)
    return _problem(file, "dimod file", model, VARTYPES[model.vartype.name])


def _check_arrays(data: bytes) -> None:
    """Below a header come the offset, each variable's first neighbour and bias, and then all the neighbours."""
    start = len(_MAGIC) + 6
    end = start + int.from_bytes(data[start - 4 : start], "little")
    header, _ = parsed(data[start:end].decode())
    variables, pairs = map(int, header["shape"])
    check_limit(variables, MOST_NODES, "variables")
    check_limit(pairs, MOST_EDGES, "terms")
    bias, index, place = header["dtype"], header["itype"], header["ntype"]
    if min(variables, pairs) < 0 or bias not in ("float32", "float64") or not {index, place} <= {"int32", "int64"}:
        raise ValueError("its header is not valid")
    linear = np.frombuffer(data, [("first", place), ("bias", bias)], variables, end + np.dtype(bias).itemsize)
    rest = end + np.dtype(bias).itemsize + linear.nbytes
    neighbours = np.frombuffer(data, [("index", index), ("bias", bias)], 2 * pairs, rest)["index"]
    firsts = np.array([0, *linear["first"].tolist(), 2 * pairs])
    if (np.diff(firsts) < 0).any() or firsts[1] or ((neighbours < 0) | (neighbours >= variables)).any():
        raise ValueError("its arrays don't fit its variables")


def _loaded(what: str, load: Callable[[ModuleType], Any]) -> Any:
    dimod = optional("dimod", "files")
    try:
        return load(dimod)
    except InputError:
        raise
    except _FAILURES as error:
        raise _damaged(what, one_line(error)) from None


def _damaged(what: str, reason: str) -> InputError:
    return InputError(f"dimod can't read this {what} ({reason:.150}); check that it is whole, or export it again")


def _problem(file: ProblemFile, form: str, model: Any, variables: Variables) -> Problem:
    for name in ("qubit_order", "decimal"):
        file.refuse(name, form)
    check_limit(len(model.variables), MOST_NODES, "variables")
    problem = as_problem(model)
    if all(isinstance(node, str) for node in problem.nodes):
        note_text_order(file, map(str, problem.nodes))
    kind = model_kind(file, variables)
    return dataclasses.replace(problem, kind=kind, source=file.source(form, kind, problem.qubits, len(problem.edges)))
