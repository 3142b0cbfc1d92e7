"""A result in plain sentences: did boosting help, and is its coverage more than chance?"""

from dataclasses import dataclass

from boostcp_core.diagnostics.measures import SIGNIFICANCE, Change, Metrics
from boostcp_core.objectives.guarded import GuardedLength
from boostcp_core.objectives.length import Length
from boostcp_core.runs.result import Assessment, Result
from boostcp_core.runs.trust.doubts import coverage_status
from boostcp_core.wording import (
    count,
    level,
    number,
    p_value,
    percent,
    point_change,
    points,
    relative_change,
)

_WEAK_FOREST = (
    "The baseline was the paper's deliberately weak forest, which leaves boosting much to repair; "
    "from the strong learner, expect a better start and a smaller gain."
)


@dataclass(frozen=True)
class Verdict:
    """An ``outcome`` for programs, and the sentences for people. They hold users' names as is."""

    outcome: str
    sentences: tuple[str, ...]
    caveat: str = ""

    @property
    def text(self) -> str:
        return " ".join((*self.sentences, self.caveat)).strip()


@dataclass(frozen=True)
class _Finding:
    change: Change
    clause: str  # follows "Boosting" or "it"

    @property
    def better(self) -> bool:
        return not self.change.within_noise and self.change.difference < 0

    @property
    def worse(self) -> bool:
        return not self.change.within_noise and self.change.difference > 0


def verdict(result: Result) -> Verdict:
    """Whether boosting "helped", made "no-change" or left things "worse" at its objective."""
    caveat = _WEAK_FOREST if result.weak_baseline else ""
    if result.summary.best_round == 0:
        return Verdict("no-change", _unboosted(result), caveat)
    first, second, both_count = _findings(result)
    goals = (first, second) if both_count else (first,)
    outcome = "no-change"
    if any(goal.better for goal in goals):
        outcome = "helped"
    elif any(goal.worse for goal in goals):
        outcome = "worse"
    if first.better and second.worse:
        link = "The price: it"
    else:
        link = "It also" if first.better and second.better else "It"
    sentences = (f"Boosting {first.clause}.", _coverage(result), f"{link} {second.clause}.")
    return Verdict(outcome, sentences, caveat)


def coverage_verdict(assessment: Assessment, method: str) -> Verdict:
    """Whether one method's coverage is "sound", "too-low" overall, or "uneven" across regions."""
    evaluation, alpha = assessment.evaluations[method], assessment.alpha
    metrics = evaluation.metrics
    overall = (
        f"The {method} intervals cover {percent(metrics.coverage)} of "
        f"{count(len(assessment.y), 'row')}, {_against_target(metrics, alpha)}."
    )
    outcome = "sound"
    if metrics.unevenness_p_value is None or metrics.noise_floor is None:
        evenness = evaluation.tree_note or "Evenness was not tested in this run."
    else:
        furthest = max(evaluation.leaves, key=lambda leaf: abs(leaf.miscoverage - alpha))
        which = "worst" if furthest.miscoverage > alpha else "most over-covered"
        if metrics.unevenness_p_value <= SIGNIFICANCE:
            outcome, judgement = "uneven", "so coverage really is uneven"
        else:
            judgement = "so this could well be chance"
        evenness = (
            f"Their {which} leaf ({furthest.rule}) is missed {percent(furthest.miscoverage)} of "
            "the time, "
            f"{points(metrics.max_deviation)} from {level(alpha)}; shuffled misses give about "
            f"{points(metrics.noise_floor)}, {judgement} ({p_value(metrics.unevenness_p_value)})."
        )
    if metrics.coverage < metrics.expected_coverage_low:
        outcome = "too-low"
    return Verdict(outcome, (overall, evenness))


def two_lengths(result: Result) -> str:
    """Why the test curve at τ is not the result's mean length; empty if the loss is no length."""
    curves, metrics = result.curves, result.boosted.metrics
    if curves.name not in (Length.loss_name, GuardedLength.loss_name) or not len(curves.test):
        return ""
    on_curve = dict(zip(curves.test_rounds, curves.test, strict=True))[result.summary.best_round]
    why = f"resizes the intervals to cover {level(1 - result.alpha)} of the rows that it measures"
    if result.settings.calibration == "cross":
        why = "is of the fit that boosted longest, on its own fifth of the rows"
    return (
        f"At τ the test curve reads {number(on_curve)}, because it {why}. The figure to quote is "
        f"the mean length of the intervals that you get, {number(metrics.mean_length)}."
    )


def _findings(result: Result) -> tuple[_Finding, _Finding, bool]:
    """The objective's own figure, the other one, and whether both were aimed at."""
    changes, goals = result.changes, result.objective.goals(result.settings.model)
    length = _length(changes.length, result.target, "mean length")
    evenness = _evenness(changes.deviation, "region", result.alpha)
    if "group_deviation" in goals and changes.group_deviation:
        return _evenness(changes.group_deviation, "group", result.alpha), length, False
    if "weighted_length" in goals and changes.weighted_length:
        return _length(changes.weighted_length, result.target, "weighted length"), evenness, False
    if "length" not in goals or ("deviation" in goals and evenness.better > length.better):
        return evenness, length, len(goals) > 1
    return length, evenness, len(goals) > 1


def _length(change: Change, target: str, measure: str) -> _Finding:
    figures = f"{measure} went from {number(change.before)} to {number(change.after)}"
    figures += f", in units of {target}"
    if change.before == 0:
        verb = "left the length as it was" if change.after == 0 else "lengthened the intervals"
        return _Finding(change, f"{verb}: {figures}")
    share, margin = relative_change(change.before, change.after), change.margin / change.before
    decimals = 0 if min(abs(share), margin * 10) >= 0.1 else 1
    if change.within_noise:
        size = f"{100 * share:+.{decimals}f}% ± {percent(margin, decimals)}"
        return _Finding(change, f"changed the length by no more than noise ({size}): {figures}")
    verb = "shortened" if share < 0 else "lengthened"
    size = f"{percent(abs(share), decimals)} (± {percent(margin, decimals)})"
    return _Finding(change, f"{verb} the intervals by {size}: {figures}")


def _evenness(change: Change, place: str, alpha: float) -> _Finding:
    if change.within_noise:
        effect = "changed the evenness of coverage by no more than noise"
    else:
        effect = f"made coverage {'more' if change.difference < 0 else 'less'} even"
    return _Finding(
        change,
        f"{effect}: the largest gap between a {place}'s miss rate and {level(alpha)} was "
        f"{points(change.before)} and is now {100 * change.after:.1f} ({_in_points(change)})",
    )


def _in_points(change: Change) -> str:
    return (
        f"{100 * point_change(change.before, change.after):+.1f} ± {100 * change.margin:.1f} points"
    )


def _coverage(result: Result) -> str:
    change = result.changes.coverage
    return (
        f"Coverage of the {count(len(result.y), 'test row')} went from {percent(change.before)} "
        f"to {percent(change.after)} ({_in_points(change)}), "
        f"{_against_target(result.boosted.metrics, result.alpha, briefly=True)}."
    )


def _against_target(metrics: Metrics, alpha: float, briefly: bool = False) -> str:
    judgement = _against_range(metrics, alpha, briefly)
    by_subject = metrics.subject_coverage
    if by_subject is None or percent(by_subject) == percent(metrics.coverage):
        return judgement
    return f"or {percent(by_subject)} for the average subject, which is {judgement}"


def _against_range(metrics: Metrics, alpha: float, briefly: bool) -> str:
    low, high = metrics.expected_coverage_low, metrics.expected_coverage_high
    target, usual = (
        f"the {level(1 - alpha)} target",
        " to ".join(map(percent, metrics.chance_range)),
    )
    status = coverage_status(metrics, alpha)
    if metrics.coverage < low and status == "sound":
        return f"a shade below {target} (chance allows {usual})"
    if metrics.coverage >= low and status != "sound":
        return f"well below {target}, though in so small a test chance allows {usual}"
    if metrics.coverage < low:
        chance = p_value(metrics.undercoverage_p_value)
        return f"further below {target} than chance usually takes it ({usual}; {chance})"
    if metrics.coverage > high:
        return f"on the safe side of {target} (chance explains {usual})"
    return f"in line with {target}" + ("" if briefly else f" (chance allows {usual})")


def _unboosted(result: Result) -> tuple[str, ...]:
    options, metrics = result.settings.model, result.boosted.metrics
    if options.max_rounds == 0:
        reason = "No rounds of boosting were allowed"
    else:
        judge = "The hold-out" if options.selection == "holdout" else "Cross-validation"
        reason = f"{judge} (a trial on rows set aside) found no gain from boosting"
    return (
        f"{reason} (rounds kept: τ = 0), so the boosted intervals are the baseline's own.",
        f"They cover {percent(metrics.coverage)} of the {count(len(result.y), 'test row')}, "
        f"{_against_target(metrics, result.alpha)}, and their mean length is "
        f"{number(metrics.mean_length)} in units of {result.target}.",
    )
