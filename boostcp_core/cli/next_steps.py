"""Remedies as flags, and the trust summary as the commands print it."""

import re
import shlex
from collections.abc import Sequence
from typing import Any

import pandas as pd

from boostcp_core.trust.remedies import WARNINGS, Remedy
from boostcp_core.trust.summary import Reason, Trust
from boostcp_core.wording import exact


def flag_of(remedy: Remedy, frame: pd.DataFrame | None) -> str:
    """Without the ``frame``, a missing-value code is named for its own columns only."""
    marks = [exact(remedy.value or 0)]
    if remedy.action == "mark-missing" and (
        frame is None  # else, only if it is a real value elsewhere
        or frame.drop(columns=list(remedy.columns)).isin([remedy.value, *marks]).any(axis=None)
    ):
        marks = [f"{name}={marks[0]}" for name in remedy.columns]
    target, output = remedy.columns[:1], _given("--predictions", remedy.columns[1:])
    flag = {
        "drop-features": _given("--exclude", remedy.columns),
        "mark-missing": _given("--missing", marks),
        "drop-duplicates": ["--drop-duplicates"],
        "test-latest": _given("--latest-by", remedy.columns),
        "name-subjects": _given("--subject-column", remedy.columns),
        "set-alpha": _given("--alpha", marks),
        "lower-bound": _given("--lower-bound", marks),
        "upper-bound": _given("--upper-bound", marks),
        "whole-numbers": ["--whole-numbers"],
        "guard": ["--objective", "guarded"],
        "cross": ["--calibration", "cross"],
        "repair": ["boostcp", "run", "TABLE", *_given("--target", target), *output],
        "update": ["boostcp", "update", "MODEL", "TABLE"],
        "upper-limit": ["boostcp", "predict", "MODEL", "TABLE", "--side", "upper"],
        "lower-limit": ["boostcp", "predict", "MODEL", "TABLE", "--side", "lower"],
    }[remedy.action]
    return shlex.join(flag)


def _given(flag: str, values: Sequence[str]) -> list[str]:
    """A value that starts with a hyphen would be taken for a flag, unless it is a plain number."""
    if any(re.fullmatch(r"-(?!\d*\.?\d+$).*", value) for value in values):
        return [f"{flag}={value}" for value in values]
    return [flag, *values]


def trust_text(trust: Trust, frame: pd.DataFrame | None = None) -> str:
    lines = [trust.opening]
    for reason in trust.reasons:
        flags = [_flag(reason, frame)]
        flags += [f"--dismiss {reason.code}"] if reason.code in WARNINGS else []
        how = " or, once checked, ".join(filter(None, flags))
        lines += [f"- [{reason.code}] {reason.text}", f"  Next step: {reason.next_step}"]
        lines[-1] += f" ({how})" if how else ""
    return "\n".join([*lines, *(f"- Dismissed: {text}" for text in trust.dismissed)])


def trust_json(trust: Trust, frame: pd.DataFrame) -> dict[str, Any]:
    content = trust.to_json()
    for shown, reason in zip(content["reasons"], trust.reasons, strict=True):
        shown["flag"] = _flag(reason, frame)
    return content


def add_dismiss_argument(group: Any) -> None:
    group.add_argument(
        "--dismiss",
        nargs="+",
        action="extend",
        default=[],
        choices=WARNINGS,
        metavar="CODE",
        help="warnings about the table that you have checked, so that they do not count against "
        f"the intervals: {', '.join(WARNINGS)}",
    )


def _flag(reason: Reason, frame: pd.DataFrame | None) -> str | None:
    return flag_of(reason.remedy, frame) if reason.remedy else None
