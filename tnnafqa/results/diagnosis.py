"""The warnings: when a number may not mean what it seems to, and what to change.

The thresholds come from studies/benchmarks/methods.py, and docs/trust.md explains them.
"""

import math
from collections import defaultdict

import numpy as np

from .._values import Array
from ..control.laws import LCDFS, automatic_gain
from ..control.schedule import Replay
from ..engines.base import cancelled
from ..engines.methods import MPO, MPS, Statevector
from ..job import Job
from ..pauli import terms_of
from ..problems.ground.state import GroundState
from .result import Result

_MOST_TRUNCATION = 3e-3
_FEWEST_STATES = 16
_MOST_TURN = 0.75  # radians by which one layer may turn a spin
_MOST_FLIPS = 4
_FEWEST_JUMPS = 10
_MOST_BIAS = 2.0  # standard errors, as `_feedback_bias` overstates them


def states_needed(size: float, sampler: str) -> float:
    """The ensemble below which feedback is visibly biased, for weights with Σ|w| = size."""
    return max(_FEWEST_STATES, (1.5 if sampler == "branching" else 16) * min(size, 1e150) ** 2)


def overshoot(layer: int, finding: str) -> str:
    return (
        f"at layer {layer}, {finding}, which no physical state has. Negative rates do this, and later values "
        f"are not ground-state properties. Read the run up to layer {layer - 1}, pass stop_at_overshoot "
        "(--stop-at-overshoot), or use a threshold nearer 0"
    )


def unstable(job: Job, fields: Array, gain: float) -> str | None:
    """`fields` is [replica, layer, field], with β first."""
    dt = job.protocol.dt
    squares: dict[int, float] = defaultdict(float)
    for string, value in terms_of(job.problem.hamiltonian).items():
        for qubit, _ in string:
            squares[qubit] += min(abs(value), 1e150) ** 2
    turn = 2 * dt * math.sqrt(max(squares.values()))
    if turn > _MOST_TURN:
        return (
            f"dt = {dt:g} is too large for these weights: one layer turns a spin by {turn:.3g} radians. "
            f"Normalise the problem (--normalize), or use dt below {dt * _MOST_TURN / turn:.2g}"
        )
    if isinstance(job.protocol, Replay):
        return None
    # Instability flips the sign at every layer, and grows. Slow or small crossings of 0 are ordinary.
    signal = _driving(fields)
    large = abs(signal) > 0.25 * abs(signal).max(axis=(1, 2), keepdims=True)
    flips = (signal[:, 1:] * signal[:, :-1] < 0) & large[:, 1:] & large[:, :-1]
    count = int(np.median(flips.sum(axis=1).max(axis=1)))
    if count < _MOST_FLIPS:
        return _chaotic(fields[..., 1]) if isinstance(job.protocol, LCDFS) else None
    safe = automatic_gain(job.problem, dt)
    remedy = f"gain='auto' ({safe:.3g} here)" if gain > 1.001 * safe else f"a gain below {gain / 2:.3g}"
    more = ", or more shots" if job.protocol.shots else ""
    return f"β oscillates, across 0 {count} times in {fields.shape[1]} layers. Use {remedy} or a smaller dt{more}"


def _driving(fields: Array) -> Array:
    """β, or all fields for a law that leaves β at 0."""
    return fields[..., :1] if fields[..., 0].any() else fields


def _chaotic(gamma: Array) -> str | None:
    """LC-DFS's γ has a pole where its denominator crosses 0, and each pass magnifies every error."""
    flips = gamma[:, 1:] * gamma[:, :-1] < 0
    count = int(np.median(flips.sum(axis=1)))
    if count < _MOST_FLIPS:
        return None
    layer = int(flips.any(axis=0).argmax()) + 2
    return (
        f"γ changes sign {count} times from layer {layer}, so from there the run may depend on rounding and on "
        f"sampling noise. Use a smaller limit or dt, or read the run up to layer {layer - 1}"
    )


def truncation(result: Result, errors: dict[str, float]) -> str | None:
    method = result.method
    worst, error = max(errors.items(), key=lambda item: item[1])
    if not isinstance(method, MPS | MPO) or error <= _MOST_TRUNCATION:
        return None
    drift = f" and the trace is {result.trace[-1]:.3g}" if isinstance(method, MPO) else ""
    capped = result.max_bond.max() >= method.max_bond
    remedy = f"Double max_bond (--max-bond) from {method.max_bond}" if capped else "Lower the cutoff (--cutoff)"
    what = "expectations" if errors["energy"] > _MOST_TRUNCATION else worst
    return (
        f"a weight of {result.discarded_weight[-1]:.2g} was discarded{drift}, so {what} may be off by "
        f"about {min(error, 1):.1g}, which the error bars leave out. {remedy}, and compare the two runs"
    )


def sampling(result: Result, fields: Array, rates: Array, traces: Array, sizes: Array, sampled: Array) -> str | None:
    """The arrays start with [replica, layer]."""
    method = result.method
    if not isinstance(method, MPS | Statevector) or not sampled.any():
        return None
    needed = states_needed(float(np.median(sizes.max(axis=1))), method.sampler)
    remedy = (
        f"Use at least {max(needed, 2 * method.trajectories):,.0f} trajectories"
        if needed < 1e6
        else "No feasible number of trajectories is enough"
    )
    remedy += "; the MPO needs none" if method.sampler == "branching" else ", or the branching sampler"
    lost = cancelled(traces, sizes) | (traces < 0)
    if lost.any():
        layer = int(lost.any(axis=0).argmax())
        return (
            f"a replica's signed weights summed to zero or less at layer {layer}, so values from there on are "
            f"noise (a sum of zero was replaced by the exact trace, 1). {remedy}"
        )
    if method.trajectories < needed:
        return (
            f"{method.trajectories} trajectories are too few for weights of total size {sizes.max():.3g}: "
            f"feedback from so small an ensemble has a bias that the error bars leave out. {remedy}"
        )
    if (bias := _feedback_bias(result, fields)) > _MOST_BIAS * result.energy_stderr.max():
        return (
            f"β follows each replica's sampling noise, which may lower the energy by up to {bias:.1g}, more than "
            f"its error bar. {remedy}"
        )
    jumps = method.trajectories * result.schedule.dt * float(abs(rates).sum())
    if method.sampler == "independent" and 0 < jumps < _FEWEST_JUMPS:
        return f"only {jumps:.2g} jumps are expected in all trajectories, too few for an error bar. {remedy}"
    return None


def _feedback_bias(result: Result, fields: Array) -> float:
    """The energy falls as β²/gain, so any scatter in β speeds it up. Shot noise scatters β, but blindly."""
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
