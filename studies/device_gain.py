"""Is NAFQA's gain real? It is set beside plain cancellation and noisy FQA, at equal overhead and equal shots.

The noise is that of IBM's 156-qubit Fez, from Qiskit's snapshot, so this needs the extra `qiskit`.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import networkx as nx
import numpy as np
from common import Study, start
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from points import Job, Point, doubt_of, draw, means, ratio_of, run
from qiskit_ibm_runtime.fake_provider import FakeFez, FakeVigoV2

import tnnafqa as tq

DT, THRESHOLD, SHOTS = 0.07, -0.1, 10_000
NOISY, CANCEL, NAFQA = "noisy FQA", "plain cancellation", "NAFQA"
COLOURS = {NOISY: "C3", CANCEL: "C7", NAFQA: "C0"}
EXACT, MEASURED = "exact feedback", "feedback from the shots"
LINES = {EXACT: "-", MEASURED: "--"}
EVERYTHING = 0  # This stands for a number of controls: every qubit has one, and the other noise is cancelled too.
QUANTITIES = ("virtual r", "error as an estimate", "mean cut drawn", "best cut drawn")


@dataclass(frozen=True)
class Cancellation(tq.FQA):
    """FQA, with the same share of every rate cancelled from layer 2 on."""

    share: float = 1.0

    def channels(self, system: tq.System) -> list[str]:
        return list(system.rates)

    def decide(self, system: tq.System, reading: tq.Reading) -> tq.Controls:
        rates = {label: (1 - self.share) * rate for label, rate in system.rates.items()}
        return tq.Controls(-system.gain * reading["A"], rates)


class Case(NamedTuple):
    qubits: int
    feedback: str
    law: str
    controls: int  # Plain cancellation has the overhead of NAFQA with this many controls.
    instance: int


def patch_of(chip: tq.Device, size: int, instance: int) -> list[int]:
    """The physical qubits that are nearest to a random one of the chip's largest piece."""
    piece = sorted(max(nx.connected_components(chip.graph), key=len))
    distance = nx.shortest_path_length(chip.graph, np.random.default_rng(instance).choice(piece))
    return [chip.qubits[node] for node in sorted(piece, key=distance.get)[:size]]


def nafqa(problem: tq.Problem, controls: int, layers: int, shots: int | None) -> tq.NAFQA:
    """The controls go to the qubits with the most edges, where they gain most."""
    if controls == EVERYTHING:
        return tq.NAFQA(DT, layers, shots=shots, controls=["Y*"], threshold=THRESHOLD)
    degree = nx.Graph(problem.edges).degree
    chosen = sorted(range(problem.qubits), key=lambda qubit: -degree[qubit] if qubit in dict(degree) else 0)
    labels = [f"Y{qubit}" for qubit in chosen[:controls]]
    return tq.NAFQA(DT, layers, shots=shots, controls=labels, threshold=THRESHOLD, uncontrolled="keep")


def compare(study: Study, device: tq.Device, counts: list[int], layers: int, instance: int) -> dict[Case, tq.Result]:
    """Run NAFQA, and then cancel as much of the noise as the same overhead pays for."""
    problem = tq.maxcut(device.graph)
    noise = device.noise(problem)
    shots = {EXACT: None, MEASURED: SHOTS}

    def run_laws(laws: Mapping[Case, tq.FeedbackLaw]) -> dict[Case, tq.Result]:
        method = tq.Dense() if problem.qubits <= 12 else tq.PEPO()
        jobs = {case: Job(problem, law, noise, method) for case, law in laws.items()}
        return run(study, jobs, seed=instance, on_device=True, samples=SHOTS)

    laws: dict[Case, tq.FeedbackLaw] = {}
    for feedback in shots:
        laws[Case(problem.qubits, feedback, NOISY, 0, instance)] = tq.FQA(DT, layers, shots=shots[feedback])
        for count in counts:
            laws[Case(problem.qubits, feedback, NAFQA, count, instance)] = nafqa(
                problem, count, layers, shots[feedback]
            )
    # Past an overhead of √shots the feedback would read nothing but noise.
    exact = run_laws({case: law for case, law in laws.items() if case.feedback == EXACT})
    payable = [case._replace(feedback=MEASURED) for case, each in exact.items() if each.overhead[-1] ** 2 < SHOTS]
    results = exact | run_laws({case: laws[case] for case in payable})

    log_of_all = 2 * (layers - 1) * sum(noise.rates.values())
    matched = {}
    for case, result in results.items():
        if case.law == NAFQA:
            share = round(min(1.0, math.log(result.overhead[-1]) / log_of_all), 6)
            matched[case._replace(law=CANCEL)] = Cancellation(DT, layers, shots=shots[case.feedback], share=share)
    return results | run_laws(matched)


def error_of_estimate(result: tq.Result) -> Point:
    """The root mean square error of the signed mean of the shots, as an estimate of E_min and in units of it.

    A shot counts as ± the overhead times its energy, without H_p's constant and corrected for the readout.
    """
    problem, samples = result.problem, result.counterpart.samples
    contrast = np.array([1 - 2 * result.noise.readout.get(qubit, 0.0) for qubit in range(problem.qubits)])
    spins = np.array([[1 if bit == "0" else -1 for bit in sample.bitstring] for sample in samples]) / contrast
    energies = sum(spins[:, first] * spins[:, second] / 2 for first, second in problem.edges)
    mean_square = np.average(energies**2, weights=[sample.draws for sample in samples])
    variance = result.overhead[-1] ** 2 * mean_square - (result.energy[-1] - problem.hamiltonian["I"]) ** 2
    ratio = ratio_of(result)
    error = math.hypot(1 - ratio.value, math.sqrt(variance / SHOTS) / result.ground.energy)
    return Point(error, 0.0, ratio.systematic, ratio.doubt)


def best_cut(result: tq.Result) -> Point:
    """The network's samples are taken to be off by as much as its mean is."""
    shots = result.counterpart
    best = shots.samples[0].energy / result.ground.energy
    return Point(best, 0.0, shots.ratio_error[-1], doubt_of(shots, shots.layers))


def tabulate(results: Mapping[Case, tq.Result]) -> dict[str, dict[tuple, Point]]:
    """Each quantity's mean over the instances. A group that some instances could not pay for is left out."""
    instances = {case.qubits: {other.instance for other in results if other.qubits == case.qubits} for case in results}
    whole = [case for case in results if all(case._replace(instance=i) in results for i in instances[case.qubits])]
    measures = [ratio_of, error_of_estimate, lambda result: ratio_of(result.counterpart), best_cut]
    named = {"log10 overhead": lambda result: Point(math.log10(result.overhead[-1]))}
    named |= dict(zip(QUANTITIES, measures, strict=True))
    return {
        name: means({case: measure(results[case]) for case in whole}, lambda case: case[:-1])
        for name, measure in named.items()
    }


def report(tables: Mapping[str, Mapping[tuple, Point]]) -> None:
    print(f"Cuts are shares of the largest, from {SHOTS:,} shots. Each is ± sampling ± systematic error.")
    print(f"{'':58}", *(f"{name:30}" for name in tables))
    for group in sorted(tables[QUANTITIES[0]]):
        qubits, feedback, law, controls = group
        count = "" if law == NOISY else controls or "paper"
        print(f"{qubits:4} {feedback:25}{law:20}{count:8}", *(f"{table[group]!s:30}" for table in tables.values()))


def draw_panel(axes: Axes, table: Mapping[tuple, Point], overheads: Mapping[tuple, Point], qubits: int) -> None:
    ends = [0.08, 1.5 * max(point.value for group, point in overheads.items() if group[0] == qubits)]
    for feedback, law in product(LINES, COLOURS):
        # An error of over 1 is worse than no estimate at all, and would dwarf the others.
        groups = [group for group in table if group[:3] == (qubits, feedback, law) and not table[group].value > 1]
        groups.sort(key=lambda group: overheads[group].value)
        xs, points = [overheads[group].value for group in groups], [table[group] for group in groups]
        if law == NOISY:
            xs, points = ends, 2 * points
        draw(axes, xs, points, COLOURS[law], linestyle=LINES[feedback], marker="" if law == NOISY else "o")
    axes.set(xscale="log", xlabel="overhead")
    ticks = {math.log10(2): "2", 1: "10", 3: "$10^{3}$", 10: "$10^{10}$", 50: "$10^{50}$"}
    axes.set_xticks(list(ticks), ticks.values())
    axes.set_xticks([], minor=True)
    axes.set_xlim(0.9 * ends[0], 1.1 * ends[1])


def gain_figure(tables: Mapping[str, Mapping[tuple, Point]]) -> Figure:
    sizes = sorted({group[0] for group in tables[QUANTITIES[0]]})
    figure = Figure(figsize=(12, 6.5), layout="constrained")
    for qubits, row in zip(sizes, figure.subplots(len(sizes), len(QUANTITIES), squeeze=False), strict=True):
        for axes, name in zip(row, QUANTITIES, strict=True):
            draw_panel(axes, tables[name], tables["log10 overhead"], qubits)
            axes.set_title(f"{name}, {qubits} qubits", fontsize=10)
        row[1].text(0.97, 0.03, "further on,\nover 1", transform=row[1].transAxes, ha="right", fontsize=9)
    keys = [Line2D([], [], color=colour, label=law) for law, colour in COLOURS.items()]
    keys += [Line2D([], [], color="black", linestyle=line, label=feedback) for feedback, line in LINES.items()]
    figure.legend(handles=keys, loc="outside upper center", ncols=len(keys), frameon=False)
    return figure


def main(study: Study) -> None:
    backend = FakeVigoV2() if study.quick else FakeFez()
    chip = tq.Device.from_backend(backend)
    layers, patches, size = (4, 1, 3) if study.quick else (20, 10, 10)
    results: dict[Case, tq.Result] = {}
    for instance in range(patches):
        patch = tq.Device.from_backend(backend, patch_of(chip, size, instance))
        results |= compare(study, patch, [1] if study.quick else [1, 2, 5, 10, EVERYTHING], layers, instance)
    # The whole chip is one problem, so its instances differ only in their shots.
    for instance in range(0 if study.quick else 5):
        results |= compare(study, chip, [1, 3, 10, 40, 156, EVERYTHING], layers, instance)
    tables = tabulate(results)
    report(tables)
    study.save(gain_figure(tables), "device-gain")


if __name__ == "__main__":
    main(start(__doc__))
