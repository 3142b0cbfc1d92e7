"""The public interface. Type checkers read this list, and so does ``__init__.py``."""

from . import figures as figures
from .diagnostics.contrast import ContrastTree as ContrastTree
from .diagnostics.contrast import contrast_tree as contrast_tree
from .diagnostics.contrast_noise import ShuffleTest as ShuffleTest
from .diagnostics.measures import Evaluation as Evaluation
from .diagnostics.measures import Metrics as Metrics
from .errors import Cancelled as Cancelled
from .errors import InputError as InputError
from .estimator import BoostedConformalRegressor as BoostedConformalRegressor
from .estimator import load as load
from .export.report import html_report as html_report
from .model_options import ModelOptions as ModelOptions
from .objectives.autograd import TorchObjective as TorchObjective
from .progress import Monitor as Monitor
from .progress import Progress as Progress
from .runs.audit import audit_intervals as audit_intervals
from .runs.experiment import run_experiment as run_experiment
from .runs.result import Assessment as Assessment
from .runs.result import Audit as Audit
from .runs.result import Result as Result
from .runs.result import Summary as Summary
from .runs.settings import Settings as Settings
from .scoring import interval_scorer as interval_scorer
from .studies.tables import read_study as read_study
from .studies.tables import summarise_study as summarise_study
from .tables.catalogue import fetch as fetch
from .tables.dataset import Dataset as Dataset
from .tables.reader import read_table as read_table
from .tables.samples import load_sample as load_sample
from .tables.table import Table as Table
from .trust.summary import Trust as Trust

__version__: str
