"""A run in time order in plain words: which of its two coverages the user will get."""

from boostcp_core.runs.result import Result
from boostcp_core.wording import count, number, percent


def over_time_sentences(result: Result) -> tuple[str, ...]:
    if result.updated is None:
        return ()
    frozen, updated = result.boosted.metrics, result.updated.metrics
    batch = count(result.settings.update_batch or 1, "row")
    if delay := result.settings.outcome_delay:
        batch += f", at most {count(delay, 'row')} late,"
    return (
        f"Frozen: if you use the model as it is and never update it, expect something like the "
        f"{percent(frozen.coverage)} that it covered here (mean length "
        f"{number(frozen.mean_length)}), and less the longer you wait.",
        f"Updated: only if you give it the outcomes of about every {batch} will you get the "
        f"{percent(updated.coverage)} (mean length {number(updated.mean_length)}).",
        "The model that you predict with or save has already been updated with the test rows.",
    )
