"""What an experiment or an audit found. Everything costly is worked out before these are made."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from boostcp_core.baselines.registry import LEARNERS
from boostcp_core.diagnostics.measures import (
    Changes,
    Evaluation,
    LevelCurve,
    Metrics,
    OutOfFoldMetrics,
    Slices,
)
from boostcp_core.objectives.registry import objective_of
from boostcp_core.objectives.specification import ObjectiveSpec
from boostcp_core.runs.replay import ReplayedRound
from boostcp_core.runs.settings import Settings
from boostcp_core.stored import from_stored, stored, stored_json
from boostcp_core.trust.summary import UNRECORDED, Trust

if TYPE_CHECKING:
    from boostcp_core.estimator import BoostedConformalRegressor


@stored(
    "summary",
    "target alpha rows train_rows calibration_rows test_rows rows_without_target target_scale "
    "best_round baseline boosted fit_seconds seconds updated same_width",
)
@dataclass(frozen=True)
class Summary:
    """The headline figures of one experiment.

    Attributes
    ----------
    target, alpha
        The column that was predicted, and the miss rate that was allowed.
    baseline, boosted
        The ``Metrics`` before and after boosting.
    same_width
        Those of split conformal intervals of one width around the same prediction, as a
        reference. None in results that were saved without them.
    updated
        In time order, those of ``boosted`` when it is recalibrated batch by batch; else None.
    rows, train_rows, calibration_rows, test_rows, rows_without_target
        Counts, of which ``rows`` is those that were used.
    best_round
        τ, the number of rounds that were kept.
    target_scale
        The mean size of the train targets, by which the paper divides lengths.
    fit_seconds, seconds
        The time that it took, without the diagnostics and with them.

    Examples
    --------
    >>> result.summary.train_rows, result.summary.calibration_rows, result.summary.test_rows
    (448, 192, 160)
    """

    target: str
    alpha: float
    rows: int  # those with a target: train, calibration and test
    train_rows: int
    calibration_rows: int
    test_rows: int
    rows_without_target: int
    target_scale: float  # mean |y| of the train rows, by which the paper divides lengths
    best_round: int
    baseline: Metrics
    boosted: Metrics
    fit_seconds: float  # fitting, calibrating and predicting, without the diagnostics
    seconds: float
    updated: Metrics | None = None  # in time order: ``boosted``, recalibrated batch by batch
    same_width: Metrics | None = None

    def to_json(self) -> dict[str, Any]:
        """Plain values for ``json.dumps``.

        Returns
        -------
        dict
            The attributes by name, with a dict for each ``Metrics``.

        Examples
        --------
        >>> result.summary.to_json()["test_rows"]
        160
        """
        return {name: value for name, value in stored_json(self).items() if value is not None}

    @classmethod
    def from_json(cls, saved: Mapping[str, Any]) -> "Summary":
        """Rebuild the summary that ``to_json`` wrote.

        Parameters
        ----------
        saved
            What ``to_json`` returned.

        Returns
        -------
        Summary
            Equal to the one that was saved.

        Examples
        --------
        >>> Summary.from_json(result.summary.to_json()) == result.summary
        True
        """
        methods = {"baseline", "boosted", "updated", "same_width"} & saved.keys()
        metrics = {method: from_stored(Metrics, saved[method]) for method in methods}
        return from_stored(cls, {**saved, **metrics})


@stored("loss-curves", "name cv test_rounds test")
@dataclass(frozen=True, eq=False)
class LossCurves:
    """The loss by boosting round. The test loss is only shown: it never chooses τ."""

    name: str
    cv: np.ndarray  # folds x rounds, round 0 first
    test_rounds: np.ndarray
    test: np.ndarray

    @property
    def played(self) -> bool:
        """Whether any round was tried, so that there is a curve to draw."""
        return self.cv.shape[1] > 1


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Assessment:
    """Rows whose truth is known, with intervals for them: a ``Result`` or an ``Audit``.

    Attributes
    ----------
    trust
        The ``Trust`` that says whether the intervals can be relied on.
    judged
        The ``Evaluation`` of the intervals that you get: the boosted or the audited ones.
    target, features, alpha
        The column that was predicted, those that it was predicted from, and the miss rate allowed.
    rows, positions
        The tested rows with all their columns, and where each is in the table, from 0.
    y, prediction
        Their truth and their point prediction.
    notes
        Sentences on rows left out, and on what the coverage rests on.

    Examples
    --------
    >>> isinstance(result, Assessment), result.judged is result.boosted
    (True, True)
    """

    target: str
    features: tuple[str, ...]
    alpha: float
    rows: pd.DataFrame  # every column of the table
    positions: np.ndarray  # where each of those rows is in the table, from 0
    y: np.ndarray
    prediction: np.ndarray
    evaluations: Mapping[str, Evaluation]
    notes: tuple[str, ...]
    trust: Trust = UNRECORDED  # only until it is worked out, which for format 1 is on opening

    @property
    def judged(self) -> Evaluation:
        """The intervals that the user gets: the boosted or the audited ones."""
        return self.evaluations.get("boosted") or self.evaluations["audited"]

    @property
    def distinct_evaluations(self) -> Mapping[str, Evaluation]:
        """``evaluations``, less the boosted intervals where they are the baseline's own."""
        before, after = self.evaluations.get("baseline"), self.evaluations.get("boosted")
        if before and after and np.array_equal(before.intervals, after.intervals):
            return {name: found for name, found in self.evaluations.items() if name != "boosted"}
        return self.evaluations


@stored(
    "audit",
    "target features alpha rows positions y prediction evaluations notes rows_without_target "
    "rows_without_interval crossed_rows trust output_columns",
)
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Audit(Assessment):
    """Someone's intervals, judged as they stand. It has all that an ``Assessment`` has.

    Attributes
    ----------
    audited
        The ``Evaluation`` of the intervals.
    rows_without_target, rows_without_interval
        How many rows were left out, for each cause.
    crossed_rows
        How many rows had their ends put in order.

    Examples
    --------
    >>> scored = pd.DataFrame({"y": [0, 0, 0, 5], "lo": -1, "hi": 1})
    >>> audit = audit_intervals(scored, "y", "lo", "hi")
    >>> audit.audited.missed.tolist()
    [False, False, False, True]
    """

    rows_without_target: int
    rows_without_interval: int
    crossed_rows: int
    # The point prediction's, if named, and the ends'. Unnamed, ``prediction`` is their middle.
    output_columns: tuple[str, ...] = ()

    @property
    def audited(self) -> Evaluation:
        return self.evaluations["audited"]

    def to_json(self) -> dict[str, Any]:
        """Plain values for ``json.dumps``.

        Returns
        -------
        dict
            The counts, the metrics, the ``leaves``, the ``notes`` and the ``trust``.

        Examples
        --------
        >>> scored = pd.DataFrame({"y": [0, 0, 0, 5], "lo": -1, "hi": 1})
        >>> audit = audit_intervals(scored, "y", "lo", "hi")
        >>> audit.to_json()["coverage"]
        0.75
        """
        return {
            "target": self.target,
            "alpha": self.alpha,
            "rows": len(self.y),
            "rows_without_target": self.rows_without_target,
            "rows_without_interval": self.rows_without_interval,
            "crossed_rows": self.crossed_rows,
            **stored_json(self.audited.metrics),
            "leaves": [
                {**stored_json(leaf), "miscoverage": leaf.miscoverage}
                for leaf in self.audited.leaves
            ],
            "notes": list(self.notes),
            "trust": self.trust.to_json(),
        }

    def __repr__(self) -> str:
        return f"Audit(target={self.target!r}, rows={len(self.y)}, {self.audited.metrics})"


@stored(
    "result",
    "target features alpha rows positions y prediction evaluations notes settings model "
    "trust summary changes curves length_leaves feature_effects groups label_ranges levels "
    "rehearsal updated original drivers same_width replay final_model",
)
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result(Assessment):
    """One experiment: the fitted model, and its test rows before and after boosting.

    It has all that an ``Assessment`` has, and the functions in ``figures`` draw it.

    Attributes
    ----------
    model
        The calibrated ``BoostedConformalRegressor`` that was tested.
    final_model
        With ``refit``, the model to take away: fitted again on all rows but a fresh calibration
        share, with the same guarantee and warnings. For a cross-conformal run it is ``model``.
        None without ``refit``, or if too few rows allow one, which ``notes`` then explains.
    summary
        The ``Summary`` of its figures.
    baseline, boosted
        The ``Evaluation`` before and after boosting.
    updated
        In time order, that of ``boosted`` when it is recalibrated batch by batch; else None.
    original
        That of your own intervals, if the run started from such; else None.
    settings
        The ``Settings`` that were run, with the features spelt out.

    Examples
    --------
    >>> truth = result.rows[concrete.target]
    >>> print(f"{truth.between(*result.boosted.intervals.T).mean():.1f} of {len(truth)} covered")
    0.9 of 160 covered
    """

    settings: Settings  # with the features spelt out
    model: "BoostedConformalRegressor"
    final_model: "BoostedConformalRegressor | None" = None
    summary: Summary
    changes: Changes
    curves: LossCurves
    length_leaves: Slices | None = None  # None, like the effects, if diagnostics were skipped
    feature_effects: pd.DataFrame | None = None
    drivers: pd.DataFrame | None = None  # of a point prediction that was learnt here
    original: Evaluation | None = None  # the user's own intervals, if the run started from such
    groups: Slices | None = None
    label_ranges: Slices | None = None
    levels: LevelCurve | None = None  # of the boosted intervals; None too in format 1
    rehearsal: OutOfFoldMetrics | None = None
    same_width: Evaluation | None = None  # None, like an empty replay, before format 3
    replay: tuple[ReplayedRound, ...] = ()
    updated: Evaluation | None = None  # in time order: ``boosted``, recalibrated batch by batch

    @property
    def baseline(self) -> Evaluation:
        return self.evaluations["baseline"]

    @property
    def boosted(self) -> Evaluation:
        return self.evaluations["boosted"]

    @property
    def objective(self) -> ObjectiveSpec:
        return objective_of(self.settings.model)

    @property
    def weak_baseline(self) -> bool:
        """Whether boosting started from the paper's deliberately weak forest."""
        options = self.settings.model
        learnt = options.baseline != "none" and not self.settings.prediction_columns
        learner = LEARNERS.get(str(options.resolved_learner))
        return learnt and learner is not None and learner.weak

    def __repr__(self) -> str:
        return f"Result({self.summary})"
