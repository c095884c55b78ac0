import threading

import numpy as np
import pytest
import torch
from threadpoolctl import threadpool_info, threadpool_limits

import neurofuzzy as nf
from neurofuzzy.training.context import training_context
from neurofuzzy.training.runtime import threads
from neurofuzzy.training.runtime.threads import LARGE_STEP, threads_for


def counts():
    blas = {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}
    return {torch.get_num_threads(), *blas}


@pytest.fixture
def three_threads():
    before = torch.get_num_threads()
    threads._other_pools.cache_clear()  # other tests may have loaded further libraries
    threads._other_pools()
    torch.set_num_threads(3)
    with threadpool_limits(3):
        yield
    torch.set_num_threads(before)


def test_the_innermost_block_decides_and_the_callers_counts_return(three_threads):
    with threads_for(0):
        assert counts() == {1}
        with threads_for(LARGE_STEP):
            assert counts() == {3}
        with pytest.raises(KeyError), threads_for(LARGE_STEP):
            raise KeyError
        assert counts() == {1}
    assert counts() == {3}


def test_large_work_gets_no_more_than_the_caller_allows(three_threads):
    torch.set_num_threads(1)
    with threadpool_limits(1), threads_for(0), threads_for(1e12):
        assert counts() == {1}


def test_blocks_that_overlap_in_two_threads(three_threads):
    entered, may_leave = threading.Event(), threading.Event()

    def work():
        with threads_for(0):
            entered.set()
            may_leave.wait()

    other = threading.Thread(target=work)
    with threads_for(0):
        other.start()
        entered.wait()
    may_leave.set()
    other.join()
    assert counts() == {3}


def test_a_small_fit_uses_one_thread(three_threads):
    x, seen = np.random.default_rng(0).normal(size=(60, 2)), set()
    with training_context(on_epoch=lambda *_: seen.update(counts())):
        nf.MLPRegressor(epochs=1).fit(x, x[:, 0])
    assert seen == {1}
    assert counts() == {3}
