"""A finding about a table, and a remedy as plain data."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import pandas as pd

from boostcp_core.errors import InputError
from boostcp_core.stored import stored
from boostcp_core.trust.phrases import in_words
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
    """What a check saw in a table. ``phrases.py`` puts its ``facts`` into words."""

    kind: Kind
    columns: tuple[str, ...] = ()
    facts: Mapping[str, Any] = field(default_factory=dict, hash=False)
    remedy: Remedy | None = None
    is_warning: bool = True  # false for what is only good to know

    @property
    def message(self) -> str:
        return in_words(self.kind, {"columns": self.columns, **self.facts}).text

    @property
    def brief(self) -> str:
        return in_words(self.kind, {"columns": self.columns, **self.facts}).brief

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


def repaired(frame: pd.DataFrame, remedies: Iterable[Remedy]) -> pd.DataFrame:
    """A new table with the remedies that change cells or rows. The others change settings."""
    for remedy in remedies:
        if remedy.action == "drop-duplicates":
            frame = frame.drop_duplicates(ignore_index=True)
        elif remedy.action == "mark-missing":
            frame = frame.copy(deep=False)
            for name in frame.columns.intersection(remedy.columns):
                frame[name] = frame[name].mask(frame[name] == remedy.value)
    return frame
