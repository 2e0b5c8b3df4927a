"""Titles and column headers above a list of edges."""

import re
from collections import Counter

from ...support.errors import InputError
from ..attributes import FIELD_NAMES, WEIGHT_NAMES
from .limits import MOST_TITLES
from .numerals import integer, is_number
from .problem_file import ProblemFile
from .table import Row
from .wording import listed, option, shown

_ENDS = [
    ("source", "target"), ("from", "to"), ("src", "dst"), ("src", "dest"), ("source", "destination"),
    ("start", "end"), ("head", "tail"), ("row", "col"), ("row", "column"), ("i", "j"), ("u", "v"),
    ("1", "2"), ("a", "b"),
]  # fmt: skip
_COUNTERS = {"", "id", "index", "idx", "no", "nr", "key", "edge", "edgeid", "unnamed0"}


def body_of(file: ProblemFile, rows: list[Row], separator: str) -> list[Row]:
    """The rows below any titles and header, as (node, node) or (node, node, weight)."""
    _check_has_data(rows)
    start = _start(rows)
    titles, body = rows[:start], rows[start:]
    headers = [row for row in reversed(titles) if _is_header(row, body, separator)]
    # The header is the lowest one that names the columns of the nodes, or else the lowest of all.
    header = max(headers, key=lambda row: _ends(row.cells) is not None, default=None)
    if header is None:
        header = _commented_header(file, body)
    if skipped := [row for row in titles if row is not header]:
        file.notes.append(f"skipped as a title: {listed(' '.join(row.cells) for row in skipped)}")
    if header is not None:
        file.notes.append(f"line {header.line} is a header")
        return _by_header(file, header, body)
    _check_row_numbers(titles, body)
    if file.format is None:
        _check_first_edge(body)
    return body


def _check_has_data(rows: list[Row]) -> None:
    last = rows[-1]
    is_header = _known_ends(last.cells) and (len(last.cells) > 2 or len(last.cells[0]) > 1)
    if is_header and not any(map(is_number, last.cells)) and not any(len(row.cells) > 1 for row in rows[:-1]):
        raise InputError(f"{last.place}: {last.quoted} is a header, and no edges follow it; save the table again")


def names_the_ends(cells: list[str]) -> bool:
    """Whether these are the names of a list's columns, such as source, target and weight."""
    return _ends(cells) is not None and not any(map(is_number, cells))


def names_columns(cells: list[str]) -> bool:
    """Whether any of these words says what a column of a list holds."""
    return names_the_ends(cells) or any(_word(cell) in WEIGHT_NAMES for cell in cells)


def _word(cell: str) -> str:
    """A column's name without case, punctuation or units: "Weight (a.u.)" is "weight"."""
    return re.sub(r"[\W_]", "", re.split(r"[(\[]", cell)[0]).lower()


def _ends(cells: list[str]) -> list[int] | None:
    """The two columns whose names say that they hold the nodes."""
    words = [re.sub("node|vertex|qubit|spin|site|(?<=.)id$", "", _word(cell)) for cell in cells]
    for first, second in _ENDS:
        if first in words and second in words:
            start = words.index(first)
            # A header may have both j and J. The node is the one in the same case as i, and the other is the coupling.
            seconds = [index for index, word in enumerate(words) if word == second]
            return [start, max(seconds, key=lambda index: cells[index].islower() == cells[start].islower())]
    return None


def _known_ends(cells: list[str]) -> list[int] | None:
    """The columns of the nodes, if every other word names a weight or the row numbers."""
    ends = _ends(cells)
    if ends is None:
        return None
    others = (_word(cell) for index, cell in enumerate(cells) if index not in ends)
    return ends if all(word in WEIGHT_NAMES or word in ("id", "idx", "index") for word in others) else None


def _commented_header(file: ProblemFile, body: list[Row]) -> Row | None:
    """NumPy writes a header as a comment. It matters if the nodes are not in the first two columns."""
    above = file.text.split("\n", body[0].line - 1)[:-1]
    nearest = list(enumerate(above, 1))[-MOST_TITLES:]
    for number, line in reversed(nearest):
        cells = re.findall(r'[^\s,;|#%/"]+', line)
        if len(cells) != len(body[0].cells):
            continue
        if ends := _known_ends(cells):
            return Row(number, cells) if max(ends) > 1 else None
    return None


def _check_row_numbers(titles: list[Row], body: list[Row]) -> None:
    """Between spaces, pandas and R give the column of row numbers no name, and it would pass for nodes."""
    for title in titles:
        short = len(title.cells) + 1 == len(body[-1].cells) and _known_ends(title.cells)
        if short and len({row.cells[0] for row in body}) == len(body):
            raise InputError(
                f"{title.place}: {title.quoted} names one column too few, so the first may hold row numbers; "
                "name every column, as in 'index source target' or 'source target weight'"
            )


def _start(rows: list[Row]) -> int:
    """The index of the first row of data. A broken edge is data, to be reported and not skipped."""
    # The second half of the rows shows what data looks like: how wide it is, and whether its nodes are numbers.
    tail = rows[len(rows) // 2 :]
    width = Counter(len(row.cells) for row in tail).most_common(1)[0][0]
    numbered = 2 * sum(is_number(row.cells[0]) for row in tail) > len(tail)
    uses = Counter(cell for row in rows for cell in row.cells[:2])
    start = 0
    for index, row in enumerate(rows[: min(MOST_TITLES, len(rows) - 1)]):
        cells = row.cells
        if is_number(cells[0]) or row.attributes is not None:
            break
        numeric = any(map(is_number, cells))
        names_a_known_node = len(cells) > 1 and any(uses[cell] > 1 for cell in cells[:2] if cell)
        if not numbered and names_a_known_node:
            break
        if len(cells) == width and numeric:
            break
        if numbered and len(cells) in (2, 3) and all(map(is_number, cells[1:])):
            break
        # Among unweighted edges between named nodes, a row such as "a b" is an edge and no header.
        may_be_header = numbered or width > 2 or len(cells[0]) > 1
        if _ends(cells) and not numeric and may_be_header:
            start = index + 1
            if not numbered:
                break
        elif width == 2 == len(cells) and not numbered:
            break
        else:
            start = index + 1
    return start


def _is_header(row: Row, body: list[Row], separator: str) -> bool:
    if len(row.cells) < 2 or any(map(is_number, row.cells)):
        return False
    width = max(len(edge.cells) for edge in body)
    if separator != " ":
        return len(row.cells) == width or _ends(row.cells) is not None
    named = _ends(row.cells) or any(_word(cell) in WEIGHT_NAMES for cell in row.cells)
    return len(row.cells) == width and bool(named)


def _by_header(file: ProblemFile, header: Row, body: list[Row]) -> list[Row]:
    names = header.cells
    ends = _ends(names)
    others = [index for index, name in enumerate(names) if _word(name) not in _COUNTERS]
    others = [index for index in others if index not in (ends or ())]
    weights = [index for index in others if _word(names[index]) == "weight"]
    if not weights:
        weights = [index for index in others if _word(names[index]) in WEIGHT_NAMES]
    others = [index for index in others if index not in weights]
    if ends is None and len(others) == 2:
        ends, others = others, []
    numeric = [index for index in others if _holds_a_number(body, index)]
    if ends is None or len(weights) > 1 or (numeric and not weights):
        raise InputError(
            f"{header.place}: can't tell the nodes and the weight among the columns {listed(names)}; "
            "name them source, target and weight, or remove those that are none of these"
        )
    if fields := [names[index] for index in numeric if _word(names[index]) in FIELD_NAMES]:
        raise InputError(
            f"{header.place}: the column {shown(fields[0])} may hold fields, which would be lost; "
            "give each field a line 'i i h', and remove the column"
        )
    if others:
        file.notes.append(f"columns ignored: {listed(names[index] for index in others)}")
    for index in numeric:
        if _word(names[index]) in WEIGHT_NAMES:
            file.doubts.append(
                f"{header.place}: the column {shown(names[index])} is ignored, but may be the weight; "
                "remove the one of the two that is not"
            )
    chosen = [*ends, *weights]
    for row in body:
        if not max(chosen) < len(row.cells) <= len(names):
            raise InputError(
                f"{row.place}: {row.quoted} does not fit the {len(names)} columns named on {header.place}; "
                "fill each column once, and quote any value that holds a separator"
            )
    return [row._replace(cells=[row.cells[index] for index in chosen]) for row in body]


def _holds_a_number(body: list[Row], column: int) -> bool:
    return any(column < len(row.cells) and is_number(row.cells[column]) for row in body)


def _check_first_edge(body: list[Row]) -> None:
    """Two words above named nodes are an edge or an unknown header. If neither recurs, ask."""
    first, rest = body[0], body[1:]
    if len(first.cells) != 2 or first.attributes or any(integer(cell) is not None for cell in first.cells):
        return
    rest = [row for row in rest if row.cells != first.cells]  # Joined files repeat their header.
    names = {cell for row in rest for cell in row.cells}
    lone_short_edge = not rest and min(map(len, first.cells)) <= 1  # A file that holds only "a b" is one edge.
    if not lone_short_edge and names.isdisjoint(first.cells):
        raise InputError(
            f"{first.place}: {first.quoted} may be a header or an edge, since no other edge has "
            f"{shown(first.cells[0])} or {shown(first.cells[1])}; start a header with #, "
            f"or give {option('format', 'edgelist')}"
        )
