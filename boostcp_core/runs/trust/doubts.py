"""What the tested rows say against a set of intervals. A doubt must be large as well as real.

docs/trust.md gives the limits, and how often they raise a false alarm.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import stats

from boostcp_core.diagnostics.measures import SIGNIFICANCE, Evaluation, Leaf, Metrics
from boostcp_core.diagnostics.rules import roundest_between
from boostcp_core.model.requirements import MOST_CROSS_ROWS
from boostcp_core.rows.features import Feature
from boostcp_core.runs.result import Audit, Result
from boostcp_core.tables.checks.columns import as_floats, is_number
from boostcp_core.trust.remedies import Remedy
from boostcp_core.trust.summary import Reason, Status
from boostcp_core.wording import exact, number

# Shortfalls of coverage, in units of α: at 90% these are 88%, 85%, 82.5% and 80%.
_NOTICEABLE, _GRAVE, _TOO_VAGUE, _INEXCUSABLE = 0.2, 0.5, 0.75, 1.0
_LARGEST_UNIT = 0.15  # at low levels, α itself would excuse too much
_TOLERATED = 2.0  # times α, in one region
_ABOUT = 1.25  # "about 2α" reaches this much further
_MOSTLY = 0.9  # of the misses, on one side
_FAR = 1.5  # mean lengths, by which a miss is out on average
_FEWEST_MISSES = 10
_FEWEST_AT_AN_END = 20

REPAIR_LABEL = "Repair these intervals"
Step = tuple[str, Remedy | None]  # a name in ``phrases.STEPS``, and the click that takes it
_UPDATE: Step = "update", Remedy("update", "Update it on Predict")


def measured_doubts(assessment: Result | Audit) -> list[Reason]:
    checks = (
        _low_coverage,
        _low_when_updated,
        _weak_region,
        _bad_spell,
        _few_rows,
        _large_misses,
        _one_sided,
    )
    return [reason for check in checks if (reason := check(assessment))]


def misses_in_words(assessment: Result | Audit) -> str:
    """On which side the misses fell, and how far out."""
    evaluation = assessment.judged
    if not evaluation.missed.any():
        return ""
    above, below = (int(np.sum(evaluation.side == side)) for side in (1, -1))
    typical = number(float(np.median(_distances(assessment))))
    return (
        f"The truth lay above the interval in {above:,} and below it in {below:,}, "
        f"typically by {typical}."
    )


def _repair(audit: Audit) -> Step:
    return "repair", Remedy("repair", REPAIR_LABEL, (audit.target, *audit.output_columns))


def tested_coverage(metrics: Metrics) -> float:
    return metrics.coverage if metrics.subject_coverage is None else metrics.subject_coverage


def _shortfall(coverage: float, alpha: float) -> float:
    return round((1 - alpha - coverage) / min(alpha, _LARGEST_UNIT), 9)


def coverage_status(metrics: Metrics, alpha: float) -> Status:
    shortfall = _shortfall(tested_coverage(metrics), alpha)
    beyond_chance = metrics.undercoverage_p_value <= SIGNIFICANCE / 2
    if shortfall >= _GRAVE:
        return "unreliable" if beyond_chance else "caution"
    return "caution" if beyond_chance and shortfall >= _NOTICEABLE else "sound"


def _low_coverage(assessment: Result | Audit) -> Reason | None:
    metrics, alpha = assessment.judged.metrics, assessment.alpha
    if (status := coverage_status(metrics, alpha)) == "sound":
        return None
    cause = "not-luck" if metrics.undercoverage_p_value <= SIGNIFICANCE / 2 else "unclear"
    updates, step = "none", _more_evidence(assessment)
    if isinstance(assessment, Audit):
        step = _repair(assessment)
    elif assessment.updated is None:
        # Rows that were split at random are exchangeable, so only luck can undo the guarantee.
        lacks_one = any(r.code == "no-guarantee" for r in assessment.model.trust_.reasons)
        cause = cause if lacks_one else "luck"
    elif coverage_status(assessment.updated.metrics, alpha) == "unreliable":
        updates, step = "fail", ("faster", None)
    else:
        updates, step = "mend", _UPDATE
        # Nothing makes a user update, so updates excuse only a moderate shortfall.
        if _shortfall(tested_coverage(metrics), alpha) < _INEXCUSABLE:
            status = "caution"
    facts: dict[str, Any] = {"missed": 1 - tested_coverage(metrics), "alpha": alpha}
    return Reason.of("low-coverage", status, *step, **facts, cause=cause, updates=updates)


def _low_when_updated(assessment: Result | Audit) -> Reason | None:
    """Updates can overshoot, where the intervals would have held without them."""
    if isinstance(assessment, Audit) or assessment.updated is None:
        return None
    metrics, alpha = assessment.updated.metrics, assessment.alpha
    if coverage_status(assessment.judged.metrics, alpha) != "sound":
        return None
    if coverage_status(metrics, alpha) == "sound":
        return None
    missed = 1 - tested_coverage(metrics)
    return Reason.of(
        "low-coverage", "caution", "faster", missed=missed, alpha=alpha, cause="updates"
    )


def weak_regions(assessment: Result | Audit) -> list[tuple[Leaf, float]]:
    """The regions that are missed far too often, with the rows that each is worth."""
    tolerated = _tolerated_rate(assessment)
    return [found for found in _regions_beyond_chance(assessment) if _far_over(tolerated, *found)]


def _far_over(tolerated: float, leaf: Leaf, rows: float) -> bool:
    return leaf.miscoverage >= tolerated + max((_ABOUT - 1) * tolerated, _margin(tolerated, rows))


def _weak_ends(assessment: Result | Audit) -> Iterator[tuple[Leaf, float]]:
    """The lowest and highest tenth of each number, which the tree's coarse cuts can dilute."""
    evaluation, tolerated = assessment.judged, _tolerated_rate(assessment)
    if (tenth := len(assessment.y) // 10) < _FEWEST_AT_AN_END:
        return
    for name in assessment.features:
        if not is_number(assessment.rows[name]):
            continue
        values = as_floats(assessment.rows[name])
        known = np.sort(values[~np.isnan(values)])
        for sign, place in (("<", tenth), ("≥", len(known) - tenth)):
            if len(known) < 2 * tenth or known[place - 1] == known[place]:
                continue
            cut = roundest_between(Feature(name, "number"), *known[place - 1 : place + 1].tolist())
            among = values < cut if sign == "<" else values >= cut
            leaf = Leaf.count(f"{name} {sign} {exact(cut)}", evaluation.side[among])
            if leaf.miscoverage > tolerated:
                rows, searched = evaluation.effective_rows(among), 2 * len(assessment.features)
                if _far_over(tolerated, leaf, rows) and _stands_out(
                    leaf, rows, evaluation, searched
                ):
                    yield leaf, rows


def _weak_region(assessment: Result | Audit) -> Reason | None:
    alpha, tolerated = assessment.alpha, _tolerated_rate(assessment)
    in_the_tree = weak_regions(assessment)
    if not (weak := in_the_tree or list(_weak_ends(assessment))):
        return None
    leaf, rows = max(weak, key=lambda found: found[0].miscoverage)
    worse_than_a_coin = leaf.miscoverage - _margin(0.5, rows) > max(0.5, tolerated)
    status: Status = "unreliable" if in_the_tree and worse_than_a_coin else "caution"
    step: Step = "avoid", None
    given_up = False
    if isinstance(assessment, Audit):
        step = _repair(assessment)
    elif (objective := assessment.settings.model.objective) not in ("guarded", "coverage"):
        step = "guard", Remedy("guard", "Use the guarded objective")
        given_up = objective == "length" and assessment.summary.best_round > 0
    return Reason.of(
        "weak-region",
        status,
        *step,
        rule=leaf.rule,
        rows=leaf.rows,
        above=leaf.above,
        below=leaf.below,
        alpha=alpha,
        given_up=given_up,
    )


def too_often(assessment: Result | Audit) -> float:
    """The miss rate from which a part of the rows is badly served: 25% for 90% intervals."""
    return _ABOUT * _tolerated_rate(assessment)


def _tolerated_rate(assessment: Result | Audit) -> float:
    chosen = None
    if isinstance(assessment, Result):
        chosen = assessment.objective.worst_miss_rate(assessment.settings.model)
    return min(max(_TOLERATED * assessment.alpha, chosen or 0), (1 + assessment.alpha) / 2)


def _margin(rate: float, rows: float) -> float:
    return 2 * float(np.sqrt(rate * (1 - rate) / rows))


def _regions_beyond_chance(assessment: Result | Audit) -> Iterator[tuple[Leaf, float]]:
    """Leaves and groups that are missed more than the rest, with the rows that each is worth."""
    evaluation, alpha = assessment.judged, assessment.alpha
    limit = evaluation.metrics.noise_limit
    # With no shuffles to go by, allow for every pair of cuts that the tree could have tried.
    searched = (len(assessment.y) * len(assessment.features)) ** 2
    for index, leaf in enumerate(evaluation.leaves if len(evaluation.leaves) > 1 else ()):
        rows = evaluation.effective_rows(evaluation.leaf_of_row == index)
        if limit is None:
            if _stands_out(leaf, rows, evaluation, searched):
                yield leaf, rows
        elif leaf.miscoverage - alpha > limit:
            yield leaf, rows
    if isinstance(assessment, Result) and (groups := assessment.groups):
        column = assessment.settings.model.group_column
        for index in np.flatnonzero(groups.sizes).tolist():
            among = groups.of_row == index
            leaf = Leaf.count(f"{column} is {groups.names[index]}", evaluation.side[among])
            rows = evaluation.effective_rows(among)
            if _stands_out(leaf, rows, evaluation, len(groups.names)):
                yield leaf, rows


def _stands_out(leaf: Leaf, rows: float, evaluation: Evaluation, searched: int) -> bool:
    misses, overall = round(leaf.miscoverage * rows), 1 - evaluation.metrics.coverage
    return bool(stats.binom.sf(misses - 1, round(rows), overall) * searched <= SIGNIFICANCE)


def _bad_spell(assessment: Result | Audit) -> Reason | None:
    """Long runs of misses widen what chance allows overall, and so would hide behind it."""
    if (spell := _worst_spell(assessment.judged, too_often(assessment))) is None:
        return None
    if isinstance(assessment, Audit):
        step = _repair(assessment)
    else:
        updated = assessment.updated
        mended = updated and not _worst_spell(updated, too_often(assessment))
        step = _UPDATE if mended else ("faster", None)
    return Reason.of("bad-spell", "caution", *step, **spell, alpha=assessment.alpha)


def _worst_spell(evaluation: Evaluation, limit: float) -> dict[str, Any] | None:
    if (stretches := evaluation.dependence.by_stretch) is None:
        return None
    rates = np.bincount(stretches.of_row, evaluation.missed) / stretches.sizes
    worst = int(rates.argmax())
    spell = Leaf.count("", evaluation.side[stretches.of_row == worst])
    if spell.miscoverage < limit or not _stands_out(spell, spell.rows, evaluation, len(rates)):
        return None
    return {"missed": spell.miscoverage, "rows": spell.rows, "latest": worst == len(rates) - 1}


def is_too_vague(lowest_by_chance: float, alpha: float) -> bool:
    """Whether a test in which good intervals can score so little is too small to tell."""
    return _shortfall(lowest_by_chance, alpha) >= _TOO_VAGUE


def _few_rows(assessment: Result | Audit) -> Reason | None:
    dependence, alpha = assessment.judged.dependence, assessment.alpha
    low, high = assessment.judged.metrics.chance_range
    if not is_too_vague(low, alpha):
        return None
    helps = isinstance(assessment, Result) and not is_too_vague(_low_if_crossed(assessment), alpha)
    return Reason.of(
        "few-rows",
        "caution",
        *_more_evidence(assessment, cross_helps=helps),
        rows=len(assessment.y),
        subjects=len(dependence.by_subject.sizes) if dependence.by_subject else 0,
        in_time=dependence.times is not None,
        low=low,
        high=high,
    )


def _low_if_crossed(result: Result) -> float:
    """The low end of the chance range, about, if every row both calibrated and were tested."""
    summary, level = result.summary, 1 - result.alpha
    narrower = (2 / summary.rows / (1 / summary.test_rows + 1 / summary.calibration_rows)) ** 0.5
    return level - narrower * (level - result.judged.metrics.chance_range[0])


def _more_evidence(assessment: Result | Audit, cross_helps: bool = True) -> Step:
    if (
        cross_helps
        and isinstance(assessment, Result)
        and (assessment.settings.calibration, assessment.settings.latest_by) == ("split", None)
        and assessment.summary.rows <= MOST_CROSS_ROWS
    ):
        return "cross", Remedy("cross", "Test on every row")
    if assessment.judged.dependence.times is not None:
        return "longer", None
    return "more-subjects" if assessment.judged.dependence.by_subject else "more-rows", None


def _distances(assessment: Result | Audit) -> np.ndarray:
    missed = assessment.judged.missed
    y, (lower, upper) = assessment.y[missed], assessment.judged.intervals[missed].T
    return np.maximum(lower - y, y - upper)


def _large_misses(assessment: Result | Audit) -> Reason | None:
    distances, length = _distances(assessment), assessment.judged.metrics.mean_length
    if len(distances) < _FEWEST_MISSES or distances.mean() < _FAR * length:
        return None
    # No setting mends a heavy tail: at a higher level the misses are fewer, and further out.
    mean, worst = float(distances.mean()), float(distances.max())
    return Reason.of("large-misses", "caution", "outliers", mean=mean, worst=worst, length=length)


def _one_sided(assessment: Result | Audit) -> Reason | None:
    evaluation, y = assessment.judged, assessment.y
    above, below = (int(np.sum(evaluation.side == side)) for side in (1, -1))
    most, misses = max(above, below), above + below
    # An end that lies at the target's floor or cap cannot be passed, which is no fault.
    lower, upper = evaluation.intervals.T
    other_end_is_free = np.mean(lower > y.min() if above > below else upper < y.max()) > 0.5
    if not (misses and other_end_is_free and most >= _MOSTLY * misses):
        return None
    worth = evaluation.effective_rows(np.ones(len(y), dtype=bool))
    rate, half = most / len(y), assessment.alpha / 2
    if _shortfall(1 - half - rate, assessment.alpha) < _NOTICEABLE or (
        rate - half < 1.5 * _margin(half, worth)
    ):
        return None
    side, end = ("above", "upper") if above > below else ("below", "lower")
    remedy = Remedy(f"{end}-limit", f"Predict the {end} limit")  # type: ignore[arg-type]
    step = _repair(assessment) if isinstance(assessment, Audit) else ("limit", remedy)
    return Reason.of("one-sided", "caution", *step, side=side, rate=rate, alpha=assessment.alpha)
