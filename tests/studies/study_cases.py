"""A small study that several test files share."""

import numpy as np
import pandas as pd

from boostcp_core.model_options import ModelOptions
from boostcp_core.runs.settings import Settings
from boostcp_core.studies.plan import Study, StudyTable

QUICK = ModelOptions(max_rounds=5, folds=2)


def noisy_table(seed=0, rows=240):
    """With a guess at the target, which spares the cells the fitting of a learner."""
    random = np.random.default_rng(seed)
    x = random.uniform(1, 3, size=rows)
    kind = random.choice(["a", "b"], size=rows)
    return pd.DataFrame({"x": x, "kind": kind, "guess": x, "y": x + x * random.normal(size=rows)})


def small_study(frame=None, model=QUICK, name="noisy", **axes):
    settings = Settings("y", model=model, prediction_columns=["guess"])
    table = StudyTable(name, noisy_table() if frame is None else frame, settings)
    return Study([table], **{"baselines": ["residual"], "seeds": [0, 1], **axes})


def assert_same_figures(first, second):
    pd.testing.assert_frame_equal(
        first.drop(columns="seconds"), second.drop(columns="seconds"), check_exact=True
    )
