"""What one experiment is asked to do: the columns, the split and the model."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

import numpy as np

from boostcp_core.errors import InputError
from boostcp_core.model_options import ModelOptions
from boostcp_core.options import check_choice, check_whole
from boostcp_core.stored import from_stored, stored, stored_values
from boostcp_core.trust.remedies import check_dismissed

ROW_ORDER = "(row order)"
CALIBRATIONS = ("split", "cross", "auto")


@stored(
    "settings",
    "target features model train_share test_share subject_column latest_by prediction_columns "
    "dismissed calibration weight_column update_batch outcome_delay refit",
)
@dataclass(frozen=True)
class Settings:
    """The input of ``run_experiment``, apart from the table.

    Parameters
    ----------
    target
        The column to predict.
    features
        The columns to predict it from. ``None`` takes all but the target, the subject, weight and
        prediction columns. The model's ``group_column`` is always a feature.
    model
        The estimator's options. Its ``random_state`` also seeds the split.
    train_share
        The share of the rows left after the test rows that train the model; the rest calibrate.
    test_share
        The share of all rows kept for testing.
    subject_column
        Rows that agree in this column stay in one part, and calibration counts them as one.
    latest_by
        Train on the rows that are earliest in this column, calibrate on the next and test on the
        latest. ``"(row order)"`` goes by the table's order.
    prediction_columns
        In place of a learner: a column of point predictions, two of lower and upper ends, or all
        three in that order.
    dismissed
        Codes of the warnings about the table that you have checked, such as ``"time-order"``.
        The trust summary lists them, and does not hold them against the run.
    calibration
        ``"split"``; ``"cross"`` to set no rows aside, so that every row is a test row and the
        shares are unused; or ``"auto"``, which is cross for up to 500 rows not in time order.
    weight_column
        How much each row counts in learning.
    update_batch
        With ``latest_by``, how many rows come between updates. ``None`` makes 40 batches.
    outcome_delay
        With ``latest_by``, by how many rows the outcomes come late. The test's updates wait that
        long, and count misses against the intervals that were issued.
    refit
        After the test, fit again on all rows but a fresh calibration share, which gives the
        result's ``final_model``.

    Examples
    --------
    >>> options = ModelOptions(objective="guarded")
    >>> Settings("sales", model=options, latest_by="date").test_share
    0.2
    """

    target: str
    features: Sequence[str] | None = None
    model: ModelOptions = field(default_factory=ModelOptions)
    train_share: float = 0.7
    test_share: float = 0.2
    subject_column: str | None = None
    latest_by: str | None = None
    prediction_columns: Sequence[str] = ()
    dismissed: Sequence[str] = ()
    calibration: str = "split"
    weight_column: str | None = None
    update_batch: int | None = None
    outcome_delay: int = 0
    refit: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "target", str(self.target))
        object.__setattr__(self, "prediction_columns", column_names(self.prediction_columns))
        object.__setattr__(self, "dismissed", column_names(self.dismissed))
        if self.features is not None:
            object.__setattr__(self, "features", column_names(self.features))

    def check(self) -> None:
        """Raise ``InputError`` for the first setting that cannot work with any table.

        Examples
        --------
        >>> Settings("sales", test_share=30).check()
        Traceback (most recent call last):
        boostcp_core.errors.InputError: test_share must lie strictly between 0 and 1, not 30.
        """
        self.model.check()
        check_dismissed(self.dismissed)
        for name in ("train_share", "test_share"):
            share = getattr(self, name)
            if not (isinstance(share, Real) and 0 < float(share) < 1):
                raise InputError(f"{name} must lie strictly between 0 and 1, not {share!r}.")
        check_choice("calibration", self.calibration, CALIBRATIONS)
        if self.update_batch is not None:
            check_whole("The rows between updates", self.update_batch, 1)
        check_whole("The rows by which outcomes come late", self.outcome_delay, 0)
        if self.refit not in (False, True):
            raise InputError(f"refit must be True or False, not {self.refit!r}.")
        if self.weight_column == self.target:
            raise InputError(f"The target {self.target!r} cannot weigh its own rows.")
        if len(self.prediction_columns) > 3:
            raise InputError(
                "Name one column of point predictions, two of lower and upper ends, or all three, "
                f"not {len(self.prediction_columns)}."
            )
        if self.target in self.prediction_columns:
            raise InputError(
                f"The target {self.target!r} cannot be its own prediction: "
                "name the column that holds your model's output."
            )
        if self.target in (*(self.features or ()), self.model.group_column):
            raise InputError(
                f"The target {self.target!r} is unknown for new rows, so it cannot be a feature "
                "or name the groups: choose other columns."
            )

    def to_json(self) -> dict[str, Any]:
        """Plain values for ``json.dumps``. A learner or objective object leaves only its name.

        Returns
        -------
        dict
            The settings by name, with the model's options under ``"model"``.

        Examples
        --------
        >>> Settings("sales").to_json()["model"]["alpha"]
        0.1
        """
        return _plain(self)

    @classmethod
    def from_json(cls, saved: Mapping[str, Any]) -> "Settings":
        """Rebuild the settings that ``to_json`` wrote.

        Parameters
        ----------
        saved
            What ``to_json`` returned. A name that is missing takes its default.

        Returns
        -------
        Settings
            Equal to those that were saved, unless they held an object of your own.

        Examples
        --------
        >>> Settings.from_json(Settings("sales").to_json()) == Settings("sales")
        True
        """
        try:
            options: dict[str, Any] = {
                name: tuple(value) if isinstance(value, list) else value
                for name, value in saved.get("model", {}).items()
            }
            return from_stored(cls, {**saved, "model": from_stored(ModelOptions, options)})
        except (TypeError, AttributeError) as error:
            raise InputError(f"These are not settings that this BoostCP knows: {error}") from error


def column_names(names: Any) -> tuple[str, ...]:
    """Distinct names in the order given; a lone name is not taken for a list of letters."""
    if names is None:
        return ()
    return (names,) if isinstance(names, str) else tuple(dict.fromkeys(map(str, names)))


def _plain(value: Any) -> Any:
    if isinstance(value, Settings | ModelOptions):
        return {name: _plain(item) for name, item in stored_values(value).items()}
    if isinstance(value, np.generic):
        return value.item()
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, Sequence | np.ndarray):
        return [_plain(item) for item in value]
    return f"<your {type(value).__name__}>"
