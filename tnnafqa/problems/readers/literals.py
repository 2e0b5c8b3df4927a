"""JSON and Python literals as plain data. Both are parsed, and nothing in them is run.

Numbers stay text, to be checked like those of any other file. Tuples become lists, except as the keys of a dict.
"""

import ast
import json
import re
import warnings
from typing import Any

from ...support.errors import InputError
from ...support.values import json_object
from .limits import MOST_CELLS, MOST_DEPTH, MOST_EDGES, TooLargeError, check_limit
from .wording import shown

_MOST_PYTHON = 2 * 2**20  # Python's parser takes some hundred bytes of memory for each character.
_STRING = re.compile(r""""(?:[^"\\]|\\.)*+"?|'(?:[^'\\\n]|\\.)*+'?""", re.DOTALL)
_COMMENTS = r"(?:\s*+(?://|#|```).*+)*+\s*+"
_JSON_START = re.compile(_COMMENTS + r'(?:\{|\[\s*+[\[{"]|\[\s*+\]\s*+$)')
# A Python value may be given a name, and be wrapped in a call such as array(…).
_PYTHON_START = re.compile(
    _COMMENTS + r"""(?:\w+\s*+=\s*+)?(?P<value>(?:[\w.]+\(\s*+)?(?:\{|\[\s*+[\[({'"]|\([\[{(]))"""
)
_NUMPY_PRINT = re.compile(r"\s*+\[\[ *+[-0-9][-+0-9.eE\s\[\]]*+")
_WRAPPER = re.compile(r"array|matrix|list|tuple|(?:Out)?(?:Multi)?Edge(?:Data)?View|(?:float|u?int|complex|str)[0-9_]*")


def is_literal(text: str) -> bool:
    """Whether the text is one value of JSON or Python, whole or broken, rather than a value on each line."""
    if _NUMPY_PRINT.fullmatch(text):
        return False
    start = _PYTHON_START.match(text)
    if start is None:
        return bool(_JSON_START.match(text))
    rest = _STRING.sub("", text[start.start("value") :])
    depth = 0
    for bracket in re.finditer(r"[][(){}]", rest):
        depth += 1 if bracket[0] in "[({" else -1
        if depth > MOST_DEPTH:
            return True
        if depth == 0:
            is_last = re.fullmatch(_COMMENTS + ";?" + _COMMENTS, rest[bracket.end() :]) is not None
            return is_last or (rest.startswith(("{", "[[", "[{")) and _JSON_START.match(text) is not None)
    return True


def parsed(text: str) -> tuple[Any, str]:
    """The data, and the name of their language."""
    bare = _STRING.sub("", text)
    check_limit(bare.count(","), MOST_CELLS, "values")
    check_limit(bare.count("[") + bare.count("{"), 4 * MOST_EDGES, "lists and dicts")
    depth = 0
    for bracket in re.sub(r"[^][(){}]+", "", bare):
        depth += 1 if bracket in "[({" else -1
        if depth > MOST_DEPTH:
            raise InputError(f"the data are nested over {MOST_DEPTH} deep, so they are no problem; check the file")
    try:
        data = json.loads(text, object_pairs_hook=json_object, parse_int=str, parse_float=str, parse_constant=str)
    except json.JSONDecodeError as error:
        fault = InputError(
            f"line {error.lineno}, column {error.colno}: this is not valid JSON ({error.msg}) at "
            f"{shown(text[error.pos : error.pos + 20])}; correct it, or export it again"
        )
    except RecursionError:
        raise InputError("the data are nested too deeply to be a problem; check the file") from None
    else:
        return data, "JSON"
    start = _PYTHON_START.match(text)
    shows_python = "'" in text or re.search(r"[(#=]|[0-9] *:", bare)
    if start is None or not shows_python:
        raise fault
    # The lines above the value stay as blank ones, so that a message counts lines as the file does.
    source = "\n" * text.count("\n", 0, start.start("value")) + text[start.start("value") :].rstrip().rstrip(";")
    return _plain(syntax_tree(source)), "Python"


def syntax_tree(source: str) -> ast.expr:
    if len(source) > _MOST_PYTHON:
        raise TooLargeError(
            f"a Python literal is past the readers' limit of {_MOST_PYTHON // 2**20} MiB; save it with json.dump"
        )
    try:
        with warnings.catch_warnings(action="ignore"):
            return ast.parse(source, mode="eval").body
    except SyntaxError as error:
        reason = f"line {error.lineno}: this is not a valid Python literal ({error.msg:.100})"
    except (ValueError, RecursionError, MemoryError):
        reason = "this is not a valid Python literal, or is nested too deeply"
    raise InputError(f"{reason}; correct it, or save the data with json.dump")


def _plain(node: ast.expr) -> Any:
    match node:
        case ast.Constant(value=str() | bool() | None):
            return node.value
        case ast.List() | ast.Tuple() | ast.Set():
            return [_plain(item) for item in node.elts]
        case ast.Dict() if None not in node.keys:
            keys = [_key(key) for key in node.keys if key is not None]
            return json_object(list(zip(keys, map(_plain, node.values), strict=True)))
        case ast.Call(func=ast.Name(id=name) | ast.Attribute(attr=name), args=[value]) if _WRAPPER.fullmatch(name):
            return _plain(value)
        case ast.Call(func=ast.Name(id="SparsePauliOp"), args=[labels], keywords=[ast.keyword("coeffs", values)]):
            return {"paulis": _plain(labels), "coeffs": _plain(values)}
        case ast.Constant(value=value) if value is ...:
            raise InputError(f"line {node.lineno}: '...' stands for values that print left out; save them all")
    return _number(node)


def _key(node: ast.expr) -> Any:
    def frozen(value: Any) -> Any:
        if isinstance(value, dict):
            raise InputError(f"line {node.lineno}: a dict can't be a key; correct it")
        return tuple(map(frozen, value)) if isinstance(value, list) else value

    key = frozen(_plain(node))
    return key if isinstance(key, tuple) else str(key)


def _number(node: ast.expr) -> str:
    try:
        value = ast.literal_eval(node)
        if isinstance(value, int | float | complex):
            return repr(value)
    except (ValueError, TypeError, OverflowError, RecursionError):
        pass
    raise InputError(
        f"line {node.lineno}, column {node.col_offset + 1}: this is Python code, which is never run; "
        "write only numbers, text, tuples, lists and dicts"
    )
