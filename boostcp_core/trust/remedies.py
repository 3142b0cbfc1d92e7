"""A warning about a table, its remedy as plain data, and the function that applies one."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from typing import Literal

import pandas as pd

from boostcp_core.errors import InputError
from boostcp_core.options import Options
from boostcp_core.stored import stored
from boostcp_core.wording import listing

Kind = Literal[
    "no-target",
    "missing-code",
    "give-away",
    "id",
    "constant",
    "duplicates",
    "time-order",
    "subjects",
    "mostly-zero",
    "pile-up",
    "bound",
    "whole-numbers",
]
WARNINGS = (
    *("missing-code", "give-away", "subjects", "time-order", "duplicates", "mostly-zero"),
    *("id", "constant"),
)
Action = Literal[
    "drop-features",
    "mark-missing",
    "drop-duplicates",
    "test-latest",
    "name-subjects",
    "set-alpha",
    "lower-bound",
    "upper-bound",
    "whole-numbers",
    # These follow from a run's test, not from its table.
    "guard",
    "cross",
    "repair",
    "update",
    "upper-limit",
    "lower-limit",
]


@stored("remedy", "action label columns value")
@dataclass(frozen=True)
class Remedy:
    """One change; ``label`` is for its button. ``dataclasses.asdict`` of it is valid JSON."""

    action: Action
    label: str
    columns: tuple[str, ...] = ()
    value: float | None = None


@dataclass(frozen=True)
class Finding:
    kind: Kind
    message: str
    columns: tuple[str, ...] = ()
    remedy: Remedy | None = None
    is_warning: bool = True  # false for what is only good to know

    @property
    def bears_on_trust(self) -> bool:
        return self.is_warning or self.kind == "mostly-zero"

    @property
    def key(self) -> str:
        """Dismisses this finding alone, where its kind would dismiss any like it."""
        value = self.remedy.value if self.remedy else None
        return ":".join([self.kind, *self.columns, *([] if value is None else [f"{value:g}"])])

    def is_among(self, dismissed: Collection[str]) -> bool:
        return self.kind in dismissed or self.key in dismissed


def check_dismissed(dismissed: Iterable[str]) -> None:
    for name in dismissed:
        if name.partition(":")[0] not in WARNINGS:
            known = listing(WARNINGS, "or", most=len(WARNINGS))
            raise InputError(f"{name!r} is no warning that can be dismissed: choose {known}.")


@dataclass(frozen=True, eq=False)
class Setup:
    """All that a remedy can change."""

    frame: pd.DataFrame
    features: tuple[str, ...]
    latest_by: str | None = None
    lower_bound: float | None = None
    upper_bound: float | None = None
    subject_column: str | None = None
    alpha: float = Options.alpha
    whole_numbers: bool = False


def apply_remedy(setup: Setup, remedy: Remedy) -> Setup:
    """A new ``Setup``; the old one and its frame stay as they were."""
    columns = [name for name in remedy.columns if name in setup.frame.columns]
    match remedy.action:
        case "drop-features":
            return replace(setup, features=tuple(f for f in setup.features if f not in columns))
        case "mark-missing":
            frame = setup.frame.copy(deep=False)
            for name in columns:
                frame[name] = frame[name].mask(frame[name] == remedy.value)
            return replace(setup, frame=frame)
        case "drop-duplicates":
            return replace(setup, frame=setup.frame.drop_duplicates(ignore_index=True))
        case "test-latest":
            return replace(setup, latest_by=remedy.columns[0])
        case "name-subjects":
            features = tuple(name for name in setup.features if name != remedy.columns[0])
            return replace(setup, features=features, subject_column=remedy.columns[0])
        case "set-alpha":
            return replace(setup, alpha=remedy.value or setup.alpha)
        case "whole-numbers":
            return replace(setup, whole_numbers=True)
        case "upper-bound":
            return replace(setup, upper_bound=remedy.value)
        case "lower-bound":
            return replace(setup, lower_bound=remedy.value)
    raise ValueError(f"{remedy.action} is no remedy for a table")
