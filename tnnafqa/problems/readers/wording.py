"""How the readers' messages quote options, values and counts."""

from collections.abc import Iterable


def option(name: str, value: str) -> str:
    """An option as it is written in Python and on the command line."""
    return f"{name}={value!r} (--{name.replace('_', '-')} {value})"


def shown(value: object) -> str:
    """A value from a file, short and on one line."""
    text = repr(value)
    return text if len(text) <= 60 else f"{text[:57]}..."


def one_line(value: object) -> str:
    """The text of an error or a cell, with one space for each run of white space."""
    return " ".join(str(value).split())


def listed(names: Iterable[object]) -> str:
    names = list(names)
    return ", ".join(map(shown, names[:5])) + (", ..." if len(names) > 5 else "")


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"
