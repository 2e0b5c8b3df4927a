"""How well `ratio_error` of `PEPS()` covers its true error, on seeded graphs that a full vector can check.

python studies/benchmarks/graph_errors.py [--first SEED] [--count N] [--cache FOLDER]
"""

import argparse
from collections import defaultdict
from pathlib import Path
from statistics import median
from typing import NamedTuple

import networkx as nx
import numpy as np
from exact_vector import exact_energies
from harness import begin, heading, row

import tnnafqa as tq

FAMILIES = ("3-regular", "4-regular", "grid", "weighted", "with fields")
GRIDS = {16: (4, 4), 18: (3, 6), 20: (4, 5), 22: (3, 7), 24: (4, 6)}
SIZES = (16, 18, 20, 22, 16, 18, 20, 24, 18, 20, 22, 20)
LAYERS = (20, 41, 41, 60, 80, 100, 120)
SILENT_ERROR = 0.01


class Case(NamedTuple):
    family: str
    problem: tq.Problem
    protocol: tq.FQA


class Outcome(NamedTuple):
    error: float
    estimate: float
    warned: bool


def case_of(seed: int) -> Case:
    rng = np.random.default_rng(seed)
    family, size = FAMILIES[seed % len(FAMILIES)], SIZES[seed // len(FAMILIES) % len(SIZES)]
    shape = family if family in FAMILIES[:3] else rng.choice([FAMILIES[0], *FAMILIES[:3]])
    if shape == "grid":
        graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(*GRIDS[size]))
    else:
        graph = nx.random_regular_graph(int(shape[0]), size, seed=seed)
    if family == "weighted":
        nx.set_edge_attributes(graph, {edge: rng.uniform(0.2, 1.5) for edge in graph.edges}, "weight")
    if family == "with fields":
        couplings = {f"Z{u} Z{v}": rng.uniform(-0.75, 0.75) for u, v in graph.edges}
        problem = tq.hamiltonian(couplings | {f"Z{node}": rng.uniform(-0.5, 0.5) for node in graph})
    else:
        problem = tq.maxcut(graph)
    return Case(family, problem, tq.FQA(dt=float(rng.choice([0.03, 0.05, 0.07])), layers=int(rng.choice(LAYERS))))


def exact_of(seed: int, case: Case, gain: float, cache: Path | None) -> np.ndarray:
    path = None if cache is None else cache / f"{seed}.npy"
    if path is not None and path.exists():
        return np.load(path)
    energies = exact_energies(case.problem, case.protocol.dt, case.protocol.layers, gain)
    if path is not None:
        path.parent.mkdir(parents=True, exist_ok=True)
        np.save(path, energies)
    return energies


def report(name: str, outcomes: list[Outcome]) -> None:
    covered = sum(each.estimate >= each.error for each in outcomes)
    large = [each for each in outcomes if each.error > SILENT_ERROR]
    small = [each for each in outcomes if each.error < SILENT_ERROR / 10]
    row(
        name,
        f"{covered} of {len(outcomes)}",
        f"{median(each.error for each in outcomes):.1e}",
        f"{median(each.estimate / each.error for each in outcomes):.1f}",
        f"{sum(not each.warned for each in large)} of {len(large)}",
        f"{sum(each.warned for each in small)} of {len(small)}",
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first", type=int, default=1000, help="the first seed; the fit used those below 200")
    parser.add_argument("--count", type=int, default=60)
    parser.add_argument("--cache", type=Path, help="a folder that keeps the exact energies")
    options = parser.parse_args()
    begin()
    outcomes = defaultdict(list)
    for seed in range(options.first, options.first + options.count):
        case = case_of(seed)
        result = tq.simulate(case.problem, case.protocol, method=tq.PEPS())
        exact = exact_of(seed, case, result.gain, options.cache)
        error = abs((result.energy[-1] - exact[-1]) / result.ground.energy)
        warned = not result.warnings.keys().isdisjoint(("truncation", "loops"))
        outcomes[case.family].append(Outcome(error, result.ratio_error[-1], warned))
    columns = "Covered", "Median error", "Median estimate / error", "Silent, off by over 0.01", "Warned, within 0.001"
    heading("The error in r at the last layer", "Graphs", *columns)
    for family, found in outcomes.items():
        report(family, found)
    report("all", [each for found in outcomes.values() for each in found])


if __name__ == "__main__":
    main()
