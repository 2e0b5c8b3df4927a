"""How many controls does NAFQA need on a long path, and how much of its gain is plain cancellation of the noise?"""

from collections.abc import Mapping
from itertools import product

import numpy as np
from common import Study, start
from matplotlib.figure import Figure
from points import Job, Point, draw, ratio_of, run, size_axis

import tnnafqa as tq

DT, RATE = 0.07, 0.005
NOISY, CANCEL = "noisy FQA", "cancelling only"
ONE, KEEP, WEAK, STRONG = "one control", "one control, noise kept", "every qubit, Γ ≥ −0.02", "every qubit, Γ ≥ −0.15"
COLOURS = {CANCEL: "C7", ONE: "C1", KEEP: "C2", WEAK: "C0", STRONG: "C4"}


def job_of(name: str, size: int, layers: int) -> Job:
    """The single control is Y in the middle. At a threshold of 0 it never cools, so NAFQA only cancels."""
    law = tq.FQA(DT, layers)
    if name != NOISY:
        controls = ["Y*" if name in (WEAK, STRONG) else f"Y{size // 2}"]
        threshold = {CANCEL: 0.0, WEAK: -0.02}.get(name, -0.15)
        uncontrolled = "keep" if name == KEEP else "cancel"
        law = tq.NAFQA(DT, layers, controls=controls, threshold=threshold, uncontrolled=uncontrolled)
    return Job(tq.generate(f"path:{size}"), law, tq.Noise.depolarizing(size, RATE), tq.MPO(64))


def last_layer(result: tq.Result) -> int:
    return result.layers if result.overshoot_layer is None else result.overshoot_layer - 1


def gain_over(baseline: str, results: Mapping[tuple[str, int], tq.Result], name: str, size: int) -> Point:
    """The two are compared at the last layer before NAFQA's overshoot."""
    layer = last_layer(results[name, size])
    return ratio_of(results[name, size], layer).minus(ratio_of(results[baseline, size], layer))


def controls_figure(results: Mapping[tuple[str, int], tq.Result], sizes: list[int]) -> Figure:
    figure = Figure(figsize=(10, 3.8), layout="constrained")
    total, own = figure.subplots(1, 2, sharey=True)
    for name, colour in COLOURS.items():
        draw(total, sizes, [gain_over(NOISY, results, name, size) for size in sizes], colour, label=name)
        if name not in (CANCEL, KEEP):
            draw(own, sizes, [gain_over(CANCEL, results, name, size) for size in sizes], colour)
    for axes, baseline in ((total, NOISY), (own, CANCEL)):
        size_axis(axes, sizes)
        axes.set_ylabel(f"virtual r, less that of {baseline}")
    figure.legend(loc="outside upper center", ncols=len(COLOURS), frameon=False, fontsize=9)
    return figure


def main(study: Study) -> None:
    sizes, layers = ([4, 6], 4) if study.quick else ([10, 30, 100, 300, 1000], 40)
    jobs = {(name, size): job_of(name, size, layers) for name, size in product([NOISY, *COLOURS], sizes)}
    results = run(study, jobs, stop_at_overshoot=True)
    print(f"{'':24}    N  layer  {'over noisy FQA':28}{'over cancelling':28}log10 overhead")
    for name, size in product(COLOURS, sizes):
        layer = last_layer(results[name, size])
        gains = "".join(f"{gain_over(baseline, results, name, size)!s:28}" for baseline in (NOISY, CANCEL))
        print(f"{name:24}{size:5}{layer:7}  {gains}{np.log10(results[name, size].overhead[layer]):.2f}")

    # Noisy FQA has no overhead and no overshoot, so it is free to run on to its best layer.
    size = sizes[len(sizes) // 2]
    [deep] = run(study, {NOISY: job_of(NOISY, size, 4 * layers)}).values()
    best = int(deep.ratio.argmax())
    print(f"\nOn {size} qubits, noisy FQA is best at layer {best}, with r = {ratio_of(deep, best)}.")
    for name in (ONE, WEAK):
        print(f"With {name}, NAFQA reaches {ratio_of(results[name, size], last_layer(results[name, size]))}.")
    study.save(controls_figure(results, sizes), "controls")


if __name__ == "__main__":
    main(start(__doc__))
