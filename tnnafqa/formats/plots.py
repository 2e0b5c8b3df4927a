"""Plots of runs and sweeps. No backend is chosen and no global setting is changed."""

from __future__ import annotations

import os
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from ..results.curves import curve_of_run, curves_of_pair, curves_of_sweep, run_labels
from ..results.data import VIEW_NAMES, run_and_shots
from ..results.result import Result
from ..results.shots import describe_cost
from ..support.errors import InputError
from ..support.files import PathLike, as_path, atomic, check_writable
from ..support.values import suggestion
from . import netcdf
from .results import from_dataset
from .sweeps import SWEEP_FORMAT

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FORMATS = ("png", "pdf", "svg", "eps", "jpg", "jpeg", "tif", "tiff", "webp")
_MOST_CURVES = 40


def check_plot_path(path: PathLike) -> str:
    """The image format that `path` names. A path that can't be written is refused."""
    extension = as_path(path).suffix[1:].lower()
    if extension not in _FORMATS:
        listed = ", ".join(f".{name}" for name in _FORMATS)
        raise InputError(f"can't save a plot as {path}; end the name in {listed}{suggestion(extension, _FORMATS)}")
    check_writable(path)
    return extension


def plot(runs: Any, path: PathLike | None = None) -> Figure:
    """Draw results or sweeps against the layer, and save the figure if `path` is given.

    `runs` is a `Result`, a sweep's Dataset (or a selection from it), the name of a file with either,
    a list of these, or a dict of them by label.
    """
    import xarray as xr

    from ..results.drawing import draw

    if path is not None:
        check_plot_path(path)
    if isinstance(runs, Mapping) and not isinstance(runs, xr.Dataset):
        given, names = list(runs.values()), [str(name) for name in runs]
    else:
        given = list(runs) if isinstance(runs, list | tuple) else [runs]
        names = [os.fspath(item) if isinstance(item, str | os.PathLike) and given[1:] else "" for item in given]
    items = [_opened(item) for item in given]
    title, labels = run_labels([item for item in items if isinstance(item, Result)])
    curves, notes = [], []
    for name, item in zip(names, items, strict=True):
        if isinstance(item, Result):
            label = labels.pop(0)
            # Among other runs, a device's shots do not bring their own along, which is likely to be listed too.
            if item.counterpart is None or (item.view == "measured" and len(items) > 1):
                curves.append(curve_of_run(item, name or label))
                continue
            run, measured = run_and_shots(item, item.counterpart)
            curves += curves_of_pair(run, measured, name or label)
            if len(items) == 1:
                title, notes = title.removesuffix(f", {VIEW_NAMES[item.view]}"), describe_cost(run, measured)
        elif isinstance(item, xr.Dataset) and item.attrs.get("format") == SWEEP_FORMAT:
            heading, found = curves_of_sweep(item, name)
            title = heading if len(items) == 1 else ""
            curves += found
        else:
            raise InputError(f"can't plot {item!r:.80}; give a Result, a sweep's Dataset, or the name of its file")
    if not 0 < len(curves) <= _MOST_CURVES:
        raise InputError(
            f"there are {len(curves)} curves, and a plot takes 1 to {_MOST_CURVES}; "
            "choose some, as in tq.plot(dataset.sel(size=8)) or `tnnafqa plot --select size=8`"
        )
    return _saved(draw(curves, title, notes), path)


def plot_convergence(result: Result, path: PathLike | None = None) -> Figure:
    from ..results.convergence import draw_attempts

    if result.tolerance is None:
        raise InputError("this run tried only one setting; to see a convergence, give Auto a tolerance (--tolerance)")
    return _saved(draw_attempts(result.attempts, result.tolerance, result.problem.name), path)


def _saved(figure: Figure, path: PathLike | None) -> Figure:
    if path is not None:
        extension = check_plot_path(path)
        with atomic(path) as scratch:
            figure.savefig(scratch, format=extension, dpi=150)
    return figure


def _opened(item: Any) -> Any:
    if not isinstance(item, str | os.PathLike):
        return item
    dataset = netcdf.read(item)
    return dataset if dataset.attrs["format"] == SWEEP_FORMAT else from_dataset(dataset, item)
