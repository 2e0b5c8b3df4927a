"""`on_device`, against the model's table, plain matrices, and exported circuits on Aer."""

import itertools
import json
import warnings
from collections import Counter

import numpy as np
import pytest
from click.testing import CliRunner
from scipy.linalg import expm
from support import assert_within_errors, matrix, random_graph

import tnnafqa as tq
from tnnafqa.cli import main
from tnnafqa.noise.simulators import with_noise
from tnnafqa.results.data import Sample
from tnnafqa.results.shots import best_of

JOB = "regular:8,3 --noise depolarizing:0.005 --control Y* --threshold -0.02 --layers 30 --seed 1"
READOUT = {0: 0.03, 2: 0.1, 3: 0.06}
NOISE = tq.Noise({"X0": 0.05, "Y1": 0.03, "Z1 Z2": 0.08, "X2 Y3": 0.04}, readout=READOUT)


@pytest.fixture(scope="module")
def table_run():
    law = tq.NAFQA(layers=30, controls=["Y*"], threshold=-0.02)
    return tq.simulate(tq.generate("regular:8,3"), law, noise=tq.Noise.depolarizing(8, 0.005), samples=20, seed=1)


@pytest.fixture(scope="module")
def glass_run():
    problem = tq.ising(random_graph(3, 4, 4))
    law = tq.NAFQA(dt=0.1, layers=8, controls=["Y1", "X3"], threshold=-0.2)
    return tq.simulate(problem, law, noise=NOISE, observables=["X0 Y2"], seed=1)


def call(line):
    return CliRunner().invoke(main, line.split(), catch_exceptions=False)


def test_the_models_table(table_run):
    plain = tq.simulate(table_run.problem, tq.FQA(layers=30), noise=table_run.noise)
    results = plain, table_run, tq.on_device(table_run)
    table = [[0.896933, 0.464866], [0.959672, 0.679838], [0.843841, 0.320460]]
    np.testing.assert_allclose([[each.ratio[-1], each.success[-1]] for each in results], table, rtol=0, atol=1e-6)
    assert [each.view for each in results] == ["physical", "virtual", "measured"]
    np.testing.assert_allclose(tq.on_device(plain).energy, plain.energy, rtol=0, atol=1e-12)


def read_by_matrices(run):
    """The distribution of the bits that are read after each layer, and <X0 Y2> as it is read."""
    problem, dt = run.problem, run.schedule.dt
    hamiltonian, driver = matrix(problem.hamiltonian, 4), matrix(problem.driver, 4)
    confusion = np.ones((1, 1))
    for chance in (READOUT.get(qubit, 0) for qubit in range(4)):
        confusion = np.kron(confusion, [[1 - chance, chance], [chance, 1 - chance]])
    states = [np.full((16, 16), 1 / 16, complex)]
    for layer, beta in enumerate(run.beta):
        rho = states[-1]
        for label in {*NOISE.rates, *run.rates}:
            own = NOISE.rates.get(label, 0)
            wanted = run.rates[label][layer] if label in run.rates else own * (layer == 0)
            chance, pauli = (1 - np.exp(-2 * dt * (own + abs(wanted - own)))) / 2, matrix(label, 4)
            rho = (1 - chance) * rho + chance * pauli @ rho @ pauli
        unitary = expm(-1j * dt * beta * driver) @ expm(-1j * dt * hamiltonian)
        states.append(unitary @ rho @ unitary.conj().T)
    observable = [0.94 * 0.8 * np.trace(matrix("X0 Y2", 4) @ rho).real for rho in states]
    return np.array([confusion @ rho.diagonal().real for rho in states]), hamiltonian.diagonal().real, observable


@pytest.mark.parametrize(
    "method",
    [tq.Dense(), tq.MPO(), tq.PEPO(256, loops=4), tq.MPS(), tq.Statevector(), tq.PEPS(loops=4)],
    ids=lambda method: type(method).__name__,
)
def test_every_engine_shows_the_shots_through_the_readout(glass_run, method):
    chances, energies, observable = read_by_matrices(glass_run)
    shots = tq.on_device(glass_run, method=method, samples=4000, seed=2)
    assert_within_errors(shots, {"energy": chances @ energies, "success": chances[:, energies.argmin()]}, floor=1e-7)
    error = 5 * shots.observables_stderr["X0 Y2"].max() + 1e-7
    np.testing.assert_allclose(shots.observables["X0 Y2"], observable, rtol=0, atol=error)
    drawn = np.zeros(16)
    for sample in shots.samples:
        drawn[int(sample.bitstring, 2)] = sample.draws
    # χ² with 15 degrees of freedom passes 45 once in 10,000 times.
    assert ((drawn - 4000 * chances[-1]) ** 2 / (4000 * chances[-1])).sum() < 45


def test_the_unsigned_counts_of_aer_are_the_shots_and_the_signed_ones_the_run(glass_run):
    aer, primitives = pytest.importorskip("qiskit_aer.noise"), pytest.importorskip("qiskit_aer.primitives")
    model = aer.NoiseModel()
    for qubit, chance in READOUT.items():
        model.add_readout_error([[1 - chance, chance], [chance, 1 - chance]], [qubit])
    options = {"backend_options": {"noise_model": model, "method": "density_matrix"}}

    class Sampler:
        seeds = itertools.count(0, 10**6)

        def run(self, circuits, shots):
            noisy = with_noise(circuits, NOISE.per_layer(0.1))
            return primitives.SamplerV2(seed=next(self.seeds), options=options).run(noisy, shots=shots)

    circuits = tq.export(glass_run).sample(60_000, seed=3)
    counts = circuits.collect(Sampler())
    pooled = sum(map(Counter, counts), Counter())
    energies = np.repeat([glass_run.problem.energy_of(bits[::-1]) for bits in pooled], list(pooled.values()))
    shots, error = tq.on_device(glass_run), energies.std() / 60_000**0.5
    assert len(energies) == 60_000
    assert abs(energies.mean() - shots.energy[-1]) < 3 * error < abs(shots.energy[-1] - glass_run.energy[-1]) / 10
    assert np.mean(energies < shots.ground.energy + 1e-9) == pytest.approx(shots.success[-1], abs=0.007)
    estimate = circuits.estimate_counts(counts)
    assert abs(estimate.value - glass_run.energy[-1]) < 3 * estimate.stderr < 0.06


def test_another_device_and_what_needs_no_circuit():
    problem = tq.generate("path:3")
    run = tq.simulate(problem, tq.Replay(tq.Schedule(0.1, [0.0, -0.4], {"Y1": [0.3, -0.2]}, evolution="continuous")))
    shots = tq.on_device(run, tq.Noise({"Y1": 0.1, "X0": 0.05}))
    assert shots.rates["Y1"] == pytest.approx([0.3, 0.4])
    assert shots.rates["X0"] == pytest.approx([0.1, 0.1])
    assert shots.overhead[-1] == 1
    damped = tq.simulate(problem, tq.FQA(layers=5), noise=tq.Noise.damping(3, 0.1))
    np.testing.assert_allclose(tq.on_device(damped).energy, damped.energy, rtol=0, atol=1e-12)


def test_a_success_that_shots_cannot_show_is_unknown():
    run = tq.simulate(tq.generate("tfim:3"), tq.FQA(layers=3))
    shots = tq.on_device(run, tq.Noise({}, readout={1: 0.1}))
    assert np.isnan(shots.success).all()
    assert abs(shots.energy[-1] - run.energy[-1]) > 0.1


def test_what_no_device_realises_is_refused(table_run):
    problem = tq.generate("path:3")
    steered = tq.simulate(problem, tq.NAFQA(layers=3, controls=["D1"]))
    for message, arguments in [
        ("'D1' is amplitude damping", [steered]),
        ("negative rate", [table_run, tq.Noise({"X0": -0.1})]),
        ("needs a Result", [problem]),
        ("shots already", [tq.on_device(table_run)]),
        ("must be a Noise", [table_run, {"X0": 0.1}]),
    ]:
        with pytest.raises(tq.InputError, match=message):
            tq.on_device(*arguments)
    outcome = call("run path:3 --control Y1 --noise damping:0.1 --on-device")
    assert (outcome.exit_code, outcome.stdout) == (2, "")


def test_the_expected_best_is_the_mean_over_all_subsets(glass_run):
    shots = tq.on_device(glass_run, samples=9, seed=4)
    energies = [sample.energy for sample in shots.samples for _ in range(sample.draws)]
    for count in (1, 4, 9):
        mean = np.mean([min(subset) for subset in itertools.combinations(energies, count)])
        assert shots.expected_best(count).value == pytest.approx(mean)
    with pytest.raises(tq.InputError, match="can't be told from 9 samples"):
        shots.expected_best(10)


def test_the_expected_best_agrees_with_the_exact_distribution(glass_run):
    chances, energies, _ = read_by_matrices(glass_run)
    order = energies.argsort()
    above = np.append(chances[-1][order][::-1].cumsum()[::-1], 0)
    shots = tq.on_device(glass_run, samples=40_000, seed=5)
    for count in (1, 3, 10):
        value, error = shots.expected_best(count)
        assert abs(value + np.diff(above**count) @ energies[order]) < 3 * error < 0.03


@pytest.mark.parametrize("count", [10, 100, 400])
def test_the_error_of_the_expected_best_covers_its_scatter(count):
    rng = np.random.default_rng(0)
    draws = [[Sample("", energy, 1) for energy in np.sort(rng.normal(size=400))] for _ in range(300)]
    values, errors = np.array([best_of(samples, count) for samples in draws]).T
    assert values.std() < np.median(errors) < 2 * values.std()


def test_virtual_values_and_samples_say_that_they_are(table_run):
    rows = {line[:11].strip(): line[12:] for line in str(table_run).splitlines()}
    assert rows["values"].startswith("virtual")
    assert "virtual state" in rows["best drawn"]
    assert table_run.plot().get_suptitle().endswith("virtual")
    with pytest.raises(tq.InputError, match="virtual state"):
        table_run.expected_best(1)
    assert "virtual" not in str(tq.simulate(table_run.problem, tq.FQA(layers=2), samples=5))


def test_shots_print_plot_and_save_beside_their_run(table_run, tmp_path):
    shots = tq.on_device(table_run, samples=300, seed=1)
    rows = {line[:11].strip(): line[12:] for line in str(shots).splitlines()}
    assert rows["ratio"].split() == ["0.843841", "0.959672"]
    # The terms' coefficients add up to 6, and r to ±0.01 is the energy to ±0.1.
    assert f"{tq.export(table_run).shots(0.1):.2g} shots" in rows["cost"]
    figure = shots.plot()
    assert [text.get_text() for text in figure.legends[0].get_texts()] == ["virtual", "the device's shots"]
    assert rows["cost"] in figure.get_suptitle()
    shots.save(tmp_path / "shots.nc")
    loaded = tq.load(tmp_path / "shots.nc")
    assert (str(loaded), str(loaded.counterpart), str(tq.repeat(loaded))) == (str(shots), str(table_run), str(shots))


def test_the_command_keeps_both_in_every_output(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    call(f"run {JOB} --checkpoint run.npz")
    line = f"run {JOB} --on-device --checkpoint run.npz --out run.nc --csv run.csv --plot run.png --json"
    data = json.loads(call(line).stdout)
    assert (data["view"], data["on_device"]["view"]) == ("virtual", "measured")
    assert (data["ratio"][-1], data["on_device"]["ratio"][-1]) == pytest.approx((0.959672, 0.843841), abs=1e-6)
    assert [row["shots"] for row in data["on_device"]["expected_best"]] == [10, 100, 1000]
    assert "0.959672    0.843841" in call("show run.nc").stdout
    assert "on_device:ratio" in (tmp_path / "run.csv").read_text().splitlines()[0]
    assert call("repeat run.nc").exit_code == call("export run.nc --samples 50").exit_code == 0


def test_a_run_outlives_shots_that_do_not_fit(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    outcome = call("run path:16 --layers 2 --method dense --readout 0.01 --on-device --memory-limit 1GB --out run.nc")
    assert outcome.exit_code == 1
    assert "needs about" in tq.load("run.nc").warnings["on_device"]


def test_a_study_has_the_shots_of_each_point(tmp_path, monkeypatch, ran):
    monkeypatch.chdir(tmp_path)
    keys = 'problem = "regular:8,3"\nnoise = "depolarizing:0.005"\ncontrol = "Y*"\nthreshold = -0.02\nlayers = 30\n'
    (tmp_path / "study.toml").write_text(f"{keys}readout = [0, 0.02]\non_device = true")
    for _ in range(2):  # The second time, the points come from the store.
        data = json.loads(call("sweep study.toml --json").stdout)["data_vars"]
        clean, misread = np.array(data["on_device_ratio"]["data"], float).reshape(2, 31)[:, -1]
        assert clean == pytest.approx(0.843841, abs=1e-6)
        assert misread < clean - 0.015
    assert len(ran) == 2
    assert "on_device_ratio" in call("show study.nc").stdout
    assert len(tq.plot("study.nc").legends[0].get_texts()) == 4


@pytest.mark.parametrize("lead", ["", 'noise = "none"', 'device = "none"'])
@pytest.mark.usefixtures("ran")
def test_a_study_keeps_the_readout_of_an_entry_without_noise(lead, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "study.toml").write_text(f'problem = "path:3"\nlayers = 6\nreadout = 0.1\n{lead}')
    ratio = np.ravel(json.loads(call("sweep study.toml --json").stdout)["data_vars"]["ratio"]["data"])
    noise = tq.Noise({}, readout=dict.fromkeys(range(3), 0.1))
    np.testing.assert_allclose(ratio, tq.simulate(tq.generate("path:3"), tq.FQA(layers=6), noise=noise).ratio)


@pytest.mark.usefixtures("ran")
def test_the_shots_leave_a_sweeps_own_values_as_they_are():
    law = tq.FQA(layers=5, shots=50)
    without, beside = (tq.sweep("path:4", law, noise=NOISE, on_device=asked) for asked in (False, True))
    np.testing.assert_array_equal(without.ratio, beside.ratio)


@pytest.mark.usefixtures("ran")
def test_a_success_that_only_the_readout_made_random_is_not_called_exact():
    noise, method = tq.Noise({}, readout=READOUT), tq.Statevector(trajectories=1, replicas=1)
    run = tq.simulate(tq.generate("path:4"), tq.FQA(layers=4), noise=noise, method=method)
    assert not run.success_stderr.any()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", tq.SimulationWarning)
        assert np.isnan(tq.on_device(run, seed=1).success_stderr).all()
        swept = tq.sweep(run.problem, run.protocol, noise=noise, methods=method, instances=3, on_device=True)
    assert swept.seed.size == len(np.unique(swept.seed)) == np.isfinite(swept.ratio.isel(layer=-1)).sum() == 3


@pytest.mark.usefixtures("ran")
def test_the_default_samples_leave_the_shots_on_the_network_of_the_run(tmp_path):
    """With samples, `Auto` would leave PEPO on a graph with this many short loops."""
    problem, law = tq.generate("regular:40,3,connected"), tq.NAFQA(0.05, 4, controls=["Y*"], threshold=-0.02)
    tq.sweep(problem, law, noise="depolarizing:0.005", on_device=True, store=tmp_path)
    [result] = map(tq.load, tmp_path.glob("*.nc"))
    assert isinstance(result.method, tq.PEPO)
    assert result.counterpart.method == result.method
