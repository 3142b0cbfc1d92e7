"""A study's results as tables: a row per cell, and means with their spread over the seeds."""

import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd

from boostcp_core.errors import InputError
from boostcp_core.studies.files import (
    METHODS,
    METRICS,
    PER_RUN,
    Record,
    parse_records,
    unchecked_versions,
)
from boostcp_core.studies.plan import POSITION
from boostcp_core.wording import number

SETTING = [name for name in POSITION if name != "seed"]
_FIGURES = [*PER_RUN, *(f"{method}_{metric}" for metric in METRICS for method in METHODS)]


def read_study(source: str | Path | bytes) -> pd.DataFrame:
    """Read what ``boostcp study`` wrote, finished or not, as a row per cell.

    Parameters
    ----------
    source
        The file's path, or its bytes.

    Returns
    -------
    DataFrame
        The columns are ``table``, ``baseline``, ``objective``, ``alpha``, ``train_share``,
        ``seed``, ``target``, ``error`` (empty unless the cell failed), ``rows``, ``target_scale``,
        ``best_round`` and ``seconds``, then ``coverage``, ``mean_length``, ``max_deviation`` and
        ``interval_score``, each with the prefixes ``baseline_`` and ``boosted_``.

    Examples
    --------
    After ``boostcp study sample:concrete --seeds 0-1 --max-rounds 2 --jobs 1 -o study.jsonl``:

    >>> read_study("study.jsonl")["seed"].tolist()
    [0, 1]
    """
    try:
        content = source if isinstance(source, bytes) else Path(source).read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {error.filename}: {error.strerror}.") from error
    records = parse_records(content)
    if not records:
        raise InputError("This study's file holds no finished cell yet.")
    cells = cell_table(records)
    if caveat := unchecked_versions(records):
        cells.attrs["caveat"] = caveat  # for a page, where nobody sees a warning
        warnings.warn(caveat, stacklevel=2)
    return cells


def summarise_study(cells: pd.DataFrame) -> pd.DataFrame:
    """Take a study's means and standard deviations over its seeds.

    Parameters
    ----------
    cells
        The table from ``read_study``.

    Returns
    -------
    DataFrame
        A row per setting, in which ``runs`` and ``failed`` count the seeds. Each figure's column
        holds its mean, and the same name with ``_sd`` its deviation, which is NaN for a single run.

    Examples
    --------
    >>> summarise_study(read_study("study.jsonl"))["runs"].tolist()
    [2]
    """
    groups = cells.assign(failed=cells["error"] != "").groupby(SETTING)
    columns = {"runs": groups["rows"].count(), "failed": groups["failed"].sum()}
    # A table that was saved from an earlier release lacks the newer figures.
    for name in [name for name in _FIGURES[2:] if name in cells]:
        columns[name], columns[f"{name}_sd"] = groups[name].mean(), groups[name].std()
    return pd.DataFrame(columns).reset_index()


def formatted_summary(cells: pd.DataFrame) -> pd.DataFrame:
    """``summarise_study`` as text for people: a row per setting and method, mean ± deviation."""
    rows = [
        {
            "Table": setting["table"],
            "Baseline": setting["baseline"],
            "Objective": setting["objective"],
            "α": f"{setting['alpha']:g}",
            "Train share": f"{setting['train_share']:g}",
            "Runs": f"{setting['runs']:,}",
            "Intervals": method,
            "Coverage (%)": _with_spread(setting, f"{method}_coverage"),
            "Mean length": _with_spread(setting, f"{method}_mean_length"),
            "Interval score": _with_spread(setting, f"{method}_interval_score"),
            "Worst leaf (points)": _with_spread(setting, f"{method}_max_deviation"),
        }
        for setting in summarise_study(cells).to_dict("records")
        for method in METHODS
        if setting["runs"]
    ]
    return pd.DataFrame(rows)


def cell_table(records: Iterable[Record]) -> pd.DataFrame:
    """Sorted, so that the order in which the cells finished leaves no trace."""
    columns = [*POSITION, "target", "error", *_FIGURES]
    cells = pd.DataFrame(map(_row, records), columns=columns).astype(dict.fromkeys(_FIGURES, float))
    return cells.sort_values(list(POSITION), ignore_index=True)


def _row(record: Record) -> dict[str, Any]:
    row: dict[str, Any] = dict(zip(POSITION, record.cell.position, strict=True))
    return row | {"target": record.cell.settings.target, "error": record.error, **record.figures}


def _with_spread(setting: dict[str, Any], name: str) -> str:
    mean, spread = setting[name], setting[f"{name}_sd"]
    if pd.isna(mean):
        return "not recorded"
    if name.endswith(("mean_length", "interval_score")):
        rounding_error = spread < 1e-9 * mean
        texts = number(mean, 4), number(0 if rounding_error else spread, 2)
    else:
        texts = f"{100 * mean:.1f}", f"{100 * spread:.1f}"
    return texts[0] if pd.isna(spread) else " ± ".join(texts)
