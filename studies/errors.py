"""How well the reported errors cover the true ones on seeded jobs that `Dense` checks, and which runs warn."""

from collections.abc import Mapping, Sequence
from statistics import median
from typing import Any

import numpy as np
from checkable import ENGINES, ROUNDING, Case, Outcome, case_of, larger_case_of, outcome_of
from common import Study, start
from matplotlib.figure import Figure

import tnnafqa as tq

FIRST_SEED = 1000  # The estimates were fitted on lower seeds.
JOBS, LARGER_JOBS = 400, 40
QUICK_SEEDS = range(1000, 1004)
LARGE_ERROR, SMALL_ERROR = 1e-2, 1e-4


def results_of(study: Study, cases: Mapping[str, Case], exact: bool) -> list[tq.Result]:
    """One sweep runs all the cases, and finds each one's protocol, noise and method by its problem."""
    problems = {label: case.without_idle if exact else case.problem for label, case in cases.items()}
    by_problem = {id(problems[label]): case for label, case in cases.items()}

    def part(name: str) -> Any:
        return lambda problem: getattr(by_problem[id(problem)], name)

    methods = tq.Dense() if exact else part("method")
    data = tq.sweep(problems, part("protocol"), noise=part("noise"), methods=methods, store=study.store, seed=1)
    return [tq.load(study.store / data.file.sel(problem=label).item()) for label in cases]


def outcomes_of(study: Study, cases: Sequence[Case]) -> list[Outcome]:
    labelled = {str(place): case for place, case in enumerate(cases)}
    return list(map(outcome_of, results_of(study, labelled, exact=False), results_of(study, labelled, exact=True)))


def report(name: str, outcomes: Sequence[Outcome]) -> None:
    """A run that is exact but for rounding says nothing about how far an estimate is too high."""
    large = [each for each in outcomes if each.worst_error > LARGE_ERROR]
    small = [each for each in outcomes if each.worst_error < SMALL_ERROR]
    overestimates = [each.estimate / each.error for each in outcomes if each.error > ROUNDING]
    cells = (
        name,
        f"{sum(each.covered for each in outcomes)} of {len(outcomes)}",
        f"{median(overestimates):.1f}" if overestimates else "",
        f"{sum(not each.warned for each in large)} of {len(large)}",
        f"{sum(each.warned for each in small)} of {len(small)}",
    )
    print("| " + " | ".join(cells) + " |")


def errors_figure(by_engine: Mapping[str, Sequence[Outcome]]) -> Figure:
    figure, ends = Figure(figsize=(11, 3.5), layout="constrained"), np.array([ROUNDING / 3, 3])
    panels = figure.subplots(1, len(by_engine), sharex=True, sharey=True)
    for axes, (engine, outcomes) in zip(panels, by_engine.items(), strict=True):
        axes.fill_between(ends, ends, 10 * ends, color="0.88", label="1 to 10 times the error")
        for warned, colour, marker, label in ((False, "C0", "o", "no warning"), (True, "C1", "^", "warns")):
            points = np.array([(each.error, each.estimate) for each in outcomes if each.warned == warned])
            points = np.clip(np.nan_to_num(points.reshape(-1, 2), nan=1), ROUNDING, 1)
            axes.scatter(*points.T, s=12, color=colour, marker=marker, label=label)
        axes.set(xscale="log", yscale="log", xlim=ends, ylim=ends, title=engine, xlabel="true error in r")
    panels[0].set_ylabel("ratio_error + 2 standard errors")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=3, frameon=False)
    return figure


def main() -> None:
    study = start(__doc__)
    cases = list(map(case_of, QUICK_SEEDS if study.quick else range(FIRST_SEED, FIRST_SEED + JOBS)))
    by_engine: dict[str, list[Outcome]] = {engine: [] for engine in ENGINES}
    for case, outcome in zip(cases, outcomes_of(study, cases), strict=True):
        by_engine[case.engine].append(outcome)
    print("| Method | Covered | Median overestimate | Silent, of those off by over 0.01 | Warned, of those in 1e-4 |")
    for engine, outcomes in by_engine.items():
        report(f"`{engine}`", outcomes)
    if not study.quick:
        larger = list(map(larger_case_of, range(FIRST_SEED, FIRST_SEED + LARGER_JOBS)))
        report("`PEPS()` on 16 to 24 nodes", outcomes_of(study, larger))
    study.save(errors_figure(by_engine), "errors")


if __name__ == "__main__":
    main()
