"""Excel workbooks. openpyxl reads the sheet, which then goes on as CSV."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from ...support.errors import InputError
from ...support.values import optional
from .limits import MOST_CELLS, MOST_LINES, check_limit
from .problem_file import ProblemFile
from .text import check_size
from .wording import one_line, shown

_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")


def is_workbook(members: dict[str, bytes]) -> bool:
    return "xl/workbook.xml" in members


def sheet_as_csv(file: ProblemFile, members: dict[str, bytes]) -> bytes:
    """The one sheet that holds something, or the one that is selected. Each row keeps its number as a line."""
    openpyxl = optional("openpyxl", "files")
    if any(
        b"<!DOCTYPE" in content.replace(b"\0", b"")
        for name, content in members.items()
        if name.endswith((".xml", ".rels"))
    ):
        raise InputError("the workbook declares XML entities, which can expand without bound; save it again, or as CSV")
    checked = io.BytesIO()
    with zipfile.ZipFile(checked, "w") as archive:  # openpyxl is given just the bytes whose size was checked.
        for name, content in members.items():
            archive.writestr(name, content)
    try:
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(checked, read_only=True, data_only=True, keep_links=False)
            sheets = [sheet for sheet in book.worksheets if any(map(any, _rows(sheet)))]
            if not sheets:
                raise InputError("the workbook's sheets are all empty; give one that lists edges or Pauli strings")
            sheet = sheets[file.chosen([sheet.title for sheet in sheets], "filled sheet")]
            rows = list(_rows(sheet))
            if any(map(_FORMULA.search, members.values())):
                _check_formulas(rows, openpyxl.load_workbook(checked, read_only=True, keep_links=False)[sheet.title])
    except InputError:
        raise
    except Exception as error:  # openpyxl has no error of its own for a damaged workbook, and raises many kinds.
        reason = one_line(f"{type(error).__name__}: {error}")
        raise InputError(f"the workbook can't be read ({reason:.150}); save it again, or as CSV") from None
    file.notes.append(f"the sheet {shown(sheet.title)} of a workbook")
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue().encode(errors="replace")


def _rows(sheet: Any) -> Iterator[list[str]]:
    sheet.reset_dimensions()  # The size that a sheet declares may be wrong, or huge.
    cells = letters = 0
    for number, row in enumerate(sheet.iter_rows(values_only=True), 1):
        texts = ["" if value is None else one_line(value) for value in row]
        cells, letters = cells + len(texts), letters + sum(map(len, texts))
        check_limit(number, MOST_LINES, "rows")
        check_limit(cells, MOST_CELLS, "cells")
        check_size(letters)  # Many cells can share one long text.
        yield texts


def _check_formulas(rows: list[list[str]], formulas: Any) -> None:
    """A formula has a value only once a spreadsheet program has worked it out."""
    for number, (values, written) in enumerate(zip(rows, _rows(formulas), strict=True), 1):
        for value, formula in zip(values, written, strict=True):
            if formula and not value:
                raise InputError(
                    f"row {number}: the formula {shown(formula)} has no value; open the workbook in a spreadsheet "
                    "program and save it, or write the number itself"
                )
