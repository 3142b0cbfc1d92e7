"""Boosted conformal prediction intervals.

The names in ``__all__``, which ``__init__.pyi`` lists, are the public interface; every other module
is internal. They are imported on first use, so that the dashboard does not wait for XGBoost.

The example of every public name continues from these lines, which make one small run:

>>> import numpy as np
>>> import pandas as pd
>>> from boostcp_core import *
>>> concrete = load_sample("concrete")
>>> rows = concrete.frame.sample(frac=1, random_state=0)
>>> X, y = rows[concrete.features], rows[concrete.target]
>>> options = ModelOptions(learner="forest", max_rounds=10, folds=2)
>>> result = run_experiment(rows[:800], Settings(concrete.target, model=options))
>>> model, X_new, y_new = result.model, X[800:], y[800:]
"""

import lazy_loader

__version__ = "0.1.0"

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
