"""Trying the other objectives in one click, and the recommendation among them."""

import json
from types import SimpleNamespace

import numpy as np

from boostcp_core import run_experiment
from boostcp_core.diagnostics.measures import OutOfFoldMetrics
from boostcp_core.runs.preparation import prepare
from boostcp_core.summaries.objective_choice import choose_objective
from boostcp_core.workspaces.tasks import open_result
from tests.diagnostics import example_runs as example
from tests.pages.reading import charts, control, open_tab, said
from tests.pages.tables import ended, finished_run, houses, store_with


def chosen(**figures):
    results = {
        name: SimpleNamespace(alpha=0.1, rehearsal=OutOfFoldMetrics(length, missed, 400))
        for name, (length, missed) in figures.items()
    }
    return choose_objective(results).objective


def test_the_shortest_objective_that_abandons_no_region_is_chosen():
    assert chosen(length=(1, 0.5), guarded=(1.1, 0.21), coverage=(1.3, 0.13)) == "guarded"
    assert chosen(length=(1, 0.18), guarded=(1.1, 0.17), coverage=(1.3, 0.13)) == "length"
    assert chosen(length=(1, 0.18), guarded=(1.01, 0.17)) == "guarded"
    assert chosen(length=(1, 0.5), guarded=(1.1, 0.4), coverage=(1.3, 0.3)) == "coverage"


def test_only_train_rows_have_a_say():
    frame, settings, result = example.table(), example.settings(), example.result()
    assert abs(result.rehearsal.mean_length / result.summary.boosted.mean_length - 1) < 0.25
    split = prepare(frame, settings).split
    frame.loc[np.r_[split.calibration, split.test], "cost"] *= 3
    assert run_experiment(frame, settings).rehearsal == result.rehearsal


def test_one_click_tries_the_others_on_the_same_split(visit):
    store = store_with(houses(700), baseline="residual", learner="gbm", max_rounds=8)
    first = finished_run(store)
    app = visit("results", store, run=first.id)
    open_tab(app, "Model")
    control(app, "Try the other objectives").click().run()
    results = [open_result(ended(store, run)) for run in store.runs()]
    assert {r.settings.model.objective for r in results} == {
        "guarded",
        "length",
        "coverage",
        "balanced",
    }
    assert len({r.summary.baseline.mean_length for r in results}) == 1
    assert "on the train rows" in said(open_tab(app, "Model"), "info")
    drawn = {mark["name"]: mark["x"] for mark in json.loads(charts(app)[-1].proto.spec)["data"]}
    assert drawn == {r.objective.title: [r.rehearsal.mean_length] for r in results}
