"""Compiling a run's gates for the qubits of a device. The noise is predicted for what this gives."""

import itertools
from collections.abc import Mapping, Sequence

import networkx as nx

from ..control.plan import Rotations
from ..noise.calibration import Calibration, graph_on
from ..noise.learned_layers import GateLayer
from ..pauli.strings import label_of
from ..support.errors import InputError
from ..support.values import optional
from .frames import frames, in_frame
from .gates import Arranger, Gate, from_z, to_z
from .parallel import Support
from .writers import Wires, gates_of, qiskit_circuits

# Barriers with these labels stand before and after the gates of a learned layer. The first ends in its number.
OPENING, CLOSING = "learned ", "end of learned"


class Compiler:
    """Qiskit's transpiler at level 1, with no routing. Gates number the problem's qubits, before and after."""

    def __init__(self, calibration: Calibration, qubits: Sequence[int], learned: Sequence[GateLayer]) -> None:
        self.target = calibration.working_target(qubits)
        self.wires = Wires(calibration.target.num_qubits, qubits)
        self.learned = [layer.on(qubits) for layer in learned]
        self._is_fractional = "rzz" in self.target.operation_names and not learned
        self.takes_delays = "delay" in calibration.target.operation_names and bool(calibration.target.dt)
        self._couplings = couplings = graph_on(calibration, qubits)
        self._arranger = _LearnedArranger(couplings, self.learned) if learned else Arranger(couplings)

    def layers(self, layers: Sequence[list[Rotations]]) -> list[list[Gate]]:
        """Each layer's native gates, as late as possible, with a delay wherever a qubit waits."""
        # An RZZ gate whose angle changes its sign costs two more gates, so there all the qubits share one frame.
        differing = nx.empty_graph(self._couplings) if self._is_fractional else self._couplings
        changes = itertools.pairwise(frames(differing, len(layers)))
        layers = [in_frame(groups, *change) for groups, change in zip(layers, changes, strict=True)]
        circuits = [self._arranger.layer(groups) for groups in layers]
        if self.learned:
            circuits = [_fenced(gates) for gates in self.native(circuits)]
        return [self._without_learned_waits(gates) for gates in self.native(circuits, self._is_timed())]

    def native(self, circuits: Sequence[Sequence[Gate]], scheduled: bool = False) -> list[list[Gate]]:
        qiskit, count = optional("qiskit", "qiskit"), self.target.num_qubits
        passes = qiskit.generate_preset_pass_manager(
            optimization_level=1,
            target=self.target,
            initial_layout=list(range(count)),
            routing_method="none",
            scheduling_method="alap" if scheduled else None,
            seed_transpiler=0,
        )
        compiled = []
        for circuit in qiskit_circuits(circuits, Wires.plain(count)):
            if self._is_fractional:  # IBM calibrates this gate for angles from 0 to π/2 only.
                circuit = optional("qiskit_ibm_runtime.transpiler.passes", "qiskit").FoldRzzAngle()(circuit)
            try:
                compiled.append(gates_of(passes.run(circuit)))
            except qiskit.QiskitError as error:
                gates = ", ".join(sorted(self.target.operation_names))
                raise InputError(f"Qiskit can't compile the layer to this device's {gates}: {error}") from error
        return compiled

    def _is_timed(self) -> bool:
        """Whether the back end says how long each gate takes."""
        instances = (each for name in self.target if name != "delay" for each in self.target[name].values())
        return all(getattr(properties, "duration", None) is not None for properties in instances)

    def _without_learned_waits(self, gates: list[Gate]) -> list[Gate]:
        """A learned layer is left as it was learned, since its rates hold the waiting of the qubits that it knows."""
        known: Sequence[int] = ()
        kept = []
        for gate in gates:
            if gate.name == "barrier":
                number = learned_number(gate)
                known = () if number is None else self.learned[number].noise.qubits
            if gate.name != "delay" or gate.qubits[0] not in known:
                kept.append(gate)
        return kept


def learned_number(barrier: Gate) -> int | None:
    """Which learned layer starts at this barrier."""
    return int(barrier.note.removeprefix(OPENING)) if barrier.note.startswith(OPENING) else None


class _LearnedArranger(Arranger):
    """Two-qubit gates come in the layers that were learned. A rotation takes its layer twice, each up to a barrier."""

    def __init__(self, couplings: nx.Graph, learned: Sequence[GateLayer]) -> None:
        super().__init__(couplings)
        self._pairs = [{tuple(sorted(pair)): pair for pair in layer.pairs} for layer in learned]

    def _entangling(self, rotations: Mapping[Support, Rotations]) -> list[Gate]:
        waiting = {support: list(group) for support, group in rotations.items()}
        gates = []
        while waiting:
            number = max(range(len(self._pairs)), key=lambda number: len(waiting.keys() & self._pairs[number].keys()))
            pairs = {support: pair for support, pair in self._pairs[number].items() if support in waiting}
            if not pairs:
                listed = ", ".join(label_of(group[0][0]) for group in waiting.values())
                raise InputError(
                    f"no learned layer has the gate that these terms need: {listed:.300}. Learn layers that cover "
                    "every coupling of the problem, or use the calibration alone"
                )
            turns = {pair: waiting[support].pop() for support, pair in pairs.items()}
            waiting = {support: group for support, group in waiting.items() if group}
            layer = [*(Gate("cx", pair) for pair in turns), Gate("barrier", note=f"{OPENING}{number}")]
            gates += [gate for string, _ in turns.values() for gate in to_z(string)]
            gates += [*layer, *(Gate("rz", pair[1:], (2 * angle,)) for pair, (_, angle) in turns.items()), *layer]
            gates += [gate for string, _ in turns.values() for gate in from_z(string)]
        return gates


def _fenced(gates: Sequence[Gate]) -> list[Gate]:
    """Each barrier moves to just before the native two-qubit gates that it follows, and another goes after them."""
    done: list[Gate] = []
    paired: list[Gate] = []
    after: list[Gate] = []
    busy: set[int] = set()
    for gate in gates:
        if gate.name == "barrier":
            done += [gate, *paired, Gate("barrier", note=CLOSING), *after]
            paired, after, busy = [], [], set()
        elif len(gate.qubits) == 2:
            paired.append(gate)
            busy.update(gate.qubits)
        else:
            (after if gate.qubits[0] in busy else done).append(gate)
    return done
