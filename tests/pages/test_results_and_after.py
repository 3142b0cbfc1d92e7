"""The Results, Compare and Predict pages."""

import shutil

import pandas as pd
import pytest

from boostcp_core.baselines.registry import MEMBER_TITLES
from boostcp_core.tables.text_safety import escape_markdown
from boostcp_core.trust.remedies import Remedy
from boostcp_core.wording import number
from boostcp_core.workspaces.saved_run import Request
from boostcp_core.workspaces.store import Store
from boostcp_core.workspaces.tasks import open_result, open_study
from boostcp_core.workspaces.workspace import new_workspace_id
from tests.pages.reading import charts, control, said
from tests.pages.tables import AWKWARD, as_csv, ended, finished_run, houses, store_with


@pytest.fixture
def store(finished):
    """A copy that the test may change."""
    copy = Store(new_workspace_id())
    shutil.copytree(finished.folder, copy.folder)
    return copy


def test_the_figures_are_the_runs_own(visit, finished):
    app, summary = visit("results", finished), open_result(finished.runs()[0]).summary
    coverage, length, *_ = (metric.value for metric in app.metric)
    assert coverage == f"{summary.baseline.coverage:.1%} → {summary.boosted.coverage:.1%}"
    assert length.endswith(f"→ {number(summary.boosted.mean_length)}")


def test_every_further_view_draws(visit, finished):
    app = visit("results", finished)
    drawn = set()
    for view in [tab.label for tab in app.tabs]:
        app.session_state["view-experiment"] = view
        assert not app.run().error
        drawn.add(charts(app)[-1].proto.spec)
    assert len(drawn) == len(app.tabs) > 1


def test_the_two_mean_lengths_are_explained(visit, finished):
    result, captions = open_result(finished.runs()[0]), said(visit("results", finished), "caption")
    at_tau = result.curves.test[list(result.curves.test_rounds).index(result.summary.best_round)]
    assert f"the test curve reads {number(at_tau)}" in captions
    assert f"mean length {number(result.summary.boosted.mean_length)}" in captions


def test_without_boosting_no_chart_is_empty_or_repeated(visit):
    store = store_with(houses(), max_rounds=0, objective="balanced")
    finished_run(store)
    app = visit("results", store)
    assert len(charts(app)) == 4
    assert not {"Same leaves", "What boosting used"} & {tab.label for tab in app.tabs}


def test_compare_shows_one_table_at_a_time(visit, store):
    store.change_draft(lambda draft: draft.with_target("size").with_options(max_rounds=0))
    finished_run(store)
    app = visit("compare", store)
    assert [run[:2] for run in app.dataframe[0].value["Run"]] == ["#2"]
    app.selectbox[0].set_value("houses.csv: price").run()
    assert [run[:2] for run in app.dataframe[0].value["Run"]] == ["#1"]


def test_the_weak_forest_is_named_and_can_be_replaced(visit, store):
    app = visit("results", store)
    assert "weak forest" in said(app)
    control(app, "Rerun with the strong learner").click().run()
    new, old = store.runs()
    assert ended(store, new).draft == old.draft.with_options(learner="gbm")
    assert "weak forest" not in said(app.run())


def test_the_automatic_learner_is_the_blend_where_it_is_quick(visit):
    store = store_with(houses(600), max_rounds=0)
    draft = store.draft()
    assert [draft.automatic_learner(rows) for rows in (400, 600, 50_000)] == ["gbm", "blend", "gbm"]
    assert draft.with_settings(calibration="split").automatic_learner(400) == "blend"
    assert draft.with_options(preset="paper").automatic_learner(200) == "forest"
    weights = open_result(finished_run(store)).model.member_weights_
    heaviest = f"{MEMBER_TITLES[next(iter(weights))]} ({max(weights.values()):.0%})"
    assert f"The blend gave its weight to {heaviest}" in said(visit("results", store), "caption")
    assert store.draft() == draft


def test_rename_and_delete(visit, store):
    app = visit("results", store)
    control(app, "Name").set_value(AWKWARD)
    control(app, "Save name").click().run()
    assert control(app, "Run").options == [f"#1 {AWKWARD}"]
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


def test_a_typed_row_gets_the_models_interval(visit, finished):
    app, row = visit("predict", finished), {"size": 50.0, "town": "east", AWKWARD: 0.0}
    for name, value in row.items():
        control(app, name).set_value(value)
    control(app, "Predict").click().run()
    ends = open_result(finished.runs()[0]).model.predict_interval(pd.DataFrame([row]))[0]
    assert [metric.value for metric in app.metric][1:] == [number(end, 4) for end in ends]
    assert "unlike any in training (in 'size')" in said(app, "warning")


def test_missing_columns_and_damaged_models_are_named(visit, finished):
    app = visit("predict", finished)
    app.file_uploader[1].upload("new.csv", as_csv(houses(3).drop(columns="town"))).run()
    assert "no column 'town'" in said(app, "error")
    app.file_uploader[0].upload("cut.boostcp", b"PK\x03\x04").run()
    assert "damaged" in said(app, "error")


def test_a_repaired_missing_code_is_a_gap_in_new_rows_too(visit):
    frame = houses(300)
    frame.loc[::7, "size"] = -999
    store = store_with(frame)
    store.change_draft(lambda d: d.with_remedy(Remedy("mark-missing", "", ("size",), -999)))
    finished_run(store)
    rows = pd.DataFrame({"size": [-999, None], "town": "east", AWKWARD: 0.0})
    app = visit("predict", store)
    app.file_uploader[1].upload("new.csv", as_csv(rows)).run()
    found = app.dataframe[0].value
    assert found["size"][0] == -999
    assert found["lower"][0] == found["lower"][1]
    assert "unlike any in training" not in said(app)


def test_a_model_of_own_predictions_asks_for_them(visit):
    store = store_with(houses(300).assign(guess=lambda frame: 50 + 5 * frame["size"]))
    store.change_draft(lambda draft: draft.with_roles(subject=None, predictions=["guess"]))
    finished_run(store)
    app = visit("predict", store)
    control(app, "guess").set_value(77)
    control(app, "Predict").click().run()
    assert float(app.metric[0].value) == 77
    app.file_uploader[1].upload("new.csv", as_csv(houses(3).assign(mine=[60, 70, 80]))).run()
    assert "'guess'" in said(app, "error")
    control(app, "Your model's predictions").set_value(["mine"]).run()
    assert list(app.dataframe[0].value["prediction"]) == pytest.approx([60, 70, 80])


def test_a_run_that_ended_early_says_why_and_can_be_run_again(visit):
    store = store_with(houses(200), baseline="none")
    run, lock = store.add_run("trial", Request("experiment", store.draft()))
    run.end("failed", f"No column {AWKWARD}.")
    lock.release()
    app = visit("results", store)
    assert app.error[0].value.endswith(escape_markdown(f"No column {AWKWARD}."))
    control(app, "Run it again").click().run()
    assert ended(store, store.runs()[0]).state == "finished"
