"""The limit on BLAS threads holds inside, and is gone afterwards, whichever threads took part."""

from concurrent.futures import ThreadPoolExecutor

import numpy  # noqa: F401  (it loads a BLAS)
import pytest
import xgboost  # noqa: F401  (it loads an OpenMP)
from threadpoolctl import ThreadpoolController

from boostcp_core import parallel
from boostcp_core.parallel import one_blas_thread


def counts(libraries):
    return {library["num_threads"] for library in libraries.info()}


@pytest.fixture
def threads():
    """Two that stay alive, as a server's or a notebook's do. Each runs what it is given."""
    with ThreadPoolExecutor(1) as first, ThreadPoolExecutor(1) as second:
        yield [lambda *call, pool=pool: pool.submit(*call).result() for pool in (first, second)]


def set_to_three(libraries):
    libraries.limit(limits=3)
    with libraries.limit():  # or this thread would keep OpenBLAS to itself
        pass


@pytest.fixture(params=["for the process", "for each thread"])
def libraries(request, threads, monkeypatch):
    """OpenMP's limit is each thread's own, so it can stand in for MKL's."""
    found = ThreadpoolController()
    if request.param == "for the process":
        chosen = found.select(user_api="blas").select(threading_layer="pthreads")
    else:
        chosen = found.select(prefix="libgomp")
        for library in chosen.lib_controllers:
            library.user_api, library.internal_api = "blas", "mkl"
    if not chosen.lib_controllers:
        pytest.skip("no such library here")
    before = max(counts(chosen))
    for run in threads:
        run(set_to_three, chosen)
    monkeypatch.setattr(parallel, "ThreadpoolController", lambda: chosen)
    parallel._blas_libraries.cache_clear()
    yield chosen
    parallel._blas_libraries.cache_clear()
    chosen.limit(limits=before)
    with chosen.limit():
        pass


def test_the_first_thread_to_enter_need_not_be_the_last_to_leave(threads, libraries):
    first, second = threads
    for run in threads:
        run(one_blas_thread.__enter__)
    inside = [run(counts, libraries) for run in threads]
    first(one_blas_thread.__exit__)
    inside.append(second(counts, libraries))
    second(one_blas_thread.__exit__)
    assert inside == [{1}, {1}, {1}]
    assert [run(counts, libraries) for run in threads] == [{3}, {3}]


def test_afterwards_another_thread_can_set_a_limit(threads, libraries):
    def under_the_users_limit():
        with libraries.limit(limits=2):
            return counts(libraries)

    first, second = threads
    first(one_blas_thread(one_blas_thread(lambda: None)))
    assert second(under_the_users_limit) == {2}
    assert second(one_blas_thread(counts), libraries) == {1}
    assert first(counts, libraries) == {3}
