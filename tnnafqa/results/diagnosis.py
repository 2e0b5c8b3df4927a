"""The warnings: when a number may not mean what it seems to, and what to change.

The thresholds come from studies/benchmarks/methods.py, and docs/trust.md explains them.
"""

import math
import statistics
from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from ..control.gain import MOST_FLIPS, automatic_gain
from ..engines.base import ErrorEstimate, cancelled
from ..pauli.sums import PauliSum, one_norm, terms_of
from ..problems.ground.state import GroundState
from ..support.values import Array
from .data import RunData
from .job import Job
from .truncation import sizes_of

_MOST_TRUNCATION = 3e-3
_MOST_STRING_ERROR = 0.02
_MOST_NORM = 4  # Where H_p's one-norm is more than this many times |E_min|, errors are measured against the norm.
_MOST_NAMED = 4
_MOST_TURN = 0.75  # One layer may turn a spin by this many radians.
_FEWEST_JUMPS = 10
_FEWEST_DRAWS, _SAMPLE_MARGIN = 30, 4.0  # The margin counts standard errors.
_MOST_BIAS = 2.0  # This counts standard errors. It is above 1 because `_feedback_bias` overstates the bias.


def overshoot(layer: int, finding: str) -> str:
    return (
        f"at layer {layer}, {finding}, which no physical state has. Negative rates do this, and later values "
        f"are not ground-state properties. Read the run up to layer {layer - 1}, pass stop_at_overshoot "
        "(--stop-at-overshoot), or use a threshold nearer 0"
    )


def unstable(job: Job, fields: Array, gain: float) -> str | None:
    """The warning that dt or the gain is too large, if one is. `fields` is [replica, layer, field], with β first."""
    dt = job.protocol.dt
    turn = 2 * dt * _strongest_field(job.problem.hamiltonian)
    if turn > _MOST_TURN:
        return (
            f"dt = {dt:g} is too large for these weights: one layer turns a spin by {turn:.3g} radians. "
            f"Normalise the problem (--normalize), or use dt below {dt * _MOST_TURN / turn:.2g}"
        )
    if job.protocol._is_open_loop():
        return None
    count = _sign_flips(_driving(fields))
    if count < MOST_FLIPS:
        return job.protocol._instability(fields)
    safe = automatic_gain(job.problem, dt)
    remedy = f"gain='auto' ({safe:.3g} here)" if gain > 1.001 * safe else f"a gain below {gain / 2:.3g}"
    more = ", or more shots" if job.protocol.shots else ""
    return f"β oscillates, across 0 {count} times in {fields.shape[1]} layers. Use {remedy} or a smaller dt{more}"


def _sign_flips(signal: Array) -> int:
    """How often a typical replica's worst field jumps between large values of opposite sign.

    Instability flips the sign at every layer, and grows. Slow or small crossings of 0 are ordinary.
    """
    crossings = signal[:, 1:] * signal[:, :-1] < 0
    if not np.count_nonzero(crossings):
        return 0
    large = abs(signal) > 0.25 * abs(signal).max(axis=(1, 2), keepdims=True)
    flips = crossings & large[:, 1:] & large[:, :-1]
    return int(statistics.median(flips.sum(axis=1).max(axis=1).tolist()))


@lru_cache(maxsize=16)
def _strongest_field(hamiltonian: PauliSum) -> float:
    """The root of the summed squared coefficients of the terms on one qubit, for the qubit where it is largest."""
    squares: dict[int, float] = defaultdict(float)
    for string, value in terms_of(hamiltonian).items():
        for qubit, _ in string:
            squares[qubit] += min(abs(value), 1e150) ** 2
    return math.sqrt(max(squares.values()))


def _driving(fields: Array) -> Array:
    """β, or all fields for a law that leaves β at 0."""
    return fields[..., :1] if fields[..., 0].any() else fields


def truncation(result: RunData, errors: dict[str, float]) -> str | None:
    method = result.method
    worst, error = max(errors.items(), key=lambda item: item[1])
    if not method.truncates or error <= _MOST_TRUNCATION:
        return None
    drift = f" and the trace is {result.trace[-1]:.3g}" if method.sampling is None else ""
    finer = method.finer(int(result.max_bond.max()))
    remedy = "Use another method" if finer is None else finer.advice
    what = "expectations" if errors["energy"] > _MOST_TRUNCATION else worst
    return (
        f"a weight of {result.discarded_weight[-1]:.2g} was discarded{drift}, so {what} may be off by "
        f"about {min(error, 1):.1g}, which the error bars leave out. {remedy}, and compare the two runs"
    )


def estimated_errors(result: RunData, own: Sequence[ErrorEstimate]) -> dict[str, str]:
    """The warnings of a method that estimates its own errors, by code."""
    lowest, norm = abs(result.ground.energy), one_norm(result.problem.hamiltonian)
    scale = norm if norm > _MOST_NORM * lowest else lowest
    energies = sizes_of([estimate.energy for estimate in own])
    of_energy = _to_blame(own, energies, _MOST_TRUNCATION * scale)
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
            f"{estimate.advice}, and compare the two runs"
        )
        if code in of_energy:
            first = int((energies.sum(axis=0) > _MOST_TRUNCATION * scale).argmax())
            messages[code] += f". The estimate is small before layer {first}"
    return messages


def _spoilt_purity(result: RunData, own: Sequence[ErrorEstimate]) -> dict[str, tuple[ErrorEstimate, float]]:
    """The estimates by which a purity that was given has too large a relative error, each with that error."""
    given, spoilt = ~np.isnan(result.purity), {}
    for estimate in own:
        if estimate.purity is not None and (share := estimate.purity[given].max(initial=0.0)) > _MOST_STRING_ERROR:
            spoilt[estimate.code] = estimate, float(share)
    return spoilt


def biased_samples(result: RunData, rates: Array) -> str | None:
    """The warning that bitstrings drawn by belief propagation miss the state's energy, where they should have it."""
    draws = np.array([sample.draws for sample in result.samples])
    if draws.sum() < _FEWEST_DRAWS or (rates < 0).any() or not result.problem.diagonal:
        return None
    energies = np.repeat([sample.energy for sample in result.samples], draws)
    chance = math.hypot(energies.std(ddof=1) / math.sqrt(len(energies)), np.nan_to_num(result.energy_stderr[-1]))
    if abs(energies.mean() - result.energy[-1]) <= _SAMPLE_MARGIN * chance + result.energy_error[-1] + 1e-9:
        return None
    return (
        f"the bitstrings drawn have a mean energy of {energies.mean():.6g} and the state has {result.energy[-1]:.6g}, "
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
    if job.correlations:
        names.append("correlations")
    return f"{', '.join(names[:-1])} and {names[-1]}" if len(names) > 1 else "".join(names)


def _off_by(what: str, error: float) -> str:
    return f"{what} may be off by {f'about {error:.1g}' if math.isfinite(error) else 'any amount'}"


def sampling(result: RunData, fields: Array, rates: Array, traces: Array, sizes: Array, sampled: Array) -> str | None:
    """The warning that there are too few trajectories, if so. Each array's first axes are [replica, layer]."""
    ensemble = result.method.sampling
    if ensemble is None or not sampled.any():
        return None
    needed = ensemble.states_needed(float(np.median(sizes.max(axis=1))))
    remedy = (
        f"Use at least {max(needed, 2 * ensemble.trajectories):,.0f} trajectories"
        if needed < 1e6
        else "No feasible number of trajectories is enough"
    )
    steady = "; the MPO needs none, and nor does PEPO, which suits wide sparse graphs"
    remedy += steady if ensemble.branching else ", or the branching sampler"
    # Damping jumps that annihilate every state can leave rounding, so the layer before sets the scale too.
    sizes_before = np.concatenate((sizes[:, :1], sizes[:, :-1]), axis=1)
    lost = cancelled(traces, np.maximum(sizes, sizes_before)) | (traces < 0)
    if lost.any():
        layer = int(lost.any(axis=0).argmax())
        return (
            f"a replica's signed weights summed to zero or less at layer {layer}, so values from there on are "
            f"noise (a sum of zero was replaced by the exact trace, 1). {remedy}"
        )
    if ensemble.trajectories < needed:
        return (
            f"{ensemble.trajectories} trajectories are too few for weights of total size {sizes.max():.3g}: "
            f"feedback from so small an ensemble has a bias that the error bars leave out. {remedy}"
        )
    bias = _feedback_bias(result, fields)
    if bias > _MOST_BIAS * result.energy_stderr.max():
        return (
            f"β follows each replica's sampling noise, which may lower the energy by up to {bias:.1g}, more than "
            f"its error bar. {remedy}"
        )
    jumps = ensemble.trajectories * result.schedule.dt * float(abs(rates).sum())
    if not ensemble.branching and 0 < jumps < _FEWEST_JUMPS:
        return f"only {jumps:.2g} jumps are expected in all trajectories, too few for an error bar. {remedy}"
    return None


def _feedback_bias(result: RunData, fields: Array) -> float:
    """How far the scatter of β between replicas may have lowered the energy.

    The energy falls at the rate β²/gain, so any scatter in β speeds it up. Shot noise scatters β too, but
    independently of the replica's state, so a run with shots gets 0.
    """
    if len(fields) < 2 or result.protocol.shots or np.isnan(result.gain):
        return 0.0
    return result.schedule.dt * float(_driving(fields).var(axis=0, ddof=1).sum()) / result.gain


def uncertified(ground: GroundState) -> str | None:
    if ground.certified:
        return None
    return (
        f"the ground energy {ground.energy:.10g} comes from {ground.method} and is not proven, so the ratio "
        "may be too high. Quote the energy, or divide it by a published optimum"
    )
