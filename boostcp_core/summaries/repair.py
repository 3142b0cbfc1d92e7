"""A run on the user's own intervals, set against those intervals as they came."""

import pandas as pd

from boostcp_core.diagnostics.measures import Evaluation
from boostcp_core.runs.result import Result
from boostcp_core.wording import count, level, number, percent, relative_change


def repair_sentence(result: Result, original: Evaluation) -> str:
    before, after = original.metrics, result.boosted.metrics
    text = (
        f"On the same {count(len(result.y), 'test row')}, your own intervals held the truth "
        f"{percent(before.coverage)} of the time, and the repaired ones {percent(after.coverage)}, "
        f"for a target of {level(1 - result.alpha)}."
    )
    if not before.mean_length:
        return text
    change = relative_change(before.mean_length, after.mean_length)
    word = "longer" if change > 0 else "shorter"
    return f"{text} The repaired ones are {percent(abs(change), 0)} {word} on average."


def repair_table(result: Result, original: Evaluation) -> pd.DataFrame:
    """Formatted text, with a row per set of intervals."""
    sets = {"Yours": original, "Only resized": result.baseline, "Repaired": result.boosted}
    return pd.DataFrame(
        {
            "Coverage": percent(found.metrics.coverage),
            "Missed in the worst region": percent(
                max(leaf.miscoverage for leaf in found.leaves), 0
            ),
            "Mean length": number(found.metrics.mean_length),
            "Interval score": number(found.metrics.interval_score or 0),
        }
        for found in sets.values()
    ).set_axis(list(sets))
