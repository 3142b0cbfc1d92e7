"""A warning about a table, its remedy as plain data, and the function that applies one."""

from dataclasses import dataclass, replace
from typing import Literal

import pandas as pd

from boostcp_core.options import Options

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
]
Action = Literal[
    "drop-features",
    "mark-missing",
    "drop-duplicates",
    "test-latest",
    "name-subjects",
    "set-alpha",
    "lower-bound",
    "upper-bound",
]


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
        case "upper-bound":
            return replace(setup, upper_bound=remedy.value)
        case "lower-bound":
            return replace(setup, lower_bound=remedy.value)
