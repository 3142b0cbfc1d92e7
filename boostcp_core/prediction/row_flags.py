"""What is doubtful about each new row: values beyond training, gaps, and misspelt levels."""

import difflib
import re

import numpy as np
import pandas as pd

from boostcp_core.rows.features import FeatureSchema, level_names
from boostcp_core.tables.checks.codes import customary_codes
from boostcp_core.wording import count, exact, listing

_ALIKE = 0.85
_MOST_COMPARED = 200_000  # pairs of new and known levels that are compared letter by letter


def names_by_row(marked: pd.DataFrame) -> np.ndarray:
    """For each row, the names of its columns that are marked true."""
    names = np.full(len(marked), "", dtype=object)
    for name in marked.columns[marked.any()]:
        names = joined(names, np.where(marked[name], name, ""), ", ")
    return names


def joined(first: np.ndarray, second: np.ndarray, between: str = "; ") -> np.ndarray:
    """Two columns of text as one, with nothing between where either is empty."""
    both, rows = first.astype(object), second != ""
    both[rows] = np.where(both[rows] == "", "", both[rows] + between) + second[rows].astype(object)
    return both


def near_misses(schema: FeatureSchema, X: pd.DataFrame) -> dict[str, dict[str, str]]:
    """By column, each new level that looks like a known one, with the one that it looks like."""
    found = {}
    for feature in schema.features:
        if feature.kind != "category" or feature.is_text or feature.part:
            continue
        new = set(level_names(X[feature.column].drop_duplicates()).dropna()) - set(feature.levels)
        known = {_bare(level): level for level in feature.levels}
        by_letter = len(new) * len(known) <= _MOST_COMPARED
        alike = {level: _look_alike(_bare(level), known, by_letter) for level in sorted(new)}
        if matches := {level: match for level, match in alike.items() if match is not None}:
            found[feature.column] = matches
    return found


def near_miss_flags(matches: dict[str, dict[str, str]], X: pd.DataFrame) -> np.ndarray:
    flags = np.full(len(X), "", dtype=object)
    for name, alike in matches.items():
        words = {new: f"{name}: {new!r} looks like {known!r}" for new, known in alike.items()}
        flags = joined(flags, level_names(X[name]).map(words).fillna("").to_numpy(dtype=object))
    return flags


def near_miss_notes(matches: dict[str, dict[str, str]]) -> list[str]:
    pairs = [
        f"{new!r} for {known!r} in {name!r}"
        for name, alike in matches.items()
        for new, known in alike.items()
    ]
    if not pairs:
        return []
    return [
        f"Some values look like misspellings: {listing(pairs)}. The model took them for values "
        "that it has never seen; correct them if they mean the same."
    ]


def outside_notes(X: pd.DataFrame, outside: pd.DataFrame) -> list[str]:
    if not len(columns := outside.columns[outside.any()]):
        return []
    kinds = {
        "values unlike any in training": outside & X.notna(),
        "gaps where training had none": outside & X.isna(),
    }
    notes = [
        f"{count(int(cells.any(axis=1).sum()), 'row')} had {kind} "
        f"(in {listing([repr(name) for name in cells.columns[cells.any()]])}); "
        "trust those intervals less."
        for kind, cells in kinds.items()
        if cells.any(axis=None)
    ]
    # Codes that the model does not know of: it was fitted to a DataFrame, or never met them.
    marks = [
        repr(f"{name}={exact(code)}")
        for name in columns
        for code in customary_codes(X[name][outside[name].to_numpy()])
    ]
    if marks:
        notes.append(
            f"The model took {listing(marks)} at face value. Where such a number stands for a "
            "missing value, read the table with it as a missing mark."
        )
    return notes


def _bare(level: str) -> str:
    return re.sub(r"[\s_.,'’-]+(?!\d)", "", level.strip()).casefold()


def _look_alike(bare: str, known: dict[str, str], by_letter: bool) -> str | None:
    if bare in known:
        return known[bare]
    if not by_letter or re.search(r"\d", bare):  # "shop 12" is no misspelling of "shop 13"
        return None
    return next((known[close] for close in difflib.get_close_matches(bare, known, 1, _ALIKE)), None)
