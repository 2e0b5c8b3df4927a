"""What a plot shows of one run, or of one mean over a sweep's instances."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np

from ..support.errors import InputError
from ..support.settings import settings_of
from ..support.values import Array
from .data import VIEW_NAMES, by_layer
from .result import Result

if TYPE_CHECKING:
    import xarray as xr

# These are the dimensions of a sweep, but for `instance` and `layer`.
AXES = ("problem", "size", "protocol", "noise", "method")
_SHOWN = ("energy", "ratio", "success", "max_bond", "discarded_weight")
_ESTIMATED = ("energy", "ratio")


@dataclass(frozen=True)
class Curve:
    """The values that are drawn in one style, across all panels. All arrays start at layer 0."""

    label: str
    series: Mapping[str, Array]
    errors: Mapping[str, Array]
    overshoot: int | None
    rates: Mapping[str, Array] = field(default_factory=dict)
    fields: Mapping[str, Array] = field(default_factory=dict)
    estimates: Mapping[str, Array] = field(default_factory=dict)  # These are the errors that are not sampling.
    shares_controls: bool = False  # The curve before this one has its controls.


def curve_of_run(result: Result, label: str) -> Curve:
    return Curve(
        label,
        {name: getattr(result, name) for name in _SHOWN} | {"beta": by_layer(result.beta)},
        {name: getattr(result, f"{name}_stderr") for name in ("energy", "ratio", "success")},
        result.overshoot_layer,
        {name: by_layer(values) for name, values in result.rates.items()},
        {name: by_layer(values) for name, values in result.fields.items()},
        {name: getattr(result, f"{name}_error") for name in _ESTIMATED},
    )


def curves_of_pair(run: Result, measured: Result, label: str) -> list[Curve]:
    """A run and its device's shots. The controls are drawn once, as the run's."""
    ours, theirs = (curve_of_run(each, _with_view(label, each)) for each in (run, measured))
    without_beta = {**theirs.series, "beta": np.full(len(ours.series["beta"]), np.nan)}
    return [ours, replace(theirs, series=without_beta, rates={}, fields={}, shares_controls=True)]


def _with_view(label: str, result: Result) -> str:
    words = [word for word in label.split(", ") if word and word not in VIEW_NAMES.values()]
    return ", ".join([*words, VIEW_NAMES[result.view]])


def run_labels(results: Sequence[Result]) -> tuple[str, list[str]]:
    """A title of what the runs share, and for each a label of what sets it apart."""
    described = [_described(result) for result in results]
    keys = list(dict.fromkeys(key for parts in described for key in parts))

    def variants(key: str) -> int:
        return len({parts[key] for parts in described if key in parts})

    shared = [key for key in ("problem", "law", "method") if variants(key) == 1]
    if variants("view") == 1 and results[0].view != "physical":
        shared.append("view")
    varied = [key for key in keys if variants(key) > 1]
    # The seed is named only if nothing else sets the runs apart.
    if varied != ["seed"]:
        varied = [key for key in varied if key != "seed"]
    labels = [", ".join(parts[key] for key in varied if key in parts) for parts in described]
    if len(set(labels)) < len(labels):
        labels = [f"{number}: {label}".removesuffix(": ") for number, label in enumerate(labels, 1)]
    return ", ".join(described[0][key] for key in shared), labels


def _described(result: Result) -> dict[str, str]:
    """A device's shots go by the protocol of the run that they come from."""
    problem = result.problem
    protocol = result.counterpart.protocol if result.view == "measured" and result.counterpart else result.protocol
    rates = result.noise.rates if result.noise else {}
    parts = {
        "problem": problem.name or f"{problem.kind} on {problem.qubits} qubits",
        "law": type(protocol).__name__,
        "noise": f"noise Σλ={sum(rates.values()):.3g}" if rates else "no noise",
        "method": type(result.method).__name__,
        "view": VIEW_NAMES[result.view],
    }
    for value in (protocol, result.method):
        for name, setting in settings_of(value).items():
            text = " ".join(map(str, setting)) if isinstance(setting, tuple) else str(setting)
            parts[name] = f"{name}={text:.30}"
    return parts | {"seed": f"seed {result.seed}"}


def mean_error(part: xr.Dataset, name: str) -> xr.DataArray:
    """The estimated error of a mean over instances. Instances err alike, so it is their mean and does not shrink."""
    error = part[f"{name}_error"]
    if "instance" not in error.dims:
        return error
    return error.isel(instance=(part["status"] != "absent").values).mean("instance", skipna=False)


def _curve_of_shots(part: xr.Dataset, suffix: str, label: str) -> Curve:
    """The device's shots of one combination of a sweep's axes."""
    names = "energy", "ratio", "success"
    series = {key: part[f"on_device_{key}{suffix}"].values for key in names}
    errors = {key: part[f"on_device_{key}{suffix}_stderr"].values for key in names}
    series |= dict.fromkeys(("beta", "max_bond", "discarded_weight"), np.full(part.sizes["layer"], np.nan))
    label = f"{label}, {VIEW_NAMES['measured']}".removeprefix(", ")
    estimates = {"ratio": mean_error(part, "on_device_ratio").values}
    return Curve(label, series, errors, None, estimates=estimates, shares_controls=True)


def curves_of_sweep(dataset: xr.Dataset, name: str) -> tuple[str, list[Curve]]:
    """The title, and a curve for each combination of the axes."""
    if "layer" not in dataset.dims or not np.array_equal(dataset["layer"], np.arange(dataset.sizes["layer"])):
        raise InputError("a sweep is plotted from layer 0 on; select on the other dimensions, or slice from layer 0")
    varied = [axis for axis in AXES if dataset.sizes.get(axis, 1) != 1]
    dataset = dataset.squeeze([axis for axis in AXES if dataset.sizes.get(axis) == 1])
    # A selection of instances no longer matches the stored means.
    if "instance" in dataset.dims and dataset.sizes["instance"] != dataset.attrs["instances"]:
        raise InputError("the means are over all instances; select one instance, or keep them all")

    def words(part: xr.Dataset, axes: Sequence[str]) -> list[str]:
        prefixes = {"size": "n=", "noise": "noise "}
        return [f"{prefixes.get(axis, '')}{part[axis].item()}" for axis in axes if axis in part.coords]

    curves = []
    for index in np.ndindex(*(dataset.sizes[axis] for axis in varied)):
        part = dataset.isel(dict(zip(varied, index, strict=True)))
        if "instance" in part.dims and int(part["count"]) == 1:
            present = (part["status"] != "absent").values
            part = part.isel(instance=int(present.argmax()))
        suffix = "_mean" if "instance" in part.dims else ""
        series = {key: part[key + suffix].values for key in ("energy", "ratio", "success", "beta")}
        errors = {key: part[f"{key}{suffix}_stderr"].values for key in series if f"{key}{suffix}_stderr" in part}
        # The worst instance stands for all: the largest bond and discarded weight, and the first overshoot.
        for key in ("max_bond", "discarded_weight"):
            series[key] = np.fmax.reduce(np.atleast_2d(part[key].values))
        first = np.fmin.reduce(part["overshoot_layer"].values.ravel())
        failed = int((part["status"] == "failed").sum())
        pieces = [name, *words(part, varied)]
        if failed:
            pieces.append(f"{failed} failed")
        label = ", ".join(piece for piece in pieces if piece)
        rate = part[f"rate{suffix}"].values
        rates = {"mean over controls": rate} if np.isfinite(rate).any() else {}
        estimates = {key: mean_error(part, key).values for key in _ESTIMATED if f"{key}_error" in part}
        curves.append(Curve(label, series, errors, None if np.isnan(first) else int(first), rates, {}, estimates))
        if "on_device_energy" in part:
            curves.append(_curve_of_shots(part, suffix, label))
    title = words(dataset, [axis for axis in AXES if axis not in varied])
    if (dataset["overhead"] > 1).any():
        title.append("virtual where the overhead exceeds 1")
    if dataset.sizes.get("instance", 1) > 1:
        title.append("mean over instances")
    return ", ".join(title), curves
