"""Which format a text is in. The file's name plays no part."""

import re

from ...support.errors import InputError
from .edge_lists import stated_vartype
from .matrix_market import BANNER
from .pauli_lists import LABEL, term_of
from .problem_file import ProblemFile, option, shown

_SAMPLE = 200
_XML = re.compile(r"\s*<(?:[?!]|[\w:]+(?:\s+[\w:]+\s*=|\s*>\s*<))")
_JSON = re.compile(r'(?:\s*+(?://|#|```).*+)*+\s*+(?:\{|\[\s*+[\[{"]|\[\s*+\]\s*+$)')
_GML = re.compile(r'^[ \t]*(?:Creator[ \t]+"[^"\n]*"[ \t]*)?graph\s*\[', re.MULTILINE)
_DIMACS = re.compile(r"^[ \t]*p[ \t,;]+[a-z]+[ \t,;]+[0-9]+[ \t,;]+[0-9]", re.MULTILINE | re.IGNORECASE)
_TWO_NAMES = re.compile(r"[IXY][0-9]+ +[IXY][0-9]+")


def detect(file: ProblemFile) -> str:
    """One of `FORMATS`. The reader of "edgelist" finds rudy's header for itself."""
    text = file.text
    if _XML.match(text):
        return "graphml"
    if _JSON.match(text):
        return "json"
    if BANNER.search(text):
        return "mtx"
    if _GML.search(text):
        return "gml"
    if _DIMACS.search(text):
        return "dimacs"
    if vartype := stated_vartype(file):
        return vartype
    return "pauli" if _lists_paulis(file) else "edgelist"


def _lists_paulis(file: ProblemFile) -> bool:
    sample = file.lines[:: len(file.lines) // _SAMPLE + 1]
    parsed = [term_of(number, line) for number, line in sample]
    terms = [term for term in parsed if term is not None]
    if not terms or 3 * len(terms) < len(sample):
        # Pauli strings with further columns beside them can't be read, but they must not pass for a graph either.
        return 2 * sum(_has_one_string(line) for _, line in sample) > len(sample)
    if not all(_TWO_NAMES.fullmatch(term.label) for term in terms):
        return True
    if file.kind is None:
        raise InputError(
            f"{terms[0].place}: {shown(terms[0].label)} may be a Pauli string or two nodes; "
            f"give {option('format', 'pauli')} or {option('format', 'edgelist')}"
        )
    return file.kind == "pauli"


def _has_one_string(line: str) -> bool:
    labels = [cell for cell in re.split(r"[,;\t]", line) if LABEL.fullmatch(cell.strip(' "'))]
    return len(labels) == 1 and re.search(r"[IXYZ]{2}|[0-9] *[IXYZ]", labels[0]) is not None
