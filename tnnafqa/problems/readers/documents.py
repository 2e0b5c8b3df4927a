"""What JSON, GML and GraphML share: nodes and edges that carry attributes."""

import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from ...support.errors import InputError
from ..attributes import stated_vartype
from .attributes import fields_of, weights_of
from .limits import check_limit
from .listing import Entry, Listing
from .problem_file import ProblemFile
from .statements import VARTYPES
from .wording import shown


class Node(NamedTuple):
    place: str
    name: str
    attributes: Mapping[str, Any]


class Link(NamedTuple):
    place: str
    source: str
    target: str
    attributes: Mapping[str, Any]


def undirected(links: Sequence[Link]) -> list[Link]:
    """Each edge turned to point the same way, so that "a b" and "b a" add up as parallel edges."""
    return [
        link._replace(source=link.target, target=link.source) if link.source > link.target else link for link in links
    ]


def listing_of(file: ProblemFile, form: str, nodes: Sequence[Node], links: Sequence[Link]) -> Listing:
    """Where the file lists nodes, its edges must keep to them."""
    file.refuse("decimal", form)
    listing = Listing(form, [])
    for node, field in zip(nodes, fields_of(file, [node.attributes for node in nodes]), strict=True):
        if node.name in listing.nodes:
            raise InputError(
                f"{node.place}: {shown(node.name)} is already the name of the node at "
                f"{listing.nodes[node.name]}; list each node once"
            )
        listing.nodes[node.name] = node.place
        if field is not None:
            listing.fields.append(Entry(node.place, node.name, node.name, field))
    for link, weight in zip(links, weights_of(file, [link.attributes for link in links]), strict=True):
        for name in (link.source, link.target):
            if nodes and name not in listing.nodes:
                raise InputError(f"{link.place}: {shown(name)} is not among the file's nodes; add it to them")
        listing.entries.append(Entry(link.place, link.source, link.target, weight))
    if vartype := stated_vartype([node.attributes for node in nodes]):
        listing.variables = VARTYPES[vartype]
        doubt_of_dimod(file, "offset")
    elif not nodes:
        check_biases(file, [link.attributes for link in links])
    return listing


def check_biases(file: ProblemFile, edges: Sequence[Mapping[str, Any]]) -> None:
    """Raise a doubt about bare edges that dimod has named."""
    if edges and all(set(edge) == {"bias"} for edge in edges):
        doubt_of_dimod(file, "linear terms, offset and vartype")


def doubt_of_dimod(file: ProblemFile, lost: str) -> None:
    if file.kind is None:
        file.doubts.append(
            f"this seems to be the graph of a dimod model, without the model's {lost}; save the model itself, "
            "as model.to_serializable() in JSON, or give the kind (--kind) if nothing is missing"
        )


def items_of(document: Mapping[str, Any], key: str, most: int) -> list[Any]:
    items = document.get(key, [])
    if not isinstance(items, list):
        raise InputError(f"{key!r} must be a list, not {shown(items)}; correct it")
    check_limit(len(items), most, f"entries in {key!r}")
    return items


def name_of(place: str, value: Any) -> str:
    """The name of a node in JSON or a Python literal, as text."""
    if isinstance(value, str) and not re.search("[\ud800-\udfff]", value):
        return value
    if isinstance(value, list):  # JSON stores a tuple, such as a node of a grid, as a list.
        return f"({', '.join(name_of(place, part) for part in value)})"
    raise InputError(f"{place}: {shown(value)} can't be the name of a node; use a number or text")
