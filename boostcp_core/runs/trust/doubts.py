"""What the tested rows say against a set of intervals. A doubt must be large as well as real.

docs/trust.md gives the limits, and how often they raise a false alarm.
"""

from collections.abc import Iterator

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
from boostcp_core.wording import count, exact, level, number, percent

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
_UPDATE = "Update the model as new outcomes arrive.", Remedy("update", "Update it on Predict")
_FASTER = "Try fewer rows between updates, or train on more recent rows."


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


def _repair(audit: Audit) -> tuple[str, Remedy]:
    step = f"{REPAIR_LABEL}: resize and reshape them to fit these rows."
    return step, Remedy("repair", REPAIR_LABEL, (audit.target, *audit.output_columns))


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
    text = (
        f"They missed {percent(1 - tested_coverage(metrics))} of the time, "
        f"where {level(alpha)} was allowed. "
    )
    if metrics.undercoverage_p_value <= SIGNIFICANCE / 2:
        text += "That is too often to be bad luck."
    else:
        text += "The test is too small to tell whether that is bad luck."
    if isinstance(assessment, Audit):
        return Reason("low-coverage", status, text, *_repair(assessment))
    if assessment.updated is None:
        return Reason("low-coverage", status, text, *_more_evidence(assessment))
    if coverage_status(assessment.updated.metrics, alpha) == "unreliable":
        return Reason("low-coverage", status, f"{text} Updates did not mend it.", _FASTER)
    # Nothing makes a user update, so updates excuse only a moderate shortfall.
    if _shortfall(tested_coverage(metrics), alpha) < _INEXCUSABLE:
        status = "caution"
    text += " That is what to expect of a model that is never updated."
    return Reason("low-coverage", status, text, *_UPDATE)


def _low_when_updated(assessment: Result | Audit) -> Reason | None:
    """Updates can overshoot, where the intervals would have held without them."""
    if isinstance(assessment, Audit) or assessment.updated is None:
        return None
    metrics, alpha = assessment.updated.metrics, assessment.alpha
    if coverage_status(assessment.judged.metrics, alpha) != "sound":
        return None
    if coverage_status(metrics, alpha) == "sound":
        return None
    text = (
        f"With updates they missed {percent(1 - tested_coverage(metrics))} of the time, where "
        f"{level(alpha)} was allowed, though without updates they held up."
    )
    return Reason("low-coverage", "caution", text, _FASTER)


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
    side = "above" if leaf.above >= leaf.below else "below"
    mostly = max(leaf.above, leaf.below) >= 2 * min(leaf.above, leaf.below)
    text = (
        f"Where {leaf.rule}, they missed {percent(leaf.miscoverage, 0)} of "
        f"{count(leaf.rows, 'row')}, not {level(alpha)}"
        + (f", mostly with the truth {side} the interval." if mostly else ", on both sides.")
    )
    worse_than_a_coin = leaf.miscoverage - _margin(0.5, rows) > max(0.5, tolerated)
    status: Status = "unreliable" if in_the_tree and worse_than_a_coin else "caution"
    if isinstance(assessment, Audit):
        return Reason("weak-region", status, text, *_repair(assessment))
    options = assessment.settings.model
    if options.objective == "length" and assessment.summary.best_round:
        text += " Aiming at length alone lets boosting give up on such rows."
    if options.objective in ("guarded", "coverage"):
        step = "Do not rely on the intervals there, or add columns that explain those rows."
        return Reason("weak-region", status, text, step)
    step = "Run again with the guarded objective, which aims to abandon no region."
    return Reason("weak-region", status, text, step, Remedy("guard", "Use the guarded objective"))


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
    evaluation = assessment.judged
    if (stretches := evaluation.dependence.by_stretch) is None:
        return None
    rates = np.bincount(stretches.of_row, evaluation.missed) / stretches.sizes
    worst = int(rates.argmax())
    spell = Leaf.count("", evaluation.side[stretches.of_row == worst])
    too_often = spell.miscoverage >= _ABOUT * _tolerated_rate(assessment)
    if not (too_often and _stands_out(spell, spell.rows, evaluation, len(rates))):
        return None
    when = "the latest" if worst == len(rates) - 1 else "one"
    text = (
        f"Misses come in spells: in {when} stretch of {count(spell.rows, 'row')}, they missed "
        f"{percent(spell.miscoverage, 0)}, not {level(assessment.alpha)}."
    )
    if isinstance(assessment, Audit):
        return Reason("bad-spell", "caution", text, *_repair(assessment))
    return Reason("bad-spell", "caution", text, *_UPDATE)


def _few_rows(assessment: Result | Audit) -> Reason | None:
    evaluation = assessment.judged
    low, high = evaluation.metrics.chance_range
    if _shortfall(low, assessment.alpha) < _TOO_VAGUE:
        return None
    tested = count(len(assessment.y), "row")
    if subjects := evaluation.dependence.by_subject:
        tested += f" from {count(len(subjects.sizes), 'subject')}"
    elif evaluation.dependence.times is not None:
        tested += ", alike from one moment to the next,"
    text = (
        f"A test on {tested} says little: by luck alone, good intervals would score anywhere "
        f"from {percent(low, 0)} to {percent(high, 0)}."
    )
    return Reason("few-rows", "caution", text, *_more_evidence(assessment))


def _more_evidence(assessment: Result | Audit) -> tuple[str, Remedy | None]:
    if (
        isinstance(assessment, Result)
        and (assessment.settings.calibration, assessment.settings.latest_by) == ("split", None)
        and assessment.summary.rows <= MOST_CROSS_ROWS
    ):
        step = "Run again with no rows set aside, so that each row is tested in turn."
        return step, Remedy("cross", "Test on every row")
    if assessment.judged.dependence.times is not None:
        return "Collect rows over a longer time, and test again.", None
    unit = "subjects" if assessment.judged.dependence.by_subject else "rows"
    return f"Collect more {unit}, and test again.", None


def _distances(assessment: Result | Audit) -> np.ndarray:
    missed = assessment.judged.missed
    y, (lower, upper) = assessment.y[missed], assessment.judged.intervals[missed].T
    return np.maximum(lower - y, y - upper)


def _large_misses(assessment: Result | Audit) -> Reason | None:
    distances, length = _distances(assessment), assessment.judged.metrics.mean_length
    if len(distances) < _FEWEST_MISSES or distances.mean() < _FAR * length:
        return None
    text = (
        f"When they miss, they can miss by far: by {number(float(distances.mean()))} on average "
        f"and {number(float(distances.max()))} at worst, beside a mean length of {number(length)}."
    )
    if isinstance(assessment, Audit):
        return Reason("large-misses", "caution", text, *_repair(assessment))
    alpha = assessment.alpha / 2
    remedy = Remedy("set-alpha", f"Aim at {level(1 - alpha)} coverage", value=alpha)
    step = f"If a large miss is costly, aim at {level(1 - alpha)} coverage and run again."
    return Reason("large-misses", "caution", text, step, remedy)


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
    text = (
        f"The misses are lopsided: the truth lay {side} the interval in {percent(rate)} of rows, "
        f"where an even split would give {level(half)}."
    )
    if isinstance(assessment, Audit):
        return Reason("one-sided", "caution", text, *_repair(assessment))
    step = f"If that side is the costly one, predict the {end} limit alone, at the level you need."
    remedy = Remedy(f"{end}-limit", f"Predict the {end} limit")  # type: ignore[arg-type]
    return Reason("one-sided", "caution", text, step, remedy)
