"""`sweep`: list the points, run those that the store lacks, and gather them."""

from __future__ import annotations

import dataclasses
import warnings
from collections.abc import Iterator, Mapping
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..formats import netcdf
from ..formats.results import load
from ..formats.sweeps import SWEEP_FORMAT
from ..results.job import Job
from ..running.progress import Progress, counter, notices
from ..support.errors import InputError, SimulationWarning
from ..support.files import PathLike, as_path, check_writable
from ..support.memory import parse_bytes
from ..support.notices import notify
from ..support.threads import usable_cores
from ..support.values import whole
from .dataset import gather
from .earlier import REASON, inherited_methods
from .grid import Grid, build_grid
from .report import problems_found
from .workers import Outcome, on_cluster, on_processes

if TYPE_CHECKING:
    import xarray as xr


def sweep(
    problems: Any,
    protocols: Any,
    *,
    sizes: Any = None,
    instances: Any = None,
    noise: Any = None,
    methods: Any = None,
    observables: Any = (),
    purity: bool = False,
    samples: int = 0,
    stop_at_overshoot: bool = False,
    seed: int = 0,
    store: PathLike | None = None,
    out: PathLike | None = None,
    workers: int | None = None,
    client: Any = None,
    memory_limit: float | str | None = None,
    progress: Progress = None,
    on_device: bool = False,
) -> xr.Dataset:
    """Run every combination, and return the series with their means and standard errors over instances.

    `problems`, `protocols`, `noise` and `methods` each take one value, a list, or a dict by label. A list
    or a dict becomes a dimension of the Dataset.

    problems: each a `Problem`; a generator or file as text, with {n} for the size ("regular:{n},3"); a function
        of (seed), or with `sizes` of (size, seed); or a list of problems, which are its instances.
    protocols, noise, methods: each what `simulate` takes, or a function of the problem that returns it.
        Noise may also be text, such as "depolarizing:0.01", or a `Device`.
        `observables` too may be a function of the problem.
    instances: how many, or a list of instance seeds. A problem that is the same for all is run once, unless the
        run has shots, samples or trajectories that jump: each instance then has a seed of its own.
    seed: with a point's inputs, fixes that point's seed. Adding points changes no other.
    store: a folder that keeps each finished point, so that the same call does only what is missing.
        `load(Path(store) / name)` is the whole result of the point whose `file` is `name`.
    out: a file in which to save the Dataset.
    workers: how many processes, of one thread each; by default, the cores that this process may run on.
    client: a Dask `Client` or scheduler address, on which to run the points instead.
    memory_limit: for each point; by default the machine's memory, or a Dask worker's limit.
    on_device: also simulate each point's shots on the device, for variables such as `on_device_ratio`.

    A point that fails has `status` "failed" and an `error`, makes its means NaN, and gives a warning.

    >>> from tnnafqa import FQA
    >>> data = sweep("regular:{n},3", FQA(layers=10), sizes=[6, 8], instances=3, workers=1)
    >>> data.ratio.dims, data.ratio_mean.dims
    (('size', 'instance', 'layer'), ('size', 'layer'))
    """
    seed = whole("a sweep's seed", seed, 0)
    if workers is not None and client is not None:
        raise InputError(f"workers={workers!r} would be ignored on a cluster, which has its own; drop it")
    processes = usable_cores() if workers is None else whole("workers", workers)
    limit = None if memory_limit is None else parse_bytes(memory_limit)
    observables = list(observables) if isinstance(observables, Iterator) else observables
    recording = {"observables": observables, "purity": purity, "samples": samples}
    recording |= {"stop_at_overshoot": stop_at_overshoot, "on_device": on_device}
    folder = None if store is None else as_path(store)
    grid = build_grid(problems, protocols, sizes, instances, noise, methods, recording, seed, folder)
    jobs = {point.file: point.job for point in grid.points}
    if store is None and any(job.samples or job.correlations for job in jobs.values()):
        raise InputError("samples and correlations are kept in the points' files only; give a folder as store")
    unsaved: dict[str, str] = {}
    with notices(progress):
        if folder is not None:
            _make_store(folder, next(iter(jobs)))
            for message in _doubts(grid):
                warnings.warn(message, SimulationWarning, stacklevel=2)
        if out is not None:
            check_out(out)
        outcomes = {} if folder is None else stored_outcomes(folder, jobs)
        missing = {name: job for name, job in jobs.items() if name not in outcomes}
        inherited = inherited_methods(grid, outcomes)
        for name, method in inherited.items():
            missing[name] = dataclasses.replace(missing[name], method=method)
        notify(f"{len(jobs)} points, of which {len(missing)} to run.")
        if missing:
            running = on_processes(missing, processes, limit) if client is None else on_cluster(missing, client, limit)
            with closing(running), counter(progress, len(outcomes), len(jobs), "point") as report:
                for name, outcome in running:
                    if name in inherited and not isinstance(outcome, str):
                        outcome = dataclasses.replace(outcome, method_reason=REASON)
                    if folder is not None and not isinstance(outcome, str):
                        try:
                            outcome.save(folder / name)
                        except InputError as error:
                            unsaved[name] = str(error)
                    outcomes[name] = outcome
                    report(len(outcomes))
    dataset = gather(grid, outcomes, seed)
    for message in [*_write_out(dataset, out, unsaved), *problems_found(dataset)]:
        warnings.warn(message, SimulationWarning, stacklevel=2)
    return dataset


def _write_out(dataset: xr.Dataset, out: PathLike | None, unsaved: Mapping[str, str]) -> list[str]:
    """Save the Dataset, and say what could not be written. Finished points are never lost to a failed write."""
    messages = []
    if unsaved:
        files = dataset["file"].values
        files[np.isin(files, list(unsaved))] = ""
        first = next(iter(unsaved.values()))
        messages.append(
            f"{len(unsaved)} points are in the Dataset but not in the store, and will be run again: {first}"
        )
    if out is not None:
        try:
            netcdf.write(dataset, out)
        except InputError as error:
            messages.append(f"the Dataset is returned, but was not saved: {error}")
    return messages


def check_out(path: PathLike) -> None:
    """A rerun replaces its own Dataset. Any other file of that name, such as a run's, is kept."""
    out = as_path(path)
    if check_writable(out).exists() and out.stat().st_size:
        try:
            if netcdf.read(out).attrs["format"] == SWEEP_FORMAT:
                return
        except InputError:
            pass
        raise InputError(f"{out} exists and is not a readable sweep; delete it, or give another path as out (--out)")


def _make_store(folder: Path, name: str) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"can't use {folder} as the store: {error.strerror}; name a writable folder") from error
    check_writable(folder / f"new-{name}")


def _doubts(grid: Grid) -> list[str]:
    """A message for each law whose points can't be recognised in the store."""
    doubts = {type(point.job.protocol).__name__: point.doubt for point in grid.points if point.doubt}
    return [
        f"can't tell whether {law} is the law of a stored point: {doubt}. Its points are run anew each time; "
        "to reuse them, give it what it needs as plain settings"
        for law, doubt in doubts.items()
    ]


def stored_outcomes(folder: Path, jobs: dict[str, Job]) -> dict[str, Outcome]:
    """A file that can't be used fails its point, and is left for the user to look at."""
    outcomes: dict[str, Outcome] = {}
    for name, job in jobs.items():
        if (folder / name).exists():
            try:
                result = load(folder / name)
                if result.seed != job.seed:
                    raise InputError(f"{folder / name} holds another run")
                outcomes[name] = result
            except InputError as error:
                outcomes[name] = f"{error}. Delete the file to have the sweep run this point again"
    return outcomes
