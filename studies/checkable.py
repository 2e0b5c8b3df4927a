"""Seeded jobs that `Dense` can check: many graphs, laws, kinds of noise and steps, with settings good and bad."""

from typing import Any, NamedTuple

import networkx as nx
import numpy as np

import tnnafqa as tq

ENGINES = ("MPS", "MPO", "PEPS", "PEPO")
SPARSE = ("path", "ring", "tree", "ladder", "grid", "3-regular", "3-regular", "hexagons")
MOST_LAYERS = 400
ROUNDING = 1e-10  # An error in r below this may be that of floats over many layers, which no estimate counts.
WARNINGS_OF_ERROR = ("truncation", "loops", "sampling", "tolerance")


class Case(NamedTuple):
    engine: str
    family: str
    problem: tq.Problem
    without_idle: tq.Problem  # Idle qubits change no energy, so `Dense` checks a job without them.
    protocol: tq.FeedbackLaw
    noise: tq.Noise | None
    method: Any


class Outcome(NamedTuple):
    """A run beside the exact one. The first two are of the last layer."""

    error: float
    estimate: float
    worst_error: float
    warned: bool

    @property
    def covered(self) -> bool:
        return self.error <= self.estimate + ROUNDING


def outcome_of(result: tq.Result, exact: tq.Result) -> Outcome:
    errors = abs((result.energy - exact.energy) / result.ground.energy)
    estimate = result.ratio_error[-1] + 2 * result.ratio_stderr[-1]
    warned = not result.warnings.keys().isdisjoint(WARNINGS_OF_ERROR)
    return Outcome(float(errors[-1]), float(estimate), float(errors.max()), warned)


def pick(rng: np.random.Generator, *options: Any) -> Any:
    return options[rng.integers(len(options))]


def graph_of(family: str, size: int, rng: np.random.Generator) -> nx.Graph:
    if family in ("ladder", "grid"):
        rows = 2 if family == "ladder" else 3 + (size >= 16)
        return nx.convert_node_labels_to_integers(nx.grid_2d_graph(rows, max(size // rows, 2)))
    if family in ("3-regular", "4-regular"):
        return nx.random_regular_graph(int(family[0]), size - size % 2, seed=int(rng.integers(2**31)))
    if family in ("path", "ring", "all-to-all"):
        return {"path": nx.path_graph, "ring": nx.cycle_graph, "all-to-all": nx.complete_graph}[family](size)
    # A ring with branches is the shape of a patch of heavy-hex.
    graph = nx.cycle_graph(2 * size // 3) if family == "hexagons" else nx.empty_graph(1)
    for node in range(len(graph), size):
        graph.add_edge(node, pick(rng, *(other for other in graph if graph.degree[other] < 3)))
    return graph


def problems_of(graph: nx.Graph, rng: np.random.Generator) -> tuple[tq.Problem, tq.Problem]:
    """The problem with its idle qubits, if it has any, and without them."""
    kind = pick(rng, "plain", "plain", "weighted", "fields", "exchange")
    strength = min(1.0, np.sqrt(3 / max(degree for _, degree in graph.degree)))
    if kind == "exchange":
        terms = {f"Z{u} Z{v}": strength * rng.uniform(-0.75, 0.75) for u, v in graph.edges}
        terms |= {f"X{u} X{v}": strength * rng.uniform(-0.3, 0.3) for u, v in graph.edges}
        problem = tq.hamiltonian(terms | {f"Z{node}": rng.uniform(-0.5, 0.5) for node in graph})
        return problem, problem
    low, high = {"plain": (1.0, 1.0), "weighted": (0.2, 1.5), "fields": (-0.75, 0.75)}[kind]
    nx.set_edge_attributes(graph, {edge: strength * rng.uniform(low, high) for edge in graph.edges}, "weight")
    if kind == "fields":
        nx.set_node_attributes(graph, {node: rng.uniform(-0.5, 0.5) for node in graph}, "field")
    build, padded = tq.ising if kind == "fields" else tq.maxcut, graph.copy()
    padded.add_nodes_from(range(len(graph), len(graph) + pick(rng, 0, 0, 0, 3, 60)))
    return build(padded), build(graph)


def noise_of(graph: nx.Graph, rng: np.random.Generator) -> tq.Noise:
    """A learned model has nine channels on every edge."""
    kind, rate = pick(rng, "depolarizing", "damping", "dephasing", "learned"), 10 ** rng.uniform(-3.3, -1.7)
    rates = {f"{letter}{node}": rate for node in graph for letter in ("Z" if kind == "dephasing" else "XYZ")}
    if kind == "damping":
        rates |= {f"D{node}": rng.uniform(0, 4 * rate) for node in graph}
    if kind == "learned" and len(graph.edges) < 2 * len(graph):
        rates |= {f"{a}{u} {b}{v}": rng.exponential(rate / 3) for u, v in graph.edges for a in "XYZ" for b in "XYZ"}
    return tq.Noise(rates)


def steps_of(rng: np.random.Generator, most_layers: int) -> dict[str, Any]:
    """The usual steps, very short ones, or continuous layers of many substeps."""
    kind = pick(rng, "usual", "usual", "usual", "usual", "short", "short", "continuous")
    if kind == "usual":
        return {"dt": pick(rng, 0.02, 0.03, 0.05, 0.07, 0.1), "layers": min(pick(rng, 15, 30, 41, 60, 90), most_layers)}
    if kind == "short":
        dt = pick(rng, 1e-4, 3e-4, 1e-3, 3e-3, 1e-2)
        return {"dt": dt, "layers": min(round(2.5 / dt), most_layers)}
    layers = min(pick(rng, 15, 30), most_layers)
    return {"dt": 0.07, "layers": layers, "evolution": "continuous", "substeps": pick(rng, None, 4, 20)}


def protocol_of(rng: np.random.Generator, steps: dict[str, Any], size: int, noisy: bool, sampled: bool) -> Any:
    if not noisy:
        return pick(rng, tq.FQA, tq.FQA, tq.FQA, tq.SecondOrderFQA, tq.PerTermFQA)(**steps)
    law = pick(rng, "FQA", "FQA", "NAFQA", "NAFQA", "NAFQA", "LC-DFS")
    if law == "LC-DFS":
        return tq.LCDFS(**steps, limit=0.2)
    if law == "FQA":
        return tq.FQA(**steps)
    # Trajectories cope with one control. A density operator takes any number.
    every = not sampled and rng.random() < 0.7
    controls = [f"Y{qubit}" for qubit in (range(size) if every else [size // 2])]
    threshold = pick(rng, -0.02, -0.02, -0.05) if every else pick(rng, -0.05, -0.15)
    return tq.NAFQA(**steps, controls=controls, threshold=threshold, uncontrolled=pick(rng, "cancel", "keep"))


def method_of(engine: str, noisy: bool, rng: np.random.Generator) -> Any:
    ensemble = {"trajectories": 32} if noisy else {}
    loops = pick(rng, "auto", "auto", "auto", 0, 6)
    if engine == "MPS":
        bond = pick(rng, 2, 4, 8, 16) if noisy else pick(rng, 2, 4, 8, 16, 32, 64)
        return tq.MPS(bond, pick(rng, 1e-10, 1e-10, 1e-10, 1e-6), **ensemble)
    if engine == "MPO":
        return tq.MPO(pick(rng, 4, 8, 16, 32, 64), pick(rng, 1e-18, 1e-18, 1e-18, 1e-10))
    if engine == "PEPS":
        bond = pick(rng, 2, 4) if noisy else pick(rng, 2, 3, 4, 6, 8, 8)
        return tq.PEPS(bond, pick(rng, 1e-32, 1e-32, 1e-32, 1e-7), loops=loops, **ensemble)
    return tq.PEPO(pick(rng, 4, 8, 12, 16, 16), pick(rng, 1e-32, 1e-32, 1e-32, 1e-9), loops=loops)


def case_of(seed: int) -> Case:
    rng, engine = np.random.default_rng(seed), ENGINES[seed % len(ENGINES)]
    on_chain, holds_density = engine in ("MPS", "MPO"), engine in ("MPO", "PEPO")
    noisy = holds_density or rng.random() < 0.25
    sampled = noisy and not holds_density
    family = pick(rng, *SPARSE, *["all-to-all"] * on_chain)
    size = int(rng.integers(7, 11) if noisy else rng.integers(10, 15 if family == "all-to-all" else 19))
    graph = graph_of(family, size, rng)
    problem, without_idle = problems_of(graph, rng)
    noise = noise_of(graph, rng) if noisy else None
    protocol = protocol_of(rng, steps_of(rng, 41 if sampled else MOST_LAYERS), len(graph), noisy, sampled)
    return Case(engine, family, problem, without_idle, protocol, noise, method_of(engine, noisy, rng))


def larger_case_of(seed: int) -> Case:
    """`PEPS` with its defaults, on a graph with many short loops and about as many nodes as are quick to check."""
    rng = np.random.default_rng(seed)
    family = pick(rng, "3-regular", "3-regular", "4-regular", "grid")
    problem, without_idle = problems_of(graph_of(family, pick(rng, 16, 18, 20, 20, 22, 24), rng), rng)
    protocol = tq.FQA(dt=pick(rng, 0.03, 0.05, 0.07), layers=pick(rng, 20, 41, 41, 60, 80, 100))
    return Case("PEPS", family, problem, without_idle, protocol, None, tq.PEPS())
