"""Workspaces on disk: ids, drafts, uploads, runs, formats and bounds."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

from boostcp_core.errors import InputError
from boostcp_core.export.recipe_lines import recipe_lines
from boostcp_core.runs.settings import Settings
from boostcp_core.tables.catalogue import fetch
from boostcp_core.tables.samples import load_sample
from boostcp_core.tables.table import ReadOptions
from boostcp_core.trust.remedies import Remedy
from boostcp_core.workspaces import memory
from boostcp_core.workspaces.kept_models import kept_models, open_model
from boostcp_core.workspaces.recipe import Recipe
from boostcp_core.workspaces.refits import refitted_folder
from boostcp_core.workspaces.saved_run import Request
from boostcp_core.workspaces.store import Store
from boostcp_core.workspaces.tasks import open_result
from boostcp_core.workspaces.workspace import local_workspace_id, new_workspace_id
from tests.pages.tables import AWKWARD, as_csv, finished_run, houses, store_with


@pytest.fixture
def store():
    return store_with(houses(200))


def add_finished(store, size=10):
    run, lock = store.add_run("trial", Request("experiment", store.draft()))
    run.scratch_folder.mkdir()
    (run.scratch_folder / "file").write_bytes(bytes(size))
    run.finish()
    lock.release()
    return run


def uploads(store):
    return len(list((store.folder / "uploads").iterdir()))


def test_the_local_workspace_is_stable_and_particular_to_its_folder(tmp_path, monkeypatch):
    first = local_workspace_id()
    assert local_workspace_id() == first
    monkeypatch.setenv("BOOSTCP_HOME", str(tmp_path))
    assert local_workspace_id() != first


@pytest.mark.parametrize("text", ["", "..", "../" + "a" * 29, "a" * 31, "A" * 32, "a" * 32 + "\n"])
def test_only_a_whole_id_names_a_workspace(text):
    with pytest.raises(InputError, match="not a workspace id"):
        Store(text)


def test_a_run_id_cannot_reach_another_workspace(store):
    run, other = add_finished(store), store_with(houses(60))
    add_finished(other)
    for run_id in (run.id, f"../../{store.folder.name}/runs/{run.id}"):
        assert other.run(run_id) is None
        other.delete_run(run_id)
    assert store.run(run.id).state == "finished"


def test_looking_at_a_workspace_writes_nothing():
    store = Store(new_workspace_id())
    assert (store.draft(), store.runs()) == (None, [])
    assert not store.folder.exists()


def test_an_unreadable_upload_leaves_the_draft_and_no_file(store):
    before = store.draft()
    with pytest.raises(InputError):
        store.upload("empty.csv", b"")
    with pytest.raises(InputError):
        store.reread(ReadOptions(header_row=9999))
    assert store.draft() == before
    assert uploads(store) == 1


def test_an_upload_is_kept_as_long_as_a_run_needs_it(store):
    run = add_finished(store)
    store.choose_table(Recipe("sample", "concrete"))
    assert uploads(store) == 1
    store.delete_run(run.id)
    assert (uploads(store), store.runs()) == (0, [])


def test_rereading_keeps_the_choices_that_still_apply(store):
    store.change_draft(lambda draft: draft.with_settings(features=["size"]))
    store.reread(ReadOptions(types={"size": "text"}))
    assert store.draft().features == ("size",)
    assert not pd.api.types.is_numeric_dtype(store.table(store.draft().recipe).frame["size"])
    store.reread(ReadOptions(header_row=0))
    draft = store.draft()
    assert {draft.settings.target, *draft.features} == set(store.table(draft.recipe).frame)


def test_a_new_target_gives_up_its_other_roles(store):
    draft = store.draft().with_options(group_column="size", bounds=(0, None))
    draft = draft.with_settings(latest_by="size").with_target("size")
    assert set(draft.features) == {"town", AWKWARD, "price"}
    options = draft.settings.model
    assert (options.group_column, options.bounds, draft.settings.latest_by) == (None, None, None)


def test_renaming_lasts_and_needs_a_name(store):
    run = add_finished(store)
    run.rename("  my  best ")
    with pytest.raises(InputError, match="needs a name"):
        run.rename(" ")
    assert [run.label for run in Store(store.folder.name).runs()] == ["#1 my best"]


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda text: text[:40], "damaged"),
        (lambda text: json.dumps({**json.loads(text), "format": 99}), "newer BoostCP"),
    ],
)
def test_an_unreadable_run_is_listed_and_spoils_no_other(store, spoil, words):
    bad, good = add_finished(store), add_finished(store)
    record = bad.folder / "run.json"
    record.write_text(spoil(record.read_text()))
    assert [run.state for run in store.runs()] == ["finished", "unreadable"]
    assert words in store.run(bad.id).message
    store.delete_run(bad.id)
    assert [run.id for run in store.runs()] == [good.id]


def test_a_workspace_of_format_1_still_opens():
    store = Store(new_workspace_id())
    shutil.copytree(Path(__file__).parent / "fixtures" / "workspace_format_1", store.folder)
    (run,) = store.runs()
    assert (run.label, run.state, run.message) == ("#1 Kept", "failed", "Too few rows.")
    assert run.draft == store.draft()
    assert run.draft.settings.model.bounds == (0, None)
    assert not store.table(run.draft.recipe).frame.duplicated().any()


def test_a_workspace_of_format_2_still_opens():
    store = Store(new_workspace_id())
    shutil.copytree(Path(__file__).parent / "fixtures" / "workspace_format_2", store.folder)
    (run,), settings = store.runs(), store.draft().settings
    assert (run.label, run.state) == ("#1 Kept", "finished")
    assert (settings.subject_column, settings.weight_column) == ("shop", "weight")
    assert (settings.model.miss_limit, settings.dismissed) == (3, ("duplicates",))
    assert store.table(run.draft.recipe).frame["x"].isna().sum() == 14
    assert open_result(run).settings.calibration == "cross"


def test_a_workspace_of_format_3_still_opens():
    store = Store(new_workspace_id())
    shutil.copytree(Path(__file__).parent / "fixtures" / "workspace_format_3", store.folder)
    (run,), (kept,) = store.runs(), kept_models(store)
    assert (run.label, run.state) == ("#1 Kept", "finished")
    assert (kept.name, kept.run_id, kept.news) == ("Updated", run.id, ("It took 50 rows.",))
    rows = open_result(run).rows
    ends = open_model(refitted_folder(run)).predict_interval(rows)
    assert rows["price"].between(*ends.T).mean() > 0.8


@pytest.mark.parametrize("setting", ["BOOSTCP_WORKSPACE_MB", "BOOSTCP_DISK_MB"])
def test_a_full_disk_refuses_new_work_and_deletes_nothing(setting, monkeypatch, tmp_path):
    monkeypatch.setenv("BOOSTCP_HOME", str(tmp_path))
    monkeypatch.setenv(setting, "1")
    store = store_with(houses(60))
    with pytest.raises(InputError, match="1 MB"):
        store.upload("large.csv", b"a,b\n" + b"1,2\n" * 300_000)
    large = add_finished(store, size=1_000_000)
    with pytest.raises(InputError, match="1 MB"):
        add_finished(store)
    assert [run.state for run in store.runs()] == ["finished"]
    store.delete_run(large.id)
    add_finished(store)


def test_the_cache_forgets_the_oldest_when_full():
    made = []
    for key in "abcacb":  # two fit at a time
        memory.remember(("trial", key), lambda key=key: made.append(key), lambda _: 10**15)
    assert made == list("abcab")


def test_the_python_lines_repeat_a_run_with_its_overrides_and_repairs(tmp_path, monkeypatch):
    frame = houses(300)
    frame.loc[::7, "size"] = -999
    frame = pd.concat([frame, frame.head(40)])
    store = store_with(frame)
    store.reread(ReadOptions(types={AWKWARD: "text"}))
    for remedy in (Remedy("mark-missing", "", ("size",), -999), Remedy("drop-duplicates", "")):
        store.change_draft(lambda draft, remedy=remedy: draft.with_remedy(remedy))
    run = finished_run(store)
    result, script = open_result(run), {}
    (tmp_path / "houses.csv").write_bytes(as_csv(frame))
    monkeypatch.chdir(tmp_path)
    exec(recipe_lines(run.draft.recipe, result.settings), script)
    assert result.summary.rows == 300
    assert result.rows["size"].min() > 0
    assert script["result"].boosted.metrics == result.boosted.metrics
    assert script["result"].model.reading_.columns["size"].codes == (-999,)


@pytest.mark.parametrize("origin", ["sample", "catalogue"])
def test_the_python_lines_load_a_public_table_from_where_it_came(origin):
    imports, _, loading, *_ = recipe_lines(Recipe(origin, "bike"), Settings("y")).splitlines()
    names = {}
    exec(imports, names)
    loader = names[loading.removeprefix("table = ").partition("(")[0]]
    assert loader is (load_sample if origin == "sample" else fetch)
