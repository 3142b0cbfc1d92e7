"""The pool: order, bounds, cancelling, failures, and what other servers see."""

import threading

import pytest

from boostcp_core.errors import InputError
from boostcp_core.workspaces import bounds
from boostcp_core.workspaces.jobs import Pool
from boostcp_core.workspaces.saved_run import Request
from boostcp_core.workspaces.tasks import open_result, start
from tests.pages.tables import ended, houses, store_with


@pytest.fixture
def pool():
    pool = Pool(workers=1)
    yield pool
    pool.close()


@pytest.fixture
def store():
    return store_with(houses(60))


def submit(pool, store, work):
    return pool.submit(store, "trial", Request("experiment", store.draft()), work)


def occupy(pool, store):
    """A run that has begun, has written part of a result, and goes on until it is stopped."""
    begun = threading.Event()

    def work(folder, monitor):
        (folder / "half").write_text("written")
        begun.set()
        while True:
            monitor.report("Working", 0.5)
            monitor.stop.wait(0.01)

    run = submit(pool, store, work)
    assert begun.wait(60)
    return run


def nothing(folder, monitor):
    pass


def test_twenty_visitors_at_once_all_finish_with_the_same_result():
    stores = [store_with(houses(150), baseline="none", max_rounds=3) for _ in range(20)]
    runs = [start(store, Request("experiment", store.draft())) for store in stores]
    runs = [ended(store, run) for store, run in zip(stores, runs, strict=True)]
    assert [run.state for run in runs] == ["finished"] * 20
    assert len({open_result(run).boosted.metrics.mean_length for run in runs}) == 1


def test_a_visitors_first_run_goes_before_anothers_second(pool, store):
    other, order = store_with(houses(60)), []
    first = occupy(pool, store)
    second = submit(pool, store, lambda *_: order.append("second"))
    newcomer = submit(pool, other, lambda *_: order.append("newcomer"))
    assert [pool.status(run).place for run in (first, newcomer, second)] == [0, 1, 2]
    pool.cancel(first)
    assert ended(store, second).state == "finished"
    assert order == ["newcomer", "second"]


def test_a_waiting_run_is_cancelled_at_once_and_never_begins(pool, store):
    occupy(pool, store)
    waiting, behind = submit(pool, store, pytest.fail), submit(pool, store, nothing)
    pool.cancel(waiting)
    assert store.run(waiting.id).state == "cancelled"
    assert pool.status(behind).place == 1


def test_another_server_sees_a_run_as_active_and_can_cancel_it(pool, store):
    run, elsewhere = occupy(pool, store), Pool(workers=1)
    assert store.run(run.id).state == "active"
    assert elsewhere.status(run) is None
    with pytest.raises(InputError, match="cancel it first"):
        store.delete_run(run.id)
    elsewhere.cancel(run)
    assert ended(store, run).state == "cancelled"
    assert not list(run.folder.rglob("half"))


def test_closing_leaves_runs_interrupted_and_without_half_a_result(pool, store):
    running, _ = occupy(pool, store), submit(pool, store, nothing)
    pool.close()
    assert [run.state for run in store.runs()] == ["interrupted"] * 2
    assert not running.result_folder.exists()


@pytest.mark.parametrize(
    ("error", "cause"),
    [
        (InputError("Too few rows."), "Too few rows."),
        (MemoryError(), "ran out of memory"),
        (OSError(28, "No space left on device"), "No space left on device"),
        (RuntimeError("bad shape\nStack trace: ..."), "The server's log has the details."),
    ],
)
def test_a_failure_keeps_its_cause_and_frees_the_worker(pool, store, error, cause):
    def fail(folder, monitor):
        raise error

    failed, after = submit(pool, store, fail), submit(pool, store, nothing)
    assert ended(store, after).state == "finished"
    assert store.run(failed.id).state == "failed"
    assert cause in store.run(failed.id).message


@pytest.mark.parametrize(
    ("limit", "words"),
    [
        ("MOST_WAITING", "queue is full"),
        ("MOST_ACTIVE_PER_WORKSPACE", "runs under way"),
    ],
)
def test_the_queue_is_bounded(pool, store, monkeypatch, limit, words):
    occupy(pool, store)
    submit(pool, store, nothing)
    monkeypatch.setattr(bounds, limit, 1)
    with pytest.raises(InputError, match=words):
        submit(pool, store, nothing)
    assert len(store.runs()) == 2


def test_bad_settings_are_refused_before_a_run_exists(store):
    with pytest.raises(InputError, match="needs at least 1,249 rows"):
        start(store, Request("experiment", store.draft().with_options(alpha=0.001)))
    assert store.runs() == []
