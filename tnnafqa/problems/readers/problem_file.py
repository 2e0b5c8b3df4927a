"""What every reader shares: the request, the limits on size, and the wording of messages."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from ...support.errors import InputError, LimitError

MOST_BYTES = 64 * 2**20
MOST_NODES = 200_000
MOST_EDGES = 1_000_000
MOST_LINES = 2_000_000

_ROOM_FOR_HEADERS = 100
# A spreadsheet's #N/A or #REF! stands where a value should be, and starts no comment.
_COMMENT = r"#(?!N/A|NAME\?|[A-Z/0]+!)"
_BLANK_OR_COMMENT = re.compile(rf'[\s",;|]*+$|[\s,;]*+"?(?:{_COMMENT}|%|//|```)')
_TRAILING_COMMENT = re.compile(rf"\s(?:{_COMMENT}|%\s|//)")


class TooLargeError(LimitError, InputError):
    """A file past a limit on size."""


@dataclass
class ProblemFile:
    """A file's text, the caller's options, and a note of each thing assumed so far."""

    text: str
    kind: str | None
    format: str | None
    qubit_order: str | None
    decimal: str | None
    notes: list[str]

    @cached_property
    def lines(self) -> list[tuple[int, str]]:
        """The numbered lines that hold something, without their comments."""
        check_limit(self.text.count("\n"), MOST_LINES, "lines")
        numbered = enumerate(self.text.split("\n"), 1)
        lines = [(number, line) for number, line in numbered if not _BLANK_OR_COMMENT.match(line)]
        if len(lines) > MOST_EDGES + _ROOM_FOR_HEADERS:
            check_limit(len(lines), MOST_EDGES, "lines of data")
        return [(number, _uncommented(line)) for number, line in lines]

    def refuse(self, name: str, holder: str) -> None:
        """Refuse an option that would have no effect on this file."""
        if getattr(self, name) is not None:
            raise InputError(f"{option(name, getattr(self, name))} has no effect on {holder}; leave it out")

    def source(self, form: str, sizes: str, kind: str) -> str:
        return "; ".join([f"{form}, {sizes}, {kind}", *self.notes])


def check_limit(count: int, most: int, what: str) -> None:
    if count > most:
        raise TooLargeError(
            f"{count:,} {what} are past the readers' limit of {most:,}; "
            "correct the file, or build the problem in Python"
        )


def option(name: str, value: str) -> str:
    """An option as it is written in Python and on the command line."""
    return f"{name}={value!r} (--{name.replace('_', '-')} {value})"


def shown(value: object) -> str:
    """A value from a file, short and on one line."""
    text = repr(value)
    return text if len(text) <= 60 else f"{text[:57]}..."


def listed(names: Iterable[object]) -> str:
    names = list(names)
    return ", ".join(map(shown, names[:5])) + (", ..." if len(names) > 5 else "")


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def _uncommented(line: str) -> str:
    match = _TRAILING_COMMENT.search(line)
    if match is None:
        return line
    before = line[: match.start()]
    in_quotes = before.count('"') % 2 or before.count("{") > before.count("}")
    # In "Gate #1,Gate #2" the sign is part of a name.
    in_name = line[match.end() : match.end() + 1].isdigit() and not before.rstrip()[-1:].isdigit()
    return line if in_quotes or in_name else before
