"""`Workers.map`: its order, its errors, and which threads do the work. Also the limit on BLAS's threads."""

import threading
from contextlib import closing

import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from tnnafqa.support.threads import Workers, one_blas_thread

PATIENCE = 60  # A wait of this many seconds means that the other thread will never come.


@pytest.fixture
def two():
    with closing(Workers(2)) as workers:
        yield workers


@pytest.mark.parametrize("count", [1, 2, 3])
@pytest.mark.parametrize("length", [0, 1, 2, 7, 100])
def test_results_come_in_order(count, length):
    with closing(Workers(count)) as workers:
        assert workers.map(str, range(length)) == [str(number) for number in range(length)]


def test_the_caller_is_one_of_the_threads_and_inner_maps_run_in_place(two):
    meeting = threading.Barrier(2, timeout=PATIENCE)

    def outer(_):
        meeting.wait()
        assert two.available == 1
        assert set(two.map(lambda _: threading.get_ident(), range(9))) == {threading.get_ident()}
        return threading.get_ident()

    threads = set(two.map(outer, range(2)))
    assert len(threads) == two.available == 2
    assert threading.get_ident() in threads


def test_the_error_of_the_first_item_is_raised_even_if_it_comes_last(two):
    second_failed = threading.Event()

    def fail(item):
        if item == 0:
            second_failed.wait(PATIENCE)
        second_failed.set()
        raise ValueError(item)

    with pytest.raises(ValueError, match="0"):
        two.map(fail, range(2))
    assert two.map(abs, [-1, -2]) == [1, 2]


def test_no_chunk_starts_after_an_interruption(two):
    caller, interrupted, started = threading.get_ident(), threading.Event(), []

    def work(item):
        started.append(item)
        if threading.get_ident() == caller:
            raise KeyboardInterrupt
        interrupted.wait(PATIENCE)

    with pytest.raises(KeyboardInterrupt):
        two.map(work, range(8))
    interrupted.set()
    two.close()
    assert len(started) <= 2


def test_blas_has_one_thread_until_the_last_run_ends():
    def counts():
        return [library["num_threads"] for library in threadpool_info() if library["user_api"] == "blas"]

    with one_blas_thread():
        pass  # This loads the libraries.
    with threadpool_limits(2, "blas"):
        before = counts()
        with one_blas_thread():
            with one_blas_thread():
                pass
            assert set(counts()) <= {1}
        assert counts() == before
