"""Rows as Python prints them, such as `[0, 1]` and `(0, 1) 1.5`, turned into plain rows."""

import re

from .limits import sample_of
from .numerals import is_number

_NUMPY_SCALAR = re.compile(r"(?:np|numpy)\.[a-z]++[0-9_]*+\(([^()]*+)\)")
_ITEM = r"""'[^']*+'|"[^"]*+"|\([^()\[\]]*+\)|[^\s,()\[\]{}'"]++"""
_PAIR = rf"""[(\[]\s*+(?P<first>{_ITEM})[\s,]++(?P<second>{_ITEM})\s*+[)\]]"""
_WEIGHT = r"(?P<weight>[-+0-9.][^\s,()]*+|\{.*\})"
# A pair and its weight may stand side by side, or together as an item of a dict.
_PAIR_AND_WEIGHT = re.compile(rf"""\(?"?{_PAIR}"?[\s,;:=]++{_WEIGHT}\)?""")
# NumPy prints a further bracket before the first row of an array, and after the last.
_WHOLE_ROW = re.compile(rf"""\[?[(\[]\s*+(?P<items>(?:(?:{_ITEM})[\s,]*+)++)(?P<weight>\{{.*\}})?[)\]]\]?""")


def without_numpy(text: str) -> str:
    """The text with 0.5 in place of each np.float64(0.5)."""
    return _NUMPY_SCALAR.sub(r"\1", text) if "np." in text or "numpy." in text else text


def unprinted(lines: list[tuple[int, str]]) -> list[tuple[int, str]]:
    """The lines without their brackets, if most are printed rows. An edge such as "(0, 0) (0, 1)" is none."""
    sample = sample_of(lines)
    if 2 * sum(_plain(line) is not None for _, line in sample) <= len(sample):
        return lines
    return [(number, _plain(line) or line) for number, line in lines]


def _plain(line: str) -> str | None:
    line = line.strip(" \t,")
    if not line.startswith(("(", "[", '"(', '"[')):
        return None
    line = without_numpy(line)
    if line.startswith('"') and line.endswith('"') and line.count('"') == 2:
        line = line[1:-1]
    match = _PAIR_AND_WEIGHT.fullmatch(line)
    if match and (match["weight"].startswith("{") or is_number(match["weight"])):
        items = [match["first"], match["second"]]
    elif match := _WHOLE_ROW.fullmatch(line):
        items = re.findall(_ITEM, match["items"])
    else:
        return None
    if len(items) < 2:
        return None
    return " ".join([*map(_cell, items), match["weight"] or ""]).rstrip()


def _cell(item: str) -> str:
    """Python quotes text in another way than a table does, and NumPy prints the float 3 as "3."."""
    if item.startswith("'"):
        return f'"{item[1:-1]}"'
    return item.removesuffix(".") if is_number(item) else item
