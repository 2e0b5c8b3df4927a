"""The paper's Fig. 3: NAFQA on the 5-qubit MaxCut problem against dt, the threshold and the trajectories M."""

from functools import partial
from typing import Any

import xarray as xr
from common import Study, start
from paper_setup import OVERSHOOT, PATH, PHI, curve, device_noise, fqa, nafqa, panels, report, with_phi

import tnnafqa as tq


def main(study: Study) -> None:
    steps = [0.07] if study.quick else [0.01, 0.03, 0.05, 0.07, 0.1]
    thresholds = [-0.15] if study.quick else [-0.05, -0.1, -0.15, -0.2, -0.25]
    sizes, replicas = ([50], 2) if study.quick else ([100, 1000, 12000], 16)

    def run(protocols: Any, **options: Any) -> xr.Dataset:
        return with_phi(tq.sweep(PATH, protocols, store=study.store, **options).squeeze("instance"))

    exact = partial(run, methods=tq.Dense())
    noisy = exact({f"dt = {dt}": fqa(dt=dt) for dt in steps}, noise=device_noise(study))
    stepped = {f"dt = {dt}": nafqa(dt=dt) for dt in steps}
    capped = {f"threshold {cap}".replace("-", "−"): nafqa(threshold=cap) for cap in thresholds}
    both = exact(stepped | capped)
    by_step, by_threshold = both.sel(protocol=list(stepped)), both.sel(protocol=list(capped))
    by_size = run(nafqa(), methods={f"M = {size}": tq.Statevector(size, replicas, "independent") for size in sizes})

    figure, grid = panels(2, 3, f"Solid: NAFQA. Dotted: noisy FQA. {OVERSHOOT}")
    for (left, middle, right), name, title in zip(grid, ("ratio", "phi"), ("r", PHI), strict=True):
        for number, label in enumerate(by_step.protocol.values):
            curve(left, by_step.sel(protocol=label), name, label, color=f"C{number}")
            curve(left, noisy.sel(protocol=label), name, color=f"C{number}", linestyle=":")
        for label in by_threshold.protocol.values:
            curve(middle, by_threshold.sel(protocol=label), name, label)
        curve(middle, noisy.sel(protocol="dt = 0.07"), name, color="0.3", linestyle=":")
        misses = by_size.assign(miss=by_size[name] - by_step[name].sel(protocol="dt = 0.07", drop=True))
        for label in by_size.method.values:
            curve(right, misses.rename({f"{name}_stderr": "miss_stderr"}).sel({"method": label}), "miss", label)
        right.axhline(0, color="0.5", linewidth=0.8)
        right.set_ylabel(f"sampled {title[0]} − exact {title[0]}")
        left.set_ylabel(title)
    titles = ("Exact (Dense)", "Exact (Dense)", f"{replicas} runs: mean ± standard error")
    for axes, title in zip(grid[0], titles, strict=True):
        axes.set_title(title, fontsize=10)
        axes.legend(fontsize=8, loc="upper left")
    study.save(figure, "paper-panels")

    report(noisy, "ratio", "phi")
    for data in (by_step, by_threshold):
        last = (data.overshoot_layer - 1).fillna(data.layers).astype(int)
        data = data.assign(ratio_before_overshoot=data.ratio.sel(layer=last).drop_vars("layer"))
        report(data, "ratio", "phi", "overhead", "overshoot_layer", "ratio_before_overshoot")
    report(by_size, "ratio", "ratio_stderr", "phi", "phi_stderr", "overshoot_layer")


if __name__ == "__main__":
    main(start(__doc__))
