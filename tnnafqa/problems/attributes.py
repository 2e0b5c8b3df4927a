"""Which attribute of an edge is its weight, and which of a node is its field. Files and graphs share these rules."""

import re
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from ..support.errors import InputError

# The first name of each is the package's own, and wins over the others.
WEIGHT_NAMES = (
    "weight", "weights", "edgeweight", "w", "wij", "wt", "value", "j", "jij", "coupling", "coefficient",
    "coeff", "bias", "quadratic", "strength", "cost", "gewicht", "poids", "peso",
)  # fmt: skip
FIELD_NAMES = ("field", "h", "bias", "hi", "hz", "fields", "linear", "localfield")
# Attributes with such names are not read, but are too like a weight or a field to be dropped in silence.
_SUSPECTS = {
    "edge": re.compile(r".*(?:weight|coupl|field|bias).*|j[xyz0-9]{1,2}|h"),
    "node": re.compile(r".*(?:field|bias).*|weights?|h[xyz0-9]|b[xyz]?"),
}

Attributes = Sequence[Mapping[Any, Any]]


def plain_name(key: object) -> str:
    return re.sub(r"[\s_-]", "", str(key).lower())


def field_names(nodes: Attributes) -> tuple[str, ...]:
    """In a drawing, a node has a position x and a width w, and its h is a height and no field."""
    drawn = any("x" in node and "w" in node for node in nodes)
    return FIELD_NAMES[:1] if drawn else FIELD_NAMES


def chosen_key(keys: Collection[str], names: Sequence[str], owner: str) -> str | None:
    """The one key that holds what `names` are names for. `owner` is "edge" or "node"."""
    if names[0] in keys:
        return names[0]
    keys = _without_indices(keys)
    found = [key for key in keys if key.lower() == names[0]] or [key for key in keys if plain_name(key) in names]
    if len(found) > 1:
        raise InputError(
            f"the {owner} attributes {', '.join(map(repr, sorted(found))):.200} could each be the {names[0]}; "
            f"name just one of them {names[0]!r}"
        )
    return found[0] if found else None


def _without_indices(keys: Collection[str]) -> list[str]:
    """Beside an i, a j is the number of a node and no coupling."""
    return sorted(key for key in keys if key != "j" or "i" not in keys)


def passed_over(items: Attributes, keys: Collection[str], owner: str, chosen: str | None) -> list[str]:
    """The keys that look like a weight or a field and whose numbers would be lost: not 0, nor those of `chosen`."""
    names = WEIGHT_NAMES if owner == "edge" else field_names(items)
    lost = []
    for key in _without_indices(keys):
        is_colour = key == "b" and {"r", "g"} <= set(keys)
        if (
            key != chosen
            and not is_colour
            and (plain_name(key) in names or _SUSPECTS[owner].fullmatch(plain_name(key)))
        ):
            pairs = ((_number(item.get(key)), _number(item.get(chosen))) for item in items)
            if any(value and value != used for value, used in pairs):
                lost.append(key)
    return lost


def _number(value: Any) -> float | None:
    try:
        return float(value)
    except (TypeError, ValueError, OverflowError):
        return None


def stated_vartype(nodes: Attributes) -> str | None:
    """The "SPIN" or "BINARY" that `dimod.to_networkx_graph` writes on each node, in any of its spellings."""
    stated = {str(node["vartype"]).upper() for node in nodes if "vartype" in node}
    found = {next((name for name in ("SPIN", "BINARY") if name in text), text) for text in stated}
    if len(found) > 1 or not found <= {"SPIN", "BINARY"}:
        raise InputError(f"the nodes' vartype must be all SPIN or all BINARY, not {sorted(found)!r:.80}; correct it")
    return found.pop() if found else None
