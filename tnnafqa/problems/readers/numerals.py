"""Numbers as files spell them. The decimal mark is settled once for a whole file."""

import dataclasses
import math
import re
from collections.abc import Sequence

from ...support.errors import InputError
from .limits import check_limit
from .problem_file import ProblemFile
from .wording import option, shown

_EXPONENT = r"(?:[eEdD][-+]?[0-9]+)?"
_WHOLE = re.compile(r"[-+]?[0-9]{1,300}")
# "7.000" is left out, since it may be seven thousand.
_WHOLE_FLOAT = re.compile(r"[-+]?[0-9]+(?:(?:[.,][0-9]+)?[eE][-+][0-9]+|[.,](?!000$)0+)")
# For each decimal mark, `_PLAIN` matches a number without separators of thousands, and `_GROUPED` one with them.
_PLAIN = {mark: re.compile(rf"[-+]?(?:[0-9]+(?:[{mark}][0-9]*)?|[{mark}][0-9]+){_EXPONENT}") for mark in ".,"}
_GROUPED = {
    mark: re.compile(rf"[-+]?[1-9][0-9]{{0,2}}(?:[{other} '’\u202f][0-9]{{3}})+(?:[{mark}][0-9]*)?")
    for mark, other in (".,", ",.")
}
_NOT_FINITE = re.compile(r"[-+]?(?:nan|inf|infinity)", re.IGNORECASE)


def is_number(text: str) -> bool:
    """Whether `text` is meant as a number, with either decimal mark, finite or not."""
    text = _ascii(text)
    return any(form.fullmatch(text) for form in (*_PLAIN.values(), *_GROUPED.values(), _NOT_FINITE))


def integer(text: str) -> int | None:
    """The integer that "7", "7.0" or NumPy's "7.000e+00" spells; None for anything else."""
    if _WHOLE.fullmatch(text):
        return int(text)
    if _WHOLE_FLOAT.fullmatch(text):
        value = float(text.replace(",", "."))
        if value.is_integer() and abs(value) < 2**53:
            return int(value)
    return None


def declared(text: str, place: str, what: str, most: int) -> int:
    """A count in a header, checked against its limit before anything of that size is made."""
    count = integer(text)
    if count is None or count < 0:
        raise InputError(f"{place}: the number of {what} must be a whole number, not {shown(text)}; correct it")
    check_limit(count, most, f"{what} (declared on {place})")
    return count


def numbers(file: ProblemFile, entries: Sequence[tuple[str, str]], *, semicolons: bool = False) -> list[float]:
    """The value of each (place, text). In a file whose columns are parted by `semicolons`, 1.234 may well be 1234."""
    entries = [(place, _ascii(text)) for place, text in entries]
    mark = file.decimal or _decimal_mark(entries, semicolons)
    if mark == ",":
        file.notes.append("decimal commas")
    return [_value(place, text, mark) for place, text in entries]


def one_number(file: ProblemFile, place: str, value: object) -> float:
    """A number that stands apart from the file's weights, and adds nothing to its notes."""
    return numbers(dataclasses.replace(file, notes=[]), [(place, str(value))])[0]


def _ascii(text: str) -> str:
    return text.strip().replace("−", "-").replace("–", "-")


def _fits(text: str, mark: str) -> bool:
    return bool(_PLAIN[mark].fullmatch(text) or _GROUPED[mark].fullmatch(text))


def _decimal_mark(entries: Sequence[tuple[str, str]], semicolons: bool) -> str:
    # For each mark, `proof` keeps the first number that fits only that mark, and `doubts` the first that holds
    # the mark but fits both, as 1,234 does.
    proof: dict[str, tuple[str, str]] = {}
    doubts: dict[str, tuple[str, str]] = {}
    for place, text in entries:
        if "." in text or "," in text:
            marks = [mark for mark in ".," if _fits(text, mark)]
            if len(marks) == 1:
                proof.setdefault(marks[0], (place, text))
            elif marks:
                doubts.setdefault("." if "." in text else ",", (place, text))
    if len(proof) == 2:
        (place, text), (other_place, other) = proof.values()
        raise InputError(
            f"{other_place}: {shown(other)} has another decimal mark than {shown(text)} on {place}; "
            "use one mark throughout"
        )
    mark = next(iter(proof), ".")
    for used, (place, text) in doubts.items():
        if used != mark or (semicolons and not proof):
            raise InputError(
                f"{place}: the {used!r} in {shown(text)} may be a decimal mark or separate thousands; "
                f"give the decimal mark, {option('decimal', ',')} or {option('decimal', '.')}"
            )
    return mark


def _value(place: str, text: str, mark: str) -> float:
    if _PLAIN[mark].fullmatch(text):
        value = float(text.replace(mark, ".").lower().replace("d", "e"))
    elif _GROUPED[mark].fullmatch(text):
        value = float(re.sub(rf"[^-0-9{mark}]", "", text).replace(mark, "."))
    else:
        value = math.nan
    if not math.isfinite(value):
        raise InputError(f"{place}: the weight {shown(text)} is not a finite number; write one such as -0{mark}5")
    return value
