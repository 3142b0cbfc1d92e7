"""Experiments, audits and new rows, from a table to their figures."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from boostcp_core import InputError, ModelOptions, Settings, run_experiment
from boostcp_core.errors import Cancelled
from boostcp_core.progress import Monitor
from boostcp_core.runs.audit import audit_intervals
from boostcp_core.runs.preparation import prepare
from boostcp_core.runs.settings import ROW_ORDER
from boostcp_core.summaries.result_tables import clicked_leaf, leaf_rows
from tests.diagnostics import example_runs as example


def test_the_figures_are_those_of_the_model_on_the_test_rows():
    result, frame = example.result(), example.table()
    rows = frame.take(result.positions)
    for method, evaluation in result.evaluations.items():
        lower, upper = result.model.predict_interval(
            rows, method == "boosted", predictions=rows["guess"]
        ).T
        metrics = getattr(result.summary, method)
        assert metrics.coverage == rows["cost"].between(lower, upper).mean()
        assert metrics.mean_length == pytest.approx((upper - lower).mean())
        assert sum(leaf.above for leaf in evaluation.leaves) == (rows["cost"] > upper).sum()
    assert "load" in result.baseline.leaves[0].rule
    assert json.loads(json.dumps(result.summary.to_json()))["rows"] == 1500


def test_test_labels_change_no_interval_and_skipping_diagnostics_no_figure():
    full, frame = example.result(), example.table()
    quick = run_experiment(frame, example.settings(), diagnostics=False)
    assert quick.summary.boosted.max_deviation == full.summary.boosted.max_deviation
    assert quick.summary.boosted.noise_floor is None
    frame.loc[full.positions, "cost"] = 1e6
    altered = run_experiment(frame, example.settings(), diagnostics=False)
    np.testing.assert_array_equal(altered.boosted.intervals, full.boosted.intervals)
    assert altered.summary.boosted.coverage == 0


def test_progress_rises_to_one_and_every_stage_can_be_cancelled():
    frame, settings, seen = example.table(300), example.settings(max_rounds=2), []
    run_experiment(frame, settings, monitor=Monitor(seen.append))
    fractions = [progress.fraction for progress in seen]
    assert np.diff(fractions).min() > -1e-9
    assert fractions[-1] == 1
    for stage in {progress.stage for progress in seen} - {"Done"}:
        monitor = Monitor()
        monitor = replace(
            monitor, listener=lambda p, s=stage, e=monitor.stop: p.stage == s and e.set()
        )
        with pytest.raises(Cancelled):
            run_experiment(frame, settings, monitor=monitor)


def test_rows_without_a_target_or_a_prediction_are_left_out_and_counted():
    frame = example.table(200).set_axis([7] * 200)
    frame.iloc[:5, frame.columns.get_loc("cost")] = np.nan
    frame.iloc[4:8, frame.columns.get_loc("guess")] = np.nan
    data = prepare(frame, example.settings())
    used = np.concatenate([data.split.train, data.split.calibration, data.split.test])
    assert sorted(used) == list(range(8, 200))
    assert data.rows_without_target == 5
    assert {"Left out 5 rows with no target.", "Left out 3 rows lacking 'guess'."} < set(data.notes)


def test_predictions_and_subjects_are_not_features_and_the_group_column_is():
    frame = example.table(200)
    settings = Settings("cost", subject_column="day", prediction_columns="guess")
    assert prepare(frame, settings).settings.features == ("load", example.MARKUP, "site", "open")
    settings = replace(
        settings, features=["guess", "load"], model=ModelOptions(group_column="site")
    )
    assert prepare(frame, settings).settings.features == ("load", "site")


def test_testing_on_the_latest_rows():
    frame = example.table(200)
    last = prepare(frame, Settings("cost", latest_by=ROW_ORDER)).split.test
    assert sorted(last) == list(range(160, 200))
    split = prepare(frame, Settings("cost", latest_by="day")).split
    assert frame["day"][split.test].min() > frame["day"][split.train].max()


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (Settings("cots"), "did you mean 'cost'"),
        (Settings("site"), "'site' must hold numbers"),
        (Settings("day"), "'day' must hold numbers"),
        (Settings("flat"), "is 3 in every row"),
        (Settings("blank"), "No row has a value"),
        (Settings("cost", []), "at least one feature"),
        (Settings("cost", ["cost"]), "cannot be a feature"),
        (Settings("cost", prediction_columns=["cost"]), "its own prediction"),
        (Settings("cost", prediction_columns=["site"]), "'site' must hold numbers"),
        (Settings("cost", test_share=1), "test_share"),
        (Settings("cost", latest_by="site"), "holds text"),
        (Settings("cost", latest_by="flat"), "more distinct values"),
        (Settings("cost", subject_column="open"), "more distinct values"),
        (Settings("cost", subject_column="load", model=ModelOptions(folds=9)), "too few for 9"),
        (Settings("cost", model=ModelOptions(alpha=0.01)), "α = 0.01 needs 99"),
        (Settings("cost", model=ModelOptions(folds=90)), "the folds need 180"),
        (Settings("cost", model=ModelOptions(bounds=(20, None))), "beyond the bounds"),
    ],
)
def test_what_cannot_work_is_refused_with_its_cause(settings, message):
    with pytest.raises(InputError, match=message):
        prepare(example.table(200).assign(flat=3, blank=np.nan), settings)


def test_the_row_count_that_the_refusal_asks_for_is_the_least_that_works():
    with pytest.raises(InputError, match="about 34 rows"):
        prepare(example.table(33), Settings("cost"))
    assert len(prepare(example.table(34), Settings("cost")).split.calibration) == 9


def test_settings_survive_json():
    settings = example.settings(label_cuts=(1.0, 2.0), bounds=(0, None), alpha=np.float64(0.2))
    assert Settings.from_json(json.loads(json.dumps(settings.to_json()))) == settings


def test_an_audit_orders_crossed_ends_and_counts_what_it_left_out():
    frame = pd.DataFrame(
        {"y": [1, 5, 0, 2, None, 1], "lo": [0, 0, 3, 2, 0, None], "hi": [2, 4, 1, 2, 1, 2]}
    )
    audit = audit_intervals(frame, "y", "lo", "hi")
    assert list(audit.audited.side) == [0, 1, -1, 0]
    assert (audit.crossed_rows, audit.rows_without_target, audit.rows_without_interval) == (1, 1, 1)
    assert json.loads(json.dumps(audit.to_json()))["mean_length"] == 2
    assert "did not train on these rows" in audit.notes[-1]
    with pytest.raises(InputError, match="'hi' is infinite in 6 rows"):
        audit_intervals(frame.assign(hi=np.inf), "y", "lo", "hi")


def test_a_leafs_rows_come_with_the_side_of_each_miss():
    result = example.result()
    leaf = result.baseline.leaves[0]
    sentence, among = clicked_leaf(result, "baseline", 0, "baseline")
    rows = leaf_rows(result, "baseline", among)
    assert len(rows) == leaf.rows
    assert list(rows["cost"]) == list(example.table()["cost"][rows["row"] - 1])
    assert list(rows["outcome"] == "missed above") == list(rows["cost"] > rows["upper"])
    assert rows["outcome"].head(leaf.above + leaf.below).str.startswith("missed").all()
    assert f"in {leaf.above} and below it in {leaf.below}" in sentence
    assert list(clicked_leaf(result, "boosted", 0, "baseline")[1]) == list(among)
