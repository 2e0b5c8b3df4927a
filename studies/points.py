"""What the studies over many instances share: running named jobs, their means with both errors, and drawing those."""

import math
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
from common import Study
from matplotlib.axes import Axes

import tnnafqa as tq

Key = TypeVar("Key", bound=Hashable)

MOST_ERROR = 0.01  # A run is not used from the layer at which its estimated error in r passes this.
ANNEALED = 0.01  # An optimum that is not certified is taken to fall short by up to this share.


@dataclass(frozen=True)
class Job:
    problem: tq.Problem
    protocol: tq.FeedbackLaw
    noise: tq.Noise | None = None
    method: Any = None


@dataclass(frozen=True)
class Point:
    """A value with its two errors. One with a `doubt`, which gives the reason, can't be trusted and is never drawn."""

    value: float = math.nan
    sampling: float = 0.0
    systematic: float = 0.0
    doubt: str = ""

    def __str__(self) -> str:
        if self.doubt:
            return f"none ({self.doubt})"
        return f"{self.value:.4g} ± {self.sampling:.1g} ± {self.systematic:.1g}"

    def minus(self, other: "Point") -> "Point":
        sampling, systematic = math.hypot(self.sampling, other.sampling), self.systematic + other.systematic
        return Point(self.value - other.value, sampling, systematic, self.doubt or other.doubt)


def run(study: Study, jobs: Mapping[Key, Job], seed: int = 1, **options: Any) -> dict[Key, tq.Result]:
    """One sweep of jobs that need not form a grid. The store keeps each, so a rerun does only what is missing."""
    by_name = {str(key): job for key, job in jobs.items()}
    data = tq.sweep(
        {name: job.problem.replace(name=name) for name, job in by_name.items()},
        lambda problem: by_name[problem.name].protocol,
        noise=lambda problem: by_name[problem.name].noise,
        methods=lambda problem: by_name[problem.name].method or tq.Auto(),
        store=study.store,
        seed=seed,
        **options,
    )
    return {key: tq.load(study.store / data.file.sel(problem=str(key)).item()) for key in jobs}


def doubt_of(result: tq.Result, layer: int) -> str:
    """Why this run can't be used up to this layer, or nothing."""
    if result.overshoot_layer is not None and result.overshoot_layer <= layer:
        return "overshoot"
    if not result.ratio_error[: layer + 1].max() <= MOST_ERROR:
        return f"error over {MOST_ERROR:g}"
    return "too few trajectories" if "sampling" in result.warnings else ""


def ratio_of(result: tq.Result, layer: int | None = None) -> Point:
    """r after this layer, or after the last."""
    layer = result.layers if layer is None else layer
    ratio = float(result.ratio[layer])
    systematic = result.ratio_error[layer] + (0 if result.ground.certified else ANNEALED * abs(ratio))
    return Point(ratio, float(result.ratio_stderr[layer]), float(systematic), doubt_of(result, layer))


def mean(points: Iterable[Point]) -> Point:
    """The mean over instances, whose scatter gives the sampling error. Systematic errors need not cancel.

    One doubtful instance puts the mean in doubt, since a mean of the others could be biased.
    """
    points = list(points)
    if doubts := [point.doubt for point in points if point.doubt]:
        return Point(doubt=f"{doubts[0]}, {len(doubts)} of {len(points)}")
    values = [point.value for point in points]
    sampling = np.std(values, ddof=1) / math.sqrt(len(points)) if len(points) > 1 else points[0].sampling
    return Point(float(np.mean(values)), float(sampling), float(np.mean([point.systematic for point in points])))


def means(points: Mapping[Key, Point], group_of: Callable[[Key], Hashable]) -> dict[Any, Point]:
    """The mean of each group of instances."""
    groups: dict[Hashable, list[Point]] = {}
    for key, point in points.items():
        groups.setdefault(group_of(key), []).append(point)
    return {group: mean(members) for group, members in groups.items()}


def draw(axes: Axes, xs: Sequence[float], points: Sequence[Point], colour: str, **style: Any) -> None:
    """A thick bar is one standard error, and the thin one adds the systematic error. A doubtful point leaves a gap."""
    values = np.array([math.nan if point.doubt else point.value for point in points])
    sampling = np.array([point.sampling for point in points])
    total = sampling + np.array([point.systematic for point in points])
    axes.plot(xs, values, **{"color": colour, "marker": "o", "markersize": 4, "linewidth": 1.2} | style)
    axes.errorbar(xs, values, sampling, fmt="none", color=colour, linewidth=2.2)
    axes.errorbar(xs, values, total, fmt="none", color=colour, linewidth=0.7, capsize=2)
    axes.grid(visible=True, alpha=0.25)


def size_axis(axes: Axes, sizes: Sequence[int], label: str = "qubits") -> None:
    axes.set(xscale="log", xlabel=label)
    axes.set_xticks(sizes, map(str, sizes))
    axes.set_xticks([], minor=True)
