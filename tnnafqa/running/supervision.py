"""What happens between the layers of a run: saving, reporting, and stopping early."""

import math
import time
from collections.abc import Mapping, Sequence
from functools import partial

from ..formats.checkpoint import Checkpoint
from ..results.history import History
from ..support.errors import InputError, Interrupted
from ..support.values import Array
from .assembly import Assembler
from .loop import Replicas, run_layers
from .progress import Progress, counter
from .signals import deferred_signals
from .trial import first_difference
from .watch import OvershootWatch


class OutOfTimeError(Exception):
    """A run has passed its deadline before its last layer."""


def supervise(
    replicas: Replicas, assembler: Assembler, saved: Checkpoint | None, progress: Progress, deadline: float = math.inf
) -> None:
    """Run the loop, and between its layers save, report, and stop at an overshoot or a signal.

    Past the deadline, which is a time of `time.monotonic`, the run is saved and `OutOfTimeError` is raised.
    """
    job, late = replicas.loop.job, False
    if saved is not None:
        saved.restore(len(replicas.histories), replicas.loop.widths, partial(_resume, replicas, saved))
    first, watch = replicas.layer, OvershootWatch(assembler)
    with (
        deferred_signals(saved is not None) as signals,
        counter(progress, first, job.protocol.layers, "layer") as report,
    ):

        def should_stop() -> bool:
            nonlocal late
            layer = replicas.layer
            if layer > first:
                if saved is not None and saved.due():
                    saved.save(replicas.histories, replicas.save)
                report(layer)
            overshot = job.stop_at_overshoot and watch.has_overshot(replicas.histories)
            late = not overshot and layer < job.protocol.layers and time.monotonic() > deadline
            return overshot or late or bool(signals)

        # A progress bar can skip layers. A checkpoint, the search for an overshoot and a user's function can't.
        run_layers(replicas, should_stop, watched=saved is not None or job.stop_at_overshoot or callable(progress))
        if saved is not None:
            saved.save(replicas.histories, replicas.save)
    if signals and saved is not None:
        raise Interrupted(_where_stopped(replicas.layer, saved), signals[0])
    if late:
        raise OutOfTimeError


def _resume(
    replicas: Replicas, saved: Checkpoint, states: Sequence[Mapping[str, Array]], histories: list[History]
) -> None:
    layer = first_difference(replicas.loop, histories, saved.evidence_needed)
    if layer is not None:
        raise InputError(
            f"{saved.path} is the checkpoint of another job, with a different protocol: this law would have "
            f"run layer {layer} otherwise. It was left as it is; restore the law, or give another path"
        )
    replicas.restore(states, histories)


def _where_stopped(layer: int, saved: Checkpoint) -> str:
    if layer == 0:
        return "stopped before layer 1"
    if saved.saved_layer < layer:
        return f"stopped after layer {layer}, which could not be saved in {saved.path}"
    return f"stopped after layer {layer}, which is saved in {saved.path}; run again to resume"
