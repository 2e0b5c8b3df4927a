"""What pandas puts around a list of edges whose columns have no names: a header 0,1,2 and a column of row numbers.

Both look like data. They are dropped where the file can't mean anything else, and otherwise raise a doubt.
"""

import itertools

import networkx as nx

from ...support.errors import InputError
from .numerals import integer, is_number
from .problem_file import ProblemFile
from .table import Row
from .wording import listed, option

_NUMBERS = ["0", "1", "2"]


def without_frame(file: ProblemFile, rows: list[Row], separator: str, weighted: bool = False) -> list[Row]:
    """The rows of data. `weighted` says that each must have a weight, as the terms of a model do."""
    rows = _without_titles(file, rows)
    first, rest = rows[0], rows[1:]
    if file.format in ("edgelist-header", "edgelist-index") and not _is_framed(first, rest):
        return _without_header(file, rows) if file.format == "edgelist-header" else _without_index(file, rows)
    if not rest or any(row.attributes is not None for row in rows):
        return rows
    if _is_framed(first, rest):
        return _without_index(file, _without_header(file, rows))
    if file.format not in (None, "qubo", "spin") or any(len(row.cells) != len(first.cells) for row in rest):
        return rows
    if first.cells in (_NUMBERS[:2], _NUMBERS):
        if not any(is_number(cell) for row in rest for cell in row.cells[:2]):
            return _without_header(file, rows)
        if (
            separator != " "
            and not weighted
            and any(row.cells[:2] == _NUMBERS[:2] and row.cells != first.cells for row in rest)
        ):
            file.doubts.append(
                f"{first.place}: {first.quoted} is read as pandas's header, since that pair has another weight below; "
                f"give {_options(file, 'edgelist-header')} to confirm, or list the pair once"
            )
            return _without_header(file, rows)
        if _may_be_header(first, rest, separator):
            _doubt(file, f"{first.place}: {first.quoted} is read as data, but may be pandas's header", "header")
    if not _is_numbered(rows) or len(first.cells) not in (3, 4):
        return rows
    if not any(is_number(cell) for row in rows for cell in row.cells[1:3]):
        return _without_index(file, rows)
    if len(first.cells) == 4:
        file.doubts.append(
            "the first of the four columns is read as row numbers, but may be data, such as a third node; write such "
            f"terms as Pauli strings, or give {_options(file, 'edgelist-index')} to confirm"
        )
        return _without_index(file, rows)
    if not weighted and _may_be_pairs(rows, separator):
        _doubt(file, "the first column is read as nodes, but may be pandas's row numbers", "index")
    return rows


def _without_titles(file: ProblemFile, rows: list[Row]) -> list[Row]:
    """The rows from a header of numbers on, if only single cells of words stand above it."""
    start = next((index for index, row in enumerate(rows) if len(row.cells) > 1 or is_number(row.cells[0])), 0)
    if not start or list(filter(None, rows[start].cells)) not in (_NUMBERS[:2], _NUMBERS):
        return rows
    file.notes.append(f"skipped as a title: {listed(row.cells[0] for row in rows[:start])}")
    return rows[start:]


def _options(file: ProblemFile, format: str) -> str:
    """The options that select a format, and that keep what the caller's own format said of the variables."""
    kind = {"qubo": "qubo", "spin": "ising"}.get(file.format or "")
    return option("format", format) + (f" with {option('kind', kind)}" if kind else "")


def _doubt(file: ProblemFile, finding: str, part: str) -> None:
    file.doubts.append(
        f"{finding}; give {_options(file, f'edgelist-{part}')} for that, or {_options(file, 'edgelist')} to confirm"
    )


def _without_header(file: ProblemFile, rows: list[Row]) -> list[Row]:
    if len(rows) < 2:
        raise InputError(f"{rows[0].place}: {rows[0].quoted} is a header, and no edges follow it; save the table again")
    if not all(map(is_number, filter(None, rows[0].cells))):
        return rows  # A header of words says which column is which, so it is read as any other is.
    file.notes.append(f"{rows[0].place} is a header")
    return rows[1:]


def _without_index(file: ProblemFile, rows: list[Row]) -> list[Row]:
    for row in rows:
        if len(row.cells) < 3:
            raise InputError(f"{row.place}: {row.quoted} is not a row number and an edge; correct it")
    file.notes.append("the first column holds row numbers")
    return [row._replace(cells=row.cells[1:]) for row in rows]


def _is_numbered(rows: list[Row]) -> bool:
    """Whether the first column numbers the rows from 0. A table that was sorted has them in another order."""
    return {row.cells[0] for row in rows} == set(map(str, range(len(rows))))


def _is_framed(first: Row, rest: list[Row]) -> bool:
    """Whether the table has both the header and the row numbers. Between spaces, their corner is not written."""
    has_corner = first.cells[0] == ""
    names = first.cells[has_corner:]
    fits = bool(rest) and names in (_NUMBERS[:2], _NUMBERS) and all(len(row.cells) == len(names) + 1 for row in rest)
    return fits and (has_corner or _is_numbered(rest))


def _may_be_header(first: Row, rest: list[Row], separator: str) -> bool:
    """A first row 0,1 or 0,1,2 is suspect in CSV, unless the graph shows that it is an edge."""
    if len(first.cells) == 3:
        return separator != " " or all(not row.cells[2].lstrip("-").isdigit() for row in rest)
    others = nx.Graph(tuple(row.cells) for row in rest)
    if separator == " " or others.has_edge("0", "1"):
        return False
    whole = nx.Graph([("0", "1"), *others.edges])
    if nx.is_regular(whole) or (is_chain([first, *rest]) and nx.is_tree(whole)):
        return False
    # A list that someone has numbered along a path goes on with 1,2. If its nodes start at 1, the row is a header.
    return "0" not in others or not (rest[0].cells == ["1", "2"] or nx.is_tree(whole))


def _may_be_pairs(rows: list[Row], separator: str) -> bool:
    """Whether the last two of three columns would be a simple graph, no less likely than the first two."""
    pairs = [(integer(row.cells[1]), integer(row.cells[2])) for row in rows]
    if any(u is None or v is None or v < 0 or u == v for u, v in pairs) or len(set(pairs)) < len(pairs):
        return False
    if any(row.cells[1].isdigit() and not row.cells[2].isdigit() for row in rows):
        return False  # pandas writes both nodes alike, so 2.0 beside 1 is a weight.
    if not is_chain(rows):
        return True
    # A weighted path or ring is an everyday file, so the other reading must then be as tidy as networkx's would be.
    ends = [end or 0 for pair in pairs for end in pair]
    rising = sum(u < v for u, v in zip(ends[::2], ends[1::2], strict=True))
    return separator != " " and rising == len(rows) and max(ends) - min(ends) < len(set(ends))


def is_chain(rows: list[Row]) -> bool:
    """Whether each edge starts where the one before it ended, as on a path or a ring that is listed in order."""
    return all(row.cells[1] == following.cells[0] for row, following in itertools.pairwise(rows))
