"""The dashboard as people use it, in real Chromium."""

import io
import re

import numpy as np
import pandas as pd
from playwright.sync_api import expect

from boostcp_core import load
from boostcp_core.workspaces.tasks import open_result
from tests.pages.tables import AWKWARD, as_csv, finished_run, houses, store_with

VERDICT = re.compile("Coverage of the 120 test rows|They cover")


def start_a_long_run(visitor, store):
    """The paper preset never stops early, so this run lasts until something stops it."""
    store.change_draft(
        lambda draft: draft.with_options(
            preset="paper", baseline="none", objective="coverage", max_rounds=5000, folds=20
        )
    )
    visitor.open("settings", store.folder.name)
    visitor.press("Run")
    expect(visitor.chart("live-loss").locator(".scatterlayer .trace").first).to_be_attached()


def test_upload_to_export(new_visitor, tmp_path):
    file = tmp_path / "houses.csv"
    file.write_bytes(as_csv(houses(1500), sep=";", decimal=","))
    visitor = new_visitor()
    page = visitor.page

    visitor.open("data")  # a deep link, and the first request that this server gets
    visitor.sees("No table yet")
    expect(page.get_by_role("dialog")).to_have_count(0)  # no "page not found"
    workspace = visitor.workspace
    visitor.upload("CSV", file)
    visitor.sees("1,500 rows, 4 columns")
    visitor.press("Next: settings")
    visitor.sees("Intervals for price")
    visitor.text("Advanced settings").click()
    visitor.choose("Baseline", "Residual")
    visitor.sees("the same width for every row")
    visitor.press("Run")
    page.wait_for_url(re.compile("/results.*run="))
    page.reload()

    visitor.sees("Boosting shortened")
    assert visitor.workspace == workspace
    for key, mark in (
        ("leaf-miscoverage", ".bars"),
        ("leaf-lengths", ".box"),
        ("cv-loss", ".js-line"),
    ):
        expect(visitor.chart(key).locator(mark).first).to_be_attached()
    visitor.settle()
    bar = visitor.chart("leaf-miscoverage").locator(".bars .point path").first
    bar.scroll_into_view_if_needed()
    bar.click(force=True)  # Plotly listens on a layer above the bars
    expect(page.get_by_role("dialog")).to_contain_text("the truth is above the interval in")
    page.keyboard.press("Escape")

    intervals = pd.read_csv(io.BytesIO(visitor.download("Intervals (CSV)")))
    assert len(intervals) == 300
    assert 0.8 < intervals["boosted_covered"].mean() < 0.98
    model = load(io.BytesIO(visitor.download("Model (.boostcp)")))
    expected = intervals[["boosted_lower", "boosted_upper"]]
    np.testing.assert_allclose(model.predict_interval(intervals), expected)
    assert b"Boosting shortened" in visitor.download("Report (HTML)")


def test_a_run_outlives_a_refresh_and_a_page_change_until_cancelled(new_visitor):
    visitor, store = new_visitor(), store_with(houses())
    start_a_long_run(visitor, store)
    visitor.page.reload()
    expect(visitor.button("Cancel").first).to_be_visible()
    visitor.go("Data")
    visitor.sees("600 rows, 4 columns")
    visitor.text("#1 running").click()
    visitor.press("Cancel")
    visitor.sees("This run was cancelled")
    assert [run.state for run in store.runs()] == ["cancelled"]


def test_two_visitors_see_only_their_own_work(new_visitor):
    store = store_with(houses())
    run = finished_run(store)
    owner, stranger = new_visitor(), new_visitor()
    owner.open("results", store.folder.name)
    owner.sees(VERDICT)
    stranger.page.goto(f"{stranger.server.url}/results?run={run.id}")
    stranger.sees("not in this workspace")
    stranger.sees("No runs yet")
    stranger.go("Data")
    stranger.sees("No table yet")
    assert stranger.workspace != owner.workspace


def test_predict_with_an_uploaded_model(new_visitor, tmp_path):
    model = open_result(finished_run(store_with(houses()))).model
    model.save(tmp_path / "saved.boostcp")
    rows = houses(5, seed=1)[[AWKWARD, "town", "size"]].assign(size=[2, 3, 4, 5, 99], note="x")
    (tmp_path / "new.csv").write_bytes(as_csv(rows))
    visitor = new_visitor()
    visitor.open("predict")
    visitor.sees("No model yet")
    visitor.upload(".boostcp", tmp_path / "saved.boostcp")
    visitor.sees(f"from 3 columns: size, town and {AWKWARD}.")
    visitor.upload("model's columns", tmp_path / "new.csv")
    visitor.sees("1 row had values unlike any in training")
    found = pd.read_csv(io.BytesIO(visitor.download("Predictions (CSV)")))
    assert list(found.columns[:4]) == list(rows.columns)
    np.testing.assert_allclose(found[["lower", "upper"]], model.predict_interval(rows))


def test_a_kill_keeps_finished_runs_and_marks_the_rest_interrupted(new_visitor, server):
    visitor, store = new_visitor(), store_with(houses())
    finished = finished_run(store)
    start_a_long_run(visitor, store)
    address = visitor.page.url
    assert store.runs()[0].state == "active"  # as a second process on this folder sees it
    visitor.page.goto("about:blank")
    server.kill()
    server.start()
    visitor.page.goto(address)
    visitor.sees("This run was interrupted")
    visitor.choose("Run", finished.label)
    visitor.sees(VERDICT)


def test_the_level_control_widens_a_typed_rows_interval(new_visitor):
    visitor, store = new_visitor(), store_with(houses(700), learner="gbm", objective="length")
    finished_run(store)
    visitor.open("predict", store.folder.name)
    visitor.page.get_by_role("tab", name="Type a row").click()
    visitor.press("Predict")
    expect(visitor.chart("fan").locator(".bars")).to_be_attached()
    upper = visitor.page.get_by_test_id("stMetricValue").last
    before = upper.inner_text()
    visitor.page.get_by_role("slider").press("ArrowRight")
    expect(upper).not_to_have_text(before)
    assert float(upper.inner_text()) > float(before)
