"""What JSON, GML and GraphML share: nodes and edges that carry attributes."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from ...support.errors import InputError
from .attributes import fields_of, weights_of
from .listing import Entry, Listing
from .problem_file import ProblemFile, shown


class Node(NamedTuple):
    place: str
    name: str
    attributes: Mapping[str, Any]


class Link(NamedTuple):
    place: str
    source: str
    target: str
    attributes: Mapping[str, Any]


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
    return listing
