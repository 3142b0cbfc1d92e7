"""The Predict page in a real browser."""

import io

import numpy as np
import pandas as pd
from playwright.sync_api import expect

from boostcp_core import load
from boostcp_core.workspaces.tasks import open_result
from tests.pages.tables import AWKWARD, as_csv, finished_run, houses, store_with


def test_an_uploaded_model_charts_new_rows_above_the_fold(new_visitor, tmp_path):
    model = open_result(finished_run(store_with(houses(), learner="gbm"))).model
    model.save(tmp_path / "saved.boostcp")
    rows = houses(5, seed=1)[[AWKWARD, "town", "size"]].assign(size=[2, 3, 4, 5, 99], note="x")
    (tmp_path / "new.csv").write_bytes(as_csv(rows))
    visitor = new_visitor()
    visitor.open("predict")
    visitor.sees("No model yet")
    visitor.upload(".boostcp", tmp_path / "saved.boostcp")
    visitor.sees(f"3 columns: size, town and {AWKWARD}")
    visitor.page.reload()
    visitor.sees("here is a typical one")
    visitor.upload("A table with", tmp_path / "new.csv")
    visitor.sees("1 row had values unlike any in training")
    expect(visitor.chart("new-intervals")).to_be_in_viewport(ratio=1)
    found = pd.read_csv(io.BytesIO(visitor.download("Predictions (CSV)")))
    assert list(found.columns[:5]) == [*rows.columns, "prediction"]
    np.testing.assert_allclose(found[["lower", "upper"]], model.predict_interval(rows))


def test_a_refit_is_downloaded_and_then_answers_a_typed_row_at_any_level(new_visitor):
    visitor, store = new_visitor(), store_with(houses(900), learner="gbm", objective="length")
    finished_run(store)
    visitor.open("results", store.folder.name)
    visitor.press("Download")
    visitor.press("Refit on all rows")
    model = load(io.BytesIO(visitor.download("Refitted model (.boostcp)")))
    assert "refitted on 750 rows" in model.trust_.evidence

    visitor.open("predict", store.folder.name)
    visitor.sees("come from the tested model")
    expect(visitor.chart("new-intervals")).to_be_in_viewport(ratio=1)
    visitor.page.get_by_role("tab", name="Type a row").click()
    expect(visitor.chart("fan").locator(".bars")).to_be_attached()
    upper = visitor.page.get_by_test_id("stMetricValue").last
    before = upper.inner_text()
    visitor.page.get_by_role("slider").press("ArrowRight")
    expect(upper).not_to_have_text(before)
    assert float(upper.inner_text()) > float(before)
