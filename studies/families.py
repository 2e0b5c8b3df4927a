"""What the studies of many sizes share: the families' names and colours, a checked sweep, and drawing estimates."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import xarray as xr
from common import Study
from matplotlib.axes import Axes

import tnnafqa as tq

DT = 0.07
COLOURS = {
    "path": "C0",
    "ring": "C9",
    "ladder": "C1",
    "heavy-hex": "C2",
    "grid": "C4",
    "regular": "C3",
    "complete": "C7",
    "spin-glass": "C5",
}


@dataclass(frozen=True)
class Estimate:
    """A value that lies between `low` and `high`, if it has converged in the bond."""

    value: float
    low: float
    high: float
    converged: bool

    def scaled(self, factor: float) -> "Estimate":
        return Estimate(factor * self.value, factor * self.low, factor * self.high, self.converged)


def generate(sizes: dict[str, Sequence[int | str]]) -> dict[str, tq.Problem]:
    """The problems by description. Random families give their instance of seed 0."""
    descriptions = [f"{family}:{size}" for family in sizes for size in sizes[family]]
    return {description: tq.generate(description, seed=0) for description in descriptions}


def family_of(description: str) -> str:
    return description.partition(":")[0]


def sweep(study: Study, problems: dict[str, tq.Problem], protocols: Any, **options: Any) -> xr.Dataset:
    """One instance of each problem."""
    return tq.sweep(problems, protocols, store=study.store, seed=1, **options).squeeze("instance", drop=True)


def draw(axes: Axes, xs: Sequence[float], estimates: Sequence[Estimate], colour: str, label: str) -> None:
    """A line with bars. Points that have not converged are hollow."""
    axes.plot(xs, [estimate.value for estimate in estimates], color=colour, linewidth=1.2, label=label)
    for x, estimate in zip(xs, estimates, strict=True):
        bar = [[estimate.value - estimate.low], [estimate.high - estimate.value]]
        face = colour if estimate.converged else "white"
        axes.errorbar(x, estimate.value, bar, fmt="o", color=colour, markerfacecolor=face, markersize=4.5, capsize=2)
    axes.grid(visible=True, alpha=0.25)
