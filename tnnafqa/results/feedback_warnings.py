"""The warnings that feedback has gone wrong: it is unstable, or it does nothing."""

import math
import statistics
from collections.abc import Container

import numpy as np

from ..control.controller import Controller, RunControls
from ..control.gain import MOST_FLIPS, automatic_gain
from ..pauli.sums import one_norm
from ..pauli.turns import LARGE_TURN, strongest_field
from ..support.values import Array
from .job import Job

_MOST_KICK = 1.25  # A law's own field may turn a spin this far. On MaxCut, about 0.8 lowers the energy most.
# A run that is shorter than this, in layers or in radians, may have ended before its signal rose above rounding.
_FEWEST_LAYERS, _LEAST_TURN = 3, 1e-3
_ROUNDING = 1e-12  # A number that is no more than this share of its range counts as 0.


def unstable(job: Job, controller: Controller, controls: RunControls) -> str | None:
    """The warning that dt, the gain or the shot noise is too large, if one is. An open loop has no such limits."""
    if job.protocol._is_open_loop():
        return None
    if too_long := _long_step(job, controls):
        return too_long
    if job.protocol.shots and (swamped := _swamped_by_shots(controller, job.protocol.shots, controls)):
        return swamped
    if kicked := _large_kick(controller, controls):
        return kicked
    oscillation = _oscillation(job, controller, controls)
    if oscillation and job.method.truncates:
        return f"{oscillation}. This also magnifies the method's errors, so r may be off by far more than ratio_error"
    return oscillation


def _oscillation(job: Job, controller: Controller, controls: RunControls) -> str | None:
    fields, gain = controls.fields, controller.system.gain
    layers, more = fields.shape[1], ", or more shots" if job.protocol.shots else ""
    count = _sign_flips(driving(fields))
    # Once β turns the spins right round, its values are as good as random, and need not alternate.
    turn = 2 * abs(fields[..., 0] * controls.lengths).max() * strongest_field(job.problem.driver)
    if count >= MOST_FLIPS or turn > math.pi:
        finding = f"β oscillates, across 0 {count} times in {layers} layers"
        if count < MOST_FLIPS:
            finding = f"β turns a spin by {turn:.3g} radians in one layer, far past any angle that lowers the energy"
        safe = automatic_gain(job.protocol, job.problem)
        remedy = f"gain='auto' ({safe:.3g} here)" if gain > 1.001 * safe else f"a gain below {gain / 2:.3g}"
        return f"{finding}. Use {remedy} or a smaller dt{more}"
    for name, values in _own_fields(controller, fields, job.protocol._feedback_fields()).items():
        if (count := _sign_flips(values[..., None])) >= MOST_FLIPS:
            return (
                f"the field {name} oscillates, across 0 {count} times in {layers} layers. "
                f"Use a smaller strength, gain or dt{more}"
            )
    return job.protocol._instability(fields)


def _long_step(job: Job, controls: RunControls) -> str | None:
    dt, longest = job.protocol.dt, float(abs(controls.alphas * controls.lengths).max())
    turn = 2 * longest * strongest_field(job.problem.hamiltonian)
    if turn <= LARGE_TURN:
        return None
    length = f"dt = {dt:g}" if longest == dt else f"a layer of length {longest:.3g}"
    shorter = "use dt" if longest == dt else "keep every layer"
    return (
        f"{length} is too large for these weights: one layer turns a spin by {turn:.3g} radians. "
        f"Normalise the problem (--normalize), or {shorter} below {longest * LARGE_TURN / turn:.2g}"
    )


def _large_kick(controller: Controller, controls: RunControls) -> str | None:
    """The gain is fitted to the driver. A stiffer field can pass its best angle in one layer, and strand the state."""
    for name, values in _own_fields(controller, controls.fields, controller.law._feedback_fields()).items():
        turns = 2 * abs(values * controls.lengths).max(axis=0) * strongest_field(controller.fields[name])
        if turns.max() > _MOST_KICK:
            return (
                f"the field {name} turns a spin by {turns.max():.3g} radians in layer {turns.argmax() + 1}, which "
                f"overshoots. Multiply the strength (--strength) by {LARGE_TURN / turns.max():.2g} or less"
            )
    return None


def _own_fields(controller: Controller, fields: Array, wanted: Container[str]) -> dict[str, Array]:
    """Some of the law's fields, each as [replica, layer]."""
    return {name: fields[..., slot] for slot, name in enumerate(controller.fields, 1) if name in wanted}


def _swamped_by_shots(controller: Controller, shots: int, controls: RunControls) -> str | None:
    """A string is read with an error of overhead/√shots. Above 1, that is more than any value that it can have."""
    # The law reads nothing after the last layer, so what that layer costs does not count.
    logarithms = controller.log_overheads(controls.rates, controls.lengths)[:, :-1].cumsum(axis=1).max(axis=0)
    swamped = np.flatnonzero(2 * logarithms > math.log(shots))
    if not len(swamped):
        return None
    layer, overhead = int(swamped[0]) + 2, math.exp(min(logarithms[-1], 300.0))
    return (
        f"the overhead, which reaches {overhead:.2g}, magnifies the noise of {shots:,} shots beyond the range of a "
        f"Pauli string, so from layer {layer} the controls follow that noise and can grow without bound. Use far more "
        f"than {overhead**2:.2g} shots, cancel less of the device's noise, or read the run up to layer {layer - 1}"
    )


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


def driving(fields: Array) -> Array:
    """β, or all fields for a law that leaves β at 0."""
    return fields[..., :1] if fields[..., 0].any() else fields


def stalled(controller: Controller, controls: RunControls, values: Array) -> str | None:
    """The warning that feedback never moves the state, if so. Each array's first axes are [replica, layer]."""
    law, problem, layers = controller.law, controller.system.problem, controls.lengths.shape[1]
    if law._is_open_loop() or layers < _FEWEST_LAYERS:
        return None
    if 2 * controls.lengths[0].sum() * strongest_field(problem.hamiltonian) < _LEAST_TURN:
        return None
    if _is_idle(controller, controls):
        finding = "every control is 0"
    elif _is_still(values):
        finding = "nothing that is measured changes"
    else:
        return _idle_field(controller, controls.fields)
    return (
        f"{finding} in all {layers} layers, so the feedback never moves the state. The initial state is a fixed point "
        "of the law, or a symmetry makes its signal vanish. Use another initial state (--initial) or driver (--driver)"
    )


def _idle_field(controller: Controller, fields: Array) -> str | None:
    for name, values in _own_fields(controller, fields, controller.law._fields_at_work(controller.measured)).items():
        if abs(values).max() <= _ROUNDING * abs(fields).max():
            return (
                f"the field {name} is 0 in all {fields.shape[1]} layers, so it has no effect on the run. A symmetry "
                "makes its signal vanish; give another operator as `control` (--h-n)"
            )
    return None


def _is_idle(controller: Controller, controls: RunControls) -> bool:
    """Whether all fields are 0, and each rate is either 0 or the device's own."""
    system, rates = controller.system, controls.rates
    norm = one_norm(system.objective)
    if abs(controls.fields).max() > _ROUNDING * system.gain * norm * one_norm(system.problem.driver):
        return False
    engineered = (abs(rates) > _ROUNDING * norm) & (rates != controller.device_in(controls.lengths))
    return not engineered.any()


def _is_still(values: Array) -> bool:
    """Whether every string keeps its first value. Shot noise gives such a state controls that are not 0."""
    if abs(values[0, -1] - values[0, 0]).max() > _ROUNDING:  # This settles nearly every run at little cost.
        return False
    return bool(abs(values - values[:, :1]).max() <= _ROUNDING)
