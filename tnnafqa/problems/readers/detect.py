"""Which format a text is in. The file's name plays no part."""

import re

from ...errors import InputError
from .edge_lists import stated_vartype
from .matrix_market import BANNER
from .pauli_lists import LABEL, term_of
from .reading import Reading, option, shown

_SAMPLE = 200
_XML = re.compile(r"\s*<(?:[?!]|[\w:]+(?:\s+[\w:]+\s*=|\s*>\s*<))")
_JSON = re.compile(r'(?:\s*+(?://|#|```).*+)*+\s*+(?:\{|\[\s*+[\[{"]|\[\s*+\]\s*+$)')
_GML = re.compile(r'^[ \t]*(?:Creator[ \t]+"[^"\n]*"[ \t]*)?graph\s*\[', re.MULTILINE)
_DIMACS = re.compile(r"^[ \t]*p[ \t,;]+[a-z]+[ \t,;]+[0-9]+[ \t,;]+[0-9]", re.MULTILINE | re.IGNORECASE)
_TWO_NAMES = re.compile(r"[IXY][0-9]+ +[IXY][0-9]+")


def detect(reading: Reading) -> str:
    """One of `FORMATS`. The reader of "edgelist" finds rudy's header for itself."""
    text = reading.text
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
    return stated_vartype(reading) or ("pauli" if _lists_paulis(reading) else "edgelist")


def _lists_paulis(reading: Reading) -> bool:
    sample = reading.lines[:: len(reading.lines) // _SAMPLE + 1]
    terms = [term for number, line in sample if (term := term_of(number, line))]
    if not terms or 3 * len(terms) < len(sample):
        # With more columns the list can't be read, but it must not pass for a graph.
        return 2 * sum(_has_one_string(line) for _, line in sample) > len(sample)
    if not all(_TWO_NAMES.fullmatch(term.label) for term in terms):
        return True
    if reading.kind is None:
        raise InputError(
            f"{terms[0].place}: {shown(terms[0].label)} may be a Pauli string or two nodes; "
            f"give {option('format', 'pauli')} or {option('format', 'edgelist')}"
        )
    return reading.kind == "pauli"


def _has_one_string(line: str) -> bool:
    labels = [cell for cell in re.split(r"[,;\t]", line) if LABEL.fullmatch(cell.strip(' "'))]
    return len(labels) == 1 and re.search(r"[IXYZ]{2}|[0-9] *[IXYZ]", labels[0]) is not None
