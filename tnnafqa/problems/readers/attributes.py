"""The weights and the fields among the attributes that a file gives its edges and nodes."""

import ast
import re
from collections.abc import Mapping, Sequence
from typing import Any

from ...support.errors import InputError
from ..attributes import WEIGHT_NAMES, chosen_key, field_names, passed_over
from .limits import TooLargeError
from .literals import syntax_tree
from .problem_file import ProblemFile
from .wording import counted, listed, shown

_ONLY_WEIGHT = re.compile(r"\{'weight': ([-+.0-9e]+)\}")
_NUMPY_SCALAR = re.compile(r"(?:np|numpy)\.(?:float|u?int)[0-9]+\((.*)\)")


def weights_of(file: ProblemFile, edges: Sequence[Mapping[str, Any]]) -> list[str | None]:
    """Each edge's weight as text; None where it has none."""
    weights = _values(file, edges, WEIGHT_NAMES, "edge")
    missing = weights.count(None)
    if 0 < missing < len(weights):
        file.notes.append(f"weight 1 for {counted(missing, 'edge')} with none")
    return weights


def fields_of(file: ProblemFile, nodes: Sequence[Mapping[str, Any]]) -> list[str | None]:
    """Each node's field as text; None where it has none."""
    return _values(file, nodes, field_names(nodes), "node")


def parse_attributes(place: str, text: str) -> dict[str, str]:
    """The entries of a dict as networkx writes one, as text. It is parsed, and never run."""
    if text == "{}":
        return {}
    if match := _ONLY_WEIGHT.fullmatch(text):
        return {"weight": match[1]}
    try:
        tree = syntax_tree(text)
        if isinstance(tree, ast.Dict) and all(isinstance(key, ast.Constant) for key in tree.keys):
            entries = {_spelled(key): _spelled(value) for key, value in zip(tree.keys, tree.values, strict=True)}
            if len(entries) == len(tree.keys):
                return entries
    except TooLargeError:
        raise
    except (ValueError, RecursionError):
        pass
    raise InputError(f"{place}: can't read the attributes {shown(text)}; write them as in {{'weight': 0.5}}")


def _spelled(node: Any) -> str:
    text = str(node.value) if isinstance(node, ast.Constant) else ast.unparse(node)
    match = _NUMPY_SCALAR.fullmatch(text)
    return match[1] if match else text


def _values(
    file: ProblemFile, items: Sequence[Mapping[str, Any]], names: tuple[str, ...], owner: str
) -> list[str | None]:
    """The values under one of `names`. Any other attribute that may hold them raises a doubt."""
    keys = sorted({key for item in items for key in item})
    chosen = chosen_key(keys, names, owner)
    if chosen not in (None, names[0]):
        file.notes.append(f"the {owner} attribute {shown(chosen)} is the {names[0]}")
    if ignored := [key for key in keys if key not in (chosen, "id", "key", "label", "vartype")]:
        file.notes.append(f"{owner} attributes ignored: {listed(ignored)}")
    if owner == "edge" or file.kind != "maxcut":
        for key in passed_over(items, keys, owner, chosen):
            file.doubts.append(
                f"the {owner} attribute {shown(key)} is ignored, but may be the {names[0]}; if it is, make it the only "
                f"one called {names[0]!r}, and otherwise remove it"
            )
    return [str(item[chosen]) if chosen is not None and chosen in item else None for item in items]
