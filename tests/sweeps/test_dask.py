"""A real scheduler and two workers, on loopback, each in a folder of its own."""

import json
import os
import signal
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import psutil
import pytest
import xarray as xr
from click.testing import CliRunner
from support import assert_same_bits

import tnnafqa as tq
from tnnafqa.cli import main

distributed = pytest.importorskip("distributed")

SAMPLED = tq.Statevector(trajectories=4, replicas=3)


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """The client, and the workers' processes by id."""
    processes = []

    def start(*words):
        folder = tmp_path_factory.mktemp("node")
        command = [sys.executable, "-m", "dask", *words, "--host", "127.0.0.1", "--no-dashboard"]
        command += ["--dashboard-address", "127.0.0.1:0"]
        processes.append(subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL))
        return folder

    try:
        contact = start("scheduler", "--port", "0", "--scheduler-file", "contact.json") / "contact.json"
        while not (contact.exists() and contact.read_text().endswith("}")):
            assert processes[0].poll() is None
            time.sleep(0.05)
        address = json.loads(contact.read_text())["address"]
        for _ in range(2):
            start("worker", address, "--nthreads", "1", "--no-nanny", "--local-directory", ".")
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=300)
            yield client, {process.pid: process for process in processes[1:]}
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_replicas_on_the_cluster_give_the_same_bits(cluster):
    job = tq.generate("path:4"), tq.NAFQA(layers=8, controls=["Y1"], shots=100)
    options = {"noise": tq.Noise.depolarizing(4, 0.05), "method": SAMPLED, "samples": 20, "seed": 3}
    local = tq.simulate(*job, **options)
    assert local.ratio_stderr[-1] > 0
    xr.testing.assert_identical(tq.simulate(*job, **options, client=cluster[0]).to_xarray(), local.to_xarray())


WATCHED = {
    "noise": tq.Noise({"D0": 0.05}), "purity": True, "samples": 20, "seed": 3, "observables": ["X1"],
}  # fmt: skip


@pytest.mark.parametrize("method", [SAMPLED, tq.MPS(3, trajectories=4, replicas=3), tq.MPO(8), tq.Dense()], ids=repr)
def test_a_checkpoint_moves_between_the_cluster_and_this_process(cluster, method):
    def run(layers, **options):
        law = tq.NAFQA(layers=layers, controls=["Y1"], uncontrolled="keep", shots=1000)
        return tq.simulate(tq.spin_glass(4), law, method=method, **WATCHED, **options)

    # This comes first, so that the workers find the kernels compiled.
    unbroken, seen = run(6), []
    run(2, checkpoint="run.npz", client=cluster[0])
    run(4, checkpoint="run.npz", progress=lambda done, _: seen.append(done))
    resumed = run(6, checkpoint="run.npz", progress=lambda done, _: seen.append(done), client=cluster[0])
    assert seen == [3, 4, 5, 6]
    assert np.isfinite(resumed.purity).all()
    xr.testing.assert_identical(resumed.to_xarray(), unbroken.to_xarray())


@pytest.mark.parametrize("stop", [False, True])
def test_the_cluster_stops_at_the_overshoot_and_keeps_states(cluster, stop):
    job = tq.spin_glass(3), tq.NAFQA(layers=25, controls=["Y1"], threshold=-0.6)
    options = {"method": tq.MPS(replicas=2), "stop_at_overshoot": stop, "keep_states": True, "seed": 1}
    local, remote = tq.simulate(*job, **options), tq.simulate(*job, **options, client=cluster[0])
    assert local.overshoot_layer < 25
    assert remote.layers == (local.overshoot_layer if stop else 25)
    xr.testing.assert_identical(remote.to_xarray(), local.to_xarray())
    for (weight, state), (local_weight, local_state) in zip(remote.states(), local.states(), strict=True):
        assert weight == local_weight
        np.testing.assert_array_equal(state.to_dense(), local_state.to_dense())


def test_a_signal_saves_a_cluster_run(cluster):
    def progress(done, _):
        if done == 3:
            os.kill(os.getpid(), signal.SIGTERM)

    job, options = (tq.generate("path:4"), tq.NAFQA(layers=6, controls=["Y1"])), {"method": SAMPLED, "seed": 1}
    with pytest.raises(tq.Interrupted, match="after layer 3"):
        tq.simulate(*job, **options, checkpoint="run.npz", progress=progress, client=cluster[0])
    assert_same_bits(tq.simulate(*job, **options, checkpoint="run.npz"), tq.simulate(*job, **options))


def test_a_study_by_address_with_a_failed_point(cluster, ran):
    Path("edges.txt").write_text("0 1\n1 2\n")
    Path("study.toml").write_text('problem = "edges.txt"\nlayers = 3\ncontrol = [["Y1"], ["Y7"]]')
    remote = ["--scheduler", cluster[0].scheduler.address, "--store", "remote", "--out", "remote.nc"]
    assert CliRunner().invoke(main, ["sweep", "study.toml", *remote], catch_exceptions=False).exit_code == 1
    assert not ran
    CliRunner().invoke(main, ["sweep", "study.toml"], catch_exceptions=False)
    xr.testing.assert_identical(xr.load_dataset("remote.nc"), xr.load_dataset("study.nc"))
    assert xr.load_dataset("remote.nc").status.values.ravel().tolist() == ["done", "failed"]


def test_a_worker_killed_in_mid_sweep_changes_nothing(cluster, ran):
    client, workers = cluster
    victim = next(iter(workers))

    @dataclass(frozen=True)
    class Doomed(tq.NAFQA):
        def decide(self, system, reading):
            """The victim is killed in the middle of its first point."""
            if os.getpid() == victim and reading.layer == 3:
                psutil.Process().kill()
            return super().decide(system, reading)

    arguments = "spin-glass:{n}", Doomed(layers=6, controls=["Y1"])
    options = {"sizes": [3, 4], "instances": 4, "noise": "depolarizing:0.05", "methods": SAMPLED}
    remote = tq.sweep(*arguments, **options, client=client, store="store")
    assert workers[victim].wait(timeout=60) != 0
    assert (remote.status == "done").all()
    assert not ran
    xr.testing.assert_identical(remote, tq.sweep(*arguments, **options))
    assert sorted(os.listdir("store")) == sorted(remote.file.values.flat)
