"""What only a browser can show: the first screen, controls that stay, and a phone's width."""

import re

from playwright.sync_api import expect

from tests.pages.tables import as_csv, finished_run, houses, store_with


def test_after_an_upload_the_question_and_then_the_warnings_are_in_view(new_visitor, tmp_path):
    frame = houses().rename(columns={"price": "crop"})
    frame.loc[::9, "size"] = -999
    (tmp_path / "plots.csv").write_bytes(as_csv(frame))
    visitor = new_visitor()
    visitor.open("data")
    visitor.sees("No table yet")
    visitor.upload("CSV", tmp_path / "plots.csv")
    expect(visitor.text("Which column do you want to predict?")).to_be_in_viewport(ratio=1)
    visitor.press("Take the guess: crop")
    expect(visitor.text("probably stands for a missing value")).to_be_in_viewport(ratio=1)
    expect(visitor.page.get_by_role("combobox", name="Target")).to_be_in_viewport(ratio=1)


def test_learns_controls_stay_in_view(new_visitor):
    visitor = new_visitor()
    visitor.open("learn")
    visitor.sees("1. Split conformal")
    visitor.text("A random split flatters").scroll_into_view_if_needed()
    expect(visitor.text("Generated data, draw 1")).not_to_be_in_viewport()
    button = visitor.button("Draw new data").first
    expect(button).to_be_in_viewport(ratio=1)
    button.click(trial=True)  # nothing covers it


def test_on_a_phone_the_bars_get_most_of_the_width_and_still_open(new_visitor):
    visitor, store = new_visitor(), store_with(houses())
    finished_run(store)
    page = visitor.page
    page.set_viewport_size({"width": 390, "height": 800})
    visitor.open("results", store.folder.name)
    chart = visitor.chart("overview-leaves")
    expect(chart.locator(".nsewdrag")).to_have_attribute("width", re.compile(r"^(2[5-9]|3\d)\d\b"))
    visitor.settle()
    assert page.get_by_test_id("stMain").evaluate("main => main.scrollWidth") <= 390
    bar = chart.locator(".bars .point path").first
    bar.scroll_into_view_if_needed()
    bar.click(force=True)
    expect(page.get_by_role("dialog")).to_contain_text("the truth is above the interval in")
