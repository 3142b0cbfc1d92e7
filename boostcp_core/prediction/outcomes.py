"""New rows that hold their outcomes: how the intervals did, and a model recalibrated on them."""

from dataclasses import dataclass

import numpy as np

from boostcp_core.diagnostics.coverage import coverage_test, dependent_coverage_test
from boostcp_core.diagnostics.dependence import INDEPENDENT, Dependence
from boostcp_core.diagnostics.measures import SIGNIFICANCE, interval_score
from boostcp_core.errors import InputError
from boostcp_core.estimator import BoostedConformalRegressor, estimator_of
from boostcp_core.model.conformal_model import ConformalModel
from boostcp_core.prediction.new_rows import NewRows
from boostcp_core.wording import count, level, number, percent

_NOTICEABLE = 0.2  # a shortfall of coverage, in units of α


@dataclass(frozen=True)
class Scorecard:
    too_low: bool
    sentence: str
    flattered: bool  # the rows were not all new to the model, as the sentence says


@dataclass(frozen=True, eq=False)
class Renewal:
    model: BoostedConformalRegressor  # a new one; the model that was given is left as it was
    sentence: str
    notes: tuple[str, ...]


def scorecard(rows: NewRows, alpha: float | None = None, side: str = "both") -> Scorecard | None:
    """None unless the table has the model's target, with a number in some row."""
    if not len(known := np.flatnonzero(~np.isnan(rows.truth[rows.usable]))):
        return None
    sample = rows.with_outcomes()
    alpha, y = alpha or rows.model.options.alpha, sample.y[known]
    intervals, dependence = (
        rows.predictive.interval(alpha, side)[known],
        Dependence.of(sample).take(known),
    )
    covered = (intervals[:, 0] <= y) & (y <= intervals[:, 1])
    units = rows.model.profile.units if rows.model.profile else None
    if dependence.independent:
        chance = coverage_test(int(covered.sum()), len(y), alpha, units)
    else:
        chance = dependent_coverage_test(covered, alpha, dependence, INDEPENDENT, units)
    too_low = chance.p_value <= SIGNIFICANCE / 2 and covered.mean() < 1 - (1 + _NOTICEABLE) * alpha
    sentence = (
        f"These rows hold their outcomes. The {level(1 - alpha)} intervals covered "
        f"{percent(covered.mean())} of {count(len(y), 'row')}, where chance allows "
        f"{percent(chance.low)} to {percent(chance.high)}{': that is too few' if too_low else ''}."
    )
    if side == "both":
        sentence += (
            f" Their mean length is {number(np.diff(intervals).mean())}, and "
            f"{number(interval_score(intervals, y, alpha))} with a charge for each miss "
            "(the interval score)."
        )
    if known_before := rows.why_not_new:
        sentence = f"This is no fair test, because {known_before}. {sentence}"
    return Scorecard(bool(too_low), sentence, flattered=bool(known_before))


def updated(rows: NewRows, target: str | None = None) -> Renewal:
    """The rows go by the model's time column if the table has it, and otherwise as they stand."""
    model, _ = rows.model.updated(rows.with_outcomes(target))
    return _renewal(rows, target, model, model.update_notes)


def recalibrated(rows: NewRows, target: str | None = None) -> Renewal:
    """These rows take the place of the calibration rows."""
    sample = rows.with_outcomes(target)
    if rows.model.subject_name is not None and sample.subject is None:
        raise InputError(
            f"This model counts subjects: the table needs the column {rows.model.subject_name!r}."
        )
    model = rows.model.calibrated(sample)
    return _renewal(rows, target, model, model.calibration_notes)


def _renewal(
    rows: NewRows, target: str | None, model: ConformalModel, notes: tuple[str, ...]
) -> Renewal:
    y, alpha = rows.with_outcomes(target).y, model.options.alpha
    known = ~np.isnan(y)
    before, after = (
        each.interval()[known] for each in (rows.predictive, model.predictive(rows.sample))
    )
    covered = np.mean((before[:, 0] <= y[known]) & (y[known] <= before[:, 1]))
    sentence = (
        f"Until now, the {level(1 - alpha)} intervals covered {percent(covered)} of these "
        f"{count(int(known.sum()), 'row')}. The mean length for rows like them went from "
        f"{number(np.diff(before).mean())} to {number(np.diff(after).mean())}."
    )
    return Renewal(estimator_of(model), sentence, notes)
