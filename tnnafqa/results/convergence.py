"""The attempts of a search for a tolerance, as a matplotlib figure. Importing this imports matplotlib."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..engines.registry import label_of_method
from .attempts import Attempt
from .drawing import NotebookFigure, shown

_MARKERS = {"truncation": "s", "loops": "^", "sampling": "x"}


def draw_attempts(attempts: Sequence[Attempt], tolerance: float, title: str) -> Figure:
    """Each attempt is a row: its final r on the left, and on the right its largest error, with the sources."""
    figure = NotebookFigure(figsize=(10, 1.8 + 0.4 * len(attempts)), layout="constrained")
    of_ratio, of_error = figure.subplots(1, 2, sharey=True)
    rows = np.arange(len(attempts))
    bars = [each.ratio_error + 2 * np.nan_to_num(each.ratio_stderr) for each in attempts]
    of_ratio.errorbar([each.ratio for each in attempts], rows, xerr=_finite(bars), fmt="o-", capsize=3)
    of_ratio.set_xlabel("r at the last layer")
    of_ratio.set_yticks(rows, [f"{shown(label_of_method(each.method), 60)}\n{each.seconds:.2g} s" for each in attempts])
    of_ratio.tick_params(axis="y", labelsize="small")
    of_ratio.locator_params(axis="x", nbins=4)
    of_ratio.set_ylim(len(attempts) - 0.5, -0.5)
    _draw_errors(of_error, attempts, tolerance)
    for axes in (of_ratio, of_error):
        axes.grid(alpha=0.25)
    figure.legend(loc="outside lower center", ncols=5, frameon=False, fontsize="small")
    figure.suptitle(shown(title), parse_math=False, usetex=False)
    return figure


def _draw_errors(axes: Axes, attempts: Sequence[Attempt], tolerance: float) -> None:
    rows = np.arange(len(attempts))
    axes.axvline(tolerance, color="0.3", linestyle="--", label="tolerance")
    axes.plot(_positive([each.error for each in attempts]), rows, "o-", label="in all")
    for name, marker in _MARKERS.items():
        errors = _positive([each.sources.get(name, 0.0) for each in attempts])
        if not np.isnan(errors).all():
            axes.plot(errors, rows, marker, fillstyle="none", label=name)
    for row, attempt in enumerate(attempts):
        if attempt.error == 0:
            axes.text(0.02, row, "exact", transform=axes.get_yaxis_transform(), va="center")
    axes.set(xscale="log", xlabel="the largest error of r at any layer")


def _finite(values: Sequence[float]) -> np.ndarray:
    return np.where(np.isfinite(values), values, np.nan)


def _positive(values: Sequence[float]) -> np.ndarray:
    return np.where(np.array(values) > 0, _finite(values), np.nan)
