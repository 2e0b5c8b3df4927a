"""How well a method's `ratio_error` covers its true error at the last layer, over seeded jobs."""

import argparse
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median
from typing import NamedTuple

import numpy as np
from harness import begin, heading, row

import tnnafqa as tq

SILENT_ERROR = 0.01


class Case(NamedTuple):
    family: str
    problem: tq.Problem
    protocol: tq.FQA | tq.NAFQA
    noise: tq.Noise | None = None


class Outcome(NamedTuple):
    error: float
    estimate: float
    warned: bool


def cached(path: Path | None, compute: Callable[[], np.ndarray]) -> np.ndarray:
    if path is not None and path.exists():
        return np.load(path)
    energies = compute()
    if path is not None:
        path.parent.mkdir(parents=True, exist_ok=True)
        np.save(path, energies)
    return energies


def report(name: str, outcomes: list[Outcome]) -> None:
    covered = sum(each.estimate >= each.error for each in outcomes)
    large = [each for each in outcomes if each.error > SILENT_ERROR]
    small = [each for each in outcomes if each.error < SILENT_ERROR / 10]
    row(
        name,
        f"{covered} of {len(outcomes)}",
        f"{median(each.error for each in outcomes):.1e}",
        f"{median(each.estimate / each.error for each in outcomes):.1f}",
        f"{sum(not each.warned for each in large)} of {len(large)}",
        f"{sum(each.warned for each in small)} of {len(small)}",
    )


def study(
    description: str,
    method: tq.PEPS | tq.PEPO,
    case_of: Callable[[int], Case],
    exact_of: Callable[[Case, float], np.ndarray],
) -> None:
    """`exact_of` gives a case's true energies, at the gain that its run used."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--first", type=int, default=1000, help="the first seed; the fit used those below 200")
    parser.add_argument("--count", type=int, default=60)
    parser.add_argument("--cache", type=Path, help="a folder that keeps the exact energies")
    options = parser.parse_args()
    begin()
    outcomes = defaultdict(list)
    for seed in range(options.first, options.first + options.count):
        case = case_of(seed)
        result = tq.simulate(case.problem, case.protocol, noise=case.noise, method=method)
        exact = cached(options.cache and options.cache / f"{seed}.npy", partial(exact_of, case, result.gain))
        error = abs((result.energy[-1] - exact[-1]) / result.ground.energy)
        warned = not result.warnings.keys().isdisjoint(("truncation", "loops"))
        outcomes[case.family].append(Outcome(error, result.ratio_error[-1], warned))
    columns = "Covered", "Median error", "Median estimate / error", "Silent, off by over 0.01", "Warned, within 0.001"
    heading("The error in r at the last layer", "Graphs", *columns)
    for family, found in outcomes.items():
        report(family, found)
    report("all", [each for found in outcomes.values() for each in found])
