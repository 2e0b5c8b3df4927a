"""Sorting rotations that commute into layers of gates that share no qubit."""

from collections.abc import Iterable

Pair = tuple[int, int]
Support = tuple[int, ...]


def parallel_layers(supports: Iterable[Support]) -> list[list[Support]]:
    """Few layers that hold each set of two or more qubits once. The larger sets fill the gaps that pairs leave."""
    distinct = sorted(set(supports))
    layers = _coloured([(support[0], support[1]) for support in distinct if len(support) == 2])
    taken = [{qubit for pair in layer for qubit in pair} for layer in layers]
    for support in distinct:
        if len(support) > 2:
            place = next((place for place, qubits in enumerate(taken) if qubits.isdisjoint(support)), len(taken))
            if place == len(taken):
                layers.append([])
                taken.append(set())
            layers[place].append(support)
            taken[place].update(support)
    return layers


def _coloured(pairs: list[Pair]) -> list[list[Support]]:
    """As many layers as the largest degree on a bipartite graph, and at most one more on any other."""
    if not pairs:
        return []
    import rustworkx

    graph = rustworkx.PyGraph()
    graph.extend_from_edge_list(pairs)
    colourings = [rustworkx.graph_greedy_edge_color(graph), rustworkx.graph_misra_gries_edge_color(graph)]
    if rustworkx.is_bipartite(graph):
        colourings.insert(0, rustworkx.graph_bipartite_edge_color(graph))
    colours = min(colourings, key=lambda colouring: len(set(colouring.values())))
    layers: dict[int, list[Support]] = {}
    for edge, pair in enumerate(pairs):
        layers.setdefault(colours[edge], []).append(pair)
    return list(layers.values())
