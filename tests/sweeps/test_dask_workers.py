"""A Dask worker with a memory limit, which is started again if it dies."""

import os

import psutil
import pytest
from support import assert_same_bits

import tnnafqa as tq

distributed = pytest.importorskip("distributed")


@pytest.fixture(scope="module")
def client():
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with (
        distributed.LocalCluster(n_workers=1, memory_limit="700MB", **options) as cluster,
        distributed.Client(cluster, set_as_default=False) as opened,
    ):
        yield opened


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
