"""Which attribute of an edge is its weight, and which of a node is its field."""

import ast
import re
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

from ...support.errors import InputError
from .problem_file import ProblemFile, counted, listed, shown

# The first name of each is the package's own, and wins over the others.
WEIGHT_NAMES = (
    "weight", "weights", "edgeweight", "w", "wij", "wt", "value", "j", "jij", "coupling", "coefficient",
    "coeff", "bias", "strength", "cost", "gewicht", "poids", "peso",
)  # fmt: skip
FIELD_NAMES = ("field", "h", "bias")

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
    # In a drawing, a node has a position x and a width w, and its h is a height and no field.
    drawn = any("x" in node and "w" in node for node in nodes)
    return _values(file, nodes, FIELD_NAMES[:1] if drawn else FIELD_NAMES, "node")


def parse_attributes(place: str, text: str) -> dict[str, str]:
    """The entries of a dict as networkx writes one, as text. It is parsed, and never run."""
    if text == "{}":
        return {}
    if match := _ONLY_WEIGHT.fullmatch(text):
        return {"weight": match[1]}
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(text, mode="eval").body
        if isinstance(tree, ast.Dict) and all(isinstance(key, ast.Constant) for key in tree.keys):
            entries = {_spelled(key): _spelled(value) for key, value in zip(tree.keys, tree.values, strict=True)}
            if len(entries) == len(tree.keys):
                return entries
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        pass
    raise InputError(f"{place}: can't read the attributes {shown(text)}; write them as in {{'weight': 0.5}}")


def _spelled(node: Any) -> str:
    text = str(node.value) if isinstance(node, ast.Constant) else ast.unparse(node)
    match = _NUMPY_SCALAR.fullmatch(text)
    return match[1] if match else text


def _values(
    file: ProblemFile, items: Sequence[Mapping[str, Any]], names: tuple[str, ...], owner: str
) -> list[str | None]:
    keys = sorted({key for item in items for key in item})
    found = [key for key in keys if key.lower() == names[0]]
    if not found:
        found = [key for key in keys if key.lower().replace("_", "") in names]
    if len(found) > 1:
        raise InputError(
            f"the {owner} attributes {listed(found)} could each be the {names[0]}; name just one of them {names[0]!r}"
        )
    if found and found != [names[0]]:
        file.notes.append(f"the {owner} attribute {shown(found[0])} is the {names[0]}")
    if ignored := [key for key in keys if key not in (*found, "id", "key", "label")]:
        file.notes.append(f"{owner} attributes ignored: {listed(ignored)}")
    if not found:
        return [None] * len(items)
    (chosen,) = found
    return [str(item[chosen]) if chosen in item else None for item in items]
