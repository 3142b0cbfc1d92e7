"""Bad news travels with the intervals: to Predict, the report and a model that is loaded again."""

import re

import numpy as np
from playwright.sync_api import expect

from tests.pages.tables import as_csv, houses, store_with

UNRELIABLE, WARNING = "Unreliable", re.compile("-\u2060?200")


def banner(visitor):
    return visitor.page.locator(".st-key-trust")


def test_a_bad_runs_warning_follows_it_everywhere_until_it_is_mended(new_visitor, tmp_path):
    frame = houses(900)
    frame.loc[::12, "price"] = -200
    visitor, store = new_visitor(), store_with(frame, max_rounds=3)
    visitor.open("settings", store.folder.name)
    visitor.press("Run")
    expect(banner(visitor)).to_contain_text(UNRELIABLE)
    expect(banner(visitor)).to_contain_text(WARNING)
    visitor.settle()
    visitor.press("Download")
    (tmp_path / "report.html").write_bytes(visitor.download("Report (HTML)"))
    (tmp_path / "bad.boostcp").write_bytes(visitor.download("Model (.boostcp)"))

    with visitor.page.expect_download() as started:
        visitor.press("Intervals (CSV)")
    assert started.value.suggested_filename.endswith("-unreliable-intervals.csv")
    visitor.page.keyboard.press("Escape")
    visitor.go("Compare")
    visitor.sees("Unreliable, however good the figures look")

    visitor.go("Predict")
    expect(banner(visitor)).to_contain_text(UNRELIABLE)
    expect(banner(visitor)).to_contain_text(WARNING)
    visitor.go("Results")
    banner(visitor).get_by_role("button", name=re.compile("as missing")).first.click()
    expect(banner(visitor)).to_contain_text(re.compile("Sound|Caution"))
    assert store.runs()[0].draft.recipe.repairs[0].value == -200

    colleague = new_visitor()
    colleague.open("predict")
    colleague.upload(".boostcp", tmp_path / "bad.boostcp")
    expect(banner(colleague)).to_contain_text(UNRELIABLE)
    expect(banner(colleague)).to_contain_text(WARNING)

    report = colleague.context.new_page()
    report.set_content((tmp_path / "report.html").read_text("utf-8"))
    first_page = report.locator("#first-page")
    expect(first_page).to_contain_text(UNRELIABLE)
    expect(first_page).to_contain_text(WARNING)
    expect(first_page.locator(".scatterlayer .point").first).to_be_attached()
    report.add_style_tag(content="#detail, #detail ~ * { display: none }")
    for paper in ("A4", "Letter"):
        assert len(re.findall(rb"/Type /Page\b", report.pdf(format=paper))) == 1


def test_a_model_owner_is_offered_an_audit_and_then_a_repair(new_visitor, tmp_path):
    frame = houses(800).assign(prediction=lambda rows: np.round(50 + 5 * rows["size"], 1))
    frame = frame.assign(lower=frame["prediction"] - 3, upper=frame["prediction"] + 3)
    (tmp_path / "scored.csv").write_bytes(as_csv(frame))
    visitor = new_visitor()
    visitor.open("data")
    visitor.upload("CSV", tmp_path / "scored.csv")
    visitor.sees("This table holds a model's intervals")
    visitor.press("Audit these intervals")
    expect(banner(visitor)).to_contain_text(UNRELIABLE)
    visitor.press("Repair these intervals")
    visitor.sees("The repaired intervals reach their aim")
    expect(banner(visitor)).not_to_contain_text(UNRELIABLE)
