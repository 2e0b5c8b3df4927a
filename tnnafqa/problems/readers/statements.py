"""What a file's comments say of its model: the vartype and the offset."""

import re
from typing import Literal

from ...support.errors import InputError
from .numerals import one_number
from .problem_file import ProblemFile
from .wording import shown

Variables = Literal["spin", "qubo"]
VARTYPES: dict[str, Variables] = {"SPIN": "spin", "BINARY": "qubo"}
# These stand in a comment, or on a line of their own among the titles.
_VARTYPE = re.compile(r"(?im)^[ \t\"]*+(?:(?:#|%|//).*?)?vartype[ \t]*[:=][ \t]*(?:\w+\.)*(\w+)")
OFFSET = re.compile(
    r"(?im)^[ \t\"#%/]*+(?:c[ \t]++)?(?:vartype[ \t]*[:=][ \t]*[\w.]+[ \t,;]+)?"
    r"(?:energy[ _])?offset[ \t]*[:=][ \t]*([^\s;]*)"
)


def stated_vartype(file: ProblemFile) -> Variables | None:
    """The format that a comment such as dimod's `# vartype=SPIN` names."""
    stated = {word.upper() for word in _VARTYPE.findall(file.text)}
    if len(stated) > 1 or not stated <= set(VARTYPES):
        raise InputError(f"the vartype must be one of SPIN and BINARY, not {shown(sorted(stated))}; correct it")
    return VARTYPES[stated.pop()] if stated else None


def stated_offset(file: ProblemFile) -> float:
    texts = [text.rstrip(',"') for text in OFFSET.findall(file.text)]
    if len(texts) > 1:
        raise InputError(f"the comments give {len(texts)} offsets, {shown(texts)}; keep one")
    return one_number(file, "the offset in the comments", texts[0]) if texts else 0.0
