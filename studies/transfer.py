"""Does a schedule that feedback found on a small 3-regular graph carry over to one of 1000 nodes?"""

from collections.abc import Mapping
from dataclasses import replace
from itertools import product

import numpy as np
from common import Study, start
from matplotlib.figure import Figure
from points import Job, Point, doubt_of, draw, means, run, size_axis
from scaling import DT, EXACT, IDEAL, MOST_EXACT, NAFQA, NETWORK, REGULAR, Case, job_of

import tnnafqa as tq

CURVES = {(IDEAL, "auto"): "black", (IDEAL, 1): "C7", (NAFQA, "auto"): "C0"}


def case_of(law: str, gain: float | str, size: int, instance: int) -> Case:
    return Case(REGULAR, law, gain, EXACT if size <= MOST_EXACT[law] else NETWORK, size, instance)


def carried_over(source: tq.Result, target: Job) -> Job:
    """The same β in each layer, and on every qubit the mean of the source's controlled rates."""
    schedule = source.schedule
    if source.rates:
        rate = np.mean(list(source.rates.values()), axis=0)
        schedule = replace(schedule, rates={f"Y{qubit}": rate for qubit in range(target.problem.qubits)})
    return replace(target, protocol=tq.Replay(schedule))


def gain_over(replay: tq.Result, own: tq.Result) -> Point:
    """Both ratios have one divisor, so it hardly matters here that it is not certified."""
    doubt = doubt_of(replay, replay.layers) or doubt_of(own, own.layers)
    return Point(replay.ratio[-1] - own.ratio[-1], 0.0, replay.ratio_error[-1] + own.ratio_error[-1], doubt)


def transfer_figure(
    sources: Mapping[Case, tq.Result], own: tq.Result, gains: Mapping[tuple, Point], sizes: list[int]
) -> Figure:
    figure = Figure(figsize=(10, 3.8), layout="constrained")
    schedules, losses = figure.subplots(1, 2)
    layers = range(1, own.layers + 1)
    for size, colour in zip((sizes[0], sizes[-1]), ("C1", "C2"), strict=True):
        betas = [
            each.beta for case, each in sources.items() if (case.law, case.gain, case.size) == (IDEAL, "auto", size)
        ]
        lines = schedules.plot(layers, np.transpose(betas), color=colour, linewidth=0.7, alpha=0.7)
        lines[0].set_label(f"graphs of {size} nodes")
    schedules.plot(layers, own.beta, color="black", linestyle="--", label=f"{own.problem.qubits} nodes")
    schedules.set(xlabel="layer", ylabel="β", title="Ideal FQA's schedules, at the gain auto")
    schedules.grid(alpha=0.25)
    schedules.legend(frameon=False, fontsize=9)

    for (law, gain), colour in CURVES.items():
        points = [gains.get((law, gain, size), Point(doubt="not run")) for size in sizes]
        draw(losses, sizes, points, colour, label=f"{law}, gain {gain}")
    size_axis(losses, sizes, "nodes of the graph that gave the schedule")
    losses.set(ylabel="r, less that of its own feedback at auto", title=f"Replayed on {own.problem.qubits} nodes")
    losses.set_yscale("symlog", linthresh=0.01)
    losses.set_yticks([-0.3, -0.1, -0.03, -0.01, 0, 0.01], ["−0.3", "−0.1", "−0.03", "−0.01", "0", "0.01"])
    losses.legend(frameon=False, fontsize=9)
    return figure


def main(study: Study) -> None:
    sizes, large, instances, layers = ([4, 6], 8, 1, 4) if study.quick else ([8, 12, 20, 50], 1000, 10, 30)
    small = [case_of(*curve, size, i) for curve, size, i in product(CURVES, sizes, range(instances))]
    # A network can't follow the chaos of a gain of 1, so only exact runs give those schedules.
    small = [case for case in small if case.gain == "auto" or case.engine == EXACT]
    targets = {law: job_of(case_of(law, "auto", large, 0), DT, layers) for law, _ in CURVES}
    sources = run(study, {case: job_of(case, DT, layers) for case in small})
    own = run(study, targets)
    replays = run(study, {case: carried_over(source, targets[case.law]) for case, source in sources.items()})

    differences = {case: gain_over(replay, own[case.law]) for case, replay in replays.items()}
    gains = means(differences, lambda case: (case.law, case.gain, case.size))
    for law, result in own.items():
        print(f"{law} on {large} nodes, with its own feedback: r = {result.ratio[-1]:.4f}")
    print("The change in r with a small graph's schedule, ± sampling ± systematic error, and that of the worst graph:")
    for (law, gain, size), point in gains.items():
        worst = min(p.value for case, p in differences.items() if (case.law, case.gain, case.size) == (law, gain, size))
        print(f"{law:16}gain {gain!s:6}{size:4}  {point!s:32}{worst:.4f}")
    study.save(transfer_figure(sources, own[IDEAL], gains, sizes), "transfer")


if __name__ == "__main__":
    main(start(__doc__))
