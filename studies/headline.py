"""The README's figure: NAFQA's virtual r beside what its shots show, on a heavy-hex chip and up to 1000 nodes."""

import math
from itertools import product

from common import Study, start
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from points import Job, draw, mean, ratio_of, run, size_axis

import tnnafqa as tq

LAYERS, RATE, THRESHOLD = 30, 0.005, -0.02
VIRTUAL, IDEAL, NOISY, SHOTS = "NAFQA, virtual", "FQA without noise", "noisy FQA", "NAFQA, the device's shots"
COLOURS = {VIRTUAL: "C0", IDEAL: "black", NOISY: "C3", SHOTS: "C1"}


def four_runs(study: Study, problems: dict[str, tq.Problem], dt: float, layers: int) -> dict[tuple, tq.Result]:
    """The results by problem and curve."""
    fqa, nafqa = tq.FQA(dt, layers), tq.NAFQA(dt, layers, controls=["Y*"], threshold=THRESHOLD)
    plain, steered = {}, {}
    for name, problem in problems.items():
        noise = tq.Noise.depolarizing(problem.qubits, RATE)
        plain |= {(name, IDEAL): Job(problem, fqa), (name, NOISY): Job(problem, fqa, noise)}
        steered[name] = Job(problem, nafqa, noise, tq.Dense() if problem.qubits <= 12 else tq.PEPO())
    results = run(study, plain)
    # Only the mean of the shots is drawn, and that needs no samples.
    for name, result in run(study, steered, on_device=True, samples=1).items():
        results |= {(name, VIRTUAL): result, (name, SHOTS): result.counterpart}
    return results


def draw_chip(axes: Axes, study: Study, description: str, layers: int) -> None:
    results = four_runs(study, {description: tq.generate(description)}, 0.07, layers)
    for curve, colour in COLOURS.items():
        points = [ratio_of(results[description, curve], layer) for layer in range(layers + 1)]
        draw(axes, range(layers + 1), points, colour, marker="", label=curve)
        print(f"{description:16}{curve:28}{points[-1]}")
    print(f"{description:16}{'overhead':28}{results[description, VIRTUAL].overhead[-1]:.2g}")
    axes.set(xlabel="layer", ylabel="approximation ratio r", title="MaxCut on IBM's 156-qubit heavy-hex graph")
    axes.legend(frameon=False, fontsize=9, loc="lower right")


def draw_sizes(axes: Axes, study: Study, sizes: list[int], instances: int, layers: int) -> None:
    names = {(size, seed): f"{size}, {seed}" for size, seed in product(sizes, range(instances))}
    problems = {name: tq.generate(f"regular:{size},3,connected", seed=seed) for (size, seed), name in names.items()}
    results = four_runs(study, problems, 0.05, layers)
    for curve, colour in COLOURS.items():
        points = [mean(ratio_of(results[names[size, seed], curve]) for seed in range(instances)) for size in sizes]
        draw(axes, sizes, points, colour)
        print(f"{'3-regular':16}{curve:28}", *points, sep="  ")
    size_axis(axes, sizes, "nodes, and NAFQA's overhead on hardware")
    powers = [math.log10(results[names[size, 0], VIRTUAL].overhead[-1]) for size in sizes]
    axes.set_xticks(sizes, [f"{size}\n$10^{{{power:.0f}}}$" for size, power in zip(sizes, powers, strict=True)])
    axes.set(ylabel=f"r after {layers} layers", title="MaxCut on random 3-regular graphs")


def main(study: Study) -> None:
    figure = Figure(figsize=(10, 3.7), layout="constrained")
    chip, by_size = figure.subplots(1, 2)
    if study.quick:
        draw_chip(chip, study, "ring:6", layers=3)
        draw_sizes(by_size, study, [4, 6], instances=1, layers=3)
    else:
        draw_chip(chip, study, "heavy-hex:156", LAYERS)
        draw_sizes(by_size, study, [12, 40, 100, 300, 1000], instances=5, layers=LAYERS)
    study.save(figure, "headline")


if __name__ == "__main__":
    main(start(__doc__))
