"""Which engine gives r to 1e-3 at what cost, by family of graph, size and depth, and where none does.

Each cell is a search by `Auto(tolerance=1e-3)` on one core, so near its time limit the map depends on the machine.
"""

import time
from collections.abc import Mapping
from itertools import product
from typing import NamedTuple

from common import Study, start
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from points import Job, run

import tnnafqa as tq

DT, RATE, THRESHOLD = 0.05, 0.005, -0.01
TOLERANCE, TIME_LIMIT = 1e-3, 60
SHORT = 2.5  # A run of fewer seconds may have spent most of them on loading kernels, so it is timed again.
IDEAL, NAFQA = "Ideal FQA", "NAFQA on every qubit"
FAMILIES = {
    "path": ["12", "40", "150", "1000"],
    "ladder": ["6", "20", "75", "500"],
    "heavy-hex": ["1x1", "2x2", "156", "13x13"],
    "regular": ["12,3", "40,3", "150,3", "1000,3"],
    "grid": ["3x4", "4x10", "6x6", "12x12"],
    "sk": ["12", "20", "26", "40"],
}
COLOURS = {"Dense": "#d9d9d9", "MPS": "#c6dbef", "MPO": "#6baed6", "PEPS": "#c7e9c0", "PEPO": "#74c476"}


class Cell(NamedTuple):
    """The engine that reached the tolerance, if one did, and what to write about it."""

    engine: str | None
    text: str


def job_of(law: str, description: str, depth: int) -> Job:
    problem = tq.generate(description, seed=0)
    method = tq.Auto(tolerance=TOLERANCE, time_limit=TIME_LIMIT)
    if law == IDEAL:
        return Job(problem, tq.FQA(DT, depth), None, method)
    nafqa = tq.NAFQA(DT, depth, controls=["Y*"], threshold=THRESHOLD)
    return Job(problem, nafqa, tq.Noise.depolarizing(problem.qubits, RATE), method)


def cell_of(result: tq.Result) -> Cell:
    """The time is that of the run that met the tolerance, without the search before it."""
    if "tolerance" in result.warnings:
        return Cell(None, f"only {min(attempt.error for attempt in result.attempts):.2g}")
    engine, seconds = type(result.method).__name__, result.attempts[-1].seconds
    for _ in range(2 if seconds < SHORT else 0):
        began = time.perf_counter()
        tq.simulate(result.problem, result.protocol, noise=result.noise, method=result.method, workers=1)
        seconds = min(seconds, time.perf_counter() - began)
    return Cell(engine, f"{engine} {'< 0.1' if seconds < 0.1 else f'{seconds:.2g}'} s")


def fill_map(study: Study, descriptions: list[str], depths: list[int]) -> dict[tuple[str, str, int], Cell]:
    """A longer run begins as a shorter one does, so a job that fails at one depth is not tried at the next."""
    cells = {key: Cell(None, "") for key in product((IDEAL, NAFQA), descriptions, depths)}
    open_jobs = list(product((IDEAL, NAFQA), descriptions))
    for depth in depths:
        results = run(study, {key: job_of(*key, depth) for key in open_jobs})
        for (law, description), result in results.items():
            cell = cells[law, description, depth] = cell_of(result)
            error = result.ratio_error.max() + 2 * result.ratio_stderr.max()
            seconds = sum(attempt.seconds for attempt in result.attempts)
            print(
                f"{law:22}{description:17}{depth:4} layers  {cell.text:14}"
                f"error {error:<8.1g}search {seconds:5.1f} s  {result.method}"
            )
        open_jobs = [key for key in open_jobs if cells[(*key, depth)].engine]
    return cells


def draw_map(
    axes: Axes, cells: Mapping[tuple[str, str, int], Cell], law: str, rows: list[str], depths: list[int]
) -> None:
    for (row, description), (column, depth) in product(enumerate(rows), enumerate(depths)):
        cell = cells[law, description, depth]
        colour = "#fcbba1" if cell.engine is None else COLOURS.get(cell.engine, "white")
        axes.add_patch(Rectangle((column - 0.5, row - 0.5), 1, 1, facecolor=colour, edgecolor="white"))
        axes.text(column, row, cell.text, ha="center", va="center", fontsize=8.5)
    for row in range(1, len(rows)):
        if rows[row].partition(":")[0] != rows[row - 1].partition(":")[0]:
            axes.axhline(row - 0.5, color="black", linewidth=0.8)
    axes.set(xlim=(-0.5, len(depths) - 0.5), ylim=(len(rows) - 0.5, -0.5), title=law)
    axes.set_xticks(range(len(depths)), [f"{depth} layers" for depth in depths])
    axes.set_yticks(range(len(rows)), [f"{row}  (N = {tq.generate(row).qubits})" for row in rows], fontsize=8.5)
    axes.tick_params(length=0)


def main(study: Study) -> None:
    rows = [f"{family}:{size}" for family, sizes in FAMILIES.items() for size in sizes]
    rows, depths = (["path:6", "path:30"], [2, 4]) if study.quick else (rows, [10, 40, 100])
    cells = fill_map(study, rows, depths)
    figure = Figure(figsize=(9.5, 7), layout="constrained")
    for axes, law in zip(figure.subplots(1, 2, sharey=True), (IDEAL, NAFQA), strict=True):
        draw_map(axes, cells, law, rows, depths)
    figure.supxlabel(f"Red: the search did not reach {TOLERANCE:g} in {TIME_LIMIT} s, with its best error", fontsize=9)
    study.save(figure, "engine-map")


if __name__ == "__main__":
    main(start(__doc__))
