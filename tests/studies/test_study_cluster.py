"""Studies on a real Dask scheduler with two worker processes, all on loopback."""

import json
import os
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path
from types import SimpleNamespace

import dask
import distributed
import pytest

from boostcp_core.errors import InputError
from boostcp_core.progress import Monitor
from boostcp_core.studies import cluster as study_cluster
from boostcp_core.studies.runner import run_study
from boostcp_core.studies.tables import read_study
from boostcp_core.studies.workers import WORKER_DIED, failure
from tests.studies.study_cases import assert_same_figures, small_study

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
STUDY = small_study(seeds=range(4), alphas=[0.1, 0.2, 0.001])  # too few rows for the last


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cluster")
    environment = {**os.environ, "PYTHONPATH": str(Path(__file__).parents[2])}
    with ExitStack() as running:

        def start(program, *arguments):
            command = [sys.executable, "-m", f"distributed.cli.{program}", *LOOPBACK, *arguments]
            process = running.enter_context(subprocess.Popen(command, cwd=folder, env=environment))
            running.callback(process.kill)
            return process

        scheduler = start("dask_scheduler", "--port", "0", "--scheduler-file", "scheduler.json")
        address = announced_address(folder / "scheduler.json")
        options = ["--no-nanny", "--nthreads", "1", "--local-directory", "."]
        workers = {name: start("dask_worker", address, "--name", name, *options) for name in "ab"}
        client = running.enter_context(distributed.Client(address, set_as_default=False))
        client.wait_for_workers(2, timeout=120)
        yield SimpleNamespace(address=address, client=client, scheduler=scheduler, workers=workers)


def announced_address(file):
    for _ in range(1200):
        try:
            return json.loads(file.read_text())["address"]
        except (OSError, ValueError):
            time.sleep(0.1)
    raise TimeoutError("the scheduler did not start")


@pytest.fixture(scope="module")
def local(tmp_path_factory):
    return run_study(STUDY, tmp_path_factory.mktemp("local") / "study.jsonl")


def test_a_cluster_gives_the_same_figures_and_failures(cluster, local, tmp_path):
    cells = run_study(STUDY, tmp_path / "study.jsonl", scheduler=cluster.address)
    assert_same_figures(cells, local)
    assert list(cells["error"].str.startswith("Too few rows")) == list(cells["alpha"] == 0.001)


def test_the_figures_are_the_same_when_a_busy_worker_is_killed(cluster, local, tmp_path):
    killed = []

    def kill_a_busy_worker(progress):
        busy = [address for address, tasks in cluster.client.processing().items() if tasks]
        if busy and not killed:
            killed.append(cluster.client.scheduler_info()["workers"][busy[0]]["name"])
            cluster.workers[killed[0]].kill()

    path = tmp_path / "study.jsonl"
    run_study(STUDY, path, scheduler=cluster.address, monitor=Monitor(kill_a_busy_worker))
    assert len(killed) == len(cluster.client.nthreads()) == 1
    assert_same_figures(read_study(path), local)


def test_losing_the_scheduler_keeps_the_finished_cells(cluster, local, tmp_path, monkeypatch):
    monkeypatch.setattr(study_cluster, "_CONNECT_SECONDS", 2)
    path = tmp_path / "study.jsonl"
    cluster.client.close()
    monitor = Monitor(lambda progress: path.exists() and cluster.scheduler.kill())
    with pytest.raises(InputError, match="Lost the Dask scheduler"):
        run_study(STUDY, path, scheduler=cluster.address, monitor=monitor)
    assert 0 < len(read_study(path)) < len(local)
    assert_same_figures(run_study(STUDY, path), local)


def test_a_cell_that_kills_every_worker_takes_no_other_cell_with_it(tmp_path, monkeypatch):
    def die_on_seed_1(frame, cell, cores):
        if cell.settings.model.random_state == 1:
            os._exit(1)
        return failure(cell, "lived")

    monkeypatch.setattr(study_cluster, "run_cell", die_on_seed_1)
    monkeypatch.setenv("PYTHONPATH", str(Path(__file__).parents[2]))
    restarting = {"n_workers": 1, "threads_per_worker": 1, "local_directory": tmp_path}
    with (
        dask.config.set(
            {"distributed.scheduler.allowed-failures": 0}
        ),  # 3 takes four times as long
        distributed.LocalCluster(
            host="127.0.0.1", dashboard_address="127.0.0.1:0", **restarting
        ) as cluster,
    ):
        study, path = small_study(seeds=range(3)), tmp_path / "study.jsonl"
        cells = run_study(study, path, scheduler=cluster.scheduler_address)
    assert list(cells["error"]) == ["lived", WORKER_DIED, "lived"]


@pytest.mark.parametrize("address", ["tcp://127.0.0.1:9", "", "tcp://127.0.0.1:port"])
def test_a_scheduler_that_is_not_there_is_bad_input(address, tmp_path, monkeypatch):
    monkeypatch.setattr(study_cluster, "_CONNECT_SECONDS", 0.2)
    with pytest.raises(InputError, match="Cannot reach a Dask scheduler"):
        run_study(STUDY, tmp_path / "study.jsonl", scheduler=address)
