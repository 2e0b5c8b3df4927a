"""From the edges that a file lists to a problem: repeats, loops, fields and the kind."""

import dataclasses
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import networkx as nx

from ...support.errors import InputError
from ..builders import ising, maxcut
from ..polynomials import Term, polynomial_problem
from ..problem import WEIGHTLESS, Problem
from .limits import MOST_EDGES, check_limit
from .names import nodes_of, numbered_nodes
from .numerals import numbers
from .problem_file import ProblemFile
from .statements import Variables, stated_offset, stated_vartype
from .wording import counted, option, shown

# Below rudy's header, a QUBO is in the layout of the benchmark libraries.
HALF_MATRIX_ADVICE = (
    f"for a QUBO that lists half of a symmetric Q, give {option('format', 'biqmac-qubo')} to minimise it as "
    f"Biq Mac does, or {option('format', 'mqlib-qubo')} to maximise it as MQLib and the OR-Library do"
)


class Entry(NamedTuple):
    """An edge as the file spells it, and where."""

    place: str
    source: str
    target: str
    weight: str | None = None


class Header(NamedTuple):
    """What a file declares: its numbers of nodes and of edges, and the usual first node of its format."""

    place: str
    nodes: int
    edges: int | None = None
    base: int = 1


class Edge(NamedTuple):
    place: str
    weight: float


Pair = tuple[Hashable, Hashable]


@dataclass
class Listing:
    """What a graph file holds, still as text."""

    form: str
    entries: list[Entry]
    header: Header | None = None
    # `nodes` gives the place of each node that is listed on its own. A field is an entry from a node to itself.
    nodes: dict[str, str] = field(default_factory=dict)
    fields: list[Entry] = field(default_factory=list)
    # This is what the format means by one of `entries` that joins a node to itself.
    diagonal: Literal["loop", "field", "either"] = "loop"
    # This is true if the file says that an edge may be listed several times, to be added up.
    parallel: bool = False
    # This is true if semicolons separate the columns, which makes a decimal comma likely.
    semicolons: bool = False
    # Where the file says that it holds a model in spins or in bits, the entries are that model's terms.
    variables: Variables | None = None
    offset: float = 0.0
    # The entries are half of a symmetric matrix, so that in a QUBO each pair counts twice.
    mirrored: bool = False
    # The model's value is this multiple of its terms and offset. It is negative where the file maximises.
    scale: float = 1.0

    def places(self) -> dict[str, str]:
        """Where each node's name first appears."""
        places = dict(self.nodes)
        for entry in (*self.entries, *self.fields):
            places.setdefault(entry.source, entry.place)
            places.setdefault(entry.target, entry.place)
        return places


def build(file: ProblemFile, listing: Listing) -> Problem:
    """The problem that the listing describes."""
    listing.variables = listing.variables or stated_vartype(file)
    return _model(file, listing) if listing.variables or file.wants_qubo else _graph_problem(file, listing)


def model_kind(file: ProblemFile, variables: Variables) -> str:
    """The kind of a model's problem, after a check of what the caller asked for, and a note of what the bits mean."""
    if file.kind == "maxcut":
        raise InputError("a spin model or a QUBO is an Ising problem, and not MaxCut; leave the kind out")
    if variables == "spin" and file.wants_qubo:
        raise InputError("the file says that its variables are spins, so it is no QUBO; leave the kind and format out")
    file.notes.append("s = Z, so bit 0 is s = +1" if variables == "spin" else "x = (1 - Z)/2, the bit itself")
    return "pauli" if file.kind == "pauli" else "ising"


def _model(file: ProblemFile, listing: Listing) -> Problem:
    """Σ b_ij v_i v_j + Σ b_ii v_i, with v = Z for spins and v = (1 − Z)/2, the bit, for a QUBO."""
    for entry in listing.entries:
        if entry.weight is None:
            raise InputError(f"{entry.place} has no value, and each term of a spin model or a QUBO needs one; add it")
    nodes, resolved = resolve(file, listing)
    if listing.mirrored:
        resolved = list(_merged(file, listing, resolved).items())
        file.notes.append("each pair counts twice, as in the whole symmetric matrix")
    pairs = {frozenset(pair) for pair, _ in resolved}
    edges = sum(len(pair) == 2 for pair in pairs)
    _check_count(listing, edges, len(pairs) - edges)
    listing.offset += stated_offset(file)
    if listing.offset:
        file.notes.append(f"offset {listing.offset!r}")
    if repeats := len(resolved) - len(pairs):
        file.notes.append(f"{counted(repeats, 'repeated term')} added up, as in dimod")
    terms: list[Term] = [((), listing.scale * listing.offset)]
    for (u, v), (_, bias) in resolved:
        times = 2 if listing.mirrored and u != v else 1
        terms.append(((u, v), times * listing.scale * bias))
    variables = listing.variables or "qubo"
    kind = model_kind(file, variables)
    problem = polynomial_problem(nodes, terms, binary=variables == "qubo")
    return dataclasses.replace(problem, kind=kind, source=file.source(listing.form, kind, problem.qubits, edges))


def _graph_problem(file: ProblemFile, listing: Listing) -> Problem:
    if file.kind == "pauli":
        raise InputError(
            f"this is a graph ({listing.form}), and no list of Pauli strings; "
            f"give {option('kind', 'maxcut')} or {option('kind', 'ising')}"
        )
    nodes, resolved = resolve(file, listing)
    count = len(listing.entries)
    edges = _merged(file, listing, resolved[:count])
    loops = {pair: edges.pop(pair) for pair in list(edges) if pair[0] == pair[1]}
    _check_count(listing, len(edges), len(loops))
    fields = _merged(file, listing, resolved[count:])
    kind = _kind(file, listing, loops, fields)
    if kind == "ising":
        fields |= loops
    elif loops:
        file.notes.append(f"{counted(len(loops), 'loop')} ignored, since a loop is never cut")
    if weightless := sum(not edge.weight for edge in edges.values()):
        file.notes.append(f"{counted(weightless, 'edge')} {WEIGHTLESS}")
    graph = nx.Graph()
    graph.add_nodes_from(nodes)
    graph.add_weighted_edges_from((*pair, edge.weight) for pair, edge in edges.items())
    graph.add_nodes_from((node, {"field": edge.weight}) for (node, _), edge in fields.items())
    further_counts = [counted(len(fields), "field")] if kind == "ising" and fields else []
    problem = ising(graph) if kind == "ising" else maxcut(graph)
    return dataclasses.replace(problem, source=file.source(listing.form, kind, len(graph), len(edges), *further_counts))


def resolve(file: ProblemFile, listing: Listing) -> tuple[Iterable[Hashable], list[tuple[Pair, Edge]]]:
    """All the nodes, and each entry and then each field with its nodes and its weight read."""
    file.refuse("qubit_order", f"a file with no Pauli strings ({listing.form})")
    check_limit(len(listing.entries), MOST_EDGES, "edges")
    entries, places, header = [*listing.entries, *listing.fields], listing.places(), listing.header
    if not entries:
        raise InputError(f"found no edges in this file ({listing.form}); give one that lists some")
    nodes: Iterable[Hashable]
    if header is None or listing.nodes:
        node_of = nodes_of(file, places, declared=bool(listing.nodes))
        nodes = set(node_of.values())
    else:
        node_of, nodes = numbered_nodes(file, places, header.nodes, header.place, header.base)
    texts = [(entry.place, "1" if entry.weight is None else entry.weight) for entry in entries]
    weights = numbers(file, texts, semicolons=listing.semicolons)
    return nodes, [
        ((node_of[entry.source], node_of[entry.target]), Edge(entry.place, weight))
        for entry, weight in zip(entries, weights, strict=True)
    ]


def _merged(file: ProblemFile, listing: Listing, resolved: list[tuple[Pair, Edge]]) -> dict[Pair, Edge]:
    """One edge for each pair of nodes."""
    weighted = any(entry.weight is not None for entry in (*listing.entries, *listing.fields))
    arcs: dict[Pair, Edge] = {}
    for pair, edge in resolved:
        first = arcs.get(pair)
        if first is None:
            arcs[pair] = edge
        elif listing.parallel:
            arcs[pair] = Edge(first.place, first.weight + edge.weight)
        elif weighted:
            raise _repeated(pair, first, edge)
    if repeats := len(resolved) - len(arcs):
        parallel, repeated = counted(repeats, "parallel edge"), counted(repeats, "repeated edge")
        file.notes.append(f"{parallel} added up" if listing.parallel else f"{repeated} counted once")
    edges: dict[Pair, Edge] = {}
    for pair, edge in arcs.items():
        first = edges.get((pair[1], pair[0]))
        if first is None:
            edges[pair] = edge
        elif first.weight != edge.weight:
            raise _repeated(pair, first, edge)
    if both := len(arcs) - len(edges):
        file.notes.append(f"{counted(both, 'edge')} listed both ways and counted once")
    return edges


def _repeated(pair: Pair, first: Edge, again: Edge) -> InputError:
    return InputError(
        f"{again.place}: {shown(pair[0])} to {shown(pair[1])} has the weight {again.weight!r}, but is "
        f"already listed with {first.weight!r} on {first.place}; list it once, with its total weight"
    )


def _check_count(listing: Listing, edges: int, loops: int) -> None:
    """A header may count lines or edges, with or without the fields."""
    header, lines = listing.header, len(listing.entries)
    if header is None or header.edges is None:
        return
    counts = [lines, lines - loops]
    if lines - loops == 2 * edges:
        counts += [edges, edges + loops]
    if header.edges not in counts:
        raise InputError(
            f"{header.place} declares {counted(header.edges, 'edge')}, but the file lists {lines}; "
            "check that the file is whole, or correct the header"
        )


def _kind(file: ProblemFile, listing: Listing, loops: dict[Pair, Edge], fields: dict[Pair, Edge]) -> str:
    is_field = listing.diagonal == "field"
    all_fields = fields | loops if is_field else fields
    given = [(pair, edge) for pair, edge in all_fields.items() if edge.weight]
    if given and file.kind == "maxcut":
        (node, _), edge = given[0]
        raise InputError(
            f"{edge.place}: node {shown(node)} has the field {edge.weight!r}, and MaxCut has no fields; "
            f"give {option('kind', 'ising')}, or remove the fields"
        )
    kind = file.kind or ("ising" if all_fields else "maxcut")
    as_qubo = HALF_MATRIX_ADVICE if listing.form == "rudy" else f"for a QUBO give {option('kind', 'qubo')}"
    for (node, _), edge in loops.items():
        if listing.diagonal == "either" and file.kind is None and edge.weight:
            raise InputError(
                f"{edge.place}: {shown(node)} to itself may be a field or a loop, or a term of a QUBO; "
                f"{as_qubo}. Only if it is no QUBO, give {option('kind', 'ising')} for fields, "
                f"or {option('kind', 'maxcut')} to ignore loops"
            )
        if listing.diagonal == "loop" and kind == "ising":
            raise InputError(
                f"{edge.place}: node {shown(node)} has an edge to itself; remove it, or give it as a field"
            )
    if loops and is_field and file.kind is None:
        file.notes.append("'i i h' lines taken as fields on spins (for a QUBO give the format 'qubo')")
    return kind
