"""Ideal FQA, noisy FQA and NAFQA against N, on random 3-regular graphs and heavy-hex spin glasses.

It finds r at a fixed depth, the layers to a target and the critical dt, at the paper's gain of 1 and at "auto".
Small sizes run both exactly and on a network.
"""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from itertools import product
from typing import NamedTuple

import networkx as nx
import numpy as np
from common import Study, start
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from points import MOST_ERROR, Job, Point, doubt_of, draw, means, ratio_of, run, size_axis

import tnnafqa as tq

DT, RATE, THRESHOLD = 0.05, 0.005, -0.01
REGULAR, GLASS = "MaxCut on 3-regular graphs", "Spin glasses on heavy-hex"
IDEAL, NOISY, NAFQA = "ideal FQA", "noisy FQA", "NAFQA, virtual"
EXACT, NETWORK = "exact", "network"
COLOURS = {IDEAL: "black", NOISY: "C3", NAFQA: "C0"}
LINES = {"auto": "-", 1: "--"}
TARGETS = {REGULAR: 0.75, GLASS: 0.6}
LATTICES = {12: "1x1", 21: "1x2", 35: "2x2", 68: "3x3", 156: "156"}
MOST_EXACT = {IDEAL: 21, NOISY: 12, NAFQA: 12}
# The search for the critical dt starts from these. Past LARGE qubits it leaves out "auto", whose long steps are costly.
BRACKETS, LARGE_BRACKETS, LARGE = {"auto": (0.05, 0.4), 1: (0.005, 0.16)}, {1: (0.002, 0.016)}, 300


class Case(NamedTuple):
    family: str
    law: str
    gain: float | str
    engine: str
    size: int
    instance: int


def cases(quick: bool) -> list[Case]:
    sizes = {REGULAR: [6]} if quick else {REGULAR: [8, 12, 20, 50, 100, 300, 1000], GLASS: list(LATTICES)}
    chosen = []
    for family, law, gain, engine in product(sizes, COLOURS, LINES, (EXACT, NETWORK)):
        for size in sizes[family]:
            if engine == NETWORK or size <= MOST_EXACT[law]:
                instances = 1 if quick else 10 if size <= 100 else 3
                chosen += [Case(family, law, gain, engine, size, instance) for instance in range(instances)]
    return chosen


@cache
def problem_of(family: str, size: int, instance: int) -> tq.Problem:
    if family == REGULAR:
        return tq.generate(f"regular:{size},3,connected", seed=instance)
    return tq.spin_glass(nx.Graph(tq.generate(f"heavy-hex:{LATTICES[size]}").edges), seed=instance)


def job_of(case: Case, dt: float, layers: int, coarse: bool = False) -> Job:
    problem = problem_of(case.family, case.size, case.instance)
    law = tq.FQA(dt, layers, case.gain)
    if case.law == NAFQA:
        law = tq.NAFQA(dt, layers, case.gain, controls=["Y*"], threshold=THRESHOLD)
    noise = None if case.law == IDEAL else tq.Noise.depolarizing(case.size, RATE)
    if case.engine == EXACT:
        return Job(problem, law, noise, tq.Dense())
    # Clusters of 12 hold a hexagon, or the whole of a small graph.
    loops = 12 if case.family == GLASS or case.size <= 12 else 8
    if noise is None:
        return Job(problem, law, noise, tq.PEPS(6 if coarse else 8, loops=loops))
    return Job(problem, law, noise, tq.PEPO(12 if coarse else 16, loops=loops))


def fixed_step(study: Study, chosen: list[Case], layers: int) -> dict[Case, tq.Result]:
    """Unstable feedback magnifies a network's errors past their estimate, so runs at a gain of 1 are repeated."""
    results = run(study, {case: job_of(case, DT, layers) for case in chosen})
    shaky = [case for case in chosen if case.engine == NETWORK and case.gain == 1]
    repeats = run(study, {case: job_of(case, DT, layers, coarse=True) for case in shaky})
    magnified = []
    for case, repeat in repeats.items():
        result = results[case]
        change = np.maximum.accumulate(abs(result.ratio - repeat.ratio))
        results[case] = replace(result, ratio_error=result.ratio_error + change)
        magnified.append((change[-1], max(result.ratio_error[-1], repeat.ratio_error[-1])))
    change, estimate = max(magnified)
    print(f"A run and its coarser repeat differ in r by up to {change:.2g}, at an estimate of {estimate:.1g}.")
    return results


def layers_to_target(result: tq.Result, target: float) -> Point:
    """The systematic error is how far that layer moves if r is off by its own."""
    layer = result.layers_to(target)
    if layer is None:
        return Point(doubt=doubt_of(result, result.layers) or "not reached")
    error = ratio_of(result, layer).systematic
    soonest, latest = result.layers_to(target - error), result.layers_to(target + error) or result.layers
    return Point(layer, 0.0, max(layer - soonest, latest - layer), doubt_of(result, layer))


def rises(result: tq.Result, errors: np.ndarray | float = 0.0) -> bool:
    """Whether the energy rises in some layer by more than these errors in r."""
    best_so_far = np.maximum.accumulate(result.ratio - errors)
    return bool((result.ratio + errors < best_so_far - 1e-12).any())


def critical_point(trials: Mapping[float, tq.Result]) -> Point:
    """It lies between the largest dt at which the energy falls, and the least at which it rises beyond its errors."""
    falling = [dt for dt, result in trials.items() if not rises(result)]
    rising = [dt for dt, result in trials.items() if rises(result, result.ratio_error)]
    if not falling:
        return Point(doubt="below the search")
    low = max(falling)
    if doubt := doubt_of(trials[low], trials[low].layers):
        return Point(doubt=doubt)
    if not rising:
        return Point(doubt="no certain rise")
    return Point((low + min(rising)) / 2, 0.0, (min(rising) - low) / 2)


def bisect(study: Study, chosen: list[Case], layers: int, rounds: int) -> dict[Case, dict[float, tq.Result]]:
    """The runs of a bisection for the critical dt. They are fewer than those of `tq.critical_dt`, and are stored.

    Short steps entangle little, so at a gain of 1 the coarse networks do.
    """
    starts = {case: (LARGE_BRACKETS if case.size > LARGE else BRACKETS).get(case.gain) for case in chosen}
    brackets = {case: bracket for case, bracket in starts.items() if bracket}
    trials: dict[Case, dict[float, tq.Result]] = {case: {} for case in brackets}
    for _ in range(rounds):
        steps = {case: math.sqrt(low * high) for case, (low, high) in brackets.items()}
        jobs = {case: job_of(case, dt, layers, coarse=case.gain == 1) for case, dt in steps.items()}
        for case, result in run(study, jobs).items():
            (low, high), dt = brackets[case], steps[case]
            trials[case][dt] = result
            brackets[case] = (low, dt) if rises(result) else (dt, high)
    return trials


def safe_step(trials: Mapping[float, tq.Result]) -> Point:
    """The largest dt at which a trusted run's energy fell. It is all that is known where no rise is certain."""
    safe = [dt for dt, result in trials.items() if not rises(result) and not doubt_of(result, result.layers)]
    return Point(max(safe)) if safe else Point(doubt="none tried")


def report_bisection(critical: Mapping[Case, Point], layers: int) -> None:
    """Bisection could pass over a window of failure, which the scan of `tq.critical_dt` would find."""
    smallest = min(case.size for case in critical)
    agree = []
    for case, point in critical.items():
        if (case.size, case.engine) == (smallest, EXACT) and not point.doubt:
            job = job_of(case, DT, layers)
            scanned = tq.critical_dt(job.problem, job.protocol, noise=job.noise, method=job.method)
            agree.append(abs(scanned - point.value) <= point.systematic + 0.01 * scanned)
    print(f"\nOn {smallest} qubits, tq.critical_dt is within the bisection's bracket in {sum(agree)} of {len(agree)}.")


def report_overlap(results: Mapping[Case, tq.Result]) -> None:
    print("\nNetworks against exact runs: the largest difference in r, and the runs whose estimate covers it.")
    groups: dict[tuple, list[tuple[float, float]]] = {}
    for case, exact in results.items():
        if case.engine == EXACT:
            network = results[case._replace(engine=NETWORK)]
            pair = abs(network.ratio - exact.ratio).max(), network.ratio_error.max()
            groups.setdefault((case.family, case.law, case.gain), []).append(pair)
    for (family, law, gain), pairs in groups.items():
        covered = sum(error <= max(estimate, 1e-10) for error, estimate in pairs)
        print(f"{family:28}{law:16}gain {gain!s:6}{max(pairs)[0]:8.1e}{covered:4} of {len(pairs)}")


def report(title: str, table: Mapping[tuple, Point]) -> None:
    print(f"\n{title}, ± sampling ± systematic error")
    for (family, law, gain, engine, size), point in table.items():
        print(f"{family:28}{law:16}gain {gain!s:6}{engine:8}{size:5}  {point}")


def draw_panel(axes: Axes, table: Mapping[tuple, Point], family: str) -> None:
    sizes = sorted({key[-1] for key in table if key[0] == family})
    for law, gain, engine in product(COLOURS, LINES, (NETWORK, EXACT)):
        points = [table.get((family, law, gain, engine, size), Point(doubt="not run")) for size in sizes]
        rings = {"markersize": 9, "markerfacecolor": "none"} if engine == EXACT else {}
        draw(axes, sizes, points, COLOURS[law], linestyle=LINES[gain], **rings)
    size_axis(axes, sizes)


def scaling_figure(ratios: Mapping, needed: Mapping, critical: Mapping, layers: int) -> Figure:
    families = list(dict.fromkeys(key[0] for key in ratios))
    figure = Figure(figsize=(11.5, 7), layout="constrained")
    for family, row in zip(families, figure.subplots(len(families), 3, squeeze=False), strict=True):
        for axes, table in zip(row, (ratios, needed, critical), strict=True):
            draw_panel(axes, table, family)
        row[0].set(ylabel=f"r after {layers} layers")
        row[1].set(ylabel=f"layers to r = {TARGETS[family]:g}", title=family)
        row[2].set(ylabel="critical dt", yscale="log", ylim=(0.004, 0.4))
        row[2].tick_params(which="minor", labelleft=False)
        row[2].set_yticks([0.01, 0.03, 0.1, 0.3], ["0.01", "0.03", "0.1", "0.3"])
    keys = [Line2D([], [], color=colour, label=law) for law, colour in COLOURS.items()]
    keys += [Line2D([], [], color="0.5", linestyle=line, label=f"gain {gain}") for gain, line in LINES.items()]
    keys.append(Line2D([], [], color="0.5", linestyle="none", marker="o", markersize=4, label="network"))
    keys.append(Line2D([], [], color="0.5", linestyle="none", marker="o", markersize=9, mfc="none", label="exact"))
    figure.legend(handles=keys, loc="outside upper center", ncols=len(keys), frameon=False)
    return figure


def main(study: Study) -> None:
    layers, rounds = (6, 1) if study.quick else (30, 5)
    chosen = cases(study.quick)
    results = fixed_step(study, chosen, layers)
    trials = bisect(study, chosen, layers, rounds)
    steps = {case: critical_point(tried) for case, tried in trials.items()}

    def over_instances(points: Mapping[Case, Point]) -> dict[tuple, Point]:
        return means(points, lambda case: case[:-1])

    ratios = over_instances({case: ratio_of(result) for case, result in results.items()})
    needed = over_instances({case: layers_to_target(each, TARGETS[case.family]) for case, each in results.items()})
    critical = over_instances(steps)
    overheads = over_instances({case: Point(np.log10(results[case].overhead[-1])) for case in chosen})
    print(f"A mean is left out if one of its runs has overshot, or has an estimated error over {MOST_ERROR:g} in r.")
    report(f"r after {layers} layers", ratios)
    report("Layers to the target", needed)
    report("The critical dt", critical)
    floors = over_instances({case: safe_step(tried) for case, tried in trials.items()})
    report("Where that is not known, it is at least", {key: floors[key] for key in critical if critical[key].doubt})
    report("log10 of the overhead", {key: point for key, point in overheads.items() if key[1:3] == (NAFQA, "auto")})
    report_overlap(results)
    report_bisection(steps, layers)
    study.save(scaling_figure(ratios, needed, critical, layers), "scaling")


if __name__ == "__main__":
    main(start(__doc__))
