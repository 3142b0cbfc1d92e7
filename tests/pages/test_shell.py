"""What every page has: a workspace, an empty state, help, and errors as sentences."""

import subprocess
import sys
import tomllib
from functools import partial

import pytest

from boostcp_core.model_options import ModelOptions
from boostcp_core.paths import resource_root
from boostcp_core.workspaces.demo import RECORDED_PAPER_GAIN
from boostcp_core.workspaces.store import Store
from boostcp_core.workspaces.tasks import open_result
from boostcp_core.workspaces.workspace import is_workspace_id
from tests.pages.reading import charts, control, controls, said
from tests.pages.tables import ended


@pytest.mark.parametrize("page", ["data", "settings", "results", "compare", "predict"])
def test_an_empty_page_says_what_to_do(visit, page):
    app = visit(page)
    assert "yet" in said(app, "info")
    assert not app.error


@pytest.mark.parametrize("page", ["start", "data", "settings", "results", "compare", "predict"])
def test_every_control_has_help(visit, finished, page):
    app = visit(page, finished)
    assert not app.error
    assert controls(app)
    assert [each.label for each in controls(app) if not each.proto.help] == []


def test_a_broken_id_gets_a_new_workspace_and_says_so(visit):
    app = visit("data", workspace="../../elsewhere")
    assert is_workspace_id(app.session_state.workspace)
    assert "new workspace" in said(app, "toast")


def test_an_unforeseen_errors_cause_goes_to_the_log(visit, finished, monkeypatch, caplog):
    monkeypatch.setattr(Store, "table", lambda *_: 1 / 0)
    shown = said(visit("settings", finished), "error")
    assert "server's log" in shown and "ZeroDivisionError" not in shown
    assert "ZeroDivisionError: division by zero" in caplog.text


def test_the_demo_takes_one_click_and_the_papers_procedure_another(visit, monkeypatch):
    # Both choose τ before this round, so the figures are those of the whole runs.
    shorter = partial(ModelOptions, max_rounds=100)
    monkeypatch.setattr("boostcp_core.workspaces.demo.ModelOptions", shorter)
    app = visit("start")
    control(app, "Run the demo").click().run()
    store = Store(app.session_state.workspace)
    run = ended(store, store.runs()[0])
    assert (run.draft.recipe.name, run.draft.settings.model.learner) == ("bike", "forest")
    app.run()
    assert "Boosting shortened" in said(app)
    assert len(charts(app)) >= 3

    assert "own engine, not the paper's" in said(app)
    control(app, "Run both side by side").click().run()
    paper = ended(store, store.runs()[0])
    ours, theirs = (open_result(each) for each in (run, paper))
    assert list(ours.positions) == list(theirs.positions)
    gains = [1 - r.changes.length.after / r.changes.length.before for r in (ours, theirs)]
    assert gains[1] == pytest.approx(RECORDED_PAPER_GAIN, abs=0.01)
    assert f"BoostCP's engine: **{gains[0]:.0%} shorter" in said(app.run())
    assert f"The paper's procedure: **{gains[1]:.0%} shorter" in said(app)
    assert "when we last ran it" not in said(app)


def test_the_first_screen_waits_for_no_slow_library():
    code = "import sys, pages.components.shell; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], cwd=resource_root(), text=True)
    assert {"pandas", "scipy", "sklearn", "xgboost", "numba"} & set(loaded.split()) == set()


def test_the_server_is_private_by_default():
    config = tomllib.loads((resource_root() / ".streamlit" / "config.toml").read_text("utf-8"))
    assert config["server"]["address"] == "127.0.0.1"
    assert config["browser"]["gatherUsageStats"] is False


def test_learn_follows_its_slider_and_draws_new_data(visit):
    app = visit("learn")
    assert len(charts(app)) == 12
    control(app, "Boosting round").set_value(0).run()
    assert "After round 0 the band covers" in said(app, "markdown")
    first = [chart.proto.spec for chart in charts(app)]
    control(app, "Draw new data").click().run()
    assert not set(first) & {chart.proto.spec for chart in charts(app)}
    assert not app.error
