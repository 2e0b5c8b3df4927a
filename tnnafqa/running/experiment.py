"""All that the replicas of a run share: the operators to measure, the layer plan and the ground state."""

from itertools import combinations

import numpy as np

from .._values import Array
from ..control.controller import Catalogue, Controller, Setting, with_shot_noise
from ..engines.base import Task
from ..engines.plan import Plan
from ..job import Job
from ..noise.channels import heating, is_damping
from ..pauli import PauliSum, sum_of
from ..problems.ground.state import GroundSpace
from ..results.history import History

JUMPS, SHOTS, DRAWS = range(3)


class Experiment:
    def __init__(self, job: Job, controller: Controller, space: GroundSpace) -> None:
        problem, law = job.problem, job.protocol
        self.job, self.controller = job, controller
        self.noisy = bool(controller.channels)
        operators = [problem.hamiltonian, problem.driver, *controller.fields.values()]
        self.plan = Plan(operators, controller.channels, law.dt, law.evolution == "continuous", law.substeps)

        spins = [sum_of([(((c[0][0], "Z"),), 1.0)] if is_damping(c) else []) for c in controller.channels]
        predictors = [problem.hamiltonian, *heating(controller.channels, problem.hamiltonian), *spins]
        pairs = combinations(range(problem.qubits), 2) if job.correlations else ()
        correlations: PauliSum = sum_of((((i, "Z"), (j, "Z")), 1.0) for i, j in pairs)
        measured = list(controller.measured.values())
        self.catalogue = Catalogue([*predictors, *measured, *job.observables.values(), correlations])
        self._matrix, self._constants = self.catalogue.matrix(measured)
        self._read = np.unique(self._matrix.indices)
        self.task = Task(problem, self.catalogue.strings, space, job.purity, self.catalogue.matrix(predictors)[0])

    def rng(self, replica: int, layer: int, purpose: int) -> np.random.Generator:
        """A stream of its own for each use, so that neither workers nor restarts can change a bit."""
        return np.random.default_rng(np.random.SeedSequence(self.job.seed, spawn_key=(replica, layer, purpose)))

    def next_setting(self, replica: int, history: History) -> Setting:
        layer = len(history.settings)
        if layer == 0:
            return self.controller.first()
        values: Array = history.observations[-1].values
        if self.job.protocol.shots:
            spent = self.controller.log_overheads(np.array([s.rates for s in history.settings])).sum()
            rng, overhead = self.rng(replica, layer, SHOTS), float(np.exp(min(spent, 300.0)))
            values = values.copy()
            values[self._read] = with_shot_noise(values[self._read], self.job.protocol.shots, overhead, rng)
        return self.controller.decide(self._matrix @ values + self._constants, layer, history.settings[-1])
