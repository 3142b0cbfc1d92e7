"""The Predict page: its models, levels and sides, and rows that hold their outcomes."""

import io
import json
import time

import numpy as np
import pandas as pd
import pytest

from boostcp_core.errors import InputError
from boostcp_core.trust.remedies import Remedy
from boostcp_core.workspaces.kept_models import open_model
from boostcp_core.workspaces.refits import refitted_folder
from boostcp_core.workspaces.tasks import open_result
from tests.pages.reading import charts, control, said
from tests.pages.tables import AWKWARD, as_csv, finished_run, houses, store_with
from tests.source_tree import ROOT

ROW = {"size": 5.0, "town": "east", AWKWARD: 0.0}


@pytest.fixture
def own_store():
    store = store_with(houses(900), learner="gbm", max_rounds=3)
    finished_run(store)
    return store


def upload(app, key, name, content):
    (box,) = [each for each in app.file_uploader if each.key.startswith(key)]
    box.upload(name, content).run()
    assert not app.exception


def upload_rows(app, frame):
    upload(app, "rows-file", "new.csv", as_csv(frame))


def typing(app):
    """AppTest forgets the open tab, which a browser sends with each click."""
    app.session_state["new-rows-tab"] = "Type a row"
    return app.run()


def type_row(app, row):
    for name, value in row.items():
        control(app, name).set_value(value)
    control(app, "Predict").click()
    typing(app)


def shown_table(app):
    (table,) = app.dataframe
    return table.value[list(table.proto.column_order)]


def file_of(model):
    model.save(file := io.BytesIO())
    return file.getvalue()


def refreshed(visit, app, store):
    return visit("predict", store, **dict(app.query_params))


def test_it_opens_on_a_chart_and_on_the_side_in_its_address(visit, finished):
    app = visit("predict", finished, run=finished.runs()[0].id, side="upper")
    assert control(app, "The target will be").value == "upper"
    assert "90% upper limit" in charts(app)[0].proto.spec
    assert list(shown_table(app).columns[:2]) == ["upper", "median"]
    control(app, "The target will be").set_value("lower").run()
    assert "90% lower limit" in charts(refreshed(visit, app, finished))[0].proto.spec


def test_ids_come_first_and_the_median_has_the_targets_decimals(visit, finished):
    app, model = visit("predict", finished), open_result(finished.runs()[0]).model
    rows = houses(5, seed=1).drop(columns="price").assign(house_id=range(5), owner=list("abcde"))
    upload_rows(app, rows)
    table = shown_table(app)
    assert list(table.columns[:5]) == ["house_id", "owner", "lower", "median", "upper"]
    assert "prediction" not in table
    np.testing.assert_allclose(table["mean"], model.predict_mean(rows))
    assert "Only means can be added up" in said(app)
    np.testing.assert_allclose(table["median"], model.predict_quantiles(rows, [0.5])[:, 0])
    formats = json.loads(app.dataframe[0].proto.columns)
    assert formats["median"]["type_config"]["format"] == "%,.2f"
    np.testing.assert_allclose(app.dataframe[0].value["prediction"], model.predict(rows))


def test_a_typed_row_follows_the_level_and_the_side(visit, finished):
    app = typing(visit("predict", finished))
    model, X = open_result(finished.runs()[0]).model, pd.DataFrame([ROW])
    assert len(charts(app)) == 1  # of the example that the fields start from
    type_row(app, ROW)
    control(app, "Level").set_value(0.5)
    typing(app)
    ends = model.predict_interval(X, alpha=0.5)[0]
    assert [metric.value for metric in app.metric][::2] == [f"{end:.2f}" for end in ends]

    control(app, "The target will be").set_value("upper")
    typing(app)
    limit = model.predict_interval(X, alpha=0.5, side="upper")[0, 1]
    assert (app.metric[1].label, app.metric[1].value) == ("At most", f"{limit:.2f}")
    assert f"50%: -inf to {limit:.2f}" in charts(app)[0].proto.spec
    control(app, "The chance that price passes").set_value(limit)
    assert "is about 50%" in said(typing(app))
    type_row(app, {"size": 50.0})
    assert "unlike any in training (in 'size')" in said(app, "warning")
    control(app, "Level").set_value(0.001)
    assert "needs at least 999 calibration rows" in said(typing(app), "error")


def test_outcomes_that_belie_a_model_recalibrate_a_copy_which_survives_a_refresh(visit, own_store):
    app, dearer = visit("predict", own_store), houses(300, seed=1)
    dearer["price"] += 30
    upload_rows(app, dearer)
    assert "that is too few" in said(app, "error")
    before = shown_table(app)
    control(app, "Recalibrate on these rows").click().run()
    after = shown_table(app)
    assert dearer["price"].between(after["lower"], after["upper"]).mean() > 0.88

    app = refreshed(visit, app, own_store)
    upload_rows(app, dearer)
    assert "can no longer test it" in said(app)
    pd.testing.assert_frame_equal(shown_table(app), after)
    control(app, "Model").set_value(own_store.runs()[0].id).run()
    pd.testing.assert_frame_equal(shown_table(app), before)


def test_issued_columns_are_chosen_and_never_guessed(visit, own_store):
    app, rows = visit("predict", own_store), houses(200, seed=1)
    upload_rows(app, rows.assign(lower=0.0, upper=1.0))
    assert control(app, "Issued lower end").value is None
    control(app, "Issued lower end").set_value("lower").run()
    control(app, "Update with these outcomes").click().run()
    assert "need two columns" in said(app, "toast")
    control(app, "Issued upper end").set_value("upper").run()
    control(app, "Update with these outcomes").click().run()
    assert "The issued 90% intervals covered 0.0%" in said(app) and "Caution" in said(app)

    control(app, "Model").set_value(own_store.runs()[0].id).run()
    upload_rows(app, rows[:1].assign(lower=0.0, upper=1.0))
    control(app, "Update with these outcomes").click().run()
    assert "Until now, the 90% intervals covered 100.0% of this row" in said(app)
    assert "Sound" in said(app) and "The model file reveals" in said(app)


def test_an_earlier_upload_does_not_linger(visit, own_store):
    app, rows = visit("predict", own_store), houses(3, seed=1)
    upload_rows(app, rows)
    upload(app, "model-file", "a.boostcp", file_of(open_result(own_store.runs()[0]).model))
    assert "a.boostcp" in said(app) and len(shown_table(app)) == 1  # its typical row
    upload_rows(app, rows)
    own_store.upload("other.csv", as_csv(houses(300).rename(columns={"size": "area"})))
    own_store.change_draft(lambda draft: draft.with_target("price").with_options(max_rounds=0))
    run = finished_run(own_store)
    app.query_params.pop("model")  # as the sidebar's link does
    app.run()
    assert control(app, "Model").value == run.id
    assert "area" in shown_table(app) and not app.error


def test_a_refit_is_offered_works_in_the_background_and_takes_over(visit, own_store):
    app, run = visit("predict", own_store), own_store.runs()[0]
    assert "learnt from only 56%" in said(app)
    control(app, "Refit on all rows").click().run()
    while run.refit().state == "active":
        time.sleep(0.02)
    rows = houses(5, seed=1).drop(columns="price")
    upload_rows(app, rows)
    assert "come from the tested model" in said(app)
    ends = shown_table(app)[["lower", "upper"]]
    np.testing.assert_allclose(ends, open_model(refitted_folder(run)).predict_interval(rows))
    assert not np.allclose(ends, open_result(run).model.predict_interval(rows))
    assert [each.id for each in own_store.runs()] == [run.id]


def test_a_refit_keeps_its_run_from_deletion_and_says_why_it_failed(visit, own_store):
    run = own_store.runs()[0]
    refit, lock = own_store.add_refit(run)
    with pytest.raises(InputError, match="being refitted"):
        own_store.delete_run(run.id)
    assert control(visit("predict", own_store), "Cancel the refit")
    refit.end("failed", "Too few rows.")
    lock.release()
    assert "There is no refit. Too few rows." in said(visit("predict", own_store))


def test_rows_unlike_the_calibration_rows_are_pointed_out(visit, finished):
    app = visit("predict", finished)
    upload_rows(app, houses(200).drop(columns="price").assign(town="east"))
    assert "spread differently in 'town'" in said(app, "warning")


@pytest.mark.parametrize(
    ("name", "middle"), [("format-1-gbm", "prediction"), ("format-2-cross", "median")]
)
def test_released_model_files_get_the_chart(visit, name, middle):
    fixtures = ROOT / "tests" / "storage" / "fixtures"
    app = visit("predict")
    upload(app, "model-file", "old.boostcp", (fixtures / f"{name}.boostcp").read_bytes())
    upload(app, "rows-file", "rows.csv", (fixtures / "rows.csv").read_bytes())
    assert not app.error and len(charts(app)) == 1
    assert middle in shown_table(app)


def test_missing_columns_and_damaged_models_are_named(visit, finished):
    app = visit("predict", finished)
    upload_rows(app, houses(3).drop(columns="town"))
    assert "no column 'town'" in said(app, "error")
    upload(app, "model-file", "cut.boostcp", b"PK\x03\x04")
    assert "damaged" in said(app, "error") and "town" not in said(app, "error")
    assert not charts(app)


def test_a_repaired_missing_code_is_a_gap_in_new_rows_too(visit):
    frame = houses(300)
    frame.loc[::7, "size"] = -999
    store = store_with(frame, learner="gbm")
    store.change_draft(lambda d: d.with_remedy(Remedy("mark-missing", "", ("size",), -999)))
    finished_run(store)
    app = visit("predict", store)
    upload_rows(app, pd.DataFrame({**ROW, "size": [-999, None]}))
    found = shown_table(app)
    assert found["size"][0] == -999
    assert found["lower"][0] == found["lower"][1]
    assert "unlike any in training" not in said(app)


def test_a_model_of_own_predictions_asks_for_them(visit):
    store = store_with(houses(300).assign(guess=lambda frame: 50 + 5 * frame["size"]))
    store.change_draft(lambda draft: draft.with_roles(subject=None, predictions=["guess"]))
    finished_run(store)
    app = typing(visit("predict", store))
    type_row(app, {"guess": 77})
    assert float(app.metric[1].value) == pytest.approx(77, abs=3)
    app = visit("predict", store)
    upload_rows(app, houses(3).assign(mine=[60, 70, 80]))
    assert "'guess'" in said(app, "error")
    control(app, "Your model's predictions").set_value(["mine"]).run()
    assert list(app.dataframe[0].value["prediction"]) == pytest.approx([60, 70, 80])
