"""The MPS bond that keeps noise-free FQA's r within 0.001 at every layer, against N and against depth."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr
from common import Study, start
from families import COLOURS, DT, Estimate, draw, family_of, generate, sweep
from matplotlib.figure import Figure

import tnnafqa as tq

TOLERANCE = 1e-3
BONDS = [1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64]
EXACT = 20  # the most qubits for which the reference is the state vector
SHOWN = 20  # the depth panel has each family's problem that is nearest to this many qubits

SIZES: dict[str, Sequence[int | str]] = {
    "path": [10, 20, 100, 1000],
    "ring": [10, 20, 100],
    "ladder": [5, 10, 50],
    "heavy-hex": ["1x1", "1x2", "2x2", "3x3"],
    "grid": ["3x3", "4x4", "4x5", "5x5"],
    "regular": ["10,3", "14,3", "20,3", "26,3"],
    "complete": [8, 14, 20],
    "spin-glass": [8, 12, 16, 20],
}
QUICK_SIZES: dict[str, Sequence[int | str]] = {"path": [6, 22], "regular": ["8,3"]}


@dataclass(frozen=True)
class Errors:
    """The worst error in r up to each layer, along bond and layer."""

    qubits: int
    worst: xr.DataArray

    def needed(self, depth: int) -> Estimate:
        """The bond from which on every one is within the tolerance, with a bar down to the one before.

        Against the largest bond rather than the exact state, only half of it or less counts as converged.
        """
        bonds = self.worst.bond.values
        failing = bonds[self.worst.sel(layer=depth).values > TOLERANCE].max(initial=0)
        if failing == bonds[-1]:
            return Estimate(failing, failing, failing, converged=False)
        bond = bonds[bonds > failing][0]
        return Estimate(bond, max(failing, 1), bond, self.qubits <= EXACT or 2 * bond <= bonds[-1])


def find_errors(study: Study, problems: dict[str, tq.Problem], layers: int, bonds: list[int]) -> dict[str, Errors]:
    protocol = tq.FQA(dt=DT, layers=layers)
    small = {key: problem for key, problem in problems.items() if problem.qubits <= EXACT}
    exact = sweep(study, small, protocol, methods=tq.Dense()).ratio
    truncated = sweep(study, problems, protocol, methods=[tq.MPS(bond) for bond in bonds]).ratio
    errors = {}
    for key, problem in problems.items():
        ratios = truncated.sel(problem=key).transpose("method", "layer").values
        reference = exact.sel(problem=key).values if key in small else ratios[-1]
        worst = np.maximum.accumulate(abs(ratios - reference), axis=1)
        errors[key] = Errors(problem.qubits, xr.DataArray(worst, {"bond": bonds, "layer": range(layers + 1)}))
    return errors


def report(errors: dict[str, Errors], depths: list[int]) -> None:
    print("The bond needed up to each layer; + marks one that has not converged, and may be larger.")
    print("problem             N" + "".join(f"{depth:6} " for depth in depths))
    for key, error in errors.items():
        cells = "".join(f"{bond.value:6}{' ' if bond.converged else '+'}" for bond in map(error.needed, depths))
        print(f"{key:16}{error.qubits:5}{cells}")


def bonds_figure(errors: dict[str, Errors], depths: list[int], depth: int) -> Figure:
    figure = Figure(figsize=(10, 4.4), layout="constrained")
    by_size, by_depth = figure.subplots(1, 2, sharey=True)
    families = list(dict.fromkeys(map(family_of, errors)))
    # Each family is moved a little sideways, since many points coincide.
    for family, shift in zip(families, np.linspace(-1, 1, len(families)), strict=True):
        members = [error for key, error in errors.items() if family_of(key) == family]
        sizes = [member.qubits * 1.04**shift for member in members]
        draw(by_size, sizes, [member.needed(depth) for member in members], COLOURS[family], family)
        shown = min(members, key=lambda member: abs(member.qubits - SHOWN))
        draw(by_depth, [d + 1.5 * shift for d in depths], [shown.needed(d) for d in depths], COLOURS[family], family)
    by_size.set(xscale="log", yscale="log", xlabel="qubits", title=f"{depth} layers")
    by_size.set_ylabel(f"bond for an error in r below {TOLERANCE}")
    by_size.set_yticks(BONDS, map(str, BONDS))
    by_size.set_yticks([], minor=True)
    by_depth.set(xlabel="layers", xticks=depths, title=f"about {SHOWN} qubits")
    figure.legend(*by_size.get_legend_handles_labels(), loc="outside upper center", ncols=8, frameon=False)
    return figure


def main() -> None:
    study = start(__doc__)
    if study.quick:
        sizes, depths, bonds = QUICK_SIZES, [5, 10], [2, 4, 8]
    else:
        sizes, depths, bonds = SIZES, [5, 10, 20, 40, 60, 80], BONDS
    errors = find_errors(study, generate(sizes), depths[-1], bonds)
    report(errors, depths)
    study.save(bonds_figure(errors, depths, depths[-1] // 2), "bonds")


if __name__ == "__main__":
    main()
