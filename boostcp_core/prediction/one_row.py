"""What can be said of a single new row, in sentences."""

from boostcp_core.prediction.new_rows import NewRows
from boostcp_core.wording import count, exact, level, listing, percent

_FAR = 1e100


def row_sentences(rows: NewRows) -> list[str]:
    """How rows like it fared in the test, why its interval is wide, and its gaps."""
    model, sentences = rows.model, []
    tuned = level(1 - model.options.alpha)
    regions = None if rows.unlike.any(axis=None) else model.regions
    if regions is not None and not regions.weak[rows.leaves[0]]:
        leaf = regions.leaves[rows.leaves[0]]
        like = f"rows like this one ({leaf.rule})" if len(regions.leaves) > 1 else "all rows"
        sentences.append(
            f"In the model's test, its {tuned} intervals covered "
            f"{percent(1 - leaf.miscoverage, 0)} of {like}, {count(leaf.rows, 'row')} in all."
        )
    if reason := rows.details["why_wide"][0]:
        sentences.append(f"Why so wide? Its {tuned} interval is {reason}.")
    if gaps := [name for name in model.schema.columns if rows.table[name].isna().all()]:
        sentences.append(f"It has no value for {listing(gaps)}, so the model went by the rest.")
    return sentences


def chance_sentence(rows: NewRows, value: float) -> str:
    above = 1 - rows.predictive.cdf(value)[0]
    least, most = (1 - rows.predictive.cdf(far)[0] for far in (_FAR, -_FAR))
    chance = f"about {percent(above, 0 if 0.1 <= above <= 0.9 else 1)}"
    if above in (0, 1):
        chance = f"{percent(above, 0)}, given the target's bounds"
    elif above in (least, most):
        chance += ", and the calibration rows cannot tell anything more extreme"
    return f"The chance of more than {exact(value)} is {chance}."
