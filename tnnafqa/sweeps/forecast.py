"""What a sweep would take, without running it or writing anything."""

import dataclasses
from collections import defaultdict
from dataclasses import dataclass
from statistics import mean
from typing import Any, NamedTuple

from ..engines.registry import label_of_method
from ..formats.report import method_data
from ..formats.sweeps import DIMENSIONS
from ..results.job import Job
from ..running.estimate import Estimate, duration_text, estimate_job
from ..running.overhead import LOADING_SECONDS, NEW_PROCESS, STARTING_SECONDS, resident_bytes
from ..support.errors import InputError, LimitError
from ..support.files import PathLike, as_path
from ..support.memory import parse_bytes, size_text
from ..support.threads import usable_cores
from ..support.values import aligned, whole
from .driver import stored_outcomes
from .earlier import inherited_methods
from .grid import Grid, build_grid

# A larger sweep is judged by the first few instances of each combination, but never by fewer than the second number.
_MOST_ESTIMATED, _FEWEST_INSTANCES = 200, 2
_GATHERING_BYTES = 1.5e8  # The libraries that write the Dataset take about this much.
_POINT_SECONDS = 0.1  # Sending, saving and reading a point take this long.
_LAYER_BYTES = 1e3  # A finished point holds this much for each layer, beside its controls.


class Row(NamedTuple):
    """The missing instances of one combination that have the same method, or the same refusal."""

    labels: dict[str, Any]
    points: int
    estimate: Estimate | None  # This has the mean time and the largest memory of a point.
    refusal: str


@dataclass(frozen=True)
class Forecast:
    rows: list[Row]
    points: int
    stored: int
    processes: int
    own_memory: float  # This is for the process that collects the results.

    def _runnable(self) -> list[tuple[int, Estimate]]:
        return [(row.points, row.estimate) for row in self.rows if row.estimate and not row.refusal]

    @property
    def failing(self) -> int:
        return sum(row.points for row in self.rows if row.refusal)

    @property
    def core_seconds(self) -> float:
        return sum(count * each.seconds for count, each in self._runnable())

    @property
    def seconds(self) -> float:
        times = [each.seconds for _, each in self._runnable()]
        shared = self.core_seconds / min(self.processes, usable_cores())
        return STARTING_SECONDS + LOADING_SECONDS + max(shared, *times) if times else 0.0

    @property
    def memory(self) -> int:
        """That of all the processes, if the largest points run at the same time."""
        sizes = [each.memory for count, each in self._runnable() for _ in range(min(count, self.processes))]
        return round(self.own_memory) + sum(sorted(sizes)[-self.processes :])

    def as_data(self) -> dict[str, Any]:
        names = "points", "stored", "failing", "processes", "seconds", "core_seconds", "memory"
        return {name: getattr(self, name) for name in names} | {"jobs": list(map(_row_data, self.rows))}

    def __str__(self) -> str:
        remaining = self.points - self.stored - self.failing
        processes = "1 process" if self.processes == 1 else f"{self.processes} processes"
        totals = [
            ("points", f"{self.points}: {remaining} to run, {self.stored} in the store, {self.failing} refused"),
            ("time", f"about {duration_text(self.seconds)} on {processes}, once the kernels are compiled"),
            ("memory", f"at most {size_text(self.memory)} in all"),
        ]
        return "\n".join([*self._table(), *aligned(totals)])

    def _table(self) -> list[str]:
        if not self.rows:
            return []
        axes = [axis for axis in DIMENSIONS[:-1] if len({row.labels[axis] for row in self.rows}) > 1]
        table = [[*axes, "points", "runs on", "time each", "memory each", "why"]]
        for labels, points, each, refusal in self.rows:
            cells = [""] * 4
            if each:
                cells = [label_of_method(each.method), duration_text(each.seconds), size_text(each.memory), each.reason]
            if refusal:
                cells[-1] = f"REFUSED: {refusal}"
            table.append([*(str(labels[axis]) for axis in axes), str(points), *cells])
        return [*aligned(table), ""]


def _row_data(row: Row) -> dict[str, Any]:
    figures = dict.fromkeys(field.name for field in dataclasses.fields(Estimate))
    if row.estimate:
        figures = vars(row.estimate) | {"method": method_data(row.estimate.method)}
    return {"labels": row.labels, "points": row.points, **figures, "refusal": row.refusal}


def forecast(
    problems: Any,
    protocols: Any,
    *,
    sizes: Any = None,
    instances: Any = None,
    noise: Any = None,
    methods: Any = None,
    seed: int = 0,
    store: PathLike,
    workers: int | None = None,
    memory_limit: float | str | None = None,
    **recording: Any,
) -> Forecast:
    """The arguments are those of `sweep`."""
    processes = usable_cores() if workers is None else whole("workers", workers)
    limit, folder = None if memory_limit is None else parse_bytes(memory_limit), as_path(store)
    seed, recording = whole("a sweep's seed", seed, 0), {"observables": ()} | recording
    grid = build_grid(problems, protocols, sizes, instances, noise, methods, recording, seed, folder)
    jobs = {point.file: point.job for point in grid.points}
    outcomes = stored_outcomes(folder, jobs)
    for name, method in inherited_methods(grid, outcomes).items():
        jobs[name] = dataclasses.replace(jobs[name], method=method)
    # The instances of one combination are alike, unless they are listed problems of different sizes.
    alike: dict[tuple[int, ...], dict[str, Job]] = defaultdict(dict)
    rows = []
    for point in grid.points:
        outcome = outcomes.get(point.file)
        if outcome is None:
            alike[*point.index[:-1], point.job.problem.qubits][point.file] = jobs[point.file]
        elif isinstance(outcome, str):
            rows.append(Row(_labels(grid, point.index), 1, None, outcome))
    missing = len(jobs) - len(outcomes)
    most = missing if missing <= _MOST_ESTIMATED else max(_FEWEST_INSTANCES, _MOST_ESTIMATED // len(alike))
    for index, members in alike.items():
        rows += _rows(_labels(grid, index), list(members.values()), most, limit)
    held = sum((_LAYER_BYTES + 100.0 * job.problem.qubits) * job.protocol.layers for job in jobs.values())
    stored = sum(not isinstance(outcome, str) for outcome in outcomes.values())
    return Forecast(
        rows, len(jobs), stored, max(1, min(processes, missing)), resident_bytes() + _GATHERING_BYTES + held
    )


def _labels(grid: Grid, index: tuple[int, ...]) -> dict[str, Any]:
    return {axis: grid.labels[axis][place] for axis, place in zip(DIMENSIONS[:-1], index, strict=False)}


def _rows(labels: dict[str, Any], jobs: list[Job], most: int, limit: float | None) -> list[Row]:
    """The first `most` of the jobs are estimated, and stand for the others in turn."""
    sample = [_estimated(job, limit) for job in jobs[:most]]
    groups: dict[tuple[Any, str], list[Estimate | None]] = defaultdict(list)
    for number in range(len(jobs)):
        found, refusal = sample[number % len(sample)]
        groups[found and found.method, refusal].append(found)
    rows = []
    for (_, refusal), members in groups.items():
        known, merged = [each for each in members if each], None
        if known:
            seconds, memory = mean(each.seconds for each in known), max(each.memory for each in known)
            merged = dataclasses.replace(known[0], seconds=seconds, memory=memory)
        rows.append(Row(labels, len(members), merged, refusal))
    return rows


def _estimated(job: Job, limit: float | None) -> tuple[Estimate | None, str]:
    try:
        found = estimate_job(job, workers=1, memory_limit=limit, process=NEW_PROCESS)
    except (InputError, LimitError) as error:
        return None, str(error)
    # A process loads its kernels once, and then runs many points.
    seconds = found.seconds - NEW_PROCESS.loading(found.method) + _POINT_SECONDS
    return dataclasses.replace(found, seconds=seconds), found.refusal
