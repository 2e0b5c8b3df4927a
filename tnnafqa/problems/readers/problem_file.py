"""What every reader is given: a file's content, the caller's options, and what has been assumed so far."""

import re
from dataclasses import dataclass, field
from functools import cached_property

from ...support.errors import InputError
from .limits import MOST_EDGES, MOST_LINES, check_limit
from .text import text_of
from .wording import counted, listed, option, shown

_ROOM_FOR_HEADERS = 100
# A spreadsheet's #N/A or #REF! stands where a value should be, and starts no comment.
_COMMENT = r"#(?!N/A|NAME\?|[A-Z/0]+!)"
_BLANK_OR_COMMENT = re.compile(rf'[\s",;|]*+$|[\s,;]*+"?(?:{_COMMENT}|%|//|```)')
_TRAILING_COMMENT = re.compile(rf"\s(?:{_COMMENT}|%\s|//)")


@dataclass
class ProblemFile:
    """`notes` says what was assumed, for the problem's source. `doubts` gives each other reading with its option.

    The doubts become warnings if the file is read, and a part of the error if it is not.
    """

    data: bytes
    kind: str | None = None
    format: str | None = None
    qubit_order: str | None = None
    decimal: str | None = None
    select: int | str | None = None
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)

    @cached_property
    def text(self) -> str:
        return text_of(self.data, self.notes)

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

    @property
    def wants_qubo(self) -> bool:
        return "qubo" in (self.kind, self.format)

    def chosen(self, names: list[str], what: str) -> int:
        """The position of the part that `select` picks among those that the file holds, by number or by name."""
        select, self.select = self.select, None  # It is used up here, so that one that is left over can be refused.
        if select is None and len(names) == 1:
            return 0
        if select in names:
            position = names.index(str(select))
        elif re.fullmatch("[0-9]{1,9}", str(select)) and int(str(select)) < len(names):
            position = int(str(select))
        else:
            fault = f"the file holds {len(names)} {what}s" if select is None else f"there is no {what} {shown(select)}"
            named = f", or name one of {listed(names)}" if any(names) else ""
            raise InputError(
                f"{fault}; choose the one that is the whole problem, from select=0 (--select 0) to "
                f"{len(names) - 1}{named}"
            )
        self.notes.append(f"{what} {position} of {len(names)}, counted from 0")
        return position

    def source(self, form: str, kind: str, nodes: int, edges: int, *further_counts: str) -> str:
        sizes = ", ".join([counted(nodes, "node"), counted(edges, "edge"), *further_counts])
        return "; ".join([f"{form}, {sizes}, {kind}", *self.notes])


def _uncommented(line: str) -> str:
    match = _TRAILING_COMMENT.search(line)
    if match is None:
        return line
    before = line[: match.start()]
    in_quotes = before.count('"') % 2 or before.count("{") > before.count("}")
    # In "Gate #1,Gate #2" the sign is part of a name.
    in_name = line[match.end() : match.end() + 1].isdigit() and not before.rstrip()[-1:].isdigit()
    return line if in_quotes or in_name else before
