"""All-to-all spin glasses, averaged over disorder: which gain suits them, and what noise and NAFQA do. All is exact."""

from collections.abc import Mapping
from itertools import product
from typing import NamedTuple

import numpy as np
from common import Study, start
from matplotlib.figure import Figure
from points import Job, Point, draw, means, ratio_of, run

import tnnafqa as tq

RATE, THRESHOLD = 0.005, -0.01
MOST_NOISY = 12  # The density matrix is followed up to this many qubits.


class Panel(NamedTuple):
    title: str
    generator: str
    dt: float
    layers: int
    curves: tuple[str, ...]


PAPER, AUTO, SPECTRAL, NOISY, NAFQA = "gain 1", "auto", "spectral", "spectral, noisy FQA", "spectral, NAFQA (virtual)"
GAINS = {PAPER: 1, AUTO: "auto", SPECTRAL: "spectral"}
COLOURS = {PAPER: "C7", AUTO: "C1", SPECTRAL: "black", NOISY: "C3", NAFQA: "C0"}
PANELS = [
    Panel("Sherrington–Kirkpatrick", "sk", 0.1, 40, tuple(COLOURS)),
    # NAFQA overshoots from layer 13 on, so only a short run can show it.
    Panel("Sherrington–Kirkpatrick", "sk", 0.1, 12, (AUTO, SPECTRAL, NOISY, NAFQA)),
    Panel("Sherrington–Kirkpatrick", "sk", 0.04, 100, tuple(GAINS)),
    Panel("Uniform couplings and fields", "spin-glass", 0.07, 40, tuple(GAINS)),
]


def job_of(panel: Panel, curve: str, size: int, instance: int) -> Job:
    problem = tq.generate(f"{panel.generator}:{size}", seed=instance)
    settings = panel.dt, panel.layers, GAINS.get(curve, "spectral")
    law = tq.NAFQA(*settings, controls=["Y*"], threshold=THRESHOLD) if curve == NAFQA else tq.FQA(*settings)
    return Job(problem, law, None if curve in GAINS else tq.Noise.depolarizing(size, RATE), tq.Dense())


def simulate(study: Study, sizes: list[int]) -> dict[tuple, tq.Result]:
    """The runs by panel, curve, size and instance."""
    jobs = {}
    for panel, size in product(PANELS, sizes):
        instances = 2 if study.quick else 10 if size > 20 else 20
        for curve, instance in product(panel.curves, range(instances)):
            if curve in GAINS or size <= MOST_NOISY:
                jobs[panel, curve, size, instance] = job_of(panel, curve, size, instance)
    return run(study, jobs)


def report(results: Mapping[tuple, tq.Result], ratios: Mapping[tuple, Point]) -> None:
    """The gain over "auto" is taken instance by instance, which removes most of the disorder's scatter."""
    print("Each value is ± sampling ± systematic error. A steady run's energy falls in every layer, to 1e-3 in r.")
    for group, ratio in ratios.items():
        panel, curve, size = group
        runs = {key[-1]: result for key, result in results.items() if key[:-1] == group}
        gains = {i: ratio_of(each).minus(ratio_of(results[panel, AUTO, size, i])) for i, each in runs.items()}
        [gain] = means(gains, lambda instance: None).values()
        steady = sum((np.maximum.accumulate(each.ratio) - each.ratio).max() <= 1e-3 for each in runs.values())
        success = np.mean([each.success[-1] for each in runs.values()])
        print(
            f"{panel.generator:11}{panel.layers:4} × {panel.dt:<6}{curve:27}{size:3}  r {ratio!s:22} "
            f"over auto {gain!s:24}success {success:<9.3g}steady {steady} of {len(runs)}"
        )


def glass_figure(ratios: Mapping[tuple, Point], sizes: list[int]) -> Figure:
    figure = Figure(figsize=(12, 4), layout="constrained")
    panels = figure.subplots(1, len(PANELS), sharey=True)
    for axes, panel in zip(panels, PANELS, strict=True):
        for curve in panel.curves:
            points = [ratios.get((panel, curve, size), Point(doubt="not run")) for size in sizes]
            draw(axes, sizes, points, COLOURS[curve], label=curve)
        axes.set(xlabel="qubits", xticks=sizes)
        axes.set_title(f"{panel.title}\n{panel.layers} layers of dt = {panel.dt:g}", fontsize=10)
    panels[0].set_ylabel("r")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=5, frameon=False)
    return figure


def main(study: Study) -> None:
    sizes = [4] if study.quick else [6, 8, 10, 12, 14, 16, 20, 24]
    results = simulate(study, sizes)
    ratios = means({key: ratio_of(result) for key, result in results.items()}, lambda key: key[:-1])
    report(results, ratios)
    study.save(glass_figure(ratios, sizes), "glasses")


if __name__ == "__main__":
    main(start(__doc__))
