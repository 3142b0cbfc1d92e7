"""The Results page: its first screen, its tabs, and the settings beside them."""

import json
import shutil
from functools import partial

import numpy as np
import pytest

from boostcp_core.baselines import blend
from boostcp_core.model_options import ModelOptions
from boostcp_core.wording import number
from boostcp_core.workspaces.saved_run import Request
from boostcp_core.workspaces.store import Store
from boostcp_core.workspaces.tasks import open_result
from tests.pages.reading import charts, control, open_tab, said
from tests.pages.tables import ended, finished_run, houses, store_with
from tests.source_tree import ROOT


def titles(app):
    return [json.loads(chart.proto.spec)["layout"]["title"]["text"] for chart in charts(app)]


def test_the_first_screen_has_the_runs_own_figures_and_only_its_four_charts(visit, finished):
    app, summary = visit("results", finished), open_result(finished.runs()[0]).summary
    coverage, length, _ = (metric.value for metric in app.metric)
    before, after = summary.baseline, summary.boosted
    assert coverage == f":orange[{before.coverage:.1%}] → :blue[{after.coverage:.1%}]"
    assert length == f":orange[{number(before.mean_length)}] → :blue[{number(after.mean_length)}]"
    assert len(titles(app)) == 4


def test_every_view_of_every_tab_draws_a_chart_of_its_own(visit, finished):
    app, firsts = visit("results", finished), []
    for label in [tab.label for tab in app.tabs]:
        open_tab(app, label)
        switches = app.get("button_group")
        for view in switches[0].options if switches else [None]:
            if view:
                app.session_state[switches[0].key] = view
                open_tab(app, label)
            assert not app.error
            firsts.append(charts(app)[0].proto.spec)
    assert len(set(firsts)) == len(firsts) == 12


def test_the_rounds_tab_plays_the_stored_rounds_and_explains_its_test_curve(visit, finished):
    result, app = open_result(finished.runs()[0]), open_tab(visit("results", finished), "Rounds")
    frames = json.loads(charts(app)[0].proto.spec)["frames"]
    assert [int(frame["name"].split()[-1]) for frame in frames] == [r.number for r in result.replay]
    at_tau = result.curves.test[list(result.curves.test_rounds).index(result.summary.best_round)]
    assert f"the test curve reads {number(at_tau)}" in said(app, "caption")


def test_without_boosting_the_charts_compare_with_same_width_intervals(visit):
    store = store_with(houses(900), max_rounds=0, learner="gbm")
    finished_run(store)
    app = visit("results", store)
    specs = [json.loads(chart.proto.spec) for chart in charts(app)]
    assert [bars["name"] for bars in specs[1]["data"]] == ["Same width", "Baseline"]
    assert "same-width" in titles(app)[2]
    assert "τ = 0" in specs[3]["layout"]["annotations"][0]["text"]


def test_another_objective_reuses_the_baseline_within_its_workspace_alone(visit, monkeypatch):
    fits, fit = [], blend.fit_gbm
    monkeypatch.setattr(blend, "fit_gbm", lambda *given: fits.append(1) or fit(*given))
    store = store_with(houses(900), learner="gbm")
    first = finished_run(store)
    app = visit("results", store)
    for objective in ("length", "coverage"):
        assert "flatters" not in said(app)
        control(app, "Objective").set_value(objective)
        control(app, "Run").click().run()
        run = ended(store, store.runs()[0])
        assert run.draft == first.draft.with_options(objective=objective)
        app.run()
    assert len(fits) == 1
    assert "best of these 3 settings by its test figures flatters it" in said(app)

    fresh = finished_run(store_with(houses(900), learner="gbm", objective="coverage"))
    assert len(fits) == 2
    np.testing.assert_array_equal(*(open_result(r).boosted.intervals for r in (fresh, run)))
    assert open_result(fresh).summary.baseline == open_result(run).summary.baseline


@pytest.mark.parametrize("format", [1, 2, 3])
@pytest.mark.parametrize(
    ("kind", "saved", "drawn"), [("experiment", "result", 4), ("audit", "audit", 2)]
)
def test_runs_that_a_release_saved_open_in_every_tab(visit, format, kind, saved, drawn):
    store = store_with(houses(50))
    run, lock = store.add_run("older", Request(kind, store.draft()))
    shutil.copytree(ROOT / f"tests/runs/fixtures/{saved}_format_{format}", run.result_folder)
    lock.release()
    app = visit("results", store)
    assert len(titles(app)) == drawn
    assert not [tab.label for tab in app.tabs if open_tab(app, tab.label).error]


def test_the_demo_takes_one_click_and_the_papers_procedure_another(visit, monkeypatch):
    shorter = partial(ModelOptions, max_rounds=20)
    monkeypatch.setattr("boostcp_core.workspaces.demo.ModelOptions", shorter)
    app = visit("start")
    control(app, "Run the demo").click().run()
    store = Store(app.session_state.workspace)
    ours = open_result(ended(store, store.runs()[0]))
    assert (ours.settings.model.objective, ours.settings.model.learner) == ("guarded", "forest")
    assert "Sound" in said(app.run()) and "next rows: more of the same" in said(app)

    control(app, "Run the paper's procedure").click().run()
    theirs = open_result(ended(store, store.runs()[0]))
    assert (theirs.settings.model.preset, theirs.settings.model.objective) == ("paper", "length")
    assert list(ours.positions) == list(theirs.positions)


def test_a_switch_of_page_that_a_timer_overwrote_is_made_again(visit, finished):
    """The state after such a merge: the destination is noted, and the address is the old one."""
    app = visit("compare", finished)
    address = {"workspace": finished.folder.name, "run": finished.runs()[0].id}
    app.session_state["heading-for"] = "results", address
    assert len(titles(app.run())) == 4
    assert "heading-for" not in app.session_state
