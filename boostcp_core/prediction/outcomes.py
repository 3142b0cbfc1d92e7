"""New rows that hold their outcomes: how the intervals did, and a model recalibrated on them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from boostcp_core.diagnostics.coverage import coverage_test, dependent_coverage_test
from boostcp_core.diagnostics.dependence import INDEPENDENT, Dependence
from boostcp_core.diagnostics.measures import SIGNIFICANCE, interval_score
from boostcp_core.errors import InputError
from boostcp_core.estimator import BoostedConformalRegressor, estimator_of
from boostcp_core.model.conformal_model import ConformalModel
from boostcp_core.prediction.new_rows import NewRows
from boostcp_core.rows.features import require_columns
from boostcp_core.runs.usable_rows import numbers_in
from boostcp_core.wording import count, level, number, percent

_NOTICEABLE = 0.2  # a shortfall of coverage, in units of α
_ENOUGH_ROWS = 150  # to calibrate on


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
    units = rows.calibration.profile.units if rows.calibration.profile else None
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


def updated(
    rows: NewRows, target: str | None = None, issued: Sequence[str] | None = None
) -> Renewal:
    """The rows go by the model's time column if the table has it, and otherwise as they stand.

    ``issued`` names the columns with the lower and upper ends that the rows were given.
    """
    ends = (
        None
        if issued is None
        else _issued_ends(rows, issued, target or rows.model.training.target_name)
    )
    model, _ = rows.model.updated(rows.with_outcomes(target), issued=ends)
    return _renewal(rows, target, model, model.update_notes, ends)


def _issued_ends(rows: NewRows, names: Sequence[str], target: str | None) -> np.ndarray:
    if len(set(names) - {target}) != 2:
        raise InputError(
            "The issued intervals need two columns, and the target is neither of them."
        )
    require_columns(rows.table, names)
    return np.column_stack([numbers_in(rows.table[name], "issued end") for name in names])[
        rows.usable
    ]


def recalibrated(rows: NewRows, target: str | None = None) -> Renewal:
    """These rows take the place of the calibration rows."""
    sample = rows.with_outcomes(target)
    if (subjects := rows.model.training.subject_name) is not None and sample.subject is None:
        raise InputError(f"This model counts subjects: the table needs the column {subjects!r}.")
    model = rows.model.calibrated(sample)
    notes, known = model.calibration_notes, ~np.isnan(sample.y)
    suspicion: tuple[str, ...] = ()
    if model.guarantee.kind != "overlap":
        suspicion = rows.model.suspicion_of_reuse(sample.y[known], *_intervals(rows, model, known))
    # The scorecard is of the model's own target, and so is no test of another column.
    own_target = target in (None, model.training.target_name)
    if own_target and not suspicion and _passes_as_a_test(rows, model):
        trust = rows.model.trust.updated(len(sample), None, model.options.alpha)
        model = replace(model, trust=trust)
    return _renewal(rows, target, model, notes + suspicion)


def _passes_as_a_test(rows: NewRows, renewed: ConformalModel) -> bool:
    """Whether a sound model's intervals held on enough new rows, so that it stays sound."""
    assert renewed.calibration is not None
    old, new, card = rows.calibration.profile, renewed.calibration.profile, scorecard(rows)
    if rows.model.trust.status != "sound" or not (old and new and card):
        return False
    return not (card.too_low or card.flattered) and new.units >= min(old.units, _ENOUGH_ROWS)


def _intervals(rows: NewRows, renewed: ConformalModel, known: np.ndarray) -> list[np.ndarray]:
    """Of the ``known`` rows, before and after."""
    return [each.interval()[known] for each in (rows.predictive, renewed.predictive(rows.sample))]


def _renewal(
    rows: NewRows,
    target: str | None,
    model: ConformalModel,
    notes: tuple[str, ...],
    issued: np.ndarray | None = None,
) -> Renewal:
    y, alpha = rows.with_outcomes(target).y, model.options.alpha
    known = ~np.isnan(y)
    before, after = _intervals(rows, model, known)
    given = before if issued is None else np.where(np.isnan(issued[known]), before, issued[known])
    covered = np.mean((given[:, 0] <= y[known]) & (y[known] <= given[:, 1]))
    these = "this row" if known.sum() == 1 else f"these {count(int(known.sum()), 'row')}"
    which = "Until now, the" if issued is None else "The issued"
    sentence = (
        f"{which} {level(1 - alpha)} intervals covered {percent(covered)} of {these}. "
        f"The mean length for rows like them went from "
        f"{number(np.diff(before).mean())} to {number(np.diff(after).mean())}."
    )
    return Renewal(estimator_of(model), sentence, notes)
