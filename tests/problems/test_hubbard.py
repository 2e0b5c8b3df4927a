"""The Hubbard model and ground states in a sector, against plain fermion matrices and closed forms."""

import dataclasses
import itertools
import json
import warnings
from functools import cache, reduce

import networkx as nx
import numpy as np
import pytest
import scipy.sparse
from click.testing import CliRunner
from scipy.linalg import expm
from support import matrix

import tnnafqa as tq
from tnnafqa.cli import main
from tnnafqa.problems import slater
from tnnafqa.problems.ground import dmrg
from tnnafqa.problems.ground.chains import to_vector
from tnnafqa.problems.ground.cost import search_cost
from tnnafqa.problems.ground.solve import exact_minimum, solve
from tnnafqa.problems.problem import keeps_sector
from tnnafqa.sweeps import study

PAULIS = {"X": [[0, 1], [1, 0]], "Y": [[0, -1j], [1j, 0]], "Z": [[1, 0], [0, -1]]}
KITE = nx.Graph([(0, 1, {"weight": 0.7}), (1, 2), (0, 2, {"weight": -1.3}), (0, 3, {"weight": 0.4})])


def kron(factors):
    return reduce(scipy.sparse.kron, [scipy.sparse.csr_array(np.array(factor)) for factor in factors]).tocsr()


@cache
def annihilators(modes):
    """The Jordan–Wigner string passes all the even modes first, and then the odd ones."""
    order, found = [*range(0, modes, 2), *range(1, modes, 2)], []
    for mode in range(modes):
        factors = dict.fromkeys(order[: order.index(mode)], PAULIS["Z"]) | {mode: [[0, 1], [0, 0]]}
        found.append(kron([factors.get(qubit, np.eye(2)) for qubit in range(modes)]))
    return found


def fermions(graph, t=1.0, u=4.0):
    """The hopping, H_p, and the numbers of each spin in each basis state."""
    c = annihilators(2 * len(graph))
    n = [(each.T @ each).diagonal() for each in c]
    edges = graph.edges(data="weight", default=1)
    one_way = sum(-t * weight * c[2 * i + s].T @ c[2 * j + s] for i, j, weight in edges for s in (0, 1))
    hopping = (one_way + one_way.T).toarray()
    return hopping, hopping + np.diag(u * sum(n[2 * i] * n[2 * i + 1] for i in graph)), sum(n[::2]), sum(n[1::2])


def levels(operator, inside):
    return np.linalg.eigvalsh(operator[np.ix_(inside, inside)])


@pytest.mark.parametrize("graph", [nx.path_graph(3), KITE], ids=["chain", "kite"])
def test_the_operators_are_those_of_fermions(graph):
    problem = tq.hubbard(graph, t=0.8, u=-2.5)
    hopping, whole, _, _ = fermions(graph, 0.8, -2.5)
    np.testing.assert_allclose(matrix(problem.hamiltonian, problem.qubits), whole, atol=1e-14)
    np.testing.assert_allclose(matrix(problem.driver, problem.qubits), hopping, atol=1e-14)
    assert (problem.split, problem.nodes[:3]) == ("sites", ((0, 0), (0, 1), (1, 0)))


def test_the_operator_is_openfermions_with_the_up_spins_first():
    openfermion = pytest.importorskip("openfermion")
    model = openfermion.reorder(openfermion.fermi_hubbard(3, 2, 1.5, 4.0, periodic=False), openfermion.up_then_down)
    terms = openfermion.jordan_wigner(model).terms.items()
    theirs = {" ".join(f"{p}{2 * (k % 6) + k // 6}" for k, p in string) or "I": value for string, value in terms}
    assert dict(tq.hubbard(nx.grid_2d_graph(2, 3), t=1.5).hamiltonian) == pytest.approx(dict(tq.PauliSum(theirs)))


def test_a_total_number_is_shared_out_among_the_spins():
    hopping, _, ups, downs = fermions(KITE)
    start = tq.hubbard(KITE).replace(initial="dicke:4").replace(initial="driver-ground").initial.vector()
    np.testing.assert_allclose(hopping @ start, levels(hopping, ups + downs == 4)[0] * start, atol=1e-13)
    with pytest.raises(tq.InputError, match="degenerate"):
        tq.hubbard(KITE).replace(initial="dicke:3").replace(initial="driver-ground")


@pytest.mark.parametrize("graph", [nx.path_graph(4), nx.cycle_graph(4), KITE], ids=["chain", "ring", "kite"])
def test_every_filling_has_its_own_start_and_ground_space(graph):
    hopping, whole, ups, downs = fermions(graph)
    for up, down in itertools.product(range(5), range(3)):
        problem, inside = tq.hubbard(graph, filling=(up, down)), (ups == up) & (downs == down)
        start = problem.initial.vector() if problem.starts_entangled else reduce(np.kron, problem.initial)
        assert np.linalg.norm(start[inside]) == pytest.approx(1, abs=1e-13)
        np.testing.assert_allclose(hopping @ start, levels(hopping, inside)[0] * start, atol=1e-13)
        if problem.starts_entangled:
            np.testing.assert_allclose(to_vector(problem.initial.chain(range(8)), range(8)), start, atol=1e-13)
        (ground, space), expected = solve(problem), levels(whole, inside)
        assert ground.energy == pytest.approx(expected[0], abs=1e-12)
        assert (ground.certified, ground.degeneracy) == (True, np.sum(expected < expected[0] + 1e-9))
        vectors = np.array([to_vector(chain, range(8)) for chain in space.chains]).T
        np.testing.assert_allclose(whole @ vectors, expected[0] * vectors, atol=1e-12)
        np.testing.assert_allclose(vectors[inside].conj().T @ vectors[inside], np.eye(ground.degeneracy), atol=1e-12)


def test_four_sites_are_solved_at_half_filling_and_the_plain_operator_at_any():
    problem = tq.generate("hubbard:4")
    assert tq.ground_state(problem).energy == exact_minimum(problem) == pytest.approx(-1.953145, abs=5e-7)
    assert tq.ground_state(tq.hamiltonian(problem.hamiltonian)).energy == pytest.approx(-2.625, abs=5e-4)
    assert tq.ground_state(tq.hubbard(4, u=8).normalized()).energy == tq.ground_state(tq.hubbard(4, 0.5)).energy


def test_the_bounds_take_the_whole_spectrum():
    hopping, whole, _, _ = fermions(nx.path_graph(4))
    widths = [np.ptp(np.linalg.eigvalsh(operator)) for operator in (hopping, whole)]
    assert tq.beta_bound(tq.hubbard(4)).value == pytest.approx(widths[0] * widths[1] / 2)


def test_feedback_follows_plain_matrices():
    hopping, whole, ups, downs = fermions(nx.path_graph(4))
    inside = np.ix_(*[(ups == 2) & (downs == 2)] * 2)
    hopping, whole = hopping[inside], whole[inside]
    (values, vectors), (energies, states) = np.linalg.eigh(hopping), np.linalg.eigh(whole)
    state, step, beta = vectors[:, 0], expm(-0.01j * whole), 0.0
    for _ in range(1000):
        state = vectors @ (np.exp(-0.01j * beta * values) * (vectors.T @ step @ state))
        beta = -np.vdot(state, 1j * (hopping @ whole - whole @ hopping) @ state).real
    result = tq.simulate(tq.hubbard(4), tq.FQA(dt=0.01, layers=1000, gain=1, split="exact"), method=tq.Dense())
    assert result.ratio[-1] == pytest.approx(np.vdot(state, whole @ state).real / energies[0], abs=1e-9)
    assert result.success[-1] == pytest.approx(abs(states[:, 0] @ state) ** 2, abs=1e-9)
    assert result.ratio[-1] == pytest.approx(0.9818, abs=5e-5)


@pytest.mark.parametrize("u", [4, -4])
def test_an_open_shell_overlaps_the_ground_state(u):
    """With the other choice for the down spins, the start would be orthogonal to it by symmetry."""
    problem = tq.hubbard(nx.cycle_graph(4), u=u)
    (chain,) = solve(problem)[1].chains
    assert abs(np.vdot(to_vector(chain, range(8)), problem.initial.vector())) ** 2 > 0.3
    assert "open" in problem.source
    assert "open" not in tq.hubbard(4).source
    with pytest.raises(tq.InputError, match="last shell is open"):
        problem.replace(initial="driver-ground")


def test_an_odd_particle_has_spin_up():
    assert [tq.hubbard(3, filling=count).sector.counts for count in (None, 4, 5)] == [(2, 1), (2, 2), (3, 2)]


def test_a_dilute_chain_of_40_qubits_is_diagonalised():
    expected = -2 * (2 * np.cos(np.pi / 21) + np.cos(2 * np.pi / 21))
    ground = tq.ground_state(tq.hubbard(20, u=0, filling=3))
    assert (ground.energy, ground.certified) == (pytest.approx(expected, abs=1e-11), True)


def test_the_cost_follows_the_sector():
    assert search_cost(tq.hubbard(10, filling=2)).seconds < 0.1 < search_cost(tq.hubbard(10)).seconds < 10
    assert 10 < search_cost(tq.hubbard(100)).seconds < 1e4


@pytest.mark.parametrize("filling", [(3, 2), (1, 1)])
def test_dmrg_stays_in_the_sector(filling, monkeypatch):
    """The lowest of all fillings lies between these two."""
    monkeypatch.setattr("tnnafqa.problems.ground.state._MOST_IN_SECTOR", 1)
    graph = nx.path_graph(4)
    _, whole, ups, downs = fermions(graph, u=5)
    expected = levels(whole, (ups == filling[0]) & (downs == filling[1]))[0]
    ground, space = solve(tq.hubbard(graph, u=5, filling=filling))
    assert (ground.energy, ground.method, ground.certified) == (pytest.approx(expected, abs=1e-6), "dmrg", False)
    vector = to_vector(space.chains[0], range(8))
    assert np.vdot(vector, whole @ vector).real == pytest.approx(expected, abs=1e-6)


def test_dmrg_that_leaves_the_sector_is_refused(monkeypatch):
    monkeypatch.setattr("tnnafqa.problems.ground.state._MOST_IN_SECTOR", 1)
    monkeypatch.setattr(dmrg.Descent, "from_chain", lambda descent, _: descent.from_random(0))
    monkeypatch.setattr(dmrg, "_most_per_particle", lambda *_: 0.0)
    with pytest.raises(tq.LimitError, match="did not stay"):
        tq.ground_state(tq.hubbard(3, u=9, filling=5))


def test_a_large_start_states_what_its_chain_leaves_out(monkeypatch):
    monkeypatch.setattr(slater, "MOST_BOND", 24)
    start = tq.hubbard(9, t=0.9).initial
    chain = start.chain(start.order)
    infidelity = 1 - abs(np.vdot(to_vector(chain, start.order), start.vector())) ** 2
    assert max(map(len, chain)) == 24
    assert start.loss / 10 < infidelity < start.loss < 0.01
    with pytest.raises(tq.LimitError, match="too entangled"):
        tq.hubbard(nx.cycle_graph(14)).initial.chain(range(28))


def test_a_start_of_12_sites_has_the_free_energy():
    start = tq.hubbard(12).initial
    x = np.array(PAULIS["X"])
    hops = start.expectations([{qubit: x, qubit + 2: x} for qubit in range(22)])
    assert -sum(hops) == pytest.approx(-4 * np.cos(np.pi * np.arange(1, 7) / 13).sum(), abs=1e-8)


def test_a_run_that_leaves_the_sector_has_no_floor():
    problem = tq.hubbard(2, u=12)
    lossy = tq.Replay(tq.Schedule(0.5, np.zeros(12), {"D0": 2.0, "D2": 2.0, "Z1": [0] * 11 + [-1e-3]}))
    result = tq.simulate(problem, lossy)
    assert result.ratio[-1] > 1.05
    assert result.overshoot_layer is None
    assert "left its sector" in result.warnings["ratio"]


def test_a_study_finds_a_start_beside_it(tmp_path, ran):
    np.save(tmp_path / "cat.npy", [1, 0, 0, 0, 0, 0, 0, 1])
    (tmp_path / "study.toml").write_text('problem = "path:3"\ninitial = "cat.npy"\nlayers = 2\n')
    assert study.files_of(tmp_path / "study.toml") == [str(tmp_path / "cat.npy")]
    swept = tq.sweep(**study.read_study(tmp_path / "study.toml"))
    assert swept.energy.sel(layer=0).item() == pytest.approx(0, abs=1e-14)


def test_the_sector_follows_a_start_with_definite_numbers():
    _, whole, ups, downs = fermions(nx.path_graph(4))
    problem = tq.hubbard(4)
    cases = [
        ("10100100", (ups == 2) & (downs == 1)),
        (tq.hubbard(4, filling=(3, 1)).initial.vector(), (ups == 3) & (downs == 1)),
        ("dicke:5", ups + downs == 5),
    ]
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        for initial, inside in cases:
            moved, expected = problem.replace(initial=initial), levels(whole, inside)
            assert tq.ground_state(moved).energy == pytest.approx(expected[0], abs=1e-12)
            assert tq.ground_state(moved).degeneracy == np.sum(expected < expected[0] + 1e-9)
            assert keeps_sector(moved)
        assert problem.replace(initial="10011001").replace(initial="driver-ground") == problem


@pytest.mark.parametrize("change", [{"initial": "+"}, {"driver": {"X0": 1.0}}])
def test_leaving_the_sector_is_announced(change):
    with pytest.warns(tq.SimulationWarning, match=r"still those of 2 \+ 2 particles"):
        problem = tq.hubbard(4).replace(**change)
    assert tq.ground_state(problem).energy == pytest.approx(-1.953145, abs=5e-7)
    assert not keeps_sector(problem)


def test_what_keeps_the_sector():
    problem, spin_flip = tq.hubbard(2), tq.PauliSum({"X0 X1": 1.0, "Y0 Y1": 1.0})
    assert keeps_sector(problem, [tq.PauliSum({"X0 Y2": 1.0, "Y0 X2": -1.0})], [((0, "Z"), (1, "Z"))])
    assert not keeps_sector(problem, [spin_flip])
    assert keeps_sector(problem.replace(initial="dicke:2"), [spin_flip])
    assert not any(keeps_sector(problem, [], [channel]) for channel in (((0, "D"),), ((0, "X"), (2, "X"))))
    assert keeps_sector(tq.generate("path:3"), [spin_flip], [((0, "D"),)])
    with pytest.raises(tq.InputError, match="changes the particle numbers"):
        tq.ground_state(dataclasses.replace(problem, hamiltonian=problem.hamiltonian + spin_flip))


def test_the_sector_settles_an_interacting_drivers_ground_state():
    """Among all fillings, this driver's lowest level is a doublet of three particles."""
    _, driver, ups, downs = fermions(nx.path_graph(4), u=3.5)
    given = {"driver": tq.hubbard(4, u=3.5).hamiltonian, "initial": "driver-ground"}
    start = tq.hubbard(4).replace(**given).initial.vector()
    np.testing.assert_allclose(driver @ start, levels(driver, (ups == 2) & (downs == 2))[0] * start, atol=1e-12)
    with pytest.raises(tq.InputError, match="with 2 states"):
        tq.hamiltonian(tq.hubbard(4).hamiltonian, **given)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"filling": 0.5}, "for half filling give 4"),
        ({"filling": 1.0}, "per site or per orbital"),
        ({"filling": True}, "whole number"),
        ({"filling": (1, 2, 1)}, "pair"),
        ({"filling": (0.5, 0.5)}, "number of up spins"),
        ({"filling": -1}, "at least 0"),
        ({"filling": 9}, "at most 4"),
        ({"filling": (5, 0)}, "at most 4"),
        ({"t": 0}, "nothing hops"),
        ({"u": float("nan")}, "finite"),
        ({"sites_or_graph": 1}, "at least 2"),
        ({"sites_or_graph": 4.0}, "whole number"),
        ({"sites_or_graph": nx.Graph([(0, 1), (1, 1)])}, "to itself"),
    ],
)
def test_bad_input(arguments, words):
    with pytest.raises(tq.InputError, match=words):
        tq.hubbard(**{"sites_or_graph": 4, **arguments})


def two_particle_energy(sites, u):
    hopping, unit = -nx.to_numpy_array(nx.path_graph(sites)), np.eye(sites)
    return np.linalg.eigvalsh(np.kron(hopping, unit) + np.kron(unit, hopping) + u * np.diag(unit.ravel()))[0]


def test_a_small_sector_is_diagonalised_at_any_number_of_qubits():
    ground = tq.ground_state(tq.hubbard(33, u=-4, filling=2))
    assert (ground.energy, ground.certified) == (pytest.approx(two_particle_energy(33, -4), abs=1e-10), True)


def test_dmrg_spreads_a_bound_pair_over_a_long_chain(monkeypatch):
    monkeypatch.setattr("tnnafqa.problems.ground.state._MOST_IN_SECTOR", 1)
    ground = tq.ground_state(tq.hubbard(24, u=-8, filling=2))
    assert (ground.energy, ground.method) == (pytest.approx(two_particle_energy(24, -8), abs=1e-5), "dmrg")


def test_a_reference_energy_holds_for_one_sector():
    problem = tq.hubbard(4).replace(reference_energy=-1.953145)
    for initial in ("10000100", "dicke:4"):
        with pytest.raises(tq.InputError, match=r"that of 2 \+ 2 particles"):
            problem.replace(initial=initial)
    assert problem.replace(initial="10011001").reference_energy == -1.953145
    assert problem.replace(initial="10000100", reference_energy=-2.6).reference_energy == -2.6


@pytest.mark.parametrize(
    ("owner", "key"),
    [("edge", key) for key in ("t", "hopping", "t_ij", "V")]
    + [("node", key) for key in ("u", "U", "mu", "potential", "on_site")]
    + [("graph", "U")],
)
def test_no_parameter_on_a_graph_is_dropped_in_silence(owner, key):
    graph = nx.path_graph(3)
    {"edge": graph.edges[0, 1], "node": graph.nodes[1], "graph": graph.graph}[owner][key] = 0
    with pytest.warns(tq.SimulationWarning, match=f"ambiguous: the {owner} attribute '{key}' is ignored"):
        tq.hubbard(graph)


def test_a_maxcut_problem_is_a_graph():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert tq.hubbard(tq.maxcut(KITE), t=0.8) == tq.hubbard(KITE, t=0.8)
        lattice = nx.hexagonal_lattice_graph(1, 1)
        assert tq.hubbard(tq.maxcut(lattice)) == tq.hubbard(lattice)
    with pytest.raises(tq.InputError, match="give a MaxCut problem"):
        tq.hubbard(tq.spin_glass(3))


def test_the_source_says_nothing_of_an_earlier_start():
    problem = tq.hubbard(nx.cycle_graph(4)).replace(initial="10000100")
    assert problem.source == "a Hubbard model of 4 sites"


@pytest.mark.parametrize("method", [tq.MPS(), tq.MPO()], ids=["mps", "mpo"])
def test_a_start_with_no_chain_is_refused_before_the_ground_state_is_sought(method, monkeypatch):
    monkeypatch.setattr("tnnafqa.problems.ground.solve._solve", None)
    problem = tq.hubbard(nx.grid_2d_graph(4, 4))
    for function in (tq.estimate, tq.simulate):
        with pytest.raises(tq.LimitError, match="too entangled for a chain"):
            function(problem, tq.FQA(layers=2), method=method)


def test_a_start_does_not_widen_the_sector_in_silence():
    problem = tq.hubbard(4)
    own, other = problem.initial.vector(), tq.hubbard(4, filling=(3, 1)).initial.vector()
    with pytest.warns(tq.SimulationWarning, match=r"still those of 2 \+ 2 particles"):
        assert problem.replace(initial=own + 0.1 * other).sector.counts == (2, 2)
    with pytest.warns(tq.SimulationWarning, match="all states with 4 particles"):
        assert problem.replace(initial=own + other).sector.counts == (4,)


def test_the_ground_command_takes_a_filling():
    """One particle on two sites has the energy −t."""
    found = CliRunner().invoke(main, ["ground", "hubbard:2", "--initial", "1000", "--json"])
    assert json.loads(found.stdout)["energy"] == pytest.approx(-1, abs=1e-12)
    ignored = CliRunner().invoke(main, ["ground", "path:4", "--initial", "1000"])
    assert (ignored.exit_code, "would be ignored" in ignored.output) == (2, True)
