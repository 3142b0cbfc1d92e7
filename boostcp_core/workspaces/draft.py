"""The table and settings that a visitor is working on, and the ways in which they change."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from boostcp_core.conformal.quantile import rows_needed
from boostcp_core.diagnostics.coverage import coverage_test
from boostcp_core.model.requirements import MOST_CROSS_ROWS
from boostcp_core.model_options import ModelOptions
from boostcp_core.objectives.registry import RECOMMENDED
from boostcp_core.rows.splits import part_sizes
from boostcp_core.runs.preparation import calibration_for
from boostcp_core.runs.settings import ROW_ORDER, Settings
from boostcp_core.runs.trust.doubts import is_too_vague
from boostcp_core.runs.trust.next_rows import SETTLED
from boostcp_core.runs.trust.table_findings import table_findings
from boostcp_core.stored import stored_json
from boostcp_core.tables.own_output import own_output
from boostcp_core.tables.target_guess import TargetGuess, suggest_target
from boostcp_core.trust.remedies import Finding, Remedy
from boostcp_core.workspaces.recipe import Recipe
from boostcp_core.workspaces.train_share import share_by_size

_FIRST_OPTIONS = ModelOptions(objective=RECOMMENDED)
_ABOUT_THE_TARGET = {
    "bounds": None,
    "label_cuts": None,
    "label_weights": None,
    "whole_numbers": False,
}
# Up to these sizes the blend takes seconds, not minutes.
_BLEND_UP_TO_ROWS = 20_000
_BLEND_UP_TO_CELLS = 1_000_000
_MISSED_TOGETHER = (
    0.25  # a guess at the correlation of a subject's misses, which only a run measures
)


@dataclass(frozen=True)
class Draft:
    """All that a run needs. Its settings always spell out the features."""

    recipe: Recipe
    settings: Settings
    target_unsure: bool = False  # it is only a guess, so the visitor is asked before any run
    automatic_share: bool = False  # the train share goes by the table's size

    @classmethod
    def begin(cls, recipe: Recipe, frame: pd.DataFrame, previous: "Draft | None" = None) -> "Draft":
        """A draft for a new table. The method's options carry over from the ``previous`` one."""
        about = recipe.about
        output = () if about else own_output(frame)
        rest = frame.drop(columns=list(output))
        guess = TargetGuess(about.target, sure=True) if about else suggest_target(rest)
        target = guess.column or rest.columns[-1]
        left_out = {target, *(about.not_features if about else ())}
        features = [name for name in rest.columns if name not in left_out]
        settings = Settings(
            target, features, _FIRST_OPTIONS, prediction_columns=output, calibration="auto"
        )
        draft = cls(recipe, settings, target_unsure=not guess.sure, automatic_share=True)
        if previous is None:
            return draft
        return draft.with_settings(model=previous.settings.model).with_options(
            group_column=None, calibrate_by_group=False, **_ABOUT_THE_TARGET
        )

    @classmethod
    def from_json(cls, saved: Mapping[str, Any]) -> "Draft":
        return cls(
            Recipe.from_json(saved["recipe"]),
            Settings.from_json(saved["settings"]),
            target_unsure=saved.get("target_unsure", False),
            automatic_share=saved.get("automatic_share", False),
        )

    def to_json(self) -> dict[str, Any]:
        return {
            "recipe": stored_json(self.recipe),
            "settings": self.settings.to_json(),
            "target_unsure": self.target_unsure,
            "automatic_share": self.automatic_share,
        }

    @property
    def features(self) -> tuple[str, ...]:
        return tuple(self.settings.features or ())

    @property
    def bounds(self) -> tuple[float | None, float | None]:
        return self.settings.model.bounds or (None, None)

    def with_settings(self, **changes: Any) -> "Draft":
        automatic = self.automatic_share and "train_share" not in changes
        return replace(self, settings=replace(self.settings, **changes), automatic_share=automatic)

    def with_options(self, **changes: Any) -> "Draft":
        return self.with_settings(model=replace(self.settings.model, **changes))

    def with_default_method(self) -> "Draft":
        fresh = Settings(self.settings.target)
        reset = self.with_settings(
            model=_FIRST_OPTIONS,
            train_share=fresh.train_share,
            test_share=fresh.test_share,
            calibration="auto",
        )
        return replace(reset, automatic_share=True)

    def resolved(self, frame: pd.DataFrame) -> "Draft":
        """With the train share, calibration and learner settled, where they were left open.

        None of them depends on the objective, so runs that differ in it share a baseline.
        """
        draft = self.with_share_chosen(frame)
        rows = int(frame[self.settings.target].notna().sum())
        if draft._split_would_say_little(frame):
            draft = draft.with_settings(calibration="cross")
        return draft._with_learner_chosen(rows)

    def with_share_chosen(self, frame: pd.DataFrame) -> "Draft":
        if not self.automatic_share:
            return self
        rows = int(frame[self.settings.target].notna().sum())
        return self.with_settings(train_share=share_by_size(self.settings, rows))

    def _split_would_say_little(self, frame: pd.DataFrame) -> bool:
        """Whether "auto" would make a split that earns the caution "few-rows"."""
        settings, known = self.settings, frame[self.settings.target].notna()
        rows, alpha, subject = int(known.sum()), settings.model.alpha, settings.subject_column
        is_open = settings.calibration == "auto" and calibration_for(settings, rows) == "split"
        if not is_open or settings.latest_by or rows > MOST_CROSS_ROWS or not 0 < alpha < 1:
            return False
        units = rows if subject is None else max(frame[subject][known].nunique(), 1)
        _, calibration, test = part_sizes(units, settings.train_share, settings.test_share)
        if calibration < rows_needed(alpha) or test < 1:
            return True
        worth = 1 / (units / rows + _MISSED_TOGETHER * (1 - units / rows))  # of a unit, in rows
        chance = coverage_test(0, round(worth * test), alpha, round(worth * calibration))
        return is_too_vague(chance.low, alpha)

    def _with_learner_chosen(self, rows: int) -> "Draft":
        """The blend takes the place of gbm where it is quick."""
        options = self.settings.model
        unused = options.baseline == "none" or self.settings.prediction_columns
        if unused or options.learner is not None or options.resolved_learner != "gbm":
            return self
        quick = rows <= _BLEND_UP_TO_ROWS and rows * len(self.features) <= _BLEND_UP_TO_CELLS
        one_fit = calibration_for(self.settings, rows) == "split"  # cross-conformal makes five
        return self.with_options(learner="blend") if quick and one_fit else self

    def with_next_rows(self, later: str | None = None, subject: str | None = None) -> "Draft":
        """Answer what the next rows will be, by the columns of time and of subjects, if any."""
        draft = self.with_roles(subject=subject, predictions=self.settings.prediction_columns)
        draft = draft.with_settings(dismissed=[*self.settings.dismissed, *SETTLED])
        return draft._in_time_order(later)

    def _in_time_order(self, column: str | None) -> "Draft":
        if column is None:
            return self.with_settings(latest_by=None, update_batch=None, outcome_delay=0)
        draft = self.with_settings(latest_by=column)
        clashes = self.settings.calibration == "cross"  # its folds ignore time
        return draft.with_settings(calibration="auto") if clashes else draft

    def with_bounds(self, lower: float | None, upper: float | None) -> "Draft":
        return self.with_options(bounds=None if lower is upper is None else (lower, upper))

    def with_target(self, target: str) -> "Draft":
        """The old target becomes a feature, and the new one loses any other role."""
        changed = self.with_settings(features=[*self.features, self.settings.target])
        answered = [code for code in self.settings.dismissed if code in SETTLED]
        changed = changed._without([target]).with_settings(target=target, dismissed=answered)
        return replace(changed.with_options(**_ABOUT_THE_TARGET), target_unsure=False)

    def with_roles(self, *, subject: str | None, predictions: Sequence[str]) -> "Draft":
        """Columns that name subjects or hold predictions stop being features while they do."""
        old, taken = self.settings, {subject, *predictions}
        freed = [c for c in (old.subject_column, *old.prediction_columns) if c is not None]
        return self.with_settings(
            features=[c for c in (*self.features, *freed) if c not in taken],
            subject_column=subject,
            prediction_columns=predictions,
        )

    def with_weights(self, column: str | None) -> "Draft":
        """A column stops being a feature while it weighs the rows."""
        freed = [] if self.settings.weight_column is None else [self.settings.weight_column]
        features = [name for name in (*self.features, *freed) if name != column]
        return self.with_settings(features=features, weight_column=column)

    def with_predictions(self, names: Sequence[str]) -> "Draft":
        return self.with_roles(subject=self.settings.subject_column, predictions=names)

    def with_remedy(self, remedy: Remedy) -> "Draft":
        match remedy.action:
            case "drop-features":
                kept = [name for name in self.features if name not in remedy.columns]
                return self.with_settings(features=kept)
            case "test-latest":
                return self._in_time_order(remedy.columns[0])
            case "name-subjects":
                given = self.settings.prediction_columns
                return self.with_roles(subject=remedy.columns[0], predictions=given)
            case "cross":
                return self.with_settings(calibration="cross")
            case "guard":
                return self.with_options(objective=RECOMMENDED)
            case "set-alpha":
                return self.with_options(alpha=remedy.value)
            case "whole-numbers":
                return self.with_options(whole_numbers=True)
            case "upper-bound":
                return self.with_bounds(self.bounds[0], remedy.value)
            case "lower-bound":
                return self.with_bounds(remedy.value, self.bounds[1])
        return self.with_repairs((*self.recipe.repairs, remedy))

    def with_dismissed(self, finding: Finding, dismissed: bool) -> "Draft":
        others = [key for key in self.settings.dismissed if not finding.is_among([key])]
        return self.with_settings(dismissed=[*others, finding.key] if dismissed else others)

    def with_repairs(self, repairs: Sequence[Remedy]) -> "Draft":
        return replace(self, recipe=replace(self.recipe, repairs=tuple(dict.fromkeys(repairs))))

    def reread(self, recipe: Recipe, before: pd.DataFrame, after: pd.DataFrame) -> "Draft":
        """The same file read another way: choices stay as far as their columns do."""
        if self.settings.target not in after.columns:
            return Draft.begin(replace(recipe, repairs=()), after, self)
        new = [name for name in after.columns if name not in before.columns]
        kept = self._without([name for name in before.columns if name not in after.columns])
        repairs = [r for r in recipe.repairs if set(r.columns) <= set(after.columns)]
        kept = replace(kept, recipe=recipe).with_repairs(repairs)
        return kept.with_settings(features=[*kept.features, *new])

    def findings(self, frame: pd.DataFrame) -> list[Finding]:
        return table_findings(frame, self.settings)

    def _without(self, gone: Sequence[str]) -> "Draft":
        old = self.settings
        lost_predictions = any(name in gone for name in old.prediction_columns)
        lost_time = old.latest_by != ROW_ORDER and old.latest_by in gone
        draft = self.with_settings(
            features=[name for name in self.features if name not in gone],
            subject_column=None if old.subject_column in gone else old.subject_column,
            latest_by=None if lost_time else old.latest_by,
            weight_column=None if old.weight_column in gone else old.weight_column,
            prediction_columns=() if lost_predictions else old.prediction_columns,
        )
        if old.model.group_column in gone:
            return draft.with_options(group_column=None, calibrate_by_group=False)
        return draft
