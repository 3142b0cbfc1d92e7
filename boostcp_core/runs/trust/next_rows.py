"""The one question about a table that only its owner can answer: what will the next rows be?

The answer has no field of its own. It is the split that it chooses, and the warnings that it
settles, so it is the same from the dashboard, from Python and from the command line.
"""

from boostcp_core.runs.settings import Settings

SETTLED = ("subjects", "time-order")  # the warnings that any answer settles
# By whether the next rows are later, and whether they come from new subjects.
ANSWERS = {
    (False, False): "more of the same",
    (True, False): "later in time",
    (False, True): "from new subjects",
    (True, True): "later and from new subjects",
}


def next_rows_answer(settings: Settings) -> str | None:
    """The answer in a few words, or None if it was never given."""
    split = settings.latest_by is not None, settings.subject_column is not None
    return ANSWERS[split] if any(split) or set(SETTLED) <= set(settings.dismissed) else None
