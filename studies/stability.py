"""The largest feedback gain at which noise-free FQA still raises r at every layer, against N."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import xarray as xr
from common import Study, start
from families import COLOURS, DT, Estimate, draw, family_of, generate, sweep
from matplotlib.figure import Figure

import tnnafqa as tq

FALL = 1e-3  # a run is unstable if r ever drops this far below its best so far
AUTO = 3.0  # gain="auto" is min(1, AUTO / (dt·K))
RULES = ("auto", "spectral")
BRACKET = (1.5, 48.0)  # the search's first ends, in units of 1 / (dt·K)

SIZES: dict[str, Sequence[int | str]] = {
    "path": [5, 10, 30, 100, 300, 1000],
    "ring": [10, 30, 100],
    "ladder": [5, 15, 50, 150],
    "heavy-hex": ["1x1", "1x2", "2x2", "3x3"],
    "grid": ["3x3", "4x4", "5x5", "6x6"],
    "regular": ["10,3", "16,3", "24,3", "40,3"],
    "complete": [6, 10, 16, 24],
    "spin-glass": [6, 10, 14, 18],
}
QUICK_SIZES: dict[str, Sequence[int | str]] = {"path": [6, 10], "complete": [6]}


@dataclass(frozen=True)
class Limit:
    qubits: int
    unit: float  # 1 / (dt·K)
    gain: Estimate
    ratio: float  # the last r at that gain
    by_rule: dict[str, xr.Dataset]  # the run at each of RULES


def unit_gain(problem: tq.Problem) -> float:
    """1 / (dt·K), where K sums the absolute coefficients of [H_d, [H_d, H_p]]."""
    curvature = tq.i_commutator(problem.driver, tq.i_commutator(problem.driver, problem.hamiltonian))
    return 1 / (DT * sum(map(abs, curvature.values())))


def is_stable(run: xr.Dataset) -> bool:
    return bool((run.ratio.cumulative("layer").max() - run.ratio).max() <= FALL)


def find_limits(
    study: Study, problems: dict[str, tq.Problem], layers: int, bonds: tuple[int, int], rounds: int
) -> dict[str, Limit]:
    """Bisect at the smaller bond. A limit has converged if both ends of its bracket hold at the larger one."""

    def run(gains: Mapping[str, float | str], bond: int) -> dict[str, xr.Dataset]:
        def protocol(problem: tq.Problem) -> tq.FQA:
            return tq.FQA(dt=DT, layers=layers, gain=gains[problem.name])

        data = sweep(study, problems, protocol, methods=tq.MPS(bond))
        return {key: data.sel(problem=key) for key in problems}

    units = {key: unit_gain(problem) for key, problem in problems.items()}
    low, high = ({key: end * unit for key, unit in units.items()} for end in BRACKET)
    for _ in range(rounds):
        middle = {key: math.sqrt(low[key] * high[key]) for key in problems}
        for key, trial in run(middle, bonds[0]).items():
            (low if is_stable(trial) else high)[key] = middle[key]

    below, above = (run(gains, bonds[1]) for gains in (low, high))
    by_rule = {rule: run(dict.fromkeys(problems, rule), bonds[1]) for rule in RULES}
    return {
        key: Limit(
            qubits=problem.qubits,
            unit=units[key],
            gain=Estimate(low[key], low[key], high[key], is_stable(below[key]) and not is_stable(above[key])),
            ratio=float(below[key].ratio[-1]),
            by_rule={rule: by_rule[rule][key] for rule in RULES},
        )
        for key, problem in problems.items()
    }


def report(limits: dict[str, Limit]) -> None:
    print("* marks a limit that has not converged in the bond.")
    print("problem             N     limit  limit·dt·K  its r", *(f"{rule:>9}   its r  stable" for rule in RULES))
    for key, limit in limits.items():
        mark = " " if limit.gain.converged else "*"
        found = f"{limit.gain.value:10.4f}{mark}{limit.gain.value / limit.unit:11.2f}{limit.ratio:7.3f}"
        ruled = [f"{float(r.gain):9.4f}{float(r.ratio[-1]):8.3f}  {is_stable(r)!s:6}" for r in limit.by_rule.values()]
        print(f"{key:16}{limit.qubits:5}{found}", *ruled)


def stability_figure(limits: dict[str, Limit]) -> Figure:
    figure = Figure(figsize=(10, 4.4), layout="constrained")
    plain, scaled = figure.subplots(1, 2)
    for family in dict.fromkeys(map(family_of, limits)):
        points = [limit for key, limit in limits.items() if family_of(key) == family]
        sizes = [point.qubits for point in points]
        draw(plain, sizes, [point.gain for point in points], COLOURS[family], family)
        plain.plot(
            sizes, [float(point.by_rule["auto"].gain) for point in points], ":", color=COLOURS[family], linewidth=1
        )
        in_units = [point.gain.scaled(1 / point.unit) for point in points]
        draw(scaled, sizes, in_units, COLOURS[family], family)
        spectral = [float(point.by_rule["spectral"].gain) / point.unit for point in points]
        scaled.plot(sizes, spectral, "-.", color=COLOURS[family], linewidth=1)
    plain.axhline(1, color="black", linestyle="--", linewidth=1, label="the paper's gain")
    scaled.axhline(AUTO, color="black", linestyle=":", linewidth=1)
    plain.plot([], [], ":", color="black", linewidth=1, label='gain="auto"')
    plain.plot([], [], "-.", color="black", linewidth=1, label='gain="spectral"')
    plain.set(xscale="log", yscale="log", xlabel="qubits", ylabel="largest stable gain")
    scaled.set(xscale="log", ylim=(0, None), xlabel="qubits", ylabel="largest stable gain × dt·K")
    figure.legend(*plain.get_legend_handles_labels(), loc="outside upper center", ncols=6, frameon=False)
    return figure


def main() -> None:
    study = start(__doc__)
    if study.quick:
        limits = find_limits(study, generate(QUICK_SIZES), layers=20, bonds=(4, 8), rounds=2)
    else:
        limits = find_limits(study, generate(SIZES), layers=40, bonds=(16, 32), rounds=6)
    report(limits)
    study.save(stability_figure(limits), "stability")


if __name__ == "__main__":
    main()
