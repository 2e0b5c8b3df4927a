"""The warnings: when a number may not mean what it seems to, and what to change.

Those of the feedback, of sampling and of the ratio have modules of their own.
The thresholds come from studies/benchmarks/methods.py, and docs/warnings.md explains them.
"""

import math
from collections.abc import Sequence

import numpy as np

from ..engines.base import ErrorEstimate
from ..pauli.sums import one_norm, terms_of
from ..problems.ground.state import REFERENCE, GroundState
from ..support.values import Array
from .data import RunData
from .job import Job
from .truncation import sizes_of

_MOST_TRUNCATION = 3e-3
_MOST_STRING_ERROR = 0.02
_MOST_NORM = 30  # An |E_min| under H_p's one-norm divided by this is no scale for errors, and that quotient stands in.
_MOST_NAMED = 4
_ROUNDED_REFERENCE = 1e-5  # A published optimum may be rounded by this share.
_FEWEST_DRAWS, _SAMPLE_MARGIN = 30, 4.0  # The margin counts standard errors.


def overshoot(layer: int, finding: str) -> str:
    return (
        f"at layer {layer}, {finding}, which no physical state has. Negative rates do this, and later values "
        f"are not ground-state properties. Read the run up to layer {layer - 1}, pass stop_at_overshoot "
        "(--stop-at-overshoot), or use a threshold nearer 0"
    )


def truncation(result: RunData, errors: dict[str, float]) -> str | None:
    method = result.method
    worst, error = max(errors.items(), key=lambda item: item[1])
    if not method.truncates or error <= _MOST_TRUNCATION:
        return None
    drift = f" and the trace is {result.trace[-1]:.3g}" if method.sampling is None else ""
    what = "expectations" if errors["energy"] > _MOST_TRUNCATION else worst
    return (
        f"a weight of {result.discarded_weight[-1]:.2g} was discarded{drift}, so {what} may be off by "
        f"about {min(error, 1):.1g}, which the error bars leave out. {_refinement(result)}, and compare the two runs"
    )


def _refinement(result: RunData) -> str:
    finer = result.method.finer(int(result.max_bond.max()))
    return "Use another method" if finer is None else finer.advice


def estimated_errors(result: RunData, own: Sequence[ErrorEstimate]) -> dict[str, str]:
    """The warnings of a method that estimates its own errors, by code."""
    lowest, norm = abs(result.ground.energy), one_norm(result.problem.hamiltonian)
    most = max(_MOST_TRUNCATION, result.tolerance or 0.0) * max(lowest, norm / _MOST_NORM)
    energies = sizes_of([estimate.energy for estimate in own])
    of_energy = _to_blame(own, energies, most)
    asked = _asked_for(result._job)
    of_strings = _to_blame(own, sizes_of([estimate.string for estimate in own]), _MOST_STRING_ERROR) if asked else {}
    of_purity = _spoilt_purity(result, own)
    messages = {}
    for code, (estimate, _) in (of_purity | of_strings | of_energy).items():
        effects = []
        if code in of_energy:
            error = of_energy[code][1]
            effects.append(_off_by("r", error / lowest) if lowest else _off_by("the energy", error))
        if code in of_strings:
            effects.append(_off_by(asked, of_strings[code][1]))
        if code in of_purity:
            share = of_purity[code][1]
            effects.append(f"the purity may be off by {f'about {share:.0%}' if share < 1 else 'any factor'}")
        messages[code] = (
            f"{estimate.cause}, so {', and '.join(effects)}, which the error bars leave out. "
            f"{estimate.advice or _refinement(result)}, or ask for a tolerance (--tolerance)"
        )
        if code in of_energy:
            first = int((energies.sum(axis=0) > most).argmax())
            start = "The initial state already needs more"
            messages[code] += f". The estimate is small before layer {first}" if first else f". {start}"
    return messages


def _spoilt_purity(result: RunData, own: Sequence[ErrorEstimate]) -> dict[str, tuple[ErrorEstimate, float]]:
    """The estimates by which a purity that was given has too large a relative error, each with that error."""
    given, spoilt = ~np.isnan(result.purity), {}
    for estimate in own:
        if estimate.purity is not None and (share := estimate.purity[given].max(initial=0.0)) > _MOST_STRING_ERROR:
            spoilt[estimate.code] = estimate, float(share)
    return spoilt


def biased_samples(result: RunData, rates: Array, energy: float) -> str | None:
    """The warning that bitstrings drawn by belief propagation miss the `energy` that they should have."""
    draws = np.array([sample.draws for sample in result.samples])
    if draws.sum() < _FEWEST_DRAWS or (rates < 0).any() or not result.problem.diagonal:
        return None
    energies = np.repeat([sample.energy for sample in result.samples], draws)
    chance = math.hypot(energies.std(ddof=1) / math.sqrt(len(energies)), np.nan_to_num(result.energy_stderr[-1]))
    if abs(energies.mean() - energy) <= _SAMPLE_MARGIN * chance + result.energy_error[-1] + 1e-9:
        return None
    return (
        f"the bitstrings drawn have a mean energy of {energies.mean():.6g} and the state has {energy:.6g}, "
        "because the drawing leaves out the graph's loops. They are good candidates, but their frequencies are not "
        "the state's. For those, use another method"
    )


def _to_blame(own: Sequence[ErrorEstimate], errors: Array, most: float) -> dict[str, tuple[ErrorEstimate, float]]:
    """The codes that carry a third of the sum of `errors`, [estimate, layer], at a layer where it is above `most`.

    Each comes with its largest estimate and with the sum, at the worst of those layers.
    """
    total, blamed = errors.sum(axis=0), {}
    for code in dict.fromkeys(estimate.code for estimate in own):
        rows = [row for row, estimate in enumerate(own) if estimate.code == code]
        layers = np.flatnonzero((total > most) & (3 * errors[rows].sum(axis=0) >= total))
        if len(layers):
            layer = layers[total[layers].argmax()]
            largest = rows[errors[rows, layer].argmax()]
            blamed[code] = own[largest], float(total[layer])
    return blamed


def _asked_for(job: Job) -> str:
    """The user's observables in words, or nothing if there are none."""
    names = [f"<{name}>" for name in job.observables]
    if len(names) > _MOST_NAMED:
        names[_MOST_NAMED - 1 :] = [f"{len(names) - _MOST_NAMED + 1} more observables"]
    names += [name if name == "correlations" else f"the {name}" for name in job.flagged]
    return f"{', '.join(names[:-1])} and {names[-1]}" if len(names) > 1 else "".join(names)


def _off_by(what: str, error: float) -> str:
    return f"{what} may be off by {f'about {error:.1g}' if math.isfinite(error) else 'any amount'}"


def uncertified(ground: GroundState) -> str | None:
    if ground.certified or ground.method == REFERENCE:
        return None
    return (
        f"the ground energy {ground.energy:.10g} comes from {ground.method} and is not proven, so the ratio "
        "may be too high. Quote the energy, or give a published optimum as reference_energy (--reference-energy)"
    )


def doubtful_reference(result: RunData) -> str | None:
    """The warning that the problem's `reference_energy` can't be its lowest energy."""
    reference, hamiltonian = result.problem.reference_energy, result.problem.hamiltonian
    if reference is None:
        return None
    mean, norm = terms_of(hamiltonian).get((), 0.0), one_norm(hamiltonian)
    slack = _ROUNDED_REFERENCE * abs(reference) + 1e-12 * norm
    margins = _SAMPLE_MARGIN * np.nan_to_num(result.energy_stderr) + np.nan_to_num(result.energy_error)
    # Negative rates can take the energy below any ground state, and that is the overshoot's to report.
    below = (result.energy < reference - margins - slack) & (result.overhead == 1)
    if reference < mean - norm - slack:
        finding = f"no state can be below {mean - norm:.10g}"
    elif result.samples and result.samples[0].energy < reference - slack:
        finding = f"the bitstring {result.samples[0].bitstring} has {result.samples[0].energy:.10g}"
    elif reference > mean:
        finding = f"the mean over all states is {mean:.10g}"
    elif below.any():
        finding = f"layer {below.argmax()} has {result.energy[below.argmax()]:.10g}"
    else:
        return None
    return (
        f"the reference energy {reference:.10g} is not the ground energy, since {finding}, so the ratio is wrong. "
        "Check its sign, scale and constant, or leave it out"
    )
