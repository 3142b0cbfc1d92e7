"""The words for every doubt and every finding about a table, made from its facts.

A check measures, and hands its facts over by name. Each code has one function here, which gives
a brief line and the full text. Users' names stay as they are, unescaped.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from boostcp_core.wording import count, exact, level, listing, number, percent

_LONGEST_RULE = 8  # words; a longer rule would push a brief past one line


class Words(NamedTuple):
    brief: str
    text: str


# By code, for a reason that has no facts: formats 1 and 2 kept only its full text.
BRIEFS = {
    "low-coverage": "The intervals missed more often than they should.",
    "weak-region": "In one region, the intervals missed far too often.",
    "bad-spell": "In one stretch of time, the intervals missed far too often.",
    "few-rows": "The test was too small to tell whether the intervals hold.",
    "large-misses": "When the intervals miss, they can miss by far.",
    "one-sided": "Nearly all the misses fall on one side.",
    "no-guarantee": "These intervals have no coverage guarantee.",
    "untested": "No test stands behind these intervals.",
    "recalibrated": "The model was calibrated again since its test.",
    "missing-code": "A code for missing values was taken as a real value.",
    "give-away": "Some columns give the target away, so the test looks too good.",
    "subjects": "Subjects repeat, so new ones may be covered less often.",
    "time-order": "The rows are in time order, so later ones may be covered less often.",
    "duplicates": "Many rows are copies, so the test may look too good.",
    "mostly-zero": "The target is mostly 0, and the other rows are covered less often.",
    "id": "A column that looks like an ID was used as a feature.",
    "constant": "A column is the same in every row.",
}
# The next steps, by name. "{label}" is the remedy's.
STEPS = {
    "apply": "{label}, and run again.",
    "new-subjects": "If you will predict for new subjects, keep subjects whole and run again.",
    "later": "If you will predict for later rows, test on the latest rows and run again.",
    "non-zero-rows": "Collect more rows in which the target is not 0.",
    "plan": "If those rows are the ones that matter, plan on that figure.",
    "repair": "{label}: resize and reshape them to fit these rows.",
    "update": "Update the model as new outcomes arrive.",
    "keep-updating": "Keep updating. If it lasts, run again on more recent rows.",
    "faster": "Try fewer rows between updates, or train on more recent rows.",
    "avoid": "Do not rely on the intervals there, or add columns that explain those rows.",
    "guard": "Run again with the guarded objective, which aims to abandon no region.",
    "cross": "Run again with no rows set aside, so that each row is tested in turn.",
    "longer": "Collect rows over a longer time, and test again.",
    "more-rows": "Collect more rows, and test again.",
    "more-subjects": "Collect more subjects, and test again.",
    "outliers": "Check the most missed rows for errors, and plan for a rare, large miss.",
    "limit": "If that side is the costly one, predict that limit alone, at the level you need.",
    "audit": "Audit its intervals on rows whose outcome is known and which it has not seen.",
}


def in_words(code: str, facts: Mapping[str, Any]) -> Words:
    return _WORDS[code](**facts)


def as_earlier(words: Words) -> Words:
    return Words(f"Earlier test: {words.brief}", f"In the earlier test: {words.text}")


def _names(columns: Sequence[str], most: int = 6) -> str:
    return listing([repr(name) for name in columns], most=most)


def _verb(columns: Sequence[str], one: str, several: str) -> str:
    return one if len(columns) == 1 else several


# What the test rows show.

_CAUSES = {
    "unclear": "The test is too small to tell whether that is bad luck.",
    "not-luck": "That is too often to be bad luck.",
    "luck": "The split was random, so this is bad luck in the test rows or the calibration rows. "
    "In the second case, these intervals really are too short.",
}
_UPDATES = {
    "none": "",
    "mend": " That is what to expect of a model that is never updated.",
    "fail": " Updates did not mend it.",
}


def _low_coverage(missed: float, alpha: float, cause: str, updates: str = "none") -> Words:
    how_often = f"missed {percent(missed)} of the time, where {level(alpha)} was allowed"
    if cause == "updates":
        opening = f"With updates they {how_often}"
        return Words(f"{opening}.", f"{opening}, though without updates they held up.")
    opening = "Without updates they" if updates == "mend" else "They"
    return Words(
        f"{opening} {how_often}.", f"They {how_often}. {_CAUSES[cause]}{_UPDATES[updates]}"
    )


def _weak_region(
    rule: str, rows: int, above: int, below: int, alpha: float, given_up: bool = False
) -> Words:
    missed = f"they missed {percent((above + below) / rows, 0)} of {count(rows, 'row')}"
    sides = "on both sides"
    if max(above, below) >= 2 * min(above, below):
        sides = f"mostly with the truth {'above' if above >= below else 'below'} the interval"
    why = " Aiming at length alone lets boosting give up on such rows." if given_up else ""
    where = f"Where {rule}" if len(rule.split()) <= _LONGEST_RULE else "In one region"
    return Words(
        f"{where}, {missed}.", f"Where {rule}, {missed}, not {level(alpha)}, {sides}.{why}"
    )


def _bad_spell(missed: float, rows: int, latest: bool, alpha: float) -> Words:
    spell = (
        f"{'the latest' if latest else 'one'} stretch of {count(rows, 'row')}, "
        f"they missed {percent(missed, 0)}, not {level(alpha)}."
    )
    return Words(f"In {spell}", f"Misses come in spells: in {spell}")


def _missed_since(rows: int, missed: float, alpha: float) -> Words:
    text = (
        f"Of the latest {count(rows, 'outcome')}, the intervals missed {percent(missed, 0)}, "
        f"where {level(alpha)} was allowed."
    )
    return Words(text, text)


def _few_rows(rows: int, subjects: int, in_time: bool, low: float, high: float) -> Words:
    tested = count(rows, "row") + (f" from {count(subjects, 'subject')}" if subjects else "")
    alike = ", alike from one moment to the next," if in_time and not subjects else ""
    return Words(
        f"A test on {tested}{alike} says little.",
        f"A test on {tested}{alike} says little: by luck alone, good intervals would score "
        f"anywhere from {percent(low, 0)} to {percent(high, 0)}.",
    )


def _large_misses(mean: float, worst: float, length: float) -> Words:
    return Words(
        f"Misses are large: {number(mean)} on average, beside a mean length of {number(length)}.",
        f"When they miss, they can miss by far: by {number(mean)} on average and {number(worst)} "
        f"at worst, beside a mean length of {number(length)}.",
    )


def _one_sided(side: str, rate: float, alpha: float) -> Words:
    lay = f"The misses are lopsided: the truth lay {side} the interval in {percent(rate)} of rows"
    return Words(f"{lay}.", f"{lay}, where an even split would give {level(alpha / 2)}.")


# What the table shows. ``after_run`` says what a run made of it, where Data says what one would.


def _missing_code(
    columns: Sequence[str], value: float, cells: int, in_target: int, after_run: bool = False
) -> Words:
    brief = f"{exact(value)} probably stands for a missing value"
    text = f"{brief}: it lies apart from the other values, in {count(cells, 'cell')} of "
    text += f"{_names(columns)}."
    if after_run:
        text += f" It was taken as a real value{', in the target too' if in_target else ''}."
    elif in_target:
        text += f" The target has it in {count(in_target, 'row')}, which would be left out."
    return Words(f"{brief} in {_names(columns, 2)}.", text)


def _give_away(columns: Sequence[str], target: str, how: str, **_: Any) -> Words:
    text = f"{target!r} can be worked out from {_names(columns)}, as {how}."
    if not how:
        text = (
            f"{_names(columns)} {_verb(columns, 'tells', 'each tell')} {target!r} almost exactly."
        )
    return Words(
        f"{_names(columns, 3)} {_verb(columns, 'gives', 'give')} {target!r} away.",
        f"{text} A feature that is known only once the target is makes intervals look far too "
        "good.",
    )


def _id(columns: Sequence[str], goes_with: str = "", **_: Any) -> Words:
    looks = _verb(columns, "looks like an ID", "look like IDs")
    harm = f", yet {_verb(columns, 'goes', 'go')} with {goes_with!r}" if goes_with else ""
    why = "a value that names a row says nothing about new rows"
    if goes_with:
        why = "the model will lean on the rows' numbering, which new rows may not follow"
    return Words(f"{_names(columns, 2)} {looks}{harm}.", f"{_names(columns)} {looks}{harm}: {why}.")


def _constant(columns: Sequence[str], **_: Any) -> Words:
    same = f"{_verb(columns, 'is', 'are')} the same in every row."
    return Words(f"{_names(columns, 2)} {same}", f"{_names(columns)} {same}")


def _duplicates(copies: int, rows: int, **_: Any) -> Words:
    return Words(
        f"{percent(copies / rows, 0)} of rows are copies, which can make the test look too good.",
        f"{copies:,} of {rows:,} rows ({percent(copies / rows, 0)}) repeat another row in every "
        "column. If they are one record entered again, copies land in both the train and the "
        "test rows, and intervals come out too short for new rows.",
    )


def _time_order(columns: Sequence[str], **_: Any) -> Words:
    return Words(
        f"The rows follow {columns[0]!r}, and later ones may be covered less often.",
        f"The rows are in time order, by {columns[0]!r}. The guarantee covers rows like these, "
        "drawn at random; it may not carry to the future.",
    )


def _subjects(
    columns: Sequence[str], target: str, subjects: int, rows: int, is_feature: bool, **_: Any
) -> Words:
    named = " with ".join(map(repr, columns))
    return Words(
        f"{named} repeats like a subject, and new ones may be covered less often.",
        f"{named} looks like a repeated subject, such as a patient or a shop: its {subjects:,} "
        f"values have about {round(rows / subjects):,} rows each, alike in {target!r}, and the "
        f"model can recognise them{'' if is_feature else ' by other columns'}. Rows of new "
        "subjects may be covered far less often than a random split shows.",
    )


def _mostly_zero(
    columns: Sequence[str],
    others: float,
    alpha: float,
    enough: float | None = None,
    too_few: bool = False,
    tested: int = 0,
    covered: float = 0,
    **_: Any,
) -> Words:
    """``others`` is the share of rows not at 0, of which an α of ``enough`` would cover half."""
    zero = f"{columns[0]!r} is 0 in {percent(1 - others)} of rows"
    if enough is None:
        text = (
            f"{zero}. Intervals can cover {level(1 - alpha)} of all rows and still miss up to "
            f"{percent(alpha / others, 0)} of the others."
        )
    else:
        text = (
            f"{zero}, so an interval from 0 to 0 already covers {level(1 - alpha)} and says "
            f"nothing about the others. Aiming at {level(1 - enough)} (α = {exact(enough)}) would "
            "make the intervals cover at least half of those."
        ) + (" This table has too few of them." if too_few else "")
    if not tested:
        return Words(f"{zero}, so the others may often be missed.", text)
    measured = f"Of {count(tested, 'tested row')} not at 0, {percent(covered, 0)} were covered."
    return Words(measured, f"{text} {measured}")


def _pile_up(columns: Sequence[str], side: str, value: float, share: float) -> Words:
    end, limit = ("lowest", "floor") if side == "lower" else ("highest", "cap")
    sit = f"{percent(share, 0)} of rows sit on {exact(value)}, the {end} value of {columns[0]!r}."
    gain = "intervals can stop there at no cost in coverage"
    return Words(sit, f"{sit} If that is a {limit} which no row can pass, {gain}.")


def _bound(columns: Sequence[str]) -> Words:
    never = f"{columns[0]!r} is never negative here."
    return Words(never, f"{never} If it cannot be, intervals can stop at 0.")


def _whole_numbers(columns: Sequence[str]) -> Words:
    whole = f"{columns[0]!r} is a whole number in every row."
    gain = "which makes them shorter at no cost in coverage"
    return Words(whole, f"{whole} If it always is, intervals can end on whole numbers, {gain}.")


def _no_target(columns: Sequence[str], rows: int) -> Words:
    text = f"{count(rows, 'row')} with no value of {columns[0]!r} will be left out."
    return Words(text, text)


_WORDS: dict[str, Callable[..., Words]] = {
    "low-coverage": _low_coverage,
    "weak-region": _weak_region,
    "bad-spell": _bad_spell,
    "missed-since": _missed_since,
    "few-rows": _few_rows,
    "large-misses": _large_misses,
    "one-sided": _one_sided,
    "missing-code": _missing_code,
    "give-away": _give_away,
    "id": _id,
    "constant": _constant,
    "duplicates": _duplicates,
    "time-order": _time_order,
    "subjects": _subjects,
    "mostly-zero": _mostly_zero,
    "pile-up": _pile_up,
    "bound": _bound,
    "whole-numbers": _whole_numbers,
    "no-target": _no_target,
}
