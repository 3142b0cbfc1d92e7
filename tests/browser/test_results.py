"""A result's first screen, as Chromium lays it out on a laptop."""

import re

import pytest
from playwright.sync_api import expect

from tests.pages.tables import finished_run, houses, store_with

CHARTS = ("overview-intervals", "overview-leaves", "overview-lengths", "overview-loss")
WORDS_OUTSIDE_CHARTS = """main => {
    const hidden = main.querySelectorAll(".js-plotly-plot, [role=img], [data-testid*=Icon]");
    hidden.forEach(part => part.style.display = "none");
    return main.innerText.split(/\\s+/).filter(word => /[\\p{L}\\d]/u.test(word)).length;
}"""


def places(visitor, keys):
    boxes = []
    for key in keys:
        expect(visitor.chart(key).locator(".main-svg").first).to_be_in_viewport(ratio=1)
        boxes.append({name: round(at) for name, at in visitor.chart(key).bounding_box().items()})
    return boxes


@pytest.mark.parametrize("status", ["Sound", "Unreliable"])
def test_four_whole_charts_and_few_words_fill_the_first_screen(new_visitor, status):
    frame = houses(1500)
    if status == "Unreliable":
        frame.loc[::12, "price"] = -200
    visitor, store = new_visitor(), store_with(frame, learner="gbm", baseline="residual")
    finished_run(store)
    visitor.open("results", store.folder.name)
    expect(visitor.page.locator(".st-key-trust")).to_contain_text(status)
    visitor.settle()
    places(visitor, CHARTS)
    for label in ("Baseline", "Learner", "Objective"):
        expect(visitor.page.get_by_role("combobox", name=label)).to_be_in_viewport(ratio=1)
    expect(visitor.button("Run").first).to_be_in_viewport(ratio=1)
    main = visitor.page.get_by_test_id("stMain")
    assert main.evaluate("main => main.scrollHeight") <= 1.5 * 768
    assert 30 < main.evaluate(WORDS_OUTSIDE_CHARTS) < 90


def test_charts_keep_their_places_and_a_result_stays_while_the_next_run_works(new_visitor):
    visitor = new_visitor()
    store = store_with(houses(1500), preset="paper", learner="gbm", objective="length")
    first = finished_run(store)
    visitor.open("results", store.folder.name)
    finished = places(visitor, CHARTS)

    # A run that lasts: first on its own, and then beside the result.
    store.change_draft(lambda draft: draft.with_options(max_rounds=5000, folds=20))
    visitor.go("Settings")
    visitor.press("Run")
    expect(visitor.chart("awaited-leaves").locator(".bars")).to_be_attached()
    expect(visitor.chart("live-loss").locator(".js-line").first).to_be_attached()
    awaited = ("awaited-intervals", "awaited-leaves", "live-loss")
    assert places(visitor, awaited) == [*finished[:2], finished[3]]

    visitor.page.goto(f"{visitor.page.url}&beside={first.id}")
    visitor.sees("This is still #1")
    assert places(visitor, CHARTS) == finished
    visitor.press("Cancel")
    visitor.sees("This run was cancelled")


def test_a_typed_alpha_goes_into_the_run_that_the_next_click_starts(new_visitor):
    visitor, store = new_visitor(), store_with(houses(900), learner="gbm")
    first = finished_run(store)
    visitor.open("results", store.folder.name)
    visitor.page.get_by_role("spinbutton", name="Miss rate").fill("0.2")
    visitor.press("Run")
    visitor.sees("aim 80%")
    assert f"beside={first.id}" in visitor.page.url


def test_play_moves_the_rounds_in_the_browser_alone(new_visitor):
    visitor, store = new_visitor(), store_with(houses(900), learner="gbm", baseline="residual")
    finished_run(store)
    visitor.open("results", store.folder.name)
    visitor.page.get_by_role("tab", name="Rounds").click()
    player = visitor.chart("round-player")
    expect(player).to_contain_text("Round 0:")
    visitor.settle()
    visitor.context.set_offline(True)
    player.locator(".updatemenu-button").first.click()
    expect(player).to_contain_text(re.compile(r"Round 15\b"))
