"""What every page has: a workspace, an empty state, help, and errors as sentences."""

import subprocess
import sys
import tomllib

import pytest

from boostcp_core.paths import resource_root
from boostcp_core.workspaces.store import Store
from boostcp_core.workspaces.workspace import is_workspace_id
from tests.pages.reading import charts, control, controls, said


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
