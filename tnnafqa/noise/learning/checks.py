"""Making sure that a sampler runs the layer that is to be learned, on the qubits that will label its rates."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from ...support.errors import InputError, SimulationWarning
from ...support.values import optional
from .layer import CliffordLayer

_KEEP_THE_LAYOUT = "generate_preset_pass_manager(0, backend, layout_method='trivial', routing_method='none')"
_QISKITS_OWN = ("qiskit", "qiskit_aer", "qiskit_ibm_runtime")
_WITHOUT_PULSE = ("id", "z", "s", "sdg")  # A device does these by a change of phase, so they are noiseless there too.

Instance = tuple[str, tuple[int, ...]]  # This is a gate's name and its physical qubits.


def check_sampler(sampler: Any) -> None:
    if not hasattr(sampler, "run") or hasattr(sampler, "target"):
        raise InputError(f"expected a Qiskit SamplerV2, not {sampler!r:.80}; wrap a back end in a sampler")


def check_circuits(layer: CliffordLayer, circuits: Sequence[Any], compiled: bool, sampler: Any) -> None:
    """`compiled` says whether a pass manager has been through the circuits."""
    gates = {(gate.name, tuple(acted)) for gate, acted in layer.gates}
    if compiled:
        pairs = {frozenset(acted) for _, acted in gates if len(acted) == 2}
        gates = set().union(*(_gates_in_place(circuit, layer.qubits, pairs) for circuit in circuits))
    backend = _backend_of(sampler)
    doubt = _missing_from_target(sorted(gates), backend)
    # Qiskit's samplers run circuits as they are. Anyone else's may compile them first, which can't be seen from here.
    if doubt and str(getattr(sampler.run, "__module__", "")).partition(".")[0] in _QISKITS_OWN:
        raise InputError(doubt)
    if doubt := doubt or _missing_from_noise_model(sorted(gates), sampler, backend):
        warnings.warn(doubt, SimulationWarning, stacklevel=4)


def _gates_in_place(circuit: Any, qubits: Sequence[int], pairs: set[frozenset[int]]) -> set[Instance]:
    """The gates of a compiled circuit, which must still act on the layer's own qubits."""
    gate_class = optional("qiskit.circuit", "qiskit").Gate
    place = {qubit: index for index, qubit in enumerate(circuit.qubits)}
    gates = set()
    for step in circuit.data:
        acted = tuple(place[qubit] for qubit in step.qubits)
        if step.name == "measure":
            wanted = qubits[circuit.find_bit(step.clbits[0]).index]
            if acted != (wanted,):
                raise _moved(f"moved qubit {wanted} to qubit {acted[0]}")
        elif (step.name, acted) not in gates and isinstance(step.operation, gate_class):
            gates.add((step.name, acted))
    for name, acted in sorted(gates):
        if len(acted) > 1 and frozenset(acted) not in pairs:
            raise _moved(f"put {name!r} on the qubits {list(acted)}, where the layer has no gate")
    return gates


def _moved(what: str) -> InputError:
    return InputError(
        f"the pass manager {what}, so the rates would be those of other qubits than their labels name. Use one that "
        f"keeps the layout, such as {_KEEP_THE_LAYOUT}, and a layer on the back end's own couplings"
    )


def _backend_of(sampler: Any) -> Any:
    """Qiskit's sampler has its back end as a property, IBM's as a method, and Aer's only privately."""
    backend = getattr(sampler, "backend", None) or getattr(sampler, "_backend", None)
    return backend() if callable(backend) else backend


def _missing_from_target(gates: Iterable[Instance], backend: Any) -> str | None:
    # A simulator that is no copy of a device has no coupling map, and runs more gates than its target lists.
    target = getattr(backend, "target", None)
    if target is None or getattr(backend, "coupling_map", None) is None:
        return None
    for name, acted in gates:
        if name not in _WITHOUT_PULSE and not target.instruction_supported(name, acted):
            places = (acted, acted[::-1]) if len(acted) == 2 else (acted,)
            own = [(gate, *each) for each in places for gate in sorted(target) if each in target[gate]]
            remedy = f"There it has {', '.join(map(str, own))}" if own else "It has no gate there"
            return (
                f"{backend.name} has no gate {name!r} on the qubits {list(acted)}, and a simulator would run it "
                f"without noise. {remedy}; use its own gates, or a pass manager such as {_KEEP_THE_LAYOUT}"
            )
    return None


def _missing_from_noise_model(gates: Iterable[Instance], sampler: Any, backend: Any) -> str | None:
    """Aer may have a device's noise without its target. A gate that it leaves out may be meant to be ideal."""
    model = getattr(getattr(backend, "options", None), "noise_model", None)
    run_options = getattr(getattr(sampler, "options", None), "run_options", None)
    if isinstance(run_options, Mapping):
        model = run_options.get("noise_model", model)
    if model is None or not hasattr(model, "_local_quantum_errors"):
        return None
    everywhere, local = model._default_quantum_errors, model._local_quantum_errors
    for name, acted in gates:
        if len(acted) == 2 and name not in everywhere and acted not in local.get(name, ()):
            return (
                f"the sampler's noise model has no error for {name!r} on the qubits {list(acted)}, so that gate is "
                "learned as noiseless; check that it is the device's own gate, in its own direction"
            )
    return None
