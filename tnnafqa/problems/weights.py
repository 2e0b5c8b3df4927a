"""The weights and fields that a graph's attributes hold. None that looks like one is dropped in silence."""

import numbers
from collections.abc import Hashable, Sequence
from typing import Any

import networkx as nx

from ..support.errors import warn_ambiguous
from ..support.values import real
from .attributes import WEIGHT_NAMES, Attributes, chosen_key, field_names, passed_over

# A graph in memory often carries these for another purpose, so they get a warning and are not read.
_VAGUE_NAMES = ("value", "cost", "strength")
_SURE_NAMES = tuple(name for name in WEIGHT_NAMES if name not in _VAGUE_NAMES)


def weighted_edges(graph: nx.Graph) -> list[tuple[Hashable, Hashable, float]]:
    """Each edge with its weight, which is 1 where it has none."""
    edges = list(graph.edges(data=True))
    key = _key([data for _, _, data in edges], _SURE_NAMES, "edge")
    return [(u, v, real(f"the weight of edge ({u!r}, {v!r})", data.get(key, 1.0))) for u, v, data in edges]


def node_fields(graph: nx.Graph) -> dict[Hashable, float]:
    """The field of each node that has one."""
    items = list(graph.nodes.values())
    key = _key(items, field_names(items), "node")
    return {node: real(f"the field of node {node!r}", data[key]) for node, data in graph.nodes.items() if key in data}


def warn_of_fields(graph: nx.Graph, what: str) -> None:
    """`what` names a problem that has no fields."""
    items = list(graph.nodes.values())
    for key in passed_over(items, _keys(items), "node", None):
        warn_ambiguous(
            f"the node attribute {key!r} is ignored, since {what} has no fields or weights on its nodes; "
            "use ising or qubo for those, or remove the attribute"
        )


def _keys(items: Attributes) -> set[str]:
    return {key for item in items for key in item if isinstance(key, str)}


def _key(items: Attributes, names: Sequence[str], owner: str) -> str:
    """The attribute to read, after a warning for each likely one that is passed over."""
    keys = _keys(items)
    numeric = {key for key in keys if key == names[0] or any(_is_number(item.get(key)) for item in items)}
    chosen = chosen_key(numeric, names, owner)
    for key in passed_over(items, keys, owner, chosen):
        used = f"{chosen!r} is the {names[0]}" if chosen else f"no {owner} has a {names[0]}"
        warn_ambiguous(f"the {owner} attribute {key!r} is ignored, and {used}; rename it to {names[0]!r} or remove it")
    return chosen or names[0]


def _is_number(value: Any) -> bool:
    return isinstance(value, numbers.Number) and not isinstance(value, bool)
