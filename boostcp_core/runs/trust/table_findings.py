"""The checks of a table, given what a run's settings have already put right."""

from typing import Any

import pandas as pd

from boostcp_core.runs.settings import Settings
from boostcp_core.tables.checks.findings import check_table
from boostcp_core.trust.remedies import Finding


def checked_choices(settings: Settings) -> dict[str, Any]:
    """Those settings, beside the target and the features, on which the findings depend."""
    return {
        "latest_by": settings.latest_by,
        "subject_column": settings.subject_column,
        "bounds": tuple(settings.model.bounds or (None, None)),
        "alpha": settings.model.alpha,
        "whole_numbers": settings.model.whole_numbers,
    }


def table_findings(frame: pd.DataFrame, settings: Settings) -> list[Finding]:
    """``settings`` must spell out the features."""
    return check_table(frame, settings.target, settings.features or (), **checked_choices(settings))
