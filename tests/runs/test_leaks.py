"""Which rows an experiment lets each stage see, as a learner that keeps a record finds it."""

import numpy as np
import pandas as pd
import pytest
from sklearn.base import BaseEstimator, RegressorMixin

from boostcp_core import ModelOptions, Settings, run_experiment
from boostcp_core.runs.preparation import prepare


def visits(subjects=60, each=8):
    random = np.random.default_rng(0)
    patient = np.repeat(np.arange(subjects), each)
    y = random.normal(size=subjects)[patient] + 0.1 * random.normal(size=len(patient))
    return pd.DataFrame({"row": np.arange(len(y)), "patient": patient, "y": y})


@pytest.fixture
def witness():
    """A learner, and for each of its predictions the rows that it learnt from and was asked."""
    record = []

    class Witness(RegressorMixin, BaseEstimator):
        def fit(self, X, y):
            self.learnt_ = set(X["row"])
            return self

        def predict(self, X):
            record.append((self.learnt_, set(X["row"])))
            return np.zeros(len(X))

    return Witness(), record


def settings_with(learner, **keywords):
    options = ModelOptions(baseline="residual", learner=learner, max_rounds=5, n_jobs=1)
    return Settings("y", ["row"], options, **keywords)


def test_no_row_is_scored_by_a_model_that_learnt_from_it(witness):
    learner, record = witness
    settings = settings_with(learner)
    split = prepare(visits(), settings).split
    run_experiment(visits(), settings, diagnostics=False)
    assert set().union(*(learnt for learnt, _ in record)) == set(split.train)
    assert [learnt & asked for learnt, asked in record if learnt & asked] == []
    assert set(split.calibration) in [asked for _, asked in record]


def test_calibration_targets_move_no_prediction_and_no_cv_loss():
    frame, settings = visits(), settings_with("gbm")
    calibration = prepare(frame, settings).split.calibration
    before = run_experiment(frame, settings, diagnostics=False)
    frame.loc[calibration, "y"] += 100
    after = run_experiment(frame, settings, diagnostics=False)
    np.testing.assert_array_equal(after.prediction, before.prediction)
    np.testing.assert_array_equal(after.curves.cv, before.curves.cv)
    assert after.summary.boosted.mean_length > 100


def test_no_subject_is_scored_by_a_model_that_learnt_from_it(witness):
    learner, record = witness
    frame = visits()
    run_experiment(frame, settings_with(learner, subject_column="patient"), diagnostics=False)
    assert len(record) > 5  # the folds too
    for learnt, asked in record:
        assert set(frame["patient"][list(learnt)]).isdisjoint(frame["patient"][list(asked)])
