"""Replicas that advance without meeting after each layer."""

import threading
from contextlib import closing

import pytest
from support import assert_same_bits

import tnnafqa as tq
from tnnafqa.running import local
from tnnafqa.running.relay import Relay
from tnnafqa.support.threads import Workers

PATIENCE = 60  # A wait of this many seconds means that the other thread will never come.
JOB = tq.generate("path:5"), tq.NAFQA(layers=12, controls=["Y2"])
OPTIONS = {"method": tq.MPS(4, trajectories=8, replicas=4), "seed": 1}


def run_relay(advance, replicas, layers, threads=2):
    with closing(Workers(threads)) as workers:
        Relay(advance, replicas, layers).run(workers)


@pytest.mark.parametrize(("replicas", "threads"), [(2, 2), (6, 2), (6, 3), (1, 3)])
def test_every_replica_gets_every_layer(replicas, threads):
    turns = []
    run_relay(turns.append, replicas, 50, threads)
    assert sorted(turns) == sorted(list(range(replicas)) * 50)


def test_the_earliest_error_is_raised_though_another_replica_runs_ahead():
    layers, other_failed = [0, 0], threading.Event()

    def advance(index):
        layers[index] += 1
        if index == 0:
            assert other_failed.wait(PATIENCE)
        elif layers[1] == 5:
            other_failed.set()
        if layers[index] == (3, 5)[index]:
            raise ValueError(f"replica {index}")

    with pytest.raises(ValueError, match="replica 0"):
        run_relay(advance, 2, 9)
    assert layers == [3, 5]


def test_after_an_interruption_the_other_thread_only_finishes_its_layer():
    caller, interrupted, turns = threading.get_ident(), threading.Event(), []

    def advance(index):
        turns.append(index)
        if threading.get_ident() == caller:
            raise KeyboardInterrupt
        interrupted.wait(PATIENCE)

    with closing(Workers(2)) as workers:
        with pytest.raises(KeyboardInterrupt):
            Relay(advance, 4, 100).run(workers)
        interrupted.set()
    assert len(turns) <= 2


def test_layers_without_meetings_change_no_bit(monkeypatch):
    monkeypatch.setattr(local, "_SECONDS_BETWEEN_MEETINGS", 1e6)
    assert_same_bits(*(tq.simulate(*JOB, workers=count, **OPTIONS) for count in (1, 2)))


def test_a_function_for_progress_still_sees_every_layer():
    seen = []
    tq.simulate(*JOB, workers=2, progress=lambda done, total: seen.append(done), **OPTIONS)
    assert seen == list(range(1, 13))
