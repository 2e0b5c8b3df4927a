"""The loop: measure, decide, apply a layer, record."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from ._threads import Workers
from .engines.base import draw
from .engines.build import build_engines
from .engines.methods import MPO, Dense
from .engines.states import FinalStates
from .errors import LimitError
from .results.history import History
from .running.experiment import DRAWS, JUMPS, Experiment


class Replicas:
    """Independent closed loops that advance together, a layer at a time."""

    def __init__(self, experiment: Experiment, numbers: Sequence[int], workers: Workers) -> None:
        self._experiment, self._numbers, self._workers = experiment, numbers, workers
        method = experiment.job.method
        self.engines = build_engines(experiment.task, method, experiment.noisy, len(numbers), workers)
        self.histories = [History() for _ in numbers]

    @property
    def layer(self) -> int:
        return len(self.histories[0].settings)

    def start(self) -> None:
        for engine, history in zip(self.engines, self.histories, strict=True):
            history.observations.append(engine.observe())
        self._record_purity()

    def advance(self) -> None:
        # Whole replicas share out best; otherwise each spreads its states over the workers.
        whole_shares = len(self._numbers) % self._workers.count == 0
        workers = self._workers if whole_shares else Workers(1)
        workers.map(self._layer, range(len(self._numbers)))
        self._record_purity()

    def _layer(self, index: int) -> None:
        experiment, number = self._experiment, self._numbers[index]
        engine, history = self.engines[index], self.histories[index]
        layer = len(history.settings) + 1

        setting = experiment.next_setting(number, history)
        rng = experiment.rng(number, layer, JUMPS) if experiment.noisy else None
        observation = None
        with np.errstate(over="ignore", invalid="ignore"), suppress(OverflowError):
            engine.advance(experiment.plan.layer(setting.fields, setting.rates), rng)
            observation = engine.observe()
        if observation is None or not np.isfinite(observation.values).all():
            raise LimitError(
                f"the state overflowed the precision of floats in layer {layer}: the negative rates or the controls "
                "are too large. Use a threshold nearer 0, a smaller dt or fewer layers"
            )
        history.settings.append(setting)
        history.observations.append(observation)

    def _record_purity(self) -> None:
        """Trajectories have no purity of their own: each replica's is its overlap with the next."""
        job, noisy = self._experiment.job, self._experiment.noisy
        wanted = not noisy if isinstance(job.method, Dense) else job.purity and not isinstance(job.method, MPO)
        if wanted:
            ensembles: list[Any] = self.engines
            for own, other, history in zip(ensembles, ensembles[1:] + ensembles[:1], self.histories, strict=True):
                purity = own.product_with(other) if noisy else 1.0
                history.observations[-1] = history.observations[-1]._replace(purity=purity)

    def draw(self, replicas: int) -> None:
        """Each replica's share of the samples, out of `replicas` in the whole run."""
        job = self._experiment.job
        for number, engine, history in zip(self._numbers, self.engines, self.histories, strict=True):
            if count := len(range(number, job.samples, replicas)):
                history.drawn = draw(engine, job.problem.qubits, count, self._experiment.rng(number, 0, DRAWS))

    def final_states(self) -> FinalStates:
        """The states of an MPS run, weighted so that all replicas together have trace 1."""
        ensembles: list[Any] = self.engines
        weights = [float(w) / (e.trace() * len(ensembles)) for e in ensembles for w in e.weights]
        packed = [state for ensemble in ensembles for state in ensemble.states.facing(mirrored=False)]
        return FinalStates(weights, packed, ensembles[0].store.order)
