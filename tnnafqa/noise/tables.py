"""Plain tables of label and rate, in CSV or JSON. Each reader also returns the units that it found."""

import csv
import re
from collections.abc import Iterable, Sequence
from typing import Any

from ..pauli.strings import dense_width
from ..support.errors import InputError
from ..support.values import real
from .channels import parse_channel
from .layers import Layer

_LABEL_NAMES = (
    "label",
    "labels",
    "pauli",
    "paulis",
    "generator",
    "generators",
    "channel",
    "term",
    "operator",
)
_RATE_NAME = re.compile(r"(?:rates?|lambda|λ)(?: (?:per )?(?:unit )?(layer|time))?")
# A column with one of these names holds the rates only where no column is called that.
_COEFFICIENT_NAME = re.compile(r"(?:coeffs?|coefficients?)(?: (?:per )?(?:unit )?(layer|time))?")
# These are the headers that pandas writes for a Series, and for a table whose columns have no names.
_PANDAS_HEADERS = {("", "0"): (0, 1), ("0", "1"): (0, 1), ("", "0", "1"): (1, 2)}
_ORDER_LINE = re.compile(r"qubit order (?:left|right)")
_UNIT_LINE = re.compile(r"(?:rates? (?:are )?)?per (?:unit )?(layer|time)")
# NumPy's savetxt writes the header as a comment.
_COMMENTED_HEADER = re.compile(rf"(?:{'|'.join(_LABEL_NAMES)}) rates? per (?:unit )?(layer|time)")
# Columns and keys with these names are refused. To ignore one would leave the rates on the wrong qubits or scale.
_UNSUPPORTED = re.compile(r"qubits?|layer(?: ?(?:id|idx|index|name|no|nr|number))?|(?:rate |time )?units?|dt|scale")
# Beside dense labels, a column with such a name says which qubits the letters act on, so it is refused too.
_PLACES = re.compile(r"(?!n |num|number ).*\b(?:qubits?\d*|q ?\d*|qargs|indices|support|sites?|edge|pair|layout)\b.*")
_NUMBER = re.compile(r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[+-]?[0-9]+)?", re.IGNORECASE)

# A row holds its place in the file, such as "line 3", then its label and its rate.
Row = tuple[str, Any, Any]


class Pairs(dict[str, Any]):
    """A JSON object that remembers repeated keys, which `json` would drop."""

    def __init__(self, pairs: list[tuple[str, Any]]) -> None:
        super().__init__(pairs)
        self.pairs = pairs


def json_table(data: Any, order: str) -> tuple[Layer, set[str]]:
    """{"per": …, "rates": TABLE} or a bare TABLE: {label: rate}, [[label, rate]] or [{"label":, "rate":}].

    A TABLE may also be Qiskit's sparse list, [[letters, qubits, rate]]. Dense labels have qubit 0 on the side `order`.
    """
    units = stated_units(data)
    names: set[str] = set()
    if isinstance(data, Pairs):
        names.update(key for key, value in data.pairs if not _ORDER_LINE.fullmatch(_words(f"{key} {value!s:.20}")))
        tables = [value for key, value in data.pairs if _words(key) == "rates"]
        if len(tables) > 1:
            raise InputError("it has the key 'rates' twice; put all rates under one")
        refuse_unsupported(data)
        bare_table = [[key, value] for key, value in data.pairs if _words(key) not in ("per", "qubit order")]
        data = tables[0] if tables else bare_table
    entries = data.pairs if isinstance(data, Pairs) else data
    if not isinstance(entries, list):
        raise InputError(f'the rates must be a table such as {{"X0": 0.01}}, not {data!r:.80}')
    rows: list[Row] = []
    for number, entry in enumerate(entries, 1):
        pairs = entry.pairs if isinstance(entry, Pairs) else []
        columns = _Columns.find([key for key, _ in pairs]) if pairs else None
        if columns is not None:
            names.update(key for key, _ in pairs)
            label, rate = columns.read([value for _, value in pairs], units)
            rows.append((f"entry {number}", label, rate))
        elif isinstance(entry, list | tuple) and len(entry) == 2:
            rows.append((f"entry {number}", entry[0], entry[1]))
        elif isinstance(entry, list) and len(entry) == 3 and isinstance(entry[1], list):
            rows.append((f"entry {number}", _sparse_label(f"entry {number}", entry[0], entry[1]), entry[2]))
        else:
            raise InputError(f'entry {number} is {entry!r:.80}; write it as {{"label": "X0", "rate": 0.01}}')
    return _layer(rows, names, "JSON table", order), units


def _sparse_label(place: str, letters: Any, qubits: list[Any]) -> str:
    numbered = all(type(qubit) is int and qubit >= 0 for qubit in qubits)
    if not (numbered and isinstance(letters, str) and re.fullmatch("[IXYZ]*", letters) and len(letters) == len(qubits)):
        raise InputError(f"{place}: {letters!r:.60} does not fit the qubits {qubits!r:.60}; give one for each letter")
    return " ".join(f"{letter}{qubit}" for letter, qubit in zip(letters, qubits, strict=True)) or "I"


def stated_units(data: Any) -> set[str]:
    """What a JSON object says under "per"."""
    if not isinstance(data, Pairs):
        return set()
    return {_unit(value) for key, value in data.pairs if _words(key) == "per"}


def csv_table(text: str, order: str) -> tuple[Layer, set[str]]:
    """Rows of label and rate, split by commas, semicolons, tabs or spaces, with or without a header."""
    units: set[str] = set()
    lines: list[tuple[int, list[str]]] = []
    for number, line in enumerate(text.splitlines(), 1):
        words = _words(line)
        if stated := _UNIT_LINE.fullmatch(words):
            units.add(stated[1])
            continue
        if _ORDER_LINE.fullmatch(words):
            continue
        cells = _cells(line)
        if any(cells) and not cells[0].startswith("#"):
            lines.append((number, cells))
        elif not lines:
            commented_header = _COMMENTED_HEADER.fullmatch(words)
            if commented_header:
                units.add(commented_header[1])
    columns, width = _Columns(0, 1), 2
    header: list[str] = []
    for index, (_, cells) in enumerate(lines):
        if found := _Columns.find(cells):
            # What stands above the header is a title.
            columns, width, header = found, len(cells), cells
            lines = [line for line in lines[index:] if line[1] != cells]
            break
        is_data = _NUMBER.fullmatch(cells[-1].replace(",", ".")) and re.match(r"[IXYZD]+(\d|$)", cells[0])
        if is_data:  # No header can follow the first row of data.
            break
    rows: list[Row] = []
    for number, cells in lines:
        if len(cells) > width or len(cells) <= max(columns.label, columns.rate):
            raise InputError(
                f"line {number} has {len(cells)} cells, {cells!r:.80}, and needs {width}; write rows "
                "such as 'Z0 Z1,0.01', with decimal points, under the header 'label,rate_per_layer'"
            )
        padded = cells + [""] * width
        rate, after = padded[columns.rate], padded[columns.rate + 1]
        if rate == "0" and re.fullmatch("0[0-9]+", after):
            raise InputError(f"line {number}: the comma in '0,{after}' splits the rate; use a decimal point")
        rows.append((f"line {number}", *columns.read(padded, units)))
    return _layer(rows, header, "table", order), units


class _Columns:
    """Which cells hold the label, the rate and the unit, and the unit that the rate's name states."""

    def __init__(self, label: int, rate: int, per: int | None = None, unit: str | None = None) -> None:
        self.label, self.rate, self.per, self.unit = label, rate, per, unit

    @classmethod
    def find(cls, header: Sequence[str]) -> "_Columns | None":
        if tuple(header) in _PANDAS_HEADERS:
            return cls(*_PANDAS_HEADERS[tuple(header)])
        names = [_words(name) for name in header]
        labels = [index for index, name in enumerate(names) if name in _LABEL_NAMES]
        rates = _matches(_RATE_NAME, names) or _matches(_COEFFICIENT_NAME, names)
        if not labels and len(names) == 2 and not names[0]:  # A Series has its labels in a column with no name.
            labels = [0]
        if not labels or not rates:
            return None
        if len(labels) > 1 or len(rates) > 1:
            raise InputError(f"{list(header)!r:.80} has several columns of labels or rates; keep one of each")
        refuse_unsupported(header)
        rate_column, unit = rates[0]
        per_column = names.index("per") if "per" in names else None
        return cls(labels[0], rate_column, per_column, unit)

    def read(self, cells: Sequence[Any], units: set[str]) -> tuple[Any, Any]:
        """A row's label and rate. Its unit is added to `units`."""
        if self.unit:
            units.add(self.unit)
        if self.per is not None:
            units.add(_unit(cells[self.per]))
        return cells[self.label], cells[self.rate]


def _matches(pattern: re.Pattern[str], names: Sequence[str]) -> list[tuple[int, str | None]]:
    """The place of each name that fits, and the unit that it states."""
    return [(index, found[1]) for index, name in enumerate(names) if (found := pattern.fullmatch(name))]


def _cells(line: str) -> list[str]:
    """A line's cells, without a trailing comment or empty cells at the end."""
    line = re.sub(r"\s+#[^\"]*$", "", line)
    unquoted = re.sub(r'"[^"]*"', "", line).rstrip()
    delimiter = next((mark for mark in ";\t|," if mark in unquoted), None)
    try:
        cells = next(csv.reader([line], delimiter=delimiter or " ", skipinitialspace=True), [])
    except csv.Error as error:
        raise InputError(f"{line!r:.80} is not a row of a table ({error}); save the file as CSV") from None
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    if delimiter is None and len(cells) > 2:  # The spaces inside a sparse label split nothing.
        return [" ".join(cells[:-1]), cells[-1]]
    return cells


def _words(text: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", text.lower()))


def _unit(value: Any) -> str:
    unit = _words(str(value))
    if unit not in ("layer", "time"):
        raise InputError(f"'per' must be 'layer' or 'time', not {value!r:.80}")
    return unit


def refuse_unsupported(names: Iterable[str]) -> None:
    for name in names:
        if _UNSUPPORTED.fullmatch(_words(name)):
            raise _unsupported(name)
        if (_RATE_NAME.fullmatch(_words(name)) or _COEFFICIENT_NAME.fullmatch(_words(name))) and re.search(
            "[%‰]", name
        ):
            raise InputError(f"{name!r} scales the rates; write them as plain numbers, 0.01 for 1%, and drop the sign")


def _unsupported(name: str) -> InputError:
    return InputError(
        f"a plain table can't have {name!r}; keep one layer in a file, put the qubits in the labels, "
        "as in 'Z3 Z7', and give the unit as 'per': 'layer' or 'time'"
    )


def _rate(label: Any, value: Any) -> float:
    if isinstance(value, str):
        text = value.strip().replace("−", "-")
        if re.fullmatch(r"[+-]?[1-9][0-9]{0,2},[0-9]{3}", text):
            raise InputError(f"the comma in {value!r} may mark decimals or thousands; use a decimal point")
        text = text.replace(",", ".")
        if _NUMBER.fullmatch(text):
            value = float(text)
    return real(f"the rate of {label!r}", value)


def _layer(rows: Sequence[Row], names: Iterable[str], form: str, order: str) -> Layer:
    """The layer that these rows describe. `names` holds the names of the table's columns and keys."""
    if not rows:
        raise InputError("it holds no rates; write rows of label and rate, such as 'Z0 Z1,0.01'")
    # Dense labels must all be as long as the first.
    width = next(filter(None, (dense_width(label) for _, label, _ in rows)), None)
    if width:
        places = [name for name in names if _PLACES.fullmatch(_words(name))]
        if places:
            raise _unsupported(min(places))
    terms = []
    for place, label, value in rows:
        if label == "":
            raise InputError(f"{place} has no label; give it one, such as 'Z0 Z1', or remove it")
        leftmost_first = label[::-1] if order == "right" and dense_width(label) else label
        try:
            terms.append((parse_channel(leftmost_first, width), _rate(label, value)))
        except InputError as error:
            raise InputError(f"{place}: {error}") from None
    named = sorted({qubit for channel, _ in terms for qubit, _ in channel})
    return Layer(terms, range(width) if width else named, width, form=form, order=order if width else "", typed=True)
