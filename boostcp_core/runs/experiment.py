"""One experiment: split, fit, calibrate, and judge the intervals on the test rows.

The dashboard, ``boostcp run``, studies and the benchmark all go through ``run_experiment``.
"""

import threading
import time
from dataclasses import replace

import pandas as pd

from boostcp_core.diagnostics.contrast_growth import load_kernels
from boostcp_core.model.baseline_cache import keeping_estimates
from boostcp_core.model.conformal_model import ConformalModel
from boostcp_core.model.cross_fits import cross_fit_model
from boostcp_core.progress import Monitor
from boostcp_core.runs.measuring import measured
from boostcp_core.runs.preparation import SplitTable, prepare
from boostcp_core.runs.refit import with_final_model
from boostcp_core.runs.result import Result
from boostcp_core.runs.settings import Settings
from boostcp_core.runs.trials import Trial, cross_trial, split_trial, with_updates
from boostcp_core.runs.trust.assessment import with_trust
from boostcp_core.tables.table import Table


@keeping_estimates()
def run_experiment(
    frame: pd.DataFrame | Table,
    settings: Settings,
    *,
    monitor: Monitor | None = None,
    diagnostics: bool = True,
) -> Result:
    """Boost intervals on part of ``frame`` and compare them with the baseline's on the rest.

    Parameters
    ----------
    frame
        The table. Rows with no target are left out and counted. Given the whole result of
        ``read_table``, the model remembers how the file's columns were read.
    settings
        The columns, the split and the model's options.
    monitor
        Receives progress, and can cancel the run.
    diagnostics
        ``False`` keeps coverage, length and ℓ_M but skips the noise floor, the test loss by
        round, the regression tree and the feature effects.

    Returns
    -------
    Result
        Its ``summary`` has the headline figures and its ``model`` is calibrated;
        the functions in ``figures`` draw it.

    Examples
    --------
    >>> settings = Settings(concrete.target, model=ModelOptions(max_rounds=5, folds=2))
    >>> run_experiment(concrete.frame, settings, diagnostics=False).summary.test_rows
    206
    """
    monitor, started = monitor or Monitor(), time.perf_counter()
    # The first run after installing compiles the contrast tree; let that overlap the fitting.
    threading.Thread(target=load_kernels, name="compile-contrast-tree").start()

    monitor.report("Splitting the rows", 0)
    data = prepare(frame.frame if isinstance(frame, Table) else frame, settings)

    tested_by = 0.5 if settings.refit else 1
    fitted_by, fit_started = tested_by * (0.8 if diagnostics else 0.95), time.perf_counter()
    trial = fit_calibrate_test(data, monitor.part(0.01, fitted_by))
    fit_seconds = time.perf_counter() - fit_started

    reading = frame.reading if isinstance(frame, Table) else None
    measuring = monitor.part(fitted_by, tested_by)
    result = measured(trial, data, reading, fit_seconds, diagnostics, measuring)
    result = with_trust(result, data.frame, data.settings)
    if settings.refit:
        result = with_final_model(result, data, monitor.part(tested_by, 1))
    monitor.report("Done", 1)
    return replace(result, summary=replace(result.summary, seconds=time.perf_counter() - started))


@keeping_estimates()
def baseline_preview(frame: pd.DataFrame, settings: Settings, monitor: Monitor) -> Result:
    """The run's result before any boosting, and without its trust summary or noise floor."""
    started = time.perf_counter()
    data = prepare(frame, replace(settings, model=replace(settings.model, max_rounds=0)))
    trial = fit_calibrate_test(data, monitor.part(0, 0.95))
    return measured(trial, data, None, time.perf_counter() - started, False, monitor.part(0.95, 1))


def fit_calibrate_test(data: SplitTable, monitor: Monitor) -> Trial:
    """Each stage is given its own rows and no others."""
    split, options = data.split, data.settings.model
    if data.settings.calibration == "cross":  # every row takes each part in turn
        return cross_trial(*cross_fit_model(data.sample.take(split.test), options, monitor))
    train, calibration, test = map(data.sample.take, (split.train, split.calibration, split.test))

    fitted = ConformalModel.fit(train, options, monitor.part(0, 0.96))
    monitor.report("Calibrating", 0.96)
    model = fitted.calibrated(calibration).drawn_from(data.used)
    trial = split_trial(model, train, calibration, test)
    return with_updates(trial, data.settings, monitor.part(0.98, 1))
