"""An unsure guess at the target is asked, and nothing runs until it is answered."""

import pytest

from boostcp_core.workspaces.store import Store
from boostcp_core.workspaces.workspace import new_workspace_id
from tests.pages.reading import control, controls, said
from tests.pages.tables import as_csv, houses


@pytest.fixture
def store():
    store = Store(new_workspace_id())
    store.upload("plots.csv", as_csv(houses(100).rename(columns={"price": "crop"})))
    return store


def test_data_asks_and_any_column_can_be_the_answer(visit, store):
    app = visit("data", store)
    assert "Which column" in said(app, "info")
    assert control(app, "Target").value is None
    control(app, "Target").set_value("size").run()
    assert "Which column" not in said(app)
    assert control(app, "Target").value == "size"
    assert "crop" in store.draft().features


def test_settings_offers_no_run_until_the_guess_is_taken(visit, store):
    app = visit("settings", store)
    assert "Run" not in [each.label for each in controls(app)]
    control(app, "Take the guess: crop").click().run()
    assert not control(app, "Run").disabled
    assert "crop" not in store.draft().features


def test_a_damaged_draft_can_be_replaced(visit, store):
    (store.folder / "draft.json").write_text("{")
    app = visit("data", store)
    assert "damaged" in said(app, "error")
    control(app, "Use concrete").click().run()
    assert control(app, "Target").value == "compressive_strength"
