"""The Data and Settings pages: each choice reaches the saved draft, and comes back from it."""

import pandas as pd
import pytest

from boostcp_core.objectives.registry import OBJECTIVES
from boostcp_core.workspaces.store import Store
from boostcp_core.workspaces.tasks import open_audit, open_result
from tests.objectives.test_new_objective import TOY
from tests.pages.reading import charts, control, open_tab, said
from tests.pages.tables import AWKWARD, as_csv, ended, houses, store_with


@pytest.fixture
def store():
    return store_with(houses())


def upload(app, name, content):
    app.file_uploader[0].upload(name, content).run()


def test_a_sample_comes_with_its_target_and_credit(visit):
    app = visit("data")
    control(app, "Use concrete").click().run()
    assert control(app, "Target").value == "compressive_strength"
    assert "CC BY 4.0" in said(app, "caption")


def test_a_failed_download_says_where_to_put_the_file_and_keeps_the_table(visit, store):
    app = visit("data", store)
    control(app, "Download and use").click().run()  # the tests' archive is a closed port
    assert "by hand and save it as" in said(app, "error")
    assert store.draft().recipe.name == "houses.csv"


def test_a_bad_upload_is_explained_and_keeps_the_table(visit, store):
    app = visit("data", store)
    upload(app, "nothing.csv", b"\n\n")
    assert "empty" in said(app, "error")
    assert not app.dataframe
    control(app, "Go back to the earlier table").click().run()
    assert "600 rows" in said(app, "caption")
    assert not app.error


def test_the_detected_format_is_shown_and_can_be_overruled(visit):
    app = visit("data")
    rows = "".join(f"0{day}/04/2020;{day},5\n" for day in range(1, 10))
    upload(app, "days.csv", f"day;y\n{rows}".encode())
    assert "semicolons, decimal comma" in said(app, "caption")
    for order, first in (("month-first", "2020-01-04"), ("day-first", "2020-04-01")):
        control(app, "Date order").set_value(order).run()
        assert app.dataframe[0].value["date", "day"][0] == pd.Timestamp(first).date()
    control(app, "Header row").set_value(500).run()
    assert app.toast
    assert control(app, "Header row").value is None


def test_remedies_take_one_click_and_can_be_undone(visit):
    frame = houses().assign(constant=1)
    frame.loc[::9, "size"] = -999
    store = store_with(frame)
    app = visit("data", store)
    assert "same in every row" in said(app, "markdown")
    for kind in ("constant", "missing-code", "bound"):
        next(b for b in app.button if f"remedy-{kind}" in str(b.key)).click().run()
    assert not app.warning
    assert "constant" not in app.multiselect(key="features").value
    assert store.draft().bounds == (0, None)
    assert store.table(store.draft().recipe).frame["size"].isna().sum() == 67
    control(app, "Undo").click().run()
    assert "999" in said(app, "warning")


def test_the_remedies_for_subjects_zeros_and_a_cap_change_the_settings(visit):
    frame = houses().assign(shop=lambda f: f.index % 30)
    frame["price"] = frame["size"].clip(upper=frame["size"].median()).where(frame["shop"] < 2, 0)
    store = store_with(frame)
    app = visit("data", store)
    assert "subjects in" in app.radio[0].label
    app.radio[0].set_value("from new subjects").run()
    for label in ("Aim at 98", "Set an upper bound"):
        next(b for b in app.button if label in b.label).click().run()
    assert not app.warning
    draft = store.draft()
    assert (draft.settings.subject_column, draft.settings.model.alpha) == ("shop", 0.02)
    assert draft.bounds == (None, frame["price"].max())
    assert "shop" not in draft.features


def test_the_question_sets_the_split_and_each_column_says_its_use(visit):
    days = pd.date_range("2020-01-01", periods=600)
    store = store_with(houses().assign(day=days, row=range(600)))
    app = visit("data", store)
    assert app.radio[0].value is None
    app.radio[0].set_value("later in time").run()
    control(app, "Outcomes come late by (rows)").set_value(7).run()
    app.radio[0].set_value("later and from new subjects").run()
    assert store.draft().settings.subject_column is None
    control(app, "Subject column").set_value("town").run()
    settings = store.draft().settings
    assert (settings.latest_by, settings.outcome_delay, settings.subject_column) == (
        "day",
        7,
        "town",
    )
    uses = [use for use, _ in app.dataframe[0].value.columns]
    assert uses == ["target", "number", "subject", "number", "time order", "ID"]
    assert visit("data", store).radio[0].value == "later and from new subjects"
    upload(app, "other.csv", as_csv(houses()))
    assert (app.radio[0].value, store.draft().settings.latest_by) == (None, None)


def test_a_text_target_is_refused_on_both_pages(visit, store):
    app = visit("data", store)
    control(app, "Target").set_value("town").run()
    assert "must hold numbers" in said(app, "warning")
    app = visit("settings", store)
    assert "must hold numbers" in said(app, "error")
    assert control(app, "Run").disabled


def test_settings_outlast_a_refresh(visit, store):
    chosen = {
        "Baseline": "cqr-r",
        "Objective": "balanced",
        "Miss rate, α": 0.2,
        "Learner": "forest",
        "Train share": 0.5,
        "Seed": 7,
        "Lower bound": 0.0,
        "Group column": AWKWARD,
    }
    app = visit("settings", store)
    for label, value in chosen.items():
        control(app, label).set_value(value).run()
    app = visit("settings", store)
    assert {label: control(app, label).value for label in chosen} == chosen
    assert "240 rows will train the model, 240 calibrate it and 120 test it" in said(app)
    control(app, "Reset all settings").click().run()
    assert (control(app, "Learner").value, control(app, "Seed").value) == (None, 0)


@pytest.mark.parametrize(("alpha", "words"), [(1.5, "between 0 and 1"), (0.001, "add rows")])
def test_an_impossible_alpha_blocks_the_run(visit, store, alpha, words):
    app = visit("settings", store)
    control(app, "Miss rate, α").set_value(alpha).run()
    assert words in said(app, "error")
    assert control(app, "Run").disabled


def test_missing_libraries_say_how_to_get_them(visit, store, monkeypatch):
    monkeypatch.setattr("boostcp_core.objectives.autograd.find_spec", lambda name: None)
    app = visit("settings", store)
    control(app, "Preset").set_value("paper").run()
    control(app, "Gradients").set_value("autograd").run()
    assert "--with-torchsort" in said(app, "error")
    control(app, "Preset").set_value("auto").run()
    assert not app.error


def test_label_ranges_reach_the_run_and_get_their_chart(visit, store):
    app = visit("settings", store)
    control(app, "Objective").set_value("label-length").run()
    control(app, "Cut points of price").set_value("1,000").run()
    assert "Cannot read" in said(app, "toast")
    control(app, "Cut points of price").set_value("85, 70").run()
    control(app, "Weight of target ≥ 85").set_value(3).run()
    control(app, "Run").click().run()
    options = open_result(ended(store, store.runs()[0])).settings.model
    assert (options.label_cuts, options.label_weights) == ((70, 85), (1, 1, 3))
    views = open_tab(app.run(), "Length").get("button_group")
    assert "The objective" in views[0].options


def test_own_intervals_can_be_audited(visit):
    frame = houses().assign(low=lambda f: 49 + 5 * f["size"], high=lambda f: 51 + 5 * f["size"])
    app = visit("data")
    upload(app, "own.csv", as_csv(frame))
    control(app, "Target").set_value("price").run()
    control(app, "Prediction columns").set_value(["low", "high"]).run()
    control(app, "Audit these intervals").click().run()
    store = Store(app.session_state.workspace)
    audit = open_audit(ended(store, store.runs()[0]))
    assert (
        audit.audited.metrics.coverage == frame["price"].between(frame["low"], frame["high"]).mean()
    )
    assert audit.trust.reasons[0].brief in said(app.run())
    assert charts(app)
    assert "Unreliable" in said(app, "markdown")


def test_an_objective_that_is_only_registered_is_offered(visit, store, monkeypatch):
    monkeypatch.setitem(OBJECTIVES, "toy", TOY)
    menu = next(box for box in visit("settings", store).selectbox if box.label == "Objective")
    assert "Light loads" in menu.options
