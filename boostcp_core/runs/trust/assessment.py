"""Works out a run's trust summary, once, from its test rows and the warnings about its table."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np
import pandas as pd

from boostcp_core.model_options import ModelOptions
from boostcp_core.runs.result import Audit, Result
from boostcp_core.runs.settings import Settings
from boostcp_core.runs.trust.doubts import measured_doubts, misses_in_words, too_often, weak_regions
from boostcp_core.runs.trust.table_findings import table_findings
from boostcp_core.trust.remedies import Finding
from boostcp_core.trust.summary import Reason, Status, Trust, gravest_first
from boostcp_core.wording import count, level, percent

Judged = TypeVar("Judged", Result, Audit)

_ABOUT_FEATURES = ("give-away", "id", "constant")  # an audit learns nothing from its features
_NOTED = ("id", "constant", "mostly-zero")  # worth a note even where they do no harm
_STEP_OF = {"subjects": "new-subjects", "time-order": "later"}  # only if the next rows are such


def with_trust(assessment: Judged, frame: pd.DataFrame, settings: Settings) -> Judged:
    """``assessment`` with its trust summary, which a result's model then carries too."""
    trust = trust_of(assessment, table_findings(frame, settings), settings.dismissed)
    if isinstance(assessment, Audit):
        return replace(assessment, trust=trust)

    # Slow to import, but a model is at hand.
    from boostcp_core.diagnostics.contrast import ContrastSearch
    from boostcp_core.estimator import estimator_of, model_of

    weak = [leaf for leaf, _ in weak_regions(assessment)]
    tested = model_of(assessment.model)
    search = ContrastSearch(
        assessment.rows[list(assessment.features)], clocks=tested.clocks, texts=tested.schema.texts
    )
    regions = search.regions(assessment.judged, assessment.alpha, weak)
    model = estimator_of(replace(tested, trust=trust, regions=regions))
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
    if isinstance(assessment, Audit):
        findings = [finding for finding in findings if finding.kind not in _ABOUT_FEATURES]
    findings = [_as_tested(f, assessment) for f in findings if f.is_warning or f.kind in _NOTED]
    standing = [finding for finding in findings if not finding.is_among(dismissed)]
    warnings = [_reason(finding) for finding in standing if finding.is_warning]
    # Among equals a fault in the table comes first: it may be the cause of the rest.
    return Trust(
        evidence=_evidence(assessment),
        reasons=gravest_first([*warnings, *measured_doubts(assessment)]),
        dismissed=tuple(finding.message for finding in findings if finding not in standing),
        coverage=assessment.judged.metrics.coverage,
        notes=tuple(finding.message for finding in standing if not finding.is_warning),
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


def _as_tested(finding: Finding, assessment: Result | Audit) -> Finding:
    """The finding with what the test adds. Zeros are a warning once the other rows do suffer."""
    finding = replace(finding, facts={**finding.facts, "after_run": True})
    if finding.kind != "mostly-zero" or not (others := assessment.y != 0).any():
        return finding
    missed = float(np.mean(assessment.judged.missed[others]))
    facts = {**finding.facts, "tested": int(others.sum()), "covered": 1 - missed}
    harms = missed >= too_often(assessment)
    return replace(finding, facts=facts, is_warning=finding.is_warning or harms)


def _reason(finding: Finding) -> Reason:
    kind, facts = finding.kind, finding.facts
    # These two make the test itself untrue, so its good figures are no comfort.
    status: Status = "unreliable" if kind == "give-away" or facts.get("in_target") else "caution"
    without_remedy = "non-zero-rows" if facts.get("too_few") else "plan"
    step = _STEP_OF.get(kind, "apply") if finding.remedy else without_remedy
    return Reason.of(kind, status, step, finding.remedy, columns=finding.columns, **facts)
