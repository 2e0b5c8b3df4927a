"""What the studies of the paper's figures share: its MaxCut run, its device noise, and how a curve is drawn."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from common import Study
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import tnnafqa as tq

PATH = "path:5"
LAYERS = 41
VIGO_EDGES = ((0, 1), (1, 2), (1, 3), (3, 4))
VIGO_GATES = ((1, 2),)
PHI = "φ = √(success / 2)"
OVERSHOOT = "○: the overshoot, where a measured value first becomes unphysical. Lines are pale beyond it."

fqa: Callable[..., tq.FQA] = partial(tq.FQA, layers=LAYERS, gain=1, evolution="continuous")
nafqa: Callable[..., tq.NAFQA] = partial(tq.NAFQA, layers=LAYERS, gain=1, evolution="continuous", controls=["Y2"])


def learned_file(study: Study, gates: tuple[tuple[int, int], ...] = VIGO_GATES) -> str:
    """The stored rates of one layer of CX gates on Qiskit's local model of Vigo, learned on first use."""
    name = "_".join(f"{control}-{target}" for control, target in gates)
    path = study.store / f"vigo_{name}{'_quick' * study.quick}.json"
    if not path.exists():
        from qiskit.primitives import BackendSamplerV2
        from qiskit_ibm_runtime.fake_provider import FakeVigoV2

        sampler = BackendSamplerV2(backend=FakeVigoV2(), options={"seed_simulator": 1})
        effort = {"depths": (0, 8), "twirls": 4, "shots": 32} if study.quick else {"twirls": 64, "shots": 512}
        tq.learn_noise([("cx", *pair) for pair in gates], VIGO_EDGES, sampler, seed=1, **effort).save(path)
    return str(path)


def device_noise(study: Study, gates: tuple[tuple[int, int], ...] = VIGO_GATES, factor: float = 10) -> tq.Noise:
    """The authors' convention: ten times the learned rates per layer, taken as rates per unit time."""
    learned = tq.read_noise(learned_file(study, gates))
    return tq.Noise({label: factor * rate for label, rate in learned.rates.items()})


def with_phi(data: xr.Dataset, degeneracy: int = 2) -> xr.Dataset:
    """Add the φ that the paper plots: the square root of the weight on one ground state."""
    phi = np.sqrt(data.success / degeneracy)
    return data.assign(phi=phi, phi_stderr=data.success_stderr / (2 * degeneracy * phi))


def panels(rows: int, columns: int, caption: str) -> tuple[Figure, Any]:
    figure = Figure(figsize=(3.3 * columns, 2.5 * rows + 0.4), layout="constrained")
    figure.supxlabel(caption, fontsize=9)
    grid = figure.subplots(rows, columns)
    for axes in grid.flat:
        axes.set_xlabel("layer")
        axes.grid(alpha=0.2)
    return figure, grid


def curve(axes: Axes, run: xr.Dataset, name: str, label: str | None = None, **style: Any) -> None:
    """One point's series, with its standard error where it was sampled, and its overshoot."""
    values, first = run[name], float(run.overshoot_layer)
    (line,) = axes.plot(run.layer, values.where(~(run.layer > first)), label=label, **style)
    color = line.get_color()
    if not np.isnan(first):
        axes.plot(run.layer, values.where(run.layer >= first), color=color, linestyle=line.get_linestyle(), alpha=0.4)
        axes.plot(first, values.sel(layer=int(first)), "o", color=color, markerfacecolor="white", zorder=3)
    if (error := run.get(f"{name}_stderr")) is not None and (error > 0).any():
        band(axes, values, error, color)


def band(axes: Axes, values: xr.DataArray, error: xr.DataArray, color: Any) -> None:
    axes.fill_between(values.layer, values - error, values + error, color=color, alpha=0.2, linewidth=0)


def report(data: xr.Dataset, *names: str, layer: int = LAYERS) -> None:
    table = data[list(names)].sel(layer=layer).reset_coords(drop=True).to_dataframe()
    print(f"At layer {layer}:\n{table[list(names)].round(4).to_string()}\n")
