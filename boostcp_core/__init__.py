"""Boosted conformal prediction intervals.

The names in ``__all__`` are the public interface; every other module is internal.
They are imported on first use, so that opening the dashboard does not wait for XGBoost.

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

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from boostcp_core import figures
    from boostcp_core.diagnostics.contrast import ContrastTree, contrast_tree
    from boostcp_core.diagnostics.contrast_noise import ShuffleTest
    from boostcp_core.diagnostics.measures import Evaluation, Metrics
    from boostcp_core.errors import Cancelled, InputError
    from boostcp_core.estimator import BoostedConformalRegressor, load
    from boostcp_core.export.report import html_report
    from boostcp_core.model_options import ModelOptions
    from boostcp_core.objectives.autograd import TorchObjective
    from boostcp_core.progress import Monitor, Progress
    from boostcp_core.runs.audit import audit_intervals
    from boostcp_core.runs.experiment import run_experiment
    from boostcp_core.runs.result import Assessment, Audit, Result, Summary
    from boostcp_core.runs.settings import Settings
    from boostcp_core.scoring import interval_scorer
    from boostcp_core.studies.tables import read_study, summarise_study
    from boostcp_core.tables.catalogue import fetch
    from boostcp_core.tables.dataset import Dataset
    from boostcp_core.tables.reader import read_table
    from boostcp_core.tables.samples import load_sample
    from boostcp_core.tables.table import Table
    from boostcp_core.trust.summary import Trust

__version__ = "0.1.0"

__all__ = [
    "Assessment",
    "Audit",
    "BoostedConformalRegressor",
    "Cancelled",
    "ContrastTree",
    "Dataset",
    "Evaluation",
    "InputError",
    "Metrics",
    "ModelOptions",
    "Monitor",
    "Progress",
    "Result",
    "Settings",
    "ShuffleTest",
    "Summary",
    "Table",
    "TorchObjective",
    "Trust",
    "audit_intervals",
    "contrast_tree",
    "fetch",
    "figures",
    "html_report",
    "interval_scorer",
    "load",
    "load_sample",
    "read_study",
    "read_table",
    "run_experiment",
    "summarise_study",
]

_HOMES = {
    "Assessment": "runs.result",
    "Audit": "runs.result",
    "BoostedConformalRegressor": "estimator",
    "Cancelled": "errors",
    "ContrastTree": "diagnostics.contrast",
    "Dataset": "tables.dataset",
    "Evaluation": "diagnostics.measures",
    "InputError": "errors",
    "Metrics": "diagnostics.measures",
    "ModelOptions": "model_options",
    "Monitor": "progress",
    "Progress": "progress",
    "Result": "runs.result",
    "Settings": "runs.settings",
    "ShuffleTest": "diagnostics.contrast_noise",
    "Summary": "runs.result",
    "Table": "tables.table",
    "TorchObjective": "objectives.autograd",
    "Trust": "trust.summary",
    "audit_intervals": "runs.audit",
    "contrast_tree": "diagnostics.contrast",
    "fetch": "tables.catalogue",
    "html_report": "export.report",
    "interval_scorer": "scoring",
    "load": "estimator",
    "load_sample": "tables.samples",
    "read_study": "studies.tables",
    "read_table": "tables.reader",
    "run_experiment": "runs.experiment",
    "summarise_study": "studies.tables",
}


def __getattr__(name: str) -> Any:
    if name == "figures":
        return import_module(f"{__name__}.figures")
    if name in _HOMES:
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(__all__)
