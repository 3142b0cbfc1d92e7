"""Studies on this machine: the grid, resuming, failures and worker processes."""

import json
import os
from dataclasses import replace
from importlib.metadata import version

import pytest

from boostcp_core.errors import Cancelled, InputError
from boostcp_core.progress import Monitor
from boostcp_core.runs import experiment
from boostcp_core.studies import files as study_files
from boostcp_core.studies import runner
from boostcp_core.studies import workers as study_workers
from boostcp_core.studies.plan import Study
from boostcp_core.studies.runner import run_study
from boostcp_core.studies.tables import read_study
from tests.source_tree import ROOT
from tests.studies.study_cases import QUICK, assert_same_figures, noisy_table, small_study


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    path = tmp_path_factory.mktemp("study") / "study.jsonl"
    return run_study(small_study(), path), path.read_bytes()


@pytest.fixture
def path(tmp_path):
    return tmp_path / "study.jsonl"


@pytest.fixture
def seeds_run(monkeypatch):
    seeds, original = [], experiment.run_experiment

    def counted(frame, settings, **keywords):
        seeds.append(settings.model.random_state)
        return original(frame, settings, **keywords)

    monkeypatch.setattr(experiment, "run_experiment", counted)
    return seeds


def test_the_grid_holds_each_combination_once():
    tables = [*small_study().tables, *small_study(name="other").tables]
    axes = [["local", "cqr"], ["length", "coverage"], [0.1, 0.2, 0.1], [0.5, 0.7], [3, 4]]
    cells = Study(tables, *axes).cells()
    assert len({cell.position for cell in cells}) == len(cells) == 2**6
    assert cells[-1].position == ("other", "cqr", "coverage", 0.2, 0.7, 4)


def test_a_cell_is_the_experiment_with_its_settings(finished):
    cells, content = finished
    alone = experiment.run_experiment(noisy_table(), small_study().cells()[1].settings).summary
    assert cells.loc[1, "boosted_mean_length"] == alone.boosted.mean_length
    assert cells.loc[1, "baseline_coverage"] == alone.baseline.coverage
    assert cells.loc[0, "boosted_mean_length"] != alone.boosted.mean_length
    assert_same_figures(read_study(content), cells)


def test_a_cancelled_study_keeps_its_finished_cells_and_resumes(finished, path, seeds_run):
    monitor = Monitor(lambda progress: progress.stage.startswith("Run 2") and monitor.stop.set())
    with pytest.raises(Cancelled):
        run_study(small_study(), path, monitor=monitor)
    assert list(read_study(path)["seed"]) == [0]
    assert_same_figures(run_study(small_study(), path), finished[0])
    assert seeds_run == [0, 1, 1]


@pytest.mark.parametrize(("cut", "padding", "rerun"), [(1, 0, []), (90, 0, [1]), (90, 50, [1])])
def test_resumes_after_a_torn_last_line(finished, path, seeds_run, cut, padding, rerun):
    path.write_bytes(finished[1][:-cut] + bytes(padding))
    run_study(small_study(seeds=[0, 1, 2]), path)
    assert seeds_run == [*rerun, 2]
    assert_same_figures(read_study(path).head(2), finished[0])


def test_a_smaller_grid_reports_only_its_own_cells_and_loses_none(finished, path, seeds_run):
    path.write_bytes(finished[1])
    assert list(run_study(small_study(seeds=[1]), path)["seed"]) == [1]
    assert (seeds_run, path.read_bytes()) == ([], finished[1])


@pytest.mark.parametrize(
    ("changed", "cause"),
    [
        ({"frame": noisy_table().assign(y=lambda t: t.y.mask(t.index == 7, 0))}, "data of 'noisy'"),
        ({"frame": noisy_table()[::-1]}, "data of 'noisy'"),
        ({"model": replace(QUICK, max_rounds=6)}, "max_rounds changed from 5 to 6"),
        ({"model": replace(QUICK, folds=3), "name": "other"}, "folds changed from 2 to 3"),
    ],
)
def test_never_mixes_in_results_of_other_data_or_settings(finished, path, changed, cause):
    path.write_bytes(finished[1])
    with pytest.raises(InputError, match=cause):
        run_study(small_study(**changed), path)
    assert path.read_bytes() == finished[1]


@pytest.mark.parametrize("content", [b"a,b\n1,2\n", b"notes with no line end", b'{"a": 1}', b"\0"])
def test_leaves_a_file_that_is_no_study_alone(path, content):
    path.write_bytes(content)
    with pytest.raises(InputError, match="not a file that"):
        run_study(small_study(), path)
    assert path.read_bytes() == content


def test_a_failed_cell_spares_the_rest_and_is_tried_again(finished, path, monkeypatch):
    original, heard = experiment.run_experiment, []

    def failing_once(frame, settings, **keywords):
        monkeypatch.setattr(experiment, "run_experiment", original)
        raise MemoryError("no room")

    monkeypatch.setattr(experiment, "run_experiment", failing_once)
    cells = run_study(small_study(), path, announce=heard.append)
    assert list(cells["error"]) == ["MemoryError('no room')", ""]
    assert "seed 0" in heard[0]
    run_study(small_study(), path)
    assert_same_figures(read_study(path), finished[0])


def test_a_study_in_which_nothing_can_run_is_bad_input(path):
    with pytest.raises(InputError, match="noisy: Too few rows"):
        run_study(small_study(alphas=[0.001]), path)
    assert not path.exists()


def test_a_cell_that_kills_its_process_spares_the_rest(path, monkeypatch):
    def fatal_for_one_seed(frame, cell, cores):
        if cell.settings.model.random_state == 1:
            os._exit(1)
        return study_workers.failure(cell, "lived")

    monkeypatch.setattr(study_workers, "run_cell", fatal_for_one_seed)
    cells = run_study(small_study(seeds=range(4)), path, jobs=2)
    assert list(cells["error"]) == ["lived", study_workers.WORKER_DIED, "lived", "lived"]


def test_processes_give_the_same_figures(finished, path):
    assert_same_figures(run_study(small_study(), path, jobs=2), finished[0])


def test_a_cell_records_the_libraries_that_it_uses(finished, monkeypatch):
    saved = json.loads(finished[1].splitlines()[0])
    assert (saved["boostcp_study"], saved["libraries"]["numpy"]) == (3, version("numpy"))
    assert saved["libraries"].keys() == {"numpy", "pandas", "scikit-learn", "scipy", "xgboost"}
    monkeypatch.setattr(study_files, "installed_version", lambda name: "1.0")
    cell = small_study(model=replace(QUICK, preset="paper", gradients="autograd")).cells()[0]
    assert study_files.Record.here(cell).libraries["torch"] == "1.0"


def test_cells_of_other_libraries_are_neither_added_nor_read_together(finished, path):
    older = finished[1].replace(b'"xgboost": "', b'"xgboost": "0.', 1)
    with pytest.raises(InputError, match=r"mixes studies.*xgboost's version changed"):
        read_study(older)
    path.write_bytes(first := older.splitlines(keepends=True)[0])
    with pytest.raises(InputError, match=r"Cannot resume.*xgboost's version changed"):
        run_study(small_study(), path)
    assert path.read_bytes() == first


def test_a_worker_with_other_libraries_fails_its_cell(finished, path, monkeypatch):
    def on_cluster(*arguments):
        yield from study_files.parse_records(finished[1].replace(b'"scipy": "', b'"scipy": "0.'))

    monkeypatch.setattr(runner, "on_cluster", on_cluster)
    cells = run_study(small_study(), path, scheduler="simulated")
    assert list(cells["error"].str.startswith("The worker has scipy 0.")) == [True, True]
    assert_same_figures(run_study(small_study(), path), finished[0])


def test_a_study_of_format_1_resumes_and_says_what_it_cannot_check(path, seeds_run, monkeypatch):
    path.write_bytes((ROOT / "tests/studies/fixtures/study_format_1.jsonl").read_bytes())
    before, said = read_study(path).query("alpha == 0.1"), []
    monkeypatch.setattr(study_files, "__version__", "9.9")
    model = replace(QUICK, max_rounds=40)
    study = small_study(model=model, seeds=[0, 1, 2], train_shares=[0.5, 0.7])
    cells = run_study(study, path, announce=said.append)
    assert seeds_run == [2, 2]
    assert cells.query("seed < 2").reset_index(drop=True).equals(before.reset_index(drop=True))
    assert "4 of this study's cells came from an earlier release" in said[1]
    with pytest.warns(UserWarning, match="earlier release"):
        whole = read_study(path)
    assert len(whole) == 10
    assert "earlier release" in whole.attrs["caveat"]


def test_a_study_of_format_2_resumes_and_says_that_releases_are_mixed(path, seeds_run, monkeypatch):
    path.write_bytes((ROOT / "tests/studies/fixtures/study_format_2_resumable.jsonl").read_bytes())
    (saved,), said = study_files.parse_records(path.read_bytes()), []
    monkeypatch.setattr(study_files, "installed_version", saved.libraries.get)
    cells = run_study(small_study(), path, announce=said.append)
    assert seeds_run == [1]
    assert cells["boosted_mean_length"][0] == saved.summary.boosted.mean_length
    assert "1 of this study's cells came from an earlier release" in said[1]
