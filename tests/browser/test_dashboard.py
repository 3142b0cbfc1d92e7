"""The dashboard as people use it, in real Chromium."""

import io
import re

import numpy as np
import pandas as pd
from playwright.sync_api import expect

from boostcp_core import load
from boostcp_core.workspaces.naming import telling_apart
from tests.pages.tables import as_csv, finished_run, houses, store_with

VERDICT = "600 rows, cross-conformal (weaker guarantee)"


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
    visitor.choose("Baseline", "Residual")
    visitor.sees("the same width for every row")
    visitor.press("Run")
    page.wait_for_url(re.compile("/results.*run="))
    page.reload()

    visitor.sees(re.compile(r"Boosting made the intervals \d+% shorter"))
    assert visitor.workspace == workspace
    for key, mark in (
        ("overview-leaves", ".bars"),
        ("overview-lengths", ".box"),
        ("overview-loss", ".js-line"),
    ):
        expect(visitor.chart(key).locator(mark).first).to_be_attached()
    visitor.settle()
    bar = visitor.chart("overview-leaves").locator(".bars .point path").first
    bar.scroll_into_view_if_needed()
    bar.click(force=True)  # Plotly listens on a layer above the bars
    expect(page.get_by_role("dialog")).to_contain_text("the truth is above the interval in")
    page.keyboard.press("Escape")

    visitor.press("Download")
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
    visitor.choose("Showing", telling_apart(store.runs())[finished.id])
    visitor.sees(VERDICT)
