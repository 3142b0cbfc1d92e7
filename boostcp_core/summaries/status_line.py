"""A result in one line, and in a second where a sound one would otherwise hide something."""

from boostcp_core.diagnostics.measures import Change, Evaluation
from boostcp_core.runs.result import Assessment, Result
from boostcp_core.runs.trust.doubts import coverage_status, tested_coverage
from boostcp_core.summaries.comparison import (
    most_missed,
    outcome_sizes,
    score_change,
    stands_out,
)
from boostcp_core.wording import count, listing, percent, relative_change

_GAIN, _COST = 0.05, 0.1  # of a length or a score: smaller changes are "little", even if real
_NOTABLE_REGION = 2.0  # times α
_SELDOM = 1 / 3  # of the coverage that was aimed at


def status_line(assessment: Assessment) -> str:
    if assessment.trust.status == "unreliable":
        return _unreliable(assessment)
    if not isinstance(assessment, Result):
        return _audited(assessment)
    if assessment.original is not None:
        return _repaired(assessment, assessment.original)
    gains, costs = _effects(assessment)
    if gains:
        return f"Boosting {listing(gains)}{f', but {listing(costs)}' if costs else ''}."
    if costs:
        return f"Boosting {listing(costs)}, for no clear gain."
    return _little_added(assessment)


def side_remark(assessment: Assessment) -> str:
    """A high miss rate that does not lower the status, and why it does not; or nothing."""
    judged, alpha = assessment.judged, assessment.alpha
    worst, sizes = most_missed(judged), outcome_sizes(assessment)
    remarks = []
    if len(judged.leaves) > 1 and stands_out(judged, alpha):
        remarks.append(
            f"One region is missed {percent(worst.miscoverage, 0)} of the time: beyond chance, "
            "but too little for a caution."
        )
    elif len(judged.leaves) > 1 and worst.miscoverage >= _NOTABLE_REGION * alpha:
        remarks.append(
            f"Chance can explain the {percent(worst.miscoverage, 0)} missed in a region of "
            f"{count(worst.rows, 'row')}."
        )
    if (covered := sizes.means(~judged.missed)[-1]) < _SELDOM * (1 - alpha):
        remarks.append(
            f"The largest outcomes are covered {percent(covered, 0)} of the time; "
            "Coverage says why."
        )
    return " ".join(remarks)


def _unreliable(assessment: Assessment) -> str:
    grave = {reason.code for reason in assessment.trust.reasons if reason.status == "unreliable"}
    updated = assessment.updated if isinstance(assessment, Result) else None
    mended = updated and coverage_status(updated.metrics, assessment.alpha) == "sound"
    if updated and mended and grave == {"low-coverage"}:
        covered = percent(tested_coverage(updated.metrics))
        return f"Do not rely on these intervals without updates; with them they covered {covered}."
    return "Do not rely on these intervals as they are."


def _audited(audit: Assessment) -> str:
    metrics = audit.judged.metrics
    if coverage_status(metrics, audit.alpha) != "sound":
        return "These intervals cover less often than they claim."
    if tested_coverage(metrics) > metrics.chance_range[1]:
        return "These intervals cover more often than they claim, so they could be shorter."
    return "Overall, these intervals cover as often as they claim."


def _repaired(result: Result, original: Evaluation) -> str:
    before, after = original.metrics, result.boosted.metrics
    held = coverage_status(after, result.alpha) == "sound"
    opening = f"The repaired intervals {'reach' if held else 'still fall short of'} their aim"
    if not before.mean_length:
        return f"{opening}."
    change = relative_change(before.mean_length, after.mean_length)
    word = "longer" if change > 0 else "shorter"
    return f"{opening}, and are {percent(abs(change), 0)} {word} than yours."


def _effects(result: Result) -> tuple[list[str], list[str]]:
    """What boosting clearly gained and what it clearly cost, as clauses that follow its name."""
    changes, baseline, boosted = result.changes, result.baseline, result.boosted
    gains, costs = [], []
    length = _clear(changes.length)
    score = _clear(score_change(result, baseline, boosted))
    if length <= -_GAIN:
        gains.append(f"made the intervals {percent(-length, 0)} shorter")
    elif changes.weighted_length and (weighted := _clear(changes.weighted_length)) <= -_GAIN:
        gains.append(f"cut the weighted length by {percent(-weighted, 0)}")
    elif score <= -_GAIN:
        gains.append(f"improved the interval score by {percent(-score, 0)}")

    # The deviation also counts regions that are covered too often, so the worst must agree.
    worst = most_missed(boosted).miscoverage - most_missed(baseline).miscoverage
    evenness = 0.0 if changes.deviation.within_noise else changes.deviation.difference
    if changes.group_deviation and _clear(changes.group_deviation) < 0:
        gains.append("evened out the groups' coverage")
    elif evenness < 0 and worst < 0:
        mended = stands_out(baseline, result.alpha) and not stands_out(boosted, result.alpha)
        gains.append("left no region standing out" if mended else "made coverage more even")

    if length >= (_GAIN if gains else _COST):
        costs.append(f"made the intervals {percent(length, 0)} longer")
    elif score >= _COST:
        costs.append("let the misses grow larger")
    if evenness > 0 and worst > 0:
        costs.append("made coverage less even")
    return gains, costs


def _little_added(result: Result) -> str:
    gain = 0.0
    if result.same_width is not None:
        gain = -_clear(score_change(result, result.same_width, result.boosted))
    good = gain >= 0 and not any(
        reason.code in ("low-coverage", "weak-region") for reason in result.trust.reasons
    )
    if not result.curves.played:
        opening = "No boosting was allowed"
    else:
        opening = "The baseline was already good" if good else "Boosting added little"
    if abs(gain) >= 0.01:
        word = "better" if gain > 0 else "worse"
        return (
            f"{opening}: these intervals score {percent(abs(gain), 0)} {word} than same-width ones."
        )
    if result.curves.played and good:
        return f"{opening}, so boosting added little."
    return f"{opening}."


def _clear(change: Change) -> float:
    """The relative change, or 0 where it could be chance."""
    if change.within_noise or not change.before:
        return 0.0
    return relative_change(change.before, change.after)
