"""The estimate of a run's memory, the refusal, and runs taking turns."""

import re
import subprocess
import sys
import threading

import pytest

from boostcp_core.errors import Cancelled, InputError
from boostcp_core.progress import Monitor
from boostcp_core.workspaces import bounds
from boostcp_core.workspaces.bounds import MEGABYTE
from boostcp_core.workspaces.jobs import Pool
from boostcp_core.workspaces.run_memory import Allowance, estimate, require_memory
from boostcp_core.workspaces.saved_run import Request
from boostcp_core.workspaces.tasks import start
from tests.pages.tables import houses, store_with
from tests.source_tree import ROOT

MEASURE = """
import psutil
from benchmarks.scale import TARGET, generated_table
from boostcp_core import ModelOptions, Settings, run_experiment
from boostcp_core.workspaces.draft import Draft
from boostcp_core.workspaces.run_memory import estimate
from boostcp_core.workspaces.saved_run import Request

frame = generated_table(20_000, 60)
options = ModelOptions(baseline="none", max_rounds=3)
settings = Settings(TARGET, frame.columns[:-1], options)
before = psutil.Process().memory_info().rss
run_experiment(frame, settings)
peak = 1024 * int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
print(estimate(frame, Request("experiment", Draft(None, settings))) / (peak - before))
"""


@pytest.fixture
def store():
    return store_with(houses(60))


@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak from /proc")
def test_the_estimate_is_above_a_real_peak_and_not_far_above():
    printed = subprocess.check_output([sys.executable, "-c", MEASURE], cwd=ROOT, timeout=300)
    assert 1 < float(printed) < 5


@pytest.mark.parametrize("kind", ["experiment", "audit", "study"])
def test_a_run_that_cannot_fit_is_refused_and_leaves_nothing(store, kind, monkeypatch):
    monkeypatch.setenv("BOOSTCP_RUN_MB", "100")
    with pytest.raises(InputError, match=r"about \d+ MB of memory, and this server allows 100 MB"):
        start(store, Request(kind, store.draft()))
    assert store.runs() == []


def test_the_advice_makes_the_run_fit(store, monkeypatch):
    monkeypatch.setenv("BOOSTCP_RUN_MB", "400")
    frame = store.table(store.draft().recipe).frame.sample(100_000, replace=True, random_state=0)
    request = Request("experiment", store.draft().with_options(learner="forest"))
    with pytest.raises(InputError, match="choose gradient boosting") as refusal:
        require_memory(frame, request)
    rows = int(re.search(r"up to ([\d,]+) rows", str(refusal.value))[1].replace(",", ""))
    assert 350 * MEGABYTE < require_memory(frame.head(rows), request) <= 400 * MEGABYTE
    assert estimate(frame, Request("experiment", store.draft())) < estimate(frame, request)


def test_cross_conformal_counts_every_fit(store):
    frame, draft = store.table(store.draft().recipe).frame, store.draft()
    split, cross = (draft.with_settings(calibration=way) for way in ("split", "cross"))
    assert estimate(frame, Request("study", cross)) > estimate(frame, Request("study", split))


def test_a_containers_limit_counts(tmp_path, monkeypatch):
    (tmp_path / "class" / "boostcp").mkdir(parents=True)
    (tmp_path / "class" / "boostcp" / "memory.max").write_text("max\n")
    (tmp_path / "class" / "memory.max").write_text(f"{1000 * MEGABYTE}\n")
    (tmp_path / "own").write_text("0::/class/boostcp\n")
    monkeypatch.setattr(bounds, "_CGROUPS", tmp_path)
    monkeypatch.setattr(bounds, "_OWN_CGROUP", tmp_path / "own")
    assert bounds.run_bytes() == 600 * MEGABYTE


def test_a_run_that_fits_beside_another_does_not_wait_and_one_that_waits_can_stop(monkeypatch):
    monkeypatch.setenv("BOOSTCP_RUN_MB", "10")
    allowance, impatient = Allowance(), Monitor(lambda progress: impatient.stop.set())
    with allowance.taking(6 * MEGABYTE, impatient):
        with allowance.taking(4 * MEGABYTE, impatient):
            assert not impatient.stop.is_set()
        with pytest.raises(Cancelled), allowance.taking(5 * MEGABYTE, impatient):
            pass
    with allowance.taking(10 * MEGABYTE, impatient):
        pass


def test_the_pool_runs_large_work_in_turn(store, monkeypatch):
    monkeypatch.setenv("BOOSTCP_RUN_MB", "10")
    pool, request = Pool(workers=2), Request("experiment", store.draft())
    begun, release, second_ran = (threading.Event() for _ in range(3))
    try:
        pool.submit(store, "a", request, lambda *_: (begun.set(), release.wait(60)), 6 * MEGABYTE)
        assert begun.wait(60)
        pool.submit(store, "b", request, lambda *_: second_ran.set(), 6 * MEGABYTE)
        assert not second_ran.wait(0.5)
        release.set()
        assert second_ran.wait(60)
    finally:
        release.set()
        pool.close()
