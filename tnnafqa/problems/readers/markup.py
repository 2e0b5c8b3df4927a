"""GML and GraphML."""

import re
from collections import Counter
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

import networkx as nx

from ...support.errors import InputError
from ..problem import Problem
from .documents import Link, Node, listing_of, undirected
from .limits import MOST_EDGES, MOST_NODES, check_limit
from .listing import build
from .problem_file import ProblemFile
from .wording import one_line, shown

_STRING_OR_NUMBER = re.compile(
    r'"[^"]*"|'
    r"(?<=\s)(?:NP\.[A-Z]+[0-9]+\()?(?P<digits>[-+]?[0-9.]++)(?P<exponent>[eE][-+]?[0-9]++)?\)?(?![^\s\]])"
)
_LINE = "{}line"  # Each element's line number is kept under this name, which no XML attribute can have.


def read_gml(file: ProblemFile) -> Problem:
    for word, most in [("node", MOST_NODES), ("edge", MOST_EDGES)]:
        check_limit(len(re.findall(rf"\b{word}\s*\[", file.text)), most, f"{word}s")
    text = _STRING_OR_NUMBER.sub(_respelled, file.text)
    try:
        graph = nx.parse_gml(text.encode("ascii", "xmlcharrefreplace").decode(), label=None)
    except RecursionError:
        raise InputError("the GML is nested too deeply to be a graph; check the brackets") from None
    except (nx.NetworkXError, AttributeError, LookupError, TypeError, ValueError) as error:
        reason = re.sub(r"at \((\d+), (\d+)\)", r"on line \1, column \2", one_line(error))
        raise InputError(f"this is not valid GML: {reason:.200}; correct it, or export it again") from None
    labels = {node: str(label) for node, label in graph.nodes(data="label") if label not in (None, "")}
    if len(set(labels.values())) < len(graph):
        labels = {node: str(node) for node in graph}
    nodes = [Node(f"node {shown(labels[node])}", labels[node], data) for node, data in graph.nodes.items()]
    links = [
        Link(f"edge {shown((labels[u], labels[v]))}", labels[u], labels[v], data)
        for u, v, data in graph.edges(data=True)
    ]
    listing = listing_of(file, "GML", nodes, links)
    listing.parallel = graph.is_multigraph()
    return build(file, listing)


def read_graphml(file: ProblemFile) -> Problem:
    """networkx's reader drops default weights, nested graphs and edges that share an id, so it isn't used."""
    root = _parse_xml(file.text)
    graphs = list(root.iter("graph"))
    if root.tag != "graphml":
        raise InputError(f"this XML holds {shown(root.tag)}, and not GraphML; export the graph as GraphML")
    if len(graphs) != 1:
        raise InputError(f"the file holds {len(graphs)} graphs, nested or not; keep exactly one")
    hyperedge = next(root.iter("hyperedge"), None)
    if hyperedge is not None:
        raise InputError(f"{_place(hyperedge)}: a hyperedge is no edge; write such terms as Pauli strings")
    keys = {_required(key, "id"): key for key in root.iter("key")}
    names = {name: key.get("attr.name", name) for name, key in keys.items()}

    def attributed(tag: str) -> list[tuple[Element, dict[str, str]]]:
        defaults = {}
        for name, key in keys.items():
            default = key.findtext("default")
            if default is not None and key.get("for", "all") in (tag, "all"):
                defaults[names[name]] = default
        return [(element, defaults | _data(element, names)) for element in root.iter(tag)]

    nodes = [Node(_place(node), _required(node, "id"), data) for node, data in attributed("node")]
    links = [
        Link(_place(edge), _required(edge, "source"), _required(edge, "target"), data)
        for edge, data in attributed("edge")
    ]
    directions = {edge.get("directed", graphs[0].get("edgedefault")) for edge in root.iter("edge")}
    if directions <= {"undirected", "false"}:
        links = undirected(links)
    listing = listing_of(file, "GraphML", nodes, links)
    listing.parallel = True
    return build(file, listing)


def _respelled(match: re.Match[str]) -> str:
    """A number spelled so that networkx can read it. A quoted string is left as it is.

    networkx reads 1e-3 as 1 and an attribute e of -3, and can't read the NP.FLOAT64(0.5) that it writes.
    """
    digits, exponent = match["digits"], match["exponent"] or ""
    if digits is None:
        return match[0]
    if exponent and "." not in digits:
        digits += "."
    return digits + exponent


def _parse_xml(text: str) -> Element:
    """The tree, without namespaces, and with each element's line."""
    builder, parser = TreeBuilder(), expat.ParserCreate(namespace_separator=" ")
    content = text.lstrip()
    skipped = text.count("\n", 0, len(text) - len(content))
    seen: Counter[str] = Counter()

    def start(name: str, attributes: dict[str, str]) -> None:
        tag = name.rpartition(" ")[2]
        seen[tag] += 1
        check_limit(seen["node"], MOST_NODES, "nodes")
        check_limit(seen["edge"], MOST_EDGES, "edges")
        builder.start(tag, attributes | {_LINE: str(parser.CurrentLineNumber + skipped)})

    def entity(name: str, *_: object) -> None:
        raise InputError(
            f"line {parser.CurrentLineNumber + skipped}: the entity {shown(name)} is not read, since "
            "entities can expand without bound; write its text out, and remove the DOCTYPE"
        )

    parser.StartElementHandler = start
    parser.EndElementHandler = lambda name: builder.end(name.rpartition(" ")[2])
    parser.CharacterDataHandler = builder.data
    parser.EntityDeclHandler = parser.SkippedEntityHandler = entity
    try:
        parser.Parse(content, True)
    except expat.ExpatError as error:
        raise InputError(
            f"line {error.lineno + skipped}: this is not valid XML ({expat.ErrorString(error.code)}); "
            "correct it, or export it again"
        ) from None
    return builder.close()


def _place(element: Element) -> str:
    return f"line {element.get(_LINE)}"


def _required(element: Element, name: str) -> str:
    value = element.get(name)
    if value is None:
        raise InputError(f"{_place(element)}: this {element.tag} has no {name}; add one")
    return value


def _data(element: Element, names: dict[str, str]) -> dict[str, str]:
    values = {name: text for name, text in element.items() if name not in ("id", "source", "target", _LINE)}
    for data in element.findall("data"):
        key = _required(data, "key")
        if key not in names or names[key] in values:
            fault = "is given twice" if key in names else "is not declared"
            raise InputError(f"{_place(data)}: the key {shown(key)} {fault}; correct it")
        values[names[key]] = data.text or ""
    return values
