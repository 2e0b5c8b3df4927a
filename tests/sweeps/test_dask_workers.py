"""A Dask worker with a memory limit, which is started again if it dies."""

import os

import psutil
import pytest
from support import assert_same_bits

import tnnafqa as tq

distributed = pytest.importorskip("distributed")

SHORT = tq.FQA(layers=1)


@pytest.fixture(scope="module")
def client():
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with (
        distributed.LocalCluster(n_workers=1, memory_limit="700MB", **options) as cluster,
        distributed.Client(cluster, set_as_default=False) as opened,
    ):
        yield opened


def test_a_point_too_large_for_its_worker_is_refused_and_kills_nothing(client):
    before = client.run(os.getpid)
    data = tq.sweep("path:{n}", SHORT, sizes=[4, 25], methods=tq.Dense(), client=client)
    assert data.status.values.ravel().tolist() == ["done", "failed"]
    assert "Dask worker's 700 MB" in data.error.values[1, 0]
    assert client.run(os.getpid) == before


@pytest.mark.parametrize("stop", [False, True])
def test_so_is_a_replica(client, stop):
    with pytest.raises(tq.LimitError, match="Dask worker's 700 MB"):
        tq.simulate(tq.generate("path:25"), SHORT, method=tq.Dense(), stop_at_overshoot=stop, client=client)


def test_replicas_that_advance_together_survive_the_loss_of_their_worker(client):
    (victim,) = client.run(os.getpid).values()

    def kill(done, _):
        if done == 3:
            psutil.Process(victim).kill()

    job = tq.spin_glass(3), tq.NAFQA(layers=6, controls=["Y1"])
    options = {"method": tq.Statevector(4, 2), "purity": True, "samples": 5, "seed": 1}
    remote = tq.simulate(*job, **options, checkpoint="c", checkpoint_interval=0, progress=kill, client=client)
    assert victim not in client.run(os.getpid).values()
    assert_same_bits(remote, tq.simulate(*job, **options))
