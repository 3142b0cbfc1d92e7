"""Works out a run's trust summary, once, from its test rows and the warnings about its table."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np
import pandas as pd

from boostcp_core.model_options import ModelOptions
from boostcp_core.runs.result import Audit, Result
from boostcp_core.runs.settings import Settings
from boostcp_core.runs.trust.doubts import measured_doubts, misses_in_words, weak_regions
from boostcp_core.runs.trust.table_findings import table_findings
from boostcp_core.trust.remedies import Finding
from boostcp_core.trust.summary import Reason, Status, Trust, gravest_first
from boostcp_core.wording import count, level, percent

Judged = TypeVar("Judged", Result, Audit)

_ABOUT_FEATURES = ("give-away", "id", "constant")  # an audit learns nothing from its features
_WITHOUT_REMEDY = "Collect more rows in which the target is not 0."


def with_trust(assessment: Judged, frame: pd.DataFrame, settings: Settings) -> Judged:
    """``assessment`` with its trust summary, which a result's model then carries too."""
    trust = trust_of(assessment, table_findings(frame, settings), settings.dismissed)
    if isinstance(assessment, Audit):
        return replace(assessment, trust=trust)

    # Slow to import, but a model is at hand.
    from boostcp_core.diagnostics.contrast import ContrastSearch
    from boostcp_core.estimator import estimator_of, model_of

    weak = [leaf for leaf, _ in weak_regions(assessment)]
    search = ContrastSearch(
        assessment.rows[list(assessment.features)], clocks=model_of(assessment.model).clocks
    )
    regions = search.regions(assessment.judged, assessment.alpha, weak)
    model = estimator_of(replace(model_of(assessment.model), trust=trust, regions=regions))
    return replace(assessment, trust=model.trust_, model=model)


def with_trust_from_its_rows(assessment: Judged) -> Judged:
    """For a run of format 1. Of its table only the test rows are left, so those are checked."""
    rows = assessment.rows.take(np.argsort(assessment.positions)).reset_index(drop=True)
    if not isinstance(assessment, Audit):
        return with_trust(assessment, rows, assessment.settings)
    options = ModelOptions(alpha=assessment.alpha)
    return with_trust(assessment, rows, Settings(assessment.target, assessment.features, options))


def trust_of(
    assessment: Result | Audit, findings: Sequence[Finding], dismissed: Sequence[str]
) -> Trust:
    warnings = [finding for finding in findings if finding.bears_on_trust]
    if not isinstance(assessment, Result):
        warnings = [finding for finding in warnings if finding.kind not in _ABOUT_FEATURES]
    standing = [_warning(f, assessment) for f in warnings if not f.is_among(dismissed)]
    # Among equals a fault in the table comes first: it may be the cause of the rest.
    return Trust(
        evidence=_evidence(assessment),
        reasons=gravest_first([*standing, *measured_doubts(assessment)]),
        dismissed=tuple(finding.message for finding in warnings if finding.is_among(dismissed)),
        coverage=assessment.judged.metrics.coverage,
    )


def _evidence(assessment: Result | Audit) -> str:
    metrics = assessment.judged.metrics
    rows = count(len(assessment.y), "row")
    if isinstance(assessment, Result):
        rows += " that the model had not seen (the test rows)"
    by_subject = metrics.subject_coverage
    if by_subject is not None and percent(by_subject) != percent(metrics.coverage):
        rows += f", or {percent(by_subject)} for the average subject"
    return (
        f"Meant to hold the true {assessment.target} {level(1 - assessment.alpha)} of the time, "
        f"the intervals held it in {percent(metrics.coverage)} of {rows}. "
        f"{misses_in_words(assessment)}"
    ).strip() + _what_the_test_was(assessment)


def _what_the_test_was(assessment: Result | Audit) -> str:
    if isinstance(assessment, Audit):
        return ""
    if assessment.settings.calibration == "cross":
        return (
            " No rows were set aside, so that share is near its target by design: what was "
            "tested is where and by how much they miss."
        )
    if assessment.updated is None:
        return ""
    return (
        " Those are the latest rows. Updated as their outcomes arrived, the intervals held "
        f"{percent(assessment.updated.metrics.coverage)}."
    )


def _warning(finding: Finding, assessment: Result | Audit) -> Reason:
    text, remedy = finding.message, finding.remedy
    # These two make the test itself untrue, so its good figures are no comfort.
    spoils_the_test = finding.kind == "give-away" or (
        finding.kind == "missing-code" and assessment.target in finding.columns
    )
    status: Status = "unreliable" if spoils_the_test else "caution"
    if finding.kind == "missing-code":
        text = f"{text.partition(' The target has it')[0]} It was taken as a real value"
        text += ", in the target too." if spoils_the_test else "."
    step = f"{remedy.label}, and run again." if remedy else _WITHOUT_REMEDY
    if finding.kind == "mostly-zero" and (others := assessment.y != 0).any():
        covered = percent(float(np.mean(~assessment.judged.missed[others])), 0)
        text += f" Of {count(int(others.sum()), 'tested row')} not at 0, {covered} were covered."
        if not finding.is_warning:
            step = "If those rows are the ones that matter, plan on that figure."
    if finding.kind == "subjects" and remedy:
        text = text.partition(" Will new rows")[0]  # the Data page asks; here it is stated
        text += " Rows of new subjects may be covered far less often than this test shows."
        remedy = replace(remedy, label="Keep subjects whole")
        step = "If you will predict for new subjects, keep subjects whole and run again."
    return Reason(finding.kind, status, text, step, remedy)
