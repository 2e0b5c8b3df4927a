import os
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from support import assert_same_bits

import tnnafqa as tq

PROBLEM = tq.generate("ring:6")
NOISE = tq.Noise({"D1": 0.05, "X0 Z3": 0.02})
METHODS = [tq.Dense(), tq.MPO(8), tq.MPS(4, trajectories=8, replicas=2), tq.Statevector(8, 2, "independent")]


def run(layers, method=METHODS[2], seed=7, **more):
    protocol = tq.NAFQA(layers=layers, controls=["Y2"], uncontrolled="keep", shots=10_000)
    return tq.simulate(PROBLEM, protocol, noise=NOISE, method=method, seed=seed, samples=10, **more)


@pytest.mark.parametrize("method", METHODS, ids=lambda method: type(method).__name__)
def test_more_layers_extend_a_finished_run(tmp_path, method):
    path, seen = tmp_path / "run.ckpt", []
    run(5, method, checkpoint=path)
    extended = run(9, method, checkpoint=path, progress=lambda done, _: seen.append(done))
    assert seen == [6, 7, 8, 9]
    assert_same_bits(extended, run(9, method))
    assert_same_bits(extended, run(9, method, checkpoint=path))


def test_a_drawn_seed_and_a_chosen_method_are_resumed(tmp_path):
    first, second = (run(layers, None, None, checkpoint=tmp_path / "c") for layers in (3, 6))
    assert (first.seed, first.method, first.method_reason) == (second.seed, second.method, second.method_reason)
    np.testing.assert_array_equal(first.energy, second.energy[:4])


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_saves_and_stops(tmp_path, number):
    path, handler = tmp_path / "c", signal.getsignal(number)

    def progress(done, _):
        assert path.exists()  # from layer 1 on
        if done == 4:
            os.kill(os.getpid(), number)

    with pytest.raises(tq.Interrupted, match="after layer 4"):
        run(9, checkpoint=path, progress=progress)
    assert signal.getsignal(number) == handler
    assert_same_bits(run(9, checkpoint=path), run(9))


KILLED_IN_MID_WRITE = """
import os, signal, sys
import tnnafqa as tq

fsync, calls = os.fsync, []
def dying(descriptor):
    calls.append(1)
    if len(calls) == 4:
        os.ftruncate(descriptor, os.fstat(descriptor).st_size // 2)
        os.kill(os.getpid(), signal.SIGKILL)
    fsync(descriptor)
os.fsync = dying
tq.simulate(tq.generate("ring:6"), tq.NAFQA(layers=9, controls=["Y2"]), method=tq.MPS(trajectories=4), seed=1,
            checkpoint=sys.argv[1], checkpoint_interval=0)
"""


def test_sigkill_in_the_middle_of_a_write(tmp_path):
    job = {"problem": PROBLEM, "protocol": tq.NAFQA(layers=9, controls=["Y2"]), "method": tq.MPS(trajectories=4)}
    unbroken, path, seen = tq.simulate(**job, seed=1), tmp_path / "c", []
    assert subprocess.run([sys.executable, "-c", KILLED_IN_MID_WRITE, path]).returncode == -signal.SIGKILL
    assert len(list(tmp_path.iterdir())) == 2
    assert_same_bits(tq.simulate(**job, checkpoint=path, progress=lambda done, _: seen.append(done)), unbroken)
    assert seen[0] == 4
    assert list(tmp_path.iterdir()) == [path]


def test_another_jobs_checkpoint_is_refused(tmp_path):
    path = tmp_path / "c"
    run(3, checkpoint=path)
    before = path.read_bytes()
    for change, message in (({"seed": 8}, "seed"), ({"method": tq.Dense()}, "method"), ({"layers": 2}, "layer 3")):
        with pytest.raises(tq.InputError, match=message):
            run(**{"layers": 5, "checkpoint": path} | change)
    with pytest.raises(tq.InputError, match="problem"):
        tq.simulate(tq.generate("path:6"), tq.FQA(), checkpoint=path)
    assert path.read_bytes() == before


def test_damaged_and_foreign_files_are_left_alone(tmp_path):
    path = tmp_path / "c.npz"
    run(3, checkpoint=path)
    whole = path.read_bytes()
    np.savez(path, header=np.arange(3))
    flipped = bytearray(whole)
    flipped[whole.index(b"engine0.weights.npy") + 180] ^= 1
    for content in (path.read_bytes(), whole[: len(whole) // 2], whole[:-1], bytes(flipped), b"", b"my notes"):
        path.write_bytes(content)
        with pytest.raises(tq.InputError, match="not a whole tnnafqa checkpoint"):
            run(5, checkpoint=path)
        assert path.read_bytes() == content
    with pytest.raises(tq.InputError, match="can't write"):
        run(5, checkpoint=tmp_path / "missing" / "c")


@pytest.mark.parametrize("method", METHODS, ids=lambda method: type(method).__name__)
def test_version_1_checkpoints_resume(tmp_path, method):
    path = tmp_path / "c"
    path.write_bytes((Path(__file__).parent / "version1" / f"{type(method).__name__}.ckpt").read_bytes())
    job = tq.generate("path:3"), tq.NAFQA(layers=5, controls=["Y1"])
    seen = []
    resumed = tq.simulate(*job, method=method, checkpoint=path, progress=lambda done, _: seen.append(done))
    assert seen == [4, 5]
    np.testing.assert_allclose(resumed.energy, tq.simulate(*job, method=method, seed=1).energy, atol=1e-9)


def test_observables_may_be_listed_in_another_order(tmp_path):
    run(3, checkpoint=tmp_path / "c", observables=["X0", "Y3"])
    assert_same_bits(run(5, checkpoint=tmp_path / "c", observables=["Y3", "X0"]), run(5, observables=["Y3", "X0"]))


def test_a_replay_with_its_fields_in_another_order_is_another_job(tmp_path):
    def replay(*names):
        fields = dict.fromkeys(names, 1.0)
        schedule = tq.Schedule(0.1, [0, 1], fields=fields, operators={name: name for name in names})
        return tq.simulate(PROBLEM, tq.Replay(schedule), checkpoint=tmp_path / "c")

    replay("X0", "Y0")
    with pytest.raises(tq.InputError, match="different protocol"):
        replay("Y0", "X0")


def test_a_failed_save_keeps_the_run_and_the_last_good_file(tmp_path, monkeypatch):
    def full_disk(descriptor):
        raise OSError(28, "No space left on device")

    path = tmp_path / "c"
    run(3, checkpoint=path)
    before = path.read_bytes()
    monkeypatch.setattr("os.fsync", full_disk)
    with pytest.warns(tq.SimulationWarning, match="not saved.*No space"):
        assert_same_bits(run(6, checkpoint=path), run(6))
    with pytest.raises(tq.Interrupted, match="after layer 4, which could not be saved"):
        run(6, checkpoint=path, progress=lambda *_: os.kill(os.getpid(), signal.SIGTERM))
    assert path.read_bytes() == before
