"""Which attribute of an edge is its weight, and which of a node is its field. Files and graphs share these rules."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

from ..support.errors import InputError

# The first name of each is the package's own, and wins over the others.
WEIGHT_NAMES = (
    "weight", "weights", "edgeweight", "w", "wij", "wt", "value", "j", "jij", "coupling", "coefficient",
    "coeff", "bias", "strength", "cost", "gewicht", "poids", "peso",
)  # fmt: skip
FIELD_NAMES = ("field", "h", "bias", "hi", "hz", "fields", "linear", "localfield")

Attributes = Sequence[Mapping[Any, Any]]


def plain_name(key: object) -> str:
    return str(key).lower().replace("_", "")


def field_names(nodes: Attributes) -> tuple[str, ...]:
    """In a drawing, a node has a position x and a width w, and its h is a height and no field."""
    drawn = any("x" in node and "w" in node for node in nodes)
    return FIELD_NAMES[:1] if drawn else FIELD_NAMES


def chosen_key(keys: Collection[str], names: Sequence[str], owner: str) -> str | None:
    """The one key that holds what `names` are names for. `owner` is "edge" or "node"."""
    if names[0] in keys:
        return names[0]
    found = [key for key in keys if key.lower() == names[0]] or [key for key in keys if plain_name(key) in names]
    if len(found) > 1:
        raise InputError(
            f"the {owner} attributes {', '.join(map(repr, sorted(found))):.200} could each be the {names[0]}; "
            f"name just one of them {names[0]!r}"
        )
    return found[0] if found else None


def passed_over(items: Attributes, keys: Collection[str], names: Sequence[str], chosen: str | None) -> list[str]:
    """The keys among `names` whose numbers would be lost: those that are not 0, and not the same as `chosen` has."""
    lost = []
    for key in sorted(keys):
        if key != chosen and plain_name(key) in names:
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
