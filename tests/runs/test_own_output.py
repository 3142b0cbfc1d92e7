"""A model owner's columns, the repair of their intervals, and the point prediction."""

import numpy as np
import pandas as pd
import pytest

from boostcp_core import InputError, ModelOptions, Settings, audit_intervals, load, run_experiment
from boostcp_core.diagnostics.drivers import drivers
from boostcp_core.progress import Monitor
from boostcp_core.rows.sample import Sample
from boostcp_core.summaries.point_prediction import point_error
from boostcp_core.tables.own_output import own_output


def scored(names=("prediction", "lower", "upper")):
    random = np.random.default_rng(0)
    mean = random.uniform(0, 50, 600)
    output = dict(zip(names[::-1], (mean + 1.5, mean - 0.5, mean), strict=False))
    return pd.DataFrame({"sales": mean + random.normal(size=600), **output})


@pytest.mark.parametrize(
    "names",
    [
        ("prediction", "lower", "upper"),
        ("yhat", "yhat_lower", "yhat_upper"),
        ("fit", "lwr", "upr"),
        ("Point Forecast", "Lo 80", "Hi 80"),
        ("p50", "p05", "p95"),
        ("LowerBound", "UpperBound"),
        ("pred_low", "pred_high"),
    ],
)
def test_a_models_output_is_recognised(names):
    assert own_output(scored(names)) == names


def test_ordinary_columns_with_such_names_are_not():
    assert own_output(scored(("open", "low", "high"))) == ()
    assert own_output(scored(("lower_arm", "upper_arm")).eval("sales = sales + 100")) == ()


def test_an_audit_reports_the_error_of_a_named_prediction_only():
    frame = scored()
    audit = audit_intervals(frame, "sales", "lower", "upper", prediction="prediction")
    assert "prediction" not in audit.features
    assert point_error(audit).mean == pytest.approx((frame.sales - frame.prediction).abs().mean())
    assert point_error(audit_intervals(frame, "sales", "lower", "upper")) is None


def test_a_repair_keeps_the_prediction_and_is_set_against_the_original(tmp_path):
    frame, options = scored(), ModelOptions(max_rounds=3, folds=2, n_jobs=1)
    names = ["prediction", "lower", "upper"]
    result = run_experiment(frame, Settings("sales", model=options, prediction_columns=names))
    rows = result.rows
    assert result.original.metrics.coverage == rows.sales.between(rows.lower, rows.upper).mean()
    assert result.original.metrics.coverage < 0.75 < 0.8 < result.boosted.metrics.coverage
    result.model.save(tmp_path / "repaired.boostcp")
    model, own = load(tmp_path / "repaired.boostcp"), rows[names]
    np.testing.assert_allclose(model.predict(rows, predictions=own), rows.prediction, rtol=1e-6)
    intervals = model.predict_interval(rows, predictions=own)
    np.testing.assert_allclose(intervals, result.boosted.intervals)
    with pytest.raises(InputError, match="in the order prediction, lower end, upper end"):
        run_experiment(
            frame, Settings("sales", prediction_columns=["lower", "prediction", "upper"])
        )


@pytest.mark.parametrize("columns", [5, 700])
def test_the_drivers_are_the_columns_that_the_prediction_uses(columns):
    X = pd.DataFrame(np.random.default_rng(0).normal(size=(300, columns))).rename(columns=str)
    sample = Sample.unlabelled(X)
    found = drivers(lambda rows: (3 * rows.X["4"] ** 2 + rows.X["1"]).to_numpy(), sample, Monitor())
    assert list(found["feature"][found["move"] > 0]) == ["4", "1"]
    assert found["move"][1] == pytest.approx(2 / np.sqrt(np.pi), rel=0.3)
