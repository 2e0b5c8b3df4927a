"""The paper's Fig. 5: 25 spin glasses on 3 qubits, under random Pauli noise, with five controls."""

import itertools
from functools import partial

import numpy as np
import xarray as xr
from common import Study, start
from matplotlib.axes import Axes
from paper_setup import band, fqa, nafqa, panels, with_phi

import tnnafqa as tq

CONTROLS = ("Y1", "Z0 Y1", "X0", "X1 Z2", "X1")
DT = 0.005


def glass(seed: int, field: float) -> tq.Problem:
    """Couplings uniform on [−1, 1], and fields uniform on [−field, field]."""
    terms = tq.spin_glass(3, seed).hamiltonian
    return tq.hamiltonian({label: value * (1 if " " in label else field) for label, value in terms.items()})


def random_noise() -> tq.Noise:
    """The 36 Paulis on one or two qubits, at rates uniform on [0, 0.05] per unit time."""
    labels = ["".join(word) for word in itertools.product("IXYZ", repeat=3) if word.count("I") in (1, 2)]
    return tq.Noise(dict(zip(labels, np.random.default_rng(0).uniform(0, 0.05, len(labels)), strict=True)))


def over_instances(values: xr.DataArray) -> tuple[xr.DataArray, xr.DataArray]:
    count = values.sizes["instance"]
    return values.mean("instance", skipna=False), values.std("instance", ddof=1, skipna=False) / np.sqrt(count)


def draw(axes: Axes, values: xr.DataArray, label: str, color: str) -> None:
    mean, error = over_instances(values)
    axes.plot(mean.layer, mean, color=color, label=label)
    band(axes, mean, error, color)


def summarise(runs: dict[str, xr.Dataset], layer: int) -> None:
    ratios = {label: run.ratio.sel(layer=layer) for label, run in runs.items()}
    ratios |= {f"NAFQA − {label}": ratios["NAFQA"] - ratios[label] for label in ("noisy FQA", "ideal FQA")}
    print(f"  At layer {layer}, with a median overhead of {runs['NAFQA'].overhead.sel(layer=layer).median():.3g}:")
    for label, values in ratios.items():
        print("    {}: r = {:.3f} ± {:.3f}".format(label, *over_instances(values)))


def main(study: Study) -> None:
    instances, depths = (2, {1: 5, 20: 20}) if study.quick else (25, {1: 250, 20: 100})
    caption = (
        f"Mean ± one standard error over {instances} instances, each exact (Dense). "
        "Grey: the first instance has overshot. Darker: half of them have."
    )
    figure, grid = panels(2, 4, caption)
    figure.set_size_inches(12.5, 6.4)
    for row, (field, layers) in zip(grid, depths.items(), strict=True):
        protocols = {"FQA": fqa(dt=DT, layers=layers), "NAFQA": nafqa(dt=DT, layers=layers, controls=CONTROLS)}
        data = tq.sweep(
            partial(glass, field=field),
            protocols,
            instances=instances,
            noise={"none": None, "random": random_noise()},
            methods=tq.Dense(),
            store=study.store,
        )
        data = with_phi(data, degeneracy=1)
        runs = {
            "ideal FQA": data.sel(protocol="FQA", noise="none"),
            "noisy FQA": data.sel(protocol="FQA", noise="random"),
            "NAFQA": data.sel(protocol="NAFQA", noise="random"),
        }

        for number, (label, run) in enumerate(runs.items()):
            for axes, name in zip(row[:3], ("ratio", "phi", "beta"), strict=True):
                draw(axes, run[name], label, f"C{number}")
        # A sweep keeps only the mean of the controlled rates; the stored results have each one.
        stored = [tq.load(study.store / name).to_xarray().rates for name in runs["NAFQA"].file.values]
        rates = xr.concat(stored, "instance")
        for number, channel in enumerate(CONTROLS, 3):
            draw(row[3], rates.sel(channel=channel), channel, f"C{number}")

        overshoots = np.sort(runs["NAFQA"].overshoot_layer.fillna(layers + 1).values).astype(int)
        first, median = overshoots[0], overshoots[instances // 2]
        for axes, title in zip(row, ("r", "φ = √success", "β", "Γ"), strict=True):
            axes.set_ylabel(title)
            for layer in (first, median):
                axes.axvspan(min(layer, layers), layers, color="0.5", alpha=0.12, linewidth=0)
        row[0].axhline(1, color="0.5", linewidth=0.8)
        row[0].set_title(f"Fields on [−{field}, {field}]", fontsize=11)

        count = (overshoots <= layers).sum()
        print(f"Fields up to {field}: {count} of {instances} overshoot, first at layer {first}, median {median}.")
        summarise(runs, first - 1)
        summarise(runs, layers)
    grid[0, 0].legend(fontsize=9, loc="upper left")
    grid[0, 3].legend(fontsize=9, loc="upper right")
    study.save(figure, "paper-spin-glass")
    print(f"The noise's rates add up to {sum(random_noise().rates.values()):.3f} per unit time.")


if __name__ == "__main__":
    main(start(__doc__))
