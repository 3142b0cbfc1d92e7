"""Boosted conformal prediction intervals.

The names in ``__all__`` are the public interface; every other module is internal.
They are imported on first use, so that opening the dashboard does not wait for XGBoost.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from boostcp_core import figures
    from boostcp_core.diagnostics.contrast import contrast_tree
    from boostcp_core.errors import InputError
    from boostcp_core.estimator import BoostedConformalRegressor, load
    from boostcp_core.model_options import ModelOptions
    from boostcp_core.objectives.autograd import TorchObjective
    from boostcp_core.runs.audit import audit_intervals
    from boostcp_core.runs.experiment import run_experiment
    from boostcp_core.runs.settings import Settings
    from boostcp_core.scoring import interval_scorer
    from boostcp_core.studies.tables import read_study, summarise_study
    from boostcp_core.tables.catalogue import fetch
    from boostcp_core.tables.reader import read_table
    from boostcp_core.tables.samples import load_sample

__version__ = "0.1.0"

__all__ = [
    "BoostedConformalRegressor",
    "InputError",
    "ModelOptions",
    "Settings",
    "TorchObjective",
    "audit_intervals",
    "contrast_tree",
    "fetch",
    "figures",
    "interval_scorer",
    "load",
    "load_sample",
    "read_study",
    "read_table",
    "run_experiment",
    "summarise_study",
]

_HOMES = {
    "BoostedConformalRegressor": "estimator",
    "InputError": "errors",
    "ModelOptions": "model_options",
    "Settings": "runs.settings",
    "TorchObjective": "objectives.autograd",
    "audit_intervals": "runs.audit",
    "contrast_tree": "diagnostics.contrast",
    "fetch": "tables.catalogue",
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
