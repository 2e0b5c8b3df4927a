"""Whether `Auto(tolerance=1e-3)` is as accurate as it says, and what its search costs beside its last setting alone.

python studies/benchmarks/tolerance.py [wide] [large] [small]
"""

import json
import sys
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
from harness import begin, heading, row, timed

import tnnafqa as tq

sys.path.append(str(Path(__file__).parents[1]))
from checkable import Case, case_of, outcome_of

TOLERANCE = 1e-3
WIDE = Path(__file__).parents[2] / "tests" / "wide.json"
SEEDS = range(2000, 2200)  # The estimates were fitted on lower seeds.
SECONDS_FOR_SMALL = 10.0
EVERY_QUBIT, ONE_QUBIT = {"controls": ["Y*"], "threshold": -0.02}, {"controls": ["Y3"], "threshold": -0.05}
LARGE = {
    "`path:1000`": ("path:1000", tq.FQA(layers=80), 0.0),
    "`ladder:30`": ("ladder:30", tq.FQA(layers=41), 0.0),
    "`tfim:60`": ("tfim:60", tq.FQA(layers=41), 0.0),
    "`grid:4x12`": ("grid:4x12", tq.FQA(0.05, 25), 0.0),
    "`path:200`, `Y*`": ("path:200", tq.NAFQA(layers=41, **EVERY_QUBIT), 0.0),
    "`ladder:15`, one control": ("ladder:15", tq.NAFQA(layers=30, **ONE_QUBIT), 0.0),
    "`ring:100`, depolarizing 0.005": ("ring:100", tq.FQA(layers=41), 0.005),
}


class Search(NamedTuple):
    result: tq.Result
    seconds: float
    cost: float  # This is the search's time over that of its last setting alone.


def search(problem: tq.Problem, protocol: Any, noise: tq.Noise | None, **settings: Any) -> Search:
    """The ground state is found beforehand. The search bears all else that is done once for a problem."""
    tq.ground_state(problem)

    def run(method: Any) -> tq.Result:
        return tq.simulate(problem, protocol, noise=noise, method=method, seed=0, workers=1)

    seconds, result = timed(lambda: run(tq.Auto(tolerance=TOLERANCE, **settings)))
    return Search(result, seconds, seconds / timed(lambda: run(result.method))[0])


def label_of(method: Any) -> str:
    shown = [f"{name}={getattr(method, name)}" for name in ("max_bond", "loops") if hasattr(method, name)]
    return f"`{type(method).__name__}({', '.join(shown)})`"


def cells_of(found: Search) -> tuple[object, ...]:
    label = label_of(found.result.method)
    error = f"{max(found.result.ratio_error + 2 * found.result.ratio_stderr):.0e}"
    verdict = ", not reached" * ("tolerance" in found.result.warnings)
    return label, len(found.result.attempts), f"{found.seconds:.2g}", f"{found.cost:.1f}", error + verdict


def reference_jobs() -> Iterator[tuple[dict[str, Any], tuple[tq.Problem, Any, tq.Noise | None]]]:
    for case in json.loads(WIDE.read_text(encoding="utf-8")):
        graph = nx.Graph()
        graph.add_weighted_edges_from(case["edges"])
        settings = {key: case[key] for key in ("dt", "layers", "controls", "threshold") if key in case}
        noise = tq.Noise.depolarizing(len(graph), case["depolarizing"]) if "depolarizing" in case else None
        yield case, (tq.maxcut(graph), (tq.NAFQA if "controls" in case else tq.FQA)(**settings), noise)


def wide() -> None:
    columns = "Ends at", "Runs", "Seconds", "Cost", "Estimated error", "Largest error in r"
    heading("Against the reference runs", "Job", *columns)
    for case, job in reference_jobs():
        found = search(*job)
        error = abs(found.result.ratio - np.array(case["energy"]) / case["ground"]).max()
        row(f"`{case['name']}`", *cells_of(found), f"{error:.0e}")


def large() -> None:
    heading("Chains and strips", "Job", "Ends at", "Runs", "Seconds", "Cost", "Estimated error")
    for name, (description, protocol, rate) in LARGE.items():
        problem = tq.generate(description)
        row(name, *cells_of(search(problem, protocol, tq.Noise.depolarizing(problem.qubits, rate) if rate else None)))


def start_of(case: Case) -> dict[str, Any]:
    """Some of the case's own settings, good or bad, which rule `Dense` out."""
    names = {"MPS": ("max_bond", "kernel"), "MPO": ("max_bond", "cutoff")}.get(case.engine, ("max_bond", "loops"))
    return {name: getattr(case.method, name) for name in names}


def small() -> None:
    columns = "Quiet", "Of those, within 1e-3", "Largest error", "Median cost", "Median cost, of two runs or more"
    heading("Against `Dense`", "Start", *columns)
    cases = list(map(case_of, SEEDS))
    exact = [tq.simulate(c.without_idle, c.protocol, noise=c.noise, method=tq.Dense(), workers=1) for c in cases]
    for name, settings_of in (("Left to `Auto`", lambda case: {}), ("The job's own settings", start_of)):
        errors, costs, longer = [], [], []
        for case, truth in zip(cases, exact, strict=True):
            found = search(case.problem, case.protocol, case.noise, time_limit=SECONDS_FOR_SMALL, **settings_of(case))
            costs.append(found.cost)
            longer += [found.cost] * (len(found.result.attempts) > 1)
            if not (outcome := outcome_of(found.result, truth)).warned:
                errors.append(outcome.worst_error)
        within, of_longer = sum(error <= TOLERANCE for error in errors), f"{median(longer):.1f}" if longer else ""
        row(name, f"{len(errors)} of {len(cases)}", within, f"{max(errors):.0e}", f"{median(costs):.1f}", of_longer)


def load_kernels() -> None:
    methods = tq.Dense(), tq.Statevector(), tq.MPS(), tq.MPO(), tq.PEPS(), tq.PEPO()
    problems = map(tq.generate, ("ladder:3", "path:6", "tfim:6"))
    for problem, noise, method in product(problems, (None, tq.Noise.depolarizing(6, 0.01)), methods):
        tq.simulate(problem, tq.FQA(layers=3), noise=noise, method=method, workers=1)


if __name__ == "__main__":
    begin()
    load_kernels()
    for part in (wide, large, small):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()
