import pytest

import tnnafqa as tq


@pytest.mark.parametrize(("qubits", "name"), [(127, "FakeSherbrooke"), (133, "FakeTorino"), (156, "FakeFez")])
def test_a_chip_has_ibms_couplings(qubits, name):
    backend = getattr(pytest.importorskip("qiskit_ibm_runtime.fake_provider"), name)()
    couplings = {tuple(sorted(pair)) for pair in backend.configuration().coupling_map}
    problem = tq.generate(f"heavy-hex:{qubits}")
    assert (problem.nodes, set(problem.edges)) == (tuple(range(qubits)), couplings)


@pytest.mark.parametrize(("size", "message"), [("65", "65 qubits.*heavy-hex:127"), ("3,3", "3x3 or heavy-hex:156")])
def test_other_sizes_are_refused(size, message):
    with pytest.raises(tq.InputError, match=message):
        tq.generate(f"heavy-hex:{size}")
