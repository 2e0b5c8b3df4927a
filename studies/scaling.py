"""Does NAFQA's gain over noisy FQA survive at large N, and what would it cost on hardware?

Set TNNAFQA_NOISE to a learned noise file of a heavy-hex device to run on patches of that device, with its layers
summed. Without it, the heavy-hex graphs are generated, and have the depolarizing noise of the other families.
"""

import os
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import networkx as nx
import numpy as np
import xarray as xr
from common import Study, start
from families import DT, Estimate, draw, generate, sweep
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import tnnafqa as tq

RATE = 0.005  # of X, Y and Z on each qubit, per unit time
TOLERANCE = 0.005  # the most that a gain may move when the bond doubles
BUDGET = 100  # an overhead that hardware could pay: 10,000 times the shots

NOISY, FREE, CANCEL = "noisy FQA", "noise-free FQA", "cancelling only"
ONE, KEEP, WEAK, STRONG = "one control", "one control, noise kept", "every qubit, Γ ≥ −0.02", "every qubit, Γ ≥ −0.15"
COLOURS = {NOISY: "C3", FREE: "black", CANCEL: "C7", ONE: "C1", KEEP: "C2", WEAK: "C0", STRONG: "C4"}


@dataclass(frozen=True)
class Family:
    title: str
    problems: dict[str, tq.Problem]
    noise: Callable[[tq.Problem], tq.Noise]
    bonds: tuple[int, int]
    laws: tuple[str, ...] = (CANCEL, ONE, WEAK, STRONG)


@dataclass(frozen=True)
class Point:
    """One law on one problem, at the last layer before the overshoot. Overheads are logarithms to base 10."""

    qubits: int
    layer: int
    ratio: float
    over_noisy: Estimate
    over_cancelling: Estimate
    over_free: Estimate
    overhead: float
    affordable_layer: int


def depolarizing(problem: tq.Problem) -> tq.Noise:
    return tq.Noise.depolarizing(problem.qubits, RATE)


def device_patches(path: str, sizes: list[int], bonds: tuple[int, int]) -> Family:
    """MaxCut on the qubits nearest the centre of the device, under their learned noise."""
    device = tq.read_noise(path, layer="sum")
    graph = device.graph()
    graph = graph.subgraph(max(nx.connected_components(graph), key=len))
    distance = nx.shortest_path_length(graph, min(nx.center(graph)))
    nearest = sorted(graph, key=lambda qubit: (distance[qubit], qubit))
    patches = {len(nearest[:size]): device.remap(nearest[:size]) for size in sizes}
    problems = {f"patch:{size}": tq.maxcut(noise.graph()) for size, noise in patches.items()}
    return Family("heavy-hex, learned noise", problems, lambda problem: patches[problem.qubits], bonds)


def families(quick: bool) -> list[Family]:
    """The paths come first, since the headline figure shows them."""
    bonds = (4, 8) if quick else (16, 32)
    paths = generate({"path": [6, 10] if quick else [10, 30, 100, 300, 1000]})
    chosen = [Family("path", paths, depolarizing, bonds, (CANCEL, ONE, KEEP, WEAK, STRONG))]
    if not quick:
        chosen.append(Family("ladder", generate({"ladder": [5, 15, 50, 500]}), depolarizing, bonds))
    if path := os.environ.get("TNNAFQA_NOISE"):
        chosen.append(device_patches(path, [6] if quick else [10, 20, 40, 80, 120], bonds))
    else:
        print("TNNAFQA_NOISE names no learned model, so heavy-hex runs with depolarizing noise.")
        lattices = generate({"heavy-hex": ["1x1"] if quick else ["1x1", "1x2", "2x2", "3x3"]})
        chosen.append(Family("heavy-hex, depolarizing", lattices, depolarizing, bonds))
    if not quick:
        regular = generate({"regular": ["8,3", "12,3", "16,3", "20,3"]})
        chosen.append(Family("3-regular", regular, depolarizing, (32, 64)))
    return chosen


def law(name: str, layers: int, problem: tq.Problem) -> tq.NAFQA:
    """The single control is Y on the graph's centre. At a threshold of 0 it never cools, so NAFQA only cancels."""
    centre = min(nx.center(nx.Graph(problem.edges), usebounds=True))
    controls = ["Y*" if name in (WEAK, STRONG) else f"Y{centre}"]
    threshold = {CANCEL: 0.0, WEAK: -0.02}.get(name, -0.15)
    uncontrolled = "keep" if name == KEEP else "cancel"
    return tq.NAFQA(dt=DT, layers=layers, controls=controls, threshold=threshold, uncontrolled=uncontrolled)


def simulate(study: Study, family: Family, layers: int) -> xr.Dataset:
    """Every run of a family, along problem, protocol, method (the smaller bond first) and layer."""
    fqa = tq.FQA(dt=DT, layers=layers)
    protocols = {NOISY: fqa} | {name: partial(law, name, layers) for name in family.laws}
    operators = {str(bond): tq.MPO(bond) for bond in family.bonds}
    states = {str(bond): tq.MPS(bond) for bond in family.bonds}
    noisy = sweep(study, family.problems, protocols, noise=family.noise, methods=operators, stop_at_overshoot=True)
    free = sweep(study, family.problems, {FREE: fqa}, methods=states)
    fields = ["ratio", "overhead", "overshoot_layer"]
    return xr.concat([data[fields].reset_coords(drop=True) for data in (noisy, free)], "protocol", join="outer")


def last_physical_layer(runs: xr.Dataset) -> int:
    """The layer before the earlier of the two bonds' overshoots, or else the last."""
    return int(runs.overshoot_layer.fillna(runs.sizes["layer"]).min()) - 1


def compare_bonds(values: xr.DataArray) -> Estimate:
    coarse, fine = values.values
    change = abs(fine - coarse)
    return Estimate(fine, fine - change, fine + change, change <= TOLERANCE)


def measure(data: xr.Dataset, name: str, qubits: int) -> Point:
    runs = data.sel(protocol=name)
    layer = last_physical_layer(runs)
    ratio = data.ratio.sel(layer=layer)
    ours = ratio.sel(protocol=name)
    gains = [compare_bonds(ours - ratio.sel(protocol=baseline)) for baseline in (NOISY, CANCEL, FREE)]
    overhead = runs.overhead.isel(method=-1).values[: layer + 1]
    affordable = int((overhead <= BUDGET).sum()) - 1
    return Point(qubits, layer, float(ours[-1]), *gains, float(np.log10(overhead[-1])), affordable)


def tabulate(family: Family, data: xr.Dataset) -> dict[str, list[Point]]:
    print(f"\n{family.title}, bonds {family.bonds}. Gains in r; * marks one that has not converged.")
    heads = "".join(f"{head:>19}" for head in ("over noisy FQA", "over cancelling", "over noise-free"))
    print(f"{'':24}    N  layer       r{heads}  log10 overhead  layers within {BUDGET}")
    table = {}
    for name in family.laws:
        table[name] = [measure(data.sel(problem=key), name, problem.qubits) for key, problem in family.problems.items()]
        for point in table[name]:
            gains = "".join(
                f"  {gain.value:+.4f} ± {gain.high - gain.value:.4f}{' ' if gain.converged else '*'}"
                for gain in (point.over_noisy, point.over_cancelling, point.over_free)
            )
            cost = f"{point.overhead:16.2f}{point.affordable_layer:19}"
            print(f"{name:24}{point.qubits:5}{point.layer:7}{point.ratio:8.4f}{gains}{cost}")
    return table


def report_deep_baseline(study: Study, family: Family, layers: int) -> None:
    """Noisy FQA has no overhead and no overshoot, so it is free to run on to its best layer."""
    key = list(family.problems)[len(family.problems) // 2]
    methods = [tq.MPO(bond) for bond in family.bonds]
    data = sweep(study, {key: family.problems[key]}, tq.FQA(dt=DT, layers=layers), noise=family.noise, methods=methods)
    ratio = data.ratio.sel(problem=key)
    layer = int(ratio.isel(method=-1).argmax("layer"))
    best = compare_bonds(ratio.sel(layer=layer))
    print(f"\nNoisy FQA on {key} is best at layer {layer} of {layers}: {best.value:.4f} ± {best.high - best.value:.4f}")


def draw_against_overhead(axes: Axes, table: dict[str, list[Point]]) -> None:
    for name, points in table.items():
        draw(axes, [p.overhead for p in points], [p.over_noisy for p in points], COLOURS[name], name)
    axes.axvspan(0.01, np.log10(BUDGET), color="0.5", alpha=0.12, linewidth=0)
    axes.text(0.02, 0.98, f"overhead ≤ {BUDGET}", transform=axes.transAxes, va="top", fontsize=8, color="0.3")
    axes.set(xscale="log", xlim=(0.1, 400), xlabel="hardware overhead")
    axes.set_xticks([np.log10(2), 1, 10, 100], ["2", "10", "$10^{10}$", "$10^{100}$"])
    axes.set_xticks([], minor=True)


def scaling_figure(tables: dict[str, dict[str, list[Point]]]) -> Figure:
    figure = Figure(figsize=(11.5, 8), layout="constrained")
    grid = figure.subplots(3, len(tables), sharey="row", squeeze=False)
    for (total, controls, cost), (title, table) in zip(grid.T, tables.items(), strict=True):
        for name, points in table.items():
            sizes = [point.qubits for point in points]
            draw(total, sizes, [point.over_noisy for point in points], COLOURS[name], name)
            if name not in (CANCEL, KEEP):
                draw(controls, sizes, [point.over_cancelling for point in points], COLOURS[name], name)
        for axes in (total, controls):
            axes.set(xscale="log", xlabel="qubits")
            axes.set_xticks(sizes, map(str, sizes))
            axes.set_xticks([], minor=True)
        total.set_title(title)
        draw_against_overhead(cost, table)
    labels = ["gain in r over noisy FQA", "the controls' part of that gain", "gain in r over noisy FQA"]
    for axes, label in zip(grid[:, 0], labels, strict=True):
        axes.set_ylabel(label)
    figure.legend(*grid[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=5, frameon=False)
    return figure


def headline_figure(data: xr.Dataset, table: dict[str, list[Point]]) -> Figure:
    """`data` is the longest path's. The bands, mostly narrower than the lines, are the bonds' difference."""
    figure = Figure(figsize=(10, 3.5), layout="constrained")
    curves, cost = figure.subplots(1, 2)
    for name in (STRONG, WEAK, FREE, NOISY):
        runs = data.sel(protocol=name)
        last = last_physical_layer(runs)
        coarse, fine = runs.ratio.transpose("method", "layer").values[:, : last + 1]
        label = name if name in (FREE, NOISY) else f"NAFQA, {name}"
        curves.plot(fine, color=COLOURS[name], label=label, linestyle="--" if name == FREE else "-")
        change = abs(fine - coarse)
        curves.fill_between(range(last + 1), fine - change, fine + change, color=COLOURS[name], alpha=0.3, linewidth=0)
        if runs.overshoot_layer.notnull().any():
            curves.plot(last, fine[-1], "x", color=COLOURS[name])
            curves.annotate("then it overshoots", (last, fine[-1]), (7, -3), textcoords="offset points", fontsize=9)
    first, longest = table[WEAK][0].qubits, table[WEAK][-1].qubits
    curves.set(xlabel="layer", ylabel="approximation ratio r", title=f"MaxCut on a path of {longest} qubits")
    curves.grid(alpha=0.25)
    curves.legend(frameon=False, fontsize=9, loc="lower right")

    draw_against_overhead(cost, {name: table[name] for name in (STRONG, WEAK, CANCEL)})
    for name in (STRONG, WEAK, CANCEL):
        for point in table[name][::2]:
            place = (point.overhead, point.over_noisy.value)
            cost.annotate(str(point.qubits), place, (0, 6), textcoords="offset points", fontsize=8, ha="center")
    cost.set(ylabel="gain in r over noisy FQA", title=f"Paths of {first} to {longest} qubits: only the cost grows")
    cost.set(xlim=(0.25, 400), ylim=(0, 1.2 * cost.get_ylim()[1]))
    cost.legend(frameon=False, fontsize=9, loc="center right", bbox_to_anchor=(1, 0.6))
    return figure


def main() -> None:
    study = start(__doc__)
    layers = 10 if study.quick else 40
    chosen = families(study.quick)
    runs = {family.title: simulate(study, family, layers) for family in chosen}
    tables = {family.title: tabulate(family, runs[family.title]) for family in chosen}
    report_deep_baseline(study, chosen[0], 4 * layers)
    study.save(scaling_figure(tables), "scaling")
    study.save(headline_figure(runs["path"].isel(problem=-1), tables["path"]), "headline")


if __name__ == "__main__":
    main()
