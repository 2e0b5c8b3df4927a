"""The paper's Fig. 2(d, f): the error of the trace against the number M of independent trajectories."""

import numpy as np
import xarray as xr
from common import Study, start
from paper_setup import PATH, band, nafqa, panels

import tnnafqa as tq


def main(study: Study) -> None:
    sizes, runs, layers = ([20, 80, 320], 2, 15) if study.quick else ([100, 300, 1000, 3000, 12000], 48, 41)
    protocol = nafqa(layers=layers)
    exact = tq.sweep(PATH, protocol, methods=tq.Dense(), store=study.store).squeeze("instance", drop=True)
    # A result holds only the mean trace of its replicas, so each ensemble is a point with a seed of its own.
    methods = {str(size): tq.Statevector(size, replicas=1, sampler="independent") for size in sizes}
    traces = [tq.sweep(PATH, protocol, methods=methods, seed=seed, store=study.store).trace for seed in range(runs)]
    delta = 100 * abs(xr.concat(traces, "instance") - 1).sel(layer=slice(1, None))

    # Each trajectory weighs ±γ, the overhead, with mean 1. A normal deviate's mean size is √(2/π) of its spread.
    spread = np.sqrt((exact.overhead.sel(layer=delta.layer) ** 2 - 1).clip(0))
    expected = 100 * np.sqrt(2 / np.pi) * spread

    caption = f"Mean ± one standard error over {runs} runs. Dashed: 100 √(2(γ² − 1)/πM), with γ the exact overhead."
    figure, (by_layer, by_size) = panels(1, 2, caption)
    figure.set_size_inches(10, 4)
    for number, size in enumerate(sizes):
        errors = delta.sel({"method": str(size)}).where(spread > 1e-6, drop=True)
        by_layer.plot(errors.layer, errors.mean("instance"), color=f"C{number}", label=f"M = {size}")
        band(by_layer, errors.mean("instance"), errors.std("instance", ddof=1) / np.sqrt(runs), f"C{number}")
        by_layer.plot(errors.layer, expected.sel(layer=errors.layer) / np.sqrt(size), "--", color="0.3", linewidth=0.8)
    by_layer.set(xscale="log", yscale="log", ylabel="δ = |tr ρ − 1|, %")
    by_layer.set_xticks(ticks := [3, 5, 10, 20, 40], map(str, ticks))
    by_layer.tick_params("x", which="minor", labelbottom=False)
    by_layer.legend(fontsize=9, loc="upper left", ncols=2)
    if exact.overshoot_layer.notnull():
        by_layer.axvspan(float(exact.overshoot_layer), layers, color="0.5", alpha=0.15, linewidth=0)
        by_layer.set_title("Shaded: the exact run has overshot", fontsize=10)

    averages = delta.mean("layer")
    mean, error = averages.mean("instance").values, averages.std("instance", ddof=1).values / np.sqrt(runs)
    (slope, offset), covariance = np.polyfit(np.log(sizes), np.log(mean), 1, w=mean / error, cov="unscaled")
    fit = f"slope {slope:.3f} ± {np.sqrt(covariance[0, 0]):.3f}".replace("-", "−")
    by_size.errorbar(sizes, mean, error, fmt="o", markersize=4, capsize=3)
    by_size.plot(sizes, np.exp(offset) * np.power(sizes, slope), color="C0", linewidth=1, label=f"fit: {fit}")
    by_size.plot(sizes, float(expected.mean()) / np.sqrt(sizes), "--", color="0.3", linewidth=0.8, label="slope −1/2")
    by_size.set(xscale="log", yscale="log", xlabel="trajectories M", ylabel="δ averaged over the layers, %")
    by_size.legend()
    study.save(figure, "paper-trace")

    for size, value, stderr in zip(sizes, mean, error, strict=True):
        print(f"M = {size}: δ = {value:.3f} ± {stderr:.3f} %, expected {expected.mean() / np.sqrt(size):.3f}")
    print(f"Fitted {fit}")


if __name__ == "__main__":
    main(start(__doc__))
