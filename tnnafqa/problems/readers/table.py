"""From lines to rows of cells, whatever separates them."""

import csv
import re
from typing import NamedTuple

from ...support.errors import InputError
from .limits import LONGEST_ROW, MOST_CELLS, check_limit, sample_of
from .numerals import is_number
from .printed_rows import unprinted
from .wording import shown

# Where spaces separate the cells, a cell is a quoted name, a tuple or a word.
_WORD = re.compile(r'"([^"]*)"(?!\S)|(\([^()]*\)(?!\S)|\S+)')
_ENCLOSED = re.compile(r'"[^"]*"|\([^()]*\)')
_SPACED_DECIMAL = re.compile(r"(?:[^\s,]+\s+){2,3}[-+−]?[0-9.]+,[0-9][-+0-9.,eE]*")
# networkx writes an edge's attributes last, as a dict.
_ATTRIBUTES = re.compile(r"""[\s,;|]"?(\{\s*(?:\}|['"]))""")


class Row(NamedTuple):
    line: int
    cells: list[str]
    attributes: str | None = None

    @property
    def place(self) -> str:
        return f"line {self.line}"

    @property
    def quoted(self) -> str:
        return shown(" ".join(self.cells))


def split_rows(lines: list[tuple[int, str]]) -> tuple[list[Row], str]:
    """The rows, without empty columns or trailing cells, and the separator (" " for any white space)."""
    check_limit(max((len(line.rstrip()) for _, line in lines), default=0), LONGEST_ROW, "characters on a line")
    parted = [(number, *_part_attributes(line)) for number, line in unprinted(lines) if not line.startswith("sep=")]
    separator = _separator([line for _, line, _ in sample_of(parted)])
    # Each gap between cells is counted before any is split, since cells take far more memory than their text.
    gaps = (len(line.split(None, MOST_CELLS)) if separator == " " else line.count(separator) for _, line, _ in parted)
    check_limit(sum(gaps), MOST_CELLS, "cells")
    rows = [Row(number, _cells(number, line, separator), attributes) for number, line, attributes in parted]
    rows = [row for row in rows if row.cells]
    if not rows:
        raise InputError("the file holds only comments; give one that lists edges or Pauli strings")
    filled = {index for row in rows for index, cell in enumerate(row.cells) if cell}
    has_empty_column = len(filled) <= max(filled)
    if has_empty_column:
        rows = [row._replace(cells=[cell for index, cell in enumerate(row.cells) if index in filled]) for row in rows]
    return rows, separator


def _part_attributes(line: str) -> tuple[str, str | None]:
    """The line without its dict of attributes, and that dict as text if there is one."""
    match = _ATTRIBUTES.search(line) if "{" in line else None
    if match is None:
        return line, None
    return line[: match.start()], line[match.start(1) :].rstrip(' \t"')


def _separator(sample: list[str]) -> str:
    sample = [_ENCLOSED.sub("x", line).strip() for line in sample]
    # Bare numbers may be aligned with any mix of tabs and spaces.
    if not re.search(r"[^-+.0-9eE\s]", "".join(sample)):
        return " "
    for separator in "\t;|,":
        lines = [line for line in sample if separator in line.rstrip(separator)]
        if separator == ",":
            lines = [line for line in lines if not _SPACED_DECIMAL.fullmatch(line)]
        elif separator == "\t":
            lines = [line for line in lines if not re.search(r"[,;|]\t", line)]
        if lines and 2 * len(lines) >= len(sample):
            return separator
    return " "


def _cells(number: int, line: str, separator: str) -> list[str]:
    if separator == " ":
        line = line.rstrip(" \t;,")
        if '"' in line or "(" in line:
            return [quoted or word for quoted, word in _WORD.findall(line) if quoted or word]
        return line.split()
    # A header such as rudy's may be typed with spaces, above rows that have another separator.
    if separator not in line and all(map(is_number, line.split())):
        return line.split()
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error as error:
        raise InputError(f"line {number}: can't split {shown(line)} ({error}); correct it") from None
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells
