"""The Compare page, and what can be done with a run."""

import shutil

import pandas as pd
import pytest

from boostcp_core.tables.text_safety import escape_markdown
from boostcp_core.wording import number
from boostcp_core.workspaces.saved_run import Request
from boostcp_core.workspaces.store import Store
from boostcp_core.workspaces.tasks import open_study
from boostcp_core.workspaces.workspace import new_workspace_id
from tests.pages.reading import control, said
from tests.pages.tables import AWKWARD, ended, finished_run, houses, store_with


@pytest.fixture
def store(finished):
    """A copy that the test may change."""
    copy = Store(new_workspace_id())
    shutil.copytree(finished.folder, copy.folder)
    return copy


def test_compare_shows_one_table_at_a_time(visit, store):
    store.change_draft(lambda draft: draft.with_target("size").with_options(max_rounds=0))
    finished_run(store)
    app = visit("compare", store)
    assert [run[:2] for run in app.dataframe[0].value["Run"]] == ["#2"]
    app.selectbox[0].set_value("houses.csv: price").run()
    assert [run[:2] for run in app.dataframe[0].value["Run"]] == ["#1"]


def test_rename_and_delete(visit, store):
    app = visit("results", store)
    control(app, "Name").set_value(AWKWARD)
    control(app, "Save name").click().run()
    assert control(app, "Showing").options == [f"#1 {AWKWARD}"]
    control(app, "Yes, delete").click().run()
    assert store.runs() == []
    assert "No runs yet" in said(app, "info")


def test_a_damaged_result_is_explained_and_can_be_deleted(visit, store):
    (store.runs()[0].result_folder / "result.json").write_text("{")
    assert not visit("compare", store).error
    app = visit("results", store)
    assert "damaged" in said(app, "error")
    control(app, "Yes, delete").click().run()
    assert store.runs() == []


def test_repeating_uses_new_splits_and_its_file_opens_again(visit, store):
    app = visit("compare", store)
    assert "flatters" in said(app, "info")
    control(app, "Splits").set_value(2)
    control(app, "Repeat over splits").click().run()
    run = ended(store, store.runs()[0])
    assert list(open_study(run)["seed"]) == [1, 2]
    table = app.run().dataframe[1].value
    assert table["Mean length"].str.contains("±").all()
    row = app.dataframe[0].value.iloc[0]
    assert row["Run"].endswith("2 splits")
    assert row["Mean length"].endswith(number(open_study(run)["boosted_mean_length"].mean()))

    elsewhere = visit("compare")
    elsewhere.file_uploader[0].upload("a.jsonl", b"not a study\n").run()
    assert "not a file that" in said(elsewhere, "error")
    content = (run.result_folder / "study.jsonl").read_bytes()
    elsewhere.file_uploader[0].upload("a.jsonl", content).run()
    pd.testing.assert_frame_equal(elsewhere.dataframe[0].value, table)


def test_a_run_that_ended_early_says_why_and_can_be_run_again(visit):
    store = store_with(houses(200), baseline="none")
    run, lock = store.add_run("trial", Request("experiment", store.draft()))
    run.end("failed", f"No column {AWKWARD}.")
    lock.release()
    app = visit("results", store)
    assert app.error[0].value.endswith(escape_markdown(f"No column {AWKWARD}."))
    control(app, "Run it again").click().run()
    assert ended(store, store.runs()[0]).state == "finished"
