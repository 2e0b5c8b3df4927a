"""Choosing a method, and checking that it fits. docs/methods.md has the measurements behind the limits."""

import math
from typing import NamedTuple

import numpy as np

from ..control.controller import Controller
from ..control.laws import NAFQA
from ..control.schedule import Replay
from ..engines.cost import DENSE_QUBITS, check_memory, layer_seconds, state_bytes, stored_states
from ..engines.methods import MPO, MPS, Auto, Dense, Method, Statevector, name_of, settings_of
from ..errors import InputError, LimitError
from ..job import Job
from ..noise.channels import expand
from ..problems.ordering import cut_sizes
from ..results.diagnosis import states_needed
from ..results.truncation import longest

_QUICK_DENSE = {True: 9, False: 16}  # qubits at which Dense beats the rest, with and without noise
_QUICK_VECTORS = 16
_MOST_VECTORS = 20
_LONG_STRING = 12
_PATIENCE = 600.0  # seconds that a run of doubtful accuracy may take without being asked for by name


class Choice(NamedTuple):
    method: Method
    reason: str
    doubtful: bool = False


def sign_growth(job: Job, controller: Controller) -> float:
    """The predicted logarithm of Σ|w|: twice the integral of the negative rates."""
    law = job.protocol
    negative = law.layers * float(np.maximum(-controller.device, 0).sum())
    if isinstance(law, Replay):
        for label, rates in law.schedule.rates.items():
            negative += len(expand([label], job.problem.qubits)) * float(np.maximum(-rates, 0).sum())
    else:
        # Controls soon sit at the threshold. A user's law is taken to be like NAFQA's default.
        threshold = law.threshold if isinstance(law, NAFQA) else NAFQA.threshold
        negative -= threshold * len(controller.controlled) * (law.layers - 1)
    return 2 * law.dt * negative


def replica_count(job: Job, controller: Controller, method: Method) -> int:
    """A run in which chance has no part is one replica."""
    random = controller.channels or job.protocol.shots
    return method.replicas if random and isinstance(method, MPS | Statevector) else 1


def _states(job: Job, controller: Controller, method: Method) -> int:
    branchings = job.protocol.layers if job.protocol.evolution == "trotter" else math.inf
    return stored_states(method, len(controller.channels), branchings)


def check_fit(job: Job, controller: Controller, method: Method, workers: int, limit: float | None) -> None:
    problem, noisy = job.problem, bool(controller.channels)
    states, replicas = _states(job, controller, method), replica_count(job, controller, method)
    strings = 3 * len(problem.hamiltonian) + job.correlations * problem.qubits**2
    record = 8.0 * strings * replicas * (3 * (job.protocol.layers + 1) + states) + job.samples * problem.qubits
    needed = state_bytes(problem, method, noisy, states, replicas, workers) + record
    check_memory(problem, method, noisy, needed, limit)


def seconds(job: Job, controller: Controller, method: MPS | MPO) -> float:
    """The run's predicted time on one core."""
    law = job.protocol
    substeps = 1 if law.evolution == "trotter" else law.substeps or 10
    states = _states(job, controller, method) * replica_count(job, controller, method)
    return layer_seconds(job.problem, method, law.dt * law.layers) * law.layers * substeps * states


def doubts(job: Job, controller: Controller, method: Method) -> list[str]:
    """Why the method may not give a trustworthy answer."""
    found = []
    if isinstance(method, MPS | MPO):
        bits, cut = math.log2(method.max_bond), max(cut_sizes(job.problem), default=0)
        exact, reach = (bits, bits + 2) if isinstance(method, MPS) else (bits / 2, max(1.0, bits - 3))
        if cut > reach and job.problem.qubits // 2 > exact:
            found.append(f"{cut} couplings cross the widest cut, too many for bond {method.max_bond}")
    growth = sign_growth(job, controller)
    if isinstance(method, MPS | Statevector) and growth > 0:
        needed = states_needed(math.exp(min(growth, 300)), method.sampler)
        if needed > method.trajectories:
            found.append(f"negative rates need about {needed:.2g} trajectories, not {method.trajectories}")
    return found


def choose(job: Job, controller: Controller, workers: int, limit: float | None) -> Choice:
    """The first method, in order of preference, that takes the settings, fits in memory and can be trusted."""
    if not isinstance(job.method, Auto):
        return Choice(job.method, "")
    given = {name: value for name, value in settings_of(job.method).items() if value is not None}
    ranked = [(kind, why) for kind, why in _ranking(job, controller) if set(given) <= set(settings_of(kind()))]
    doubtful: list[tuple[Method, list[str]]] = []
    refusal: Exception = InputError(f"no method takes all of {given}; drop one")
    for kind, why in ranked:
        method = kind(**given)
        try:
            check_fit(job, controller, method, workers, limit)
        except LimitError as error:
            refusal = error
            continue
        if not (reasons := doubts(job, controller, method)):
            return Choice(method, why)
        doubtful.append((method, reasons))
    if not doubtful:
        raise refusal
    return _last_resort(job, controller, doubtful)


def _ranking(job: Job, controller: Controller) -> list[tuple[type[Method], str]]:
    qubits, noisy = job.problem.qubits, bool(controller.channels)
    cut = max(cut_sizes(job.problem), default=0)
    dense = Dense, f"{qubits} qubits fit in one {'density matrix' if noisy else 'vector'}, which is exact"
    if not noisy:
        ranking: list[tuple[type[Method], str]] = [(MPS, f"no noise, so one state; the widest cut is {cut}")]
    else:
        growth = sign_growth(job, controller)
        signs = f"sampling overhead of about e^{growth:.1f}" if growth else "rates that are never negative"
        vectors = Statevector, f"{qubits} qubits fit in vectors, with {signs}"
        ranking = [
            (MPO, f"the widest cut is {cut}, and the MPO needs no sampling"),
            (MPS, f"trajectories reach a cut of {cut}, with {signs}"),
        ]
        if max(map(longest, job.observables.values()), default=0) > _LONG_STRING:
            ranking = [(MPS, f"the MPO would truncate the long observables; trajectories have {signs}"), ranking[0]]
        if qubits <= _MOST_VECTORS:
            ranking.insert(1 if qubits <= _QUICK_VECTORS else 2, vectors)
    if qubits <= DENSE_QUBITS[noisy]:
        quick = qubits <= _QUICK_DENSE[noisy] or (cut > 1 if noisy else cut > 3 and qubits <= _MOST_VECTORS)
        ranking.insert(0 if quick else 1, dense)
    return ranking


def _last_resort(job: Job, controller: Controller, doubtful: list[tuple[Method, list[str]]]) -> Choice:
    """Truncation degrades gently and reports itself, so a short run goes ahead. A sign problem does not."""
    gentle = [entry for entry in doubtful if not any("negative rates" in reason for reason in entry[1])]
    method, reasons = min(gentle or doubtful, key=lambda entry: not isinstance(entry[0], MPS))
    time = seconds(job, controller, method) if isinstance(method, MPS | MPO) else 0.0
    # The MPO is the last resort only where it is far out of its depth.
    if time > (_PATIENCE / 10 if isinstance(method, MPO) else _PATIENCE):
        listed = "; ".join(f"on {name_of(m)}, {' and '.join(why)}" for m, why in doubtful)
        raise LimitError(
            f"no method can be trusted with this job ({listed}), and it would take about {time / 60:,.0f} "
            "minutes of one core. Use a smaller or narrower problem, fewer layers or fewer controls; "
            f"or name a method (--method {name_of(method)}) to run it anyway and compare two bonds"
        )
    return Choice(method, f"no method is sure to be accurate: {' and '.join(reasons)}", True)
