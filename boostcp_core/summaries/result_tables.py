"""A result as tables: its headline figures, its test rows, and the rows of one leaf."""

import numpy as np
import pandas as pd

from boostcp_core.diagnostics.measures import Evaluation, Leaf
from boostcp_core.model.stray_points import stray_column
from boostcp_core.runs.result import Assessment, Result
from boostcp_core.runs.usable_rows import free_names
from boostcp_core.summaries.comparison import every_evaluation, most_missed
from boostcp_core.wording import count, number, percent, points

OUTCOMES = np.array(["missed below", "covered", "missed above"])  # by side + 1
INTERVAL_SCORE = (
    "The interval score is the length plus a charge for each miss, of 2/α times its distance. "
    "Lower is better, and unlike the length it cannot be improved by giving up on hard rows."
)


def metrics_table(assessment: Assessment) -> pd.DataFrame:
    """Formatted text, with a row per figure and a column per method."""
    evaluations = every_evaluation(assessment)
    if isinstance(assessment, Result) and assessment.updated is not None:
        evaluations["updated"] = assessment.updated
    return pd.DataFrame(
        {
            method.capitalize(): _formatted(evaluation, assessment.target)
            for method, evaluation in evaluations.items()
        }
    )


def row_counts(result: Result) -> str:
    summary = result.summary
    if result.settings.calibration == "cross":
        return f"{summary.rows:,} rows that train, calibrate and test in turn"
    return (
        f"{summary.train_rows:,} train, {summary.calibration_rows:,} calibration and "
        f"{summary.test_rows:,} test rows"
    )


def interval_table(assessment: Assessment) -> pd.DataFrame:
    """Every test row in the table's order: its number, its columns, then each method's interval."""
    added = {"prediction": assessment.prediction}
    for method, evaluation in assessment.evaluations.items():
        added[f"{method}_lower"], added[f"{method}_upper"] = evaluation.intervals.T
        added[f"{method}_covered"] = ~evaluation.missed
    ends = {name: end for name, end in added.items() if name.endswith(("_lower", "_upper"))}
    added |= stray_column(assessment.prediction, ends)
    number_name, *names = free_names(["row", *added], assessment.rows.columns)
    parts = [
        pd.Series(assessment.positions + 1, name=number_name),
        assessment.rows,
        pd.DataFrame(dict(zip(names, added.values(), strict=True))),
    ]
    return pd.concat(parts, axis=1).sort_values(number_name, ignore_index=True)


def leaf_rows(
    assessment: Assessment,
    method: str,
    rows: np.ndarray,
    limit: int | None = None,
) -> pd.DataFrame:
    """The test ``rows`` of a leaf, with the method's intervals; the widest misses come first."""
    evaluation = every_evaluation(assessment)[method]
    y, (lower, upper) = assessment.y[rows], evaluation.intervals[rows].T
    missed_by = np.maximum(np.maximum(lower - y, y - upper), 0)
    order = np.lexsort((assessment.positions[rows], -missed_by))[:limit]
    rows = rows[order]
    added = {
        "row": assessment.positions[rows] + 1,
        "outcome": OUTCOMES[evaluation.side[rows] + 1],
        "lower": lower[order],
        "upper": upper[order],
    }
    names = free_names(added, assessment.rows.columns)
    columns = [assessment.target, *assessment.rows.columns.drop(assessment.target)]
    parts = [
        pd.DataFrame(dict(zip(names, added.values(), strict=True))),
        assessment.rows.take(rows)[columns].reset_index(drop=True),
    ]
    return pd.concat(parts, axis=1)


def leaves_under(assessment: Assessment, method: str, tree: str | None = None) -> list[Leaf]:
    """The leaves of ``tree``, with their misses counted for ``method``."""
    every = every_evaluation(assessment)
    owner, side = every[tree or method], every[method].side
    return [
        Leaf.count(leaf.rule, side[owner.leaf_of_row == index], leaf.full_rule)
        for index, leaf in enumerate(owner.leaves)
    ]


def clicked_leaf(
    assessment: Assessment, method: str, leaf: int, tree: str | None
) -> tuple[str, np.ndarray]:
    """A leaf of a method's contrast ``tree``, or of the regression tree: in words, and its rows."""
    every = every_evaluation(assessment)
    if tree is not None:
        rule, among = every[tree].leaves[leaf].full_rule, every[tree].leaf_of_row == leaf
    else:
        assert isinstance(assessment, Result) and assessment.length_leaves is not None
        rule, among = (
            assessment.length_leaves.full_names[leaf],
            assessment.length_leaves.of_row == leaf,
        )
    found = Leaf.count(rule, every[method].side[among])
    whose = "your intervals" if method == "yours" else f"the {method} intervals"
    sentence = f"Of the {count(found.rows, 'row')} in this leaf ({rule}), {whose} miss "
    if found.above + found.below:
        sentence += (
            f"{percent(found.miscoverage)}: the truth is above the interval in {found.above:,} "
            f"and below it in {found.below:,}."
        )
    else:
        sentence += "none."
    return sentence, np.flatnonzero(among)


def _formatted(evaluation: Evaluation, target: str) -> dict[str, str]:
    metrics = evaluation.metrics
    low, high = metrics.chance_range
    floor, uneven, score = metrics.noise_floor, metrics.unevenness_p_value, metrics.interval_score
    by_subject, nonzero = metrics.subject_coverage, metrics.nonzero_coverage
    return {
        "Coverage": percent(metrics.coverage),
        **({} if by_subject is None else {"Coverage of the average subject": percent(by_subject)}),
        **({} if nonzero is None else {"Coverage of the rows that are not 0": percent(nonzero)}),
        "Coverage that chance allows": f"{percent(low)} to {percent(high)}",
        "p-value for low coverage": _chance(metrics.undercoverage_p_value),
        f"Mean length ({target})": number(metrics.mean_length, 4),
        f"Median length ({target})": number(metrics.median_length, 4),
        f"Interval score ({target})": "not recorded" if score is None else number(score, 4),
        "Worst region missed": percent(most_missed(evaluation).miscoverage),
        "Largest leaf deviation": points(metrics.max_deviation),
        "Noise floor": "not tested" if floor is None else points(floor),
        "p-value for uneven coverage": "not tested" if uneven is None else _chance(uneven),
    }


def _chance(value: float) -> str:
    return "< 0.001" if value < 0.001 else f"{value:.3f}"
