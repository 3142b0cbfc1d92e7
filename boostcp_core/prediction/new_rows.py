"""A table of new rows as a model sees it. It is predicted once, and then answers any level."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from boostcp_core.errors import InputError
from boostcp_core.estimator import BoostedConformalRegressor, model_of
from boostcp_core.model.conformal_model import ConformalModel
from boostcp_core.model.overlap import rows_earlier, rows_seen, subjects_seen
from boostcp_core.model.predictive import Predictive
from boostcp_core.model.records import Calibration
from boostcp_core.prediction import row_flags
from boostcp_core.prediction.why_wide import why_wide
from boostcp_core.rows.features import require_columns
from boostcp_core.rows.sample import Sample
from boostcp_core.runs.settings import column_names
from boostcp_core.runs.usable_rows import as_table, has_predictions, numbers_in
from boostcp_core.wording import count, listing, percent


@dataclass(frozen=True, eq=False)
class NewRows:
    """Each array has an entry for every row; one that lacks its own prediction gets no interval."""

    model: ConformalModel
    frame: pd.DataFrame  # as it was given
    table: pd.DataFrame  # with the model's missing-value codes as gaps
    usable: np.ndarray
    sample: Sample  # of the usable rows

    @classmethod
    def of(
        cls,
        estimator: BoostedConformalRegressor,
        frame: pd.DataFrame,
        prediction_columns: Sequence[str] | None = None,
    ) -> "NewRows":
        """A model that boosts the user's own predictions finds them in ``prediction_columns``."""
        table, model = as_table(frame), model_of(estimator)
        if table.empty:
            raise InputError("The table has no rows to predict.")
        if model.calibration is None:
            raise InputError("This model was saved before it was calibrated: calibrate it first.")
        table = model.reading.with_gaps(table) if model.reading else table
        given = _prediction_columns(estimator, prediction_columns)
        require_columns(table, [*estimator.schema_.columns, *given])
        usable = has_predictions(table, given)
        own = (
            np.column_stack([numbers_in(table[name])[usable] for name in given]) if given else None
        )
        sample = Sample.unlabelled(table[list(estimator.schema_.columns)][usable], own)
        return cls(model, frame, table, usable, sample)

    @property
    def calibration(self) -> Calibration:
        assert self.model.calibration is not None, "``of`` refuses a model without one"
        return self.model.calibration

    @cached_property
    def predictive(self) -> Predictive:
        return self.model.predictive(self.sample)

    @cached_property
    def points(self) -> np.ndarray:
        return self._on_every_row(self.model.points(self.sample))

    @cached_property
    def middle(self) -> tuple[str, np.ndarray]:
        """The predictive median, with that name. A format 1 model has only its prediction."""
        try:
            return "median", self._on_every_row(self.predictive.quantiles([0.5])[:, 0])
        except InputError:
            return "prediction", self.points

    @cached_property
    def means(self) -> np.ndarray:
        return self._on_every_row(self.predictive.mean())

    def interval(self, alpha: float | None = None, side: str = "both") -> np.ndarray:
        return self._on_every_row(self.predictive.interval(alpha, side))

    @cached_property
    def outside(self) -> pd.DataFrame:
        return self.model.lead.training_range.outside(self.model.schema, self._X)

    @cached_property
    def unlike(self) -> pd.DataFrame:
        """The cells that are ``outside``, less new levels where those are ordinary."""
        ordinary = self.model.lead.training_range.open_ended_columns(self.model.schema)
        return self.outside.assign(
            **{name: self.outside[name] & self._X[name].isna() for name in ordinary}
        )

    @cached_property
    def outside_names(self) -> np.ndarray:
        return row_flags.names_by_row(self.outside)

    @cached_property
    def details(self) -> dict[str, np.ndarray]:
        """The columns that say how far each row's interval, at the tuned level, can be trusted."""
        coverage, flags = (
            np.full(len(self.table), np.nan),
            np.full(len(self.table), "", dtype=object),
        )
        if (regions := self.model.regions) is not None:
            coverage = np.array([1 - leaf.miscoverage for leaf in regions.leaves])[self.leaves]
            coverage[self.unlike.any(axis=1)] = np.nan  # no tested row was like these
            pairs = zip(regions.leaves, regions.weak, strict=True)
            words = [f"weak region ({leaf.rule})" if weak else "" for leaf, weak in pairs]
            flags = np.array(words, dtype=object)[self.leaves]
        gaps = row_flags.names_by_row(self._X.isna())
        flags = row_flags.joined(flags, np.where(gaps == "", "", "gap in " + gaps))
        reasons = np.full(len(self.table), "", dtype=object)
        reasons[self.usable] = why_wide(
            self.model, self.sample, np.diff(self.predictive.interval())[:, 0]
        )
        return {
            "coverage_of_similar_rows": coverage.round(3),
            "flags": row_flags.joined(flags, row_flags.near_miss_flags(self._near_misses, self._X)),
            "why_wide": reasons,
        }

    @cached_property
    def leaves(self) -> np.ndarray:
        """Each row's place among the model's regions."""
        assert self.model.regions is not None
        return self.model.regions.place(self._X)

    @cached_property
    def notes(self) -> tuple[str, ...]:
        notes = [*self._weak_notes(), *row_flags.outside_notes(self._X, self.unlike)]
        notes += row_flags.near_miss_notes(self._near_misses)
        if not self.usable.all():
            notes.append(
                f"{count(int(np.sum(~self.usable)), 'row')} had no prediction, so no interval."
            )
        return tuple(notes)

    @cached_property
    def shift_notes(self) -> tuple[str, ...]:
        profile = self.calibration.profile
        if profile is None or not (shifted := profile.shifted_columns(self.model.schema, self._X)):
            return ()
        return (
            "These rows no longer resemble the calibration rows: their values are spread "
            f"differently in {listing([repr(name) for name in shifted])}. The stated coverage may "
            "not hold for them; once their outcomes are known, check it and recalibrate.",
        )

    def with_outcomes(self, target: str | None = None) -> Sample:
        """The usable rows with their targets, NaN where not known, and the model's other facts."""
        if (target := target or self.model.training.target_name) is None:
            raise InputError(
                "This model does not know its target's name: name the column (--target)."
            )
        require_columns(self.table, [target])
        rows, model = self.table[self.usable], self.model
        facts = Sample.of(
            self.sample.X,
            numbers_in(rows[target], "target"),
            times=rows.get(model.training.time_name),
            subjects=rows.get(model.training.subject_name),
        )
        return replace(facts, predictions=self.sample.predictions)

    @cached_property
    def truth(self) -> np.ndarray:
        """Each row's outcome, or NaN."""
        try:
            return self._on_every_row(self.with_outcomes().y)
        except InputError:  # rows to predict may well have a column of that name with "?" in it
            return np.full(len(self.table), np.nan)

    @cached_property
    def why_not_new(self) -> str:
        """Why the rows that have outcomes are no fair test of the model; "" if they are one."""
        model, (sample, _) = self.model, self.with_outcomes().labelled("new")
        if seen := rows_seen(model.training.rows, sample, model.schema):
            return f"the model learnt from {seen:,} of the rows"
        if seen := subjects_seen(model.training.rows, sample):
            return f"the model learnt from {seen:,} of the subjects"
        if seen := rows_earlier(model.latest_time, sample):
            return f"the model has seen later outcomes than those of {count(seen, 'row')}"
        return ""

    @property
    def _X(self) -> pd.DataFrame:  # noqa: N802
        return self.table[list(self.model.schema.columns)]

    @cached_property
    def _near_misses(self) -> dict[str, dict[str, str]]:
        return row_flags.near_misses(self.model.schema, self._X)

    def _weak_notes(self) -> list[str]:
        if (regions := self.model.regions) is None or not any(regions.weak):
            return []
        sizes = np.bincount(self.leaves, minlength=len(regions.leaves))
        return [
            f"{_subject(size, len(self.table))} in a weak region ({leaf.rule}), where the "
            f"test missed {percent(leaf.miscoverage, 0)} of "
            f"{count(leaf.rows, 'row')}."
            for leaf, weak, size in zip(regions.leaves, regions.weak, sizes, strict=True)
            if weak and size
        ]

    def _on_every_row(self, values: np.ndarray) -> np.ndarray:
        every = np.full((len(self.table), *values.shape[1:]), np.nan)
        every[self.usable] = values
        return every


def _subject(some: int, rows: int) -> str:
    return (
        "This row lies" if rows == 1 else f"{some:,} of these rows {'lies' if some == 1 else 'lie'}"
    )


def _prediction_columns(
    model: BoostedConformalRegressor, chosen: Sequence[str] | None
) -> tuple[str, ...]:
    needed = model.needs_predictions_
    names = column_names(chosen) or (model.prediction_names_ if needed else ())
    if len(names) == needed:
        return names
    if not needed:
        raise InputError("This model makes its own predictions: name no prediction columns.")
    wanted = {
        1: "column with its predictions",
        2: "columns with its lower and upper ends",
        3: "columns with its predictions, lower ends and upper ends",
    }[needed]
    raise InputError(f"This model builds on your own model: name the {wanted} for these rows.")
