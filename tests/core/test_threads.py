"""How many threads a command uses."""

import os

import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from pandas_stb._basics.threads import threads
from pandas_stb.checks import quiet


@pytest.mark.parametrize(
    ("setting", "cores", "count"), [("7", 2, 7), ("0", 2, 1), ("", 3, 3), ("x", 64, 4)]
)
@pytest.mark.parametrize("has_affinity", [True, False])
def test_stb_threads_or_else_up_to_four_cores(
    monkeypatch, has_affinity, setting, cores, count
):
    monkeypatch.setenv("STB_THREADS", setting)
    affinity = (lambda _: range(cores)) if has_affinity else None
    monkeypatch.setattr(os, "sched_getaffinity", affinity, raising=False)
    monkeypatch.setattr(os, "cpu_count", lambda: 99 if has_affinity else cores)
    assert threads() == count


def blas_threads():
    pools = threadpool_info()
    return {pool["num_threads"] for pool in pools if pool["user_api"] == "blas"}


def test_blas_keeps_to_one_thread_until_the_outermost_command_ends():
    @quiet
    def outer():
        return quiet(blas_threads)(), blas_threads()

    with threadpool_limits(2, "blas"):
        before = blas_threads()
        assert outer() == ({1}, {1})
        assert blas_threads() == before
