"""Independent sets and cliques, and runs against a reference energy."""

import itertools
import json

import networkx as nx
import numpy as np
import pytest
from click.testing import CliRunner

import tnnafqa as tq
from tnnafqa.cli import main
from tnnafqa.problems.ground import solve


def command(*words):
    done = CliRunner().invoke(main, list(map(str, words)), catch_exceptions=False)
    assert done.exit_code == 0, done.stderr
    return done.stdout


@pytest.mark.parametrize("seed", range(20))
def test_sizes_agree_with_networkx(seed):
    graph = nx.gnp_random_graph(3 + seed, np.random.default_rng(seed).uniform(0.1, 0.9), seed=seed)
    graph = nx.relabel_nodes(graph, "v{}".format)
    for build, cliques_in in [(tq.max_clique, graph), (tq.independent_set, nx.complement(graph))]:
        problem = build(graph, penalty=[2, 1.1, 5][seed % 3])
        ground = tq.ground_state(problem)
        size = nx.max_weight_clique(cliques_in, weight=None)[1]
        assert ground.energy == pytest.approx(-size, abs=1e-10)
        assert ground.degeneracy == sum(len(clique) == size for clique in nx.find_cliques(cliques_in))
        chosen = problem.selected(ground.bitstring)
        assert len(chosen) == size
        assert all(cliques_in.has_edge(*pair) for pair in itertools.combinations(chosen, 2))


def test_feasibility_of_every_bitstring():
    graph = nx.MultiGraph([("b", "a"), ("a", "b"), ("b", "c"), ("c", "c"), ("c", "d"), ("b", "d")])
    sets, cliques = tq.independent_set(graph), tq.max_clique(graph)
    for bits in map("".join, itertools.product("01", repeat=4)):
        joined = [graph.has_edge(*pair) for pair in itertools.combinations(sets.selected(bits), 2)]
        assert (sets.is_feasible(bits), cliques.is_feasible(bits)) == (not any(joined), all(joined))
        assert sets.energy_of(bits) == 2 * sum(joined) - bits.count("1")
    assert sets.assignment("0110") == {"a": 0, "b": 1, "c": 1, "d": 0}
    assert tq.maxcut(graph).is_feasible("1111")


def test_a_result_says_which_samples_are_feasible(tmp_path):
    graph = nx.cycle_graph("abcdef")
    tq.simulate(tq.independent_set(graph), tq.FQA(layers=10), samples=300, seed=1).save(tmp_path / "run.nc")
    result = tq.load(tmp_path / "run.nc")
    feasible = [each for each in result.samples if "11" not in each.bitstring * 2]
    assert list(result.feasible_samples) == feasible
    assert 0 < len(feasible) < len(result.samples)
    assert f"feasible    {sum(each.draws for each in feasible)} of 300 draws" in str(result)
    printed = json.loads(command("show", tmp_path / "run.nc", "--json"))
    assert [each["bitstring"] for each in printed["samples"] if each["feasible"]] == [s.bitstring for s in feasible]
    assert printed["problem"]["nodes"] == list("abcdef")


def test_the_command_line_and_a_study_take_the_same_settings(tmp_path):
    (tmp_path / "graph.clq").write_text("p edge 5 4\ne 1 2\ne 2 3\ne 1 3\ne 3 4\n")
    found = json.loads(command("ground", tmp_path / "graph.clq", "--kind", "max-clique", "--json"))
    assert (found["energy"], found["selected"]) == (-3, [1, 2, 3])
    settings = {"kind": "independent-set", "penalty": 3, "reference-energy": -3.5, "layers": 4}
    options = [word for name, value in settings.items() for word in (f"--{name}", value)]
    printed = json.loads(command("run", "ring:7", *options, "--json"))
    expected = tq.simulate(tq.independent_set(nx.cycle_graph(7), 3), tq.FQA(layers=4)).energy / -3.5
    np.testing.assert_allclose(printed["ratio"], expected)
    lines = [f"{name} = {json.dumps(value)}" for name, value in {"problem": "ring:7", **settings}.items()]
    (tmp_path / "study.toml").write_text("\n".join(lines))
    command("sweep", tmp_path / "study.toml", "--out", tmp_path / "sweep.nc")
    import xarray

    np.testing.assert_allclose(xarray.load_dataset(tmp_path / "sweep.nc").ratio.squeeze(), expected)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("ground zero.txt --kind max-clique", "edges of weight 0"),
        ("ground sk:4 --kind max-clique", "needs a plain graph"),
        ("ground path:4 --penalty 3", "would be ignored"),
        ("sweep study.toml", "would stand for several problems"),
    ],
)
def test_settings_that_do_not_fit_are_refused(tmp_path, monkeypatch, words, cause):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "zero.txt").write_text("a b 0\nb c 1\na c 1\n")
    (tmp_path / "study.toml").write_text('problem = "ring:{n}"\nsizes = [4, 6]\nreference_energy = -4\n')
    done = CliRunner().invoke(main, words.split())
    assert (done.exit_code, cause in done.stderr) == (2, True)


@pytest.mark.parametrize("method", [tq.Dense(), tq.Statevector(), tq.MPS(), tq.MPO(), tq.PEPS(), tq.PEPO()])
def test_a_reference_energy_takes_the_place_of_the_search(tmp_path, monkeypatch, method):
    problem, law = tq.generate("path:6"), tq.FQA(layers=5)
    searched = tq.simulate(problem, law, method=method)
    monkeypatch.setattr(solve, "_solve", lambda *_: pytest.fail("it searched"))
    tq.simulate(problem.replace(reference_energy=-4.9), law, method=method).save(tmp_path / "run.nc")
    result = tq.load(tmp_path / "run.nc")
    np.testing.assert_allclose(result.ratio, searched.energy / -4.9, atol=1e-12)
    assert result.ground == tq.GroundState(-4.9, False, "reference")
    assert result.problem.reference_energy == -4.9
    assert "uncertified" not in result.warnings
    assert "the reference energy" in str(result)


def test_a_reference_energy_scales_with_the_problem():
    problem = tq.maxcut([(0, 1, 4), (1, 2, 2)]).replace(reference_energy=-6).replace(name="kept")
    assert problem.normalized().reference_energy == -1.5


@pytest.mark.parametrize(
    ("energy", "samples", "finding"),
    [(-50, 0, "no state can be below -5"), (-1, 0, "mean over all states"), (-3, 0, "layer"), (-4.9, 99, "bitstring")],
)
def test_a_reference_energy_that_cannot_be_the_optimum_raises_a_warning(energy, samples, finding):
    problem = tq.generate("path:6").replace(reference_energy=energy)
    assert finding in tq.simulate(problem, tq.FQA(layers=20), samples=samples, seed=1).warnings["uncertified"]
