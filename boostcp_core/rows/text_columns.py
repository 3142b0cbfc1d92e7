"""Finds the columns that hold text or written dates, and the readable pieces of that text."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from boostcp_core.options import Options
from boostcp_core.rows.column_readings import Reading
from boostcp_core.rows.features import Feature, FeatureSchema, date_features, level_names
from boostcp_core.rows.words import FEWEST_ROWS, Words, holds_text
from boostcp_core.rows.written_dates import read_written, reading_of

_UNIT_SHARE = 0.1  # of the filled cells, which must have a number with that unit
_MOST_UNITS = 6
_MODEL_WORDS, _RULE_WORDS = 12, 30  # that each get a feature of their own
_WORD_SHARE = 0.02
_FILLERS = (
    "a an and are as at be but by for from has have in is it its of on or our s that the this to "
    "was we with you your"
)


def schema_for(X: Any, options: Options) -> FeatureSchema:
    """What kind each column is. The paper's preset and a user's learner take text as levels."""
    schema = FeatureSchema.learn(X)
    if not options.learns_text:
        return schema
    # Groups are told apart by their cells as written. They may be named by position.
    groups = [n for at, n in enumerate(schema.columns) if str(options.group_column) in (n, str(at))]
    return _with_text(schema, schema.select(X).drop(columns=groups))


def with_pieces(schema: FeatureSchema, X: Any) -> FeatureSchema:
    """With the levels and pieces that each text column has in ``X``, which is train rows only."""
    frame = schema.select(X)
    features: list[Feature] = []
    for feature in schema.features:
        if not feature.is_text:
            features.append(feature)
            continue
        cells = level_names(frame[feature.column])
        words = Words.of(cells)
        first = replace(feature, part="first word", levels=_repeated(words.first()))
        features += [replace(feature, levels=_repeated(cells)), first]
        features += _numbers_in(feature.column, words)
        features += _common_words(feature.column, words, _MODEL_WORDS)
    return replace(schema, features=tuple(features))


def readable_schema(X: Any, texts: Collection[str] = ()) -> FeatureSchema:
    """Features for rules that a person reads: text gives words and numbers, never sets of cells.

    ``texts`` are columns known to hold text, which a few rows alone might not show.
    """
    schema = FeatureSchema.learn(X)
    frame = schema.select(X)
    features: list[Feature] = []
    for feature in _with_text(schema, frame, texts).features:
        if feature.is_text:
            words = Words.of(level_names(frame[feature.column]))
            features += _common_words(feature.column, words, _RULE_WORDS)
            features += _numbers_in(feature.column, words)
        else:
            features.append(feature)
    return replace(schema, features=tuple(features))


def use_of(column: pd.Series) -> str:
    """How our learners take a column: number, boolean, date, time, text or category.

    >>> use_of(pd.Series(["24/06/2019", "1/07/2019"])), use_of(pd.Series(["red", "blue"]))
    ('date', 'category')
    """
    frame = column.to_frame("column")
    feature = _with_text(FeatureSchema.learn(frame), frame).features[0]
    return "text" if feature.is_text else feature.kind.replace("duration", "time")


def without_rare_labels(reading: Reading, schema: FeatureSchema) -> Reading:
    """A statistics file may list every cell of a text column as a label. Those of one row go."""
    columns = dict(reading.columns)
    for feature in schema.features:
        if feature.is_text and not feature.part and (column := columns.get(feature.column)):
            repeated = set(feature.levels)
            labels = {code: label for code, label in column.labels.items() if label in repeated}
            columns[feature.column] = replace(column, labels=labels)
    return replace(reading, columns=columns)


def _with_text(
    schema: FeatureSchema, frame: pd.DataFrame, texts: Collection[str] = ()
) -> FeatureSchema:
    """Looks again at each category that ``frame`` has."""
    features: list[Feature] = []
    for feature in schema.features:
        name = feature.column
        if feature.kind != "category" or name not in frame:
            features.append(feature)
            continue
        cells = level_names(frame[name])
        if name not in texts and (found := reading_of(cells)):
            kind, reading = found
            whole = Feature(name, kind, reading=reading)
            dated = kind == "date"
            features += date_features(whole, read_written(cells, *found)) if dated else [whole]
        elif name in texts or holds_text(cells):
            features.append(Feature(name, "category", is_text=True))
        else:
            features.append(feature)
    return replace(schema, features=tuple(features))


def _repeated(cells: pd.Series) -> tuple[str, ...]:
    counts = cells.value_counts()
    return tuple(sorted(counts.index[counts >= FEWEST_ROWS]))


def _numbers_in(name: str, words: Words) -> Iterator[Feature]:
    yield Feature(name, "number", "word count")
    units = words.units(_UNIT_SHARE)[:_MOST_UNITS]
    for unit in units:
        yield Feature(name, "number", "number", word=unit)
    first = words.number_before("")
    is_new = not any(np.array_equal(first, words.number_before(u), equal_nan=True) for u in units)
    if is_new and np.sum(~np.isnan(first)) >= _UNIT_SHARE * np.count_nonzero(words.counts):
        yield Feature(name, "number", "number")


def _common_words(name: str, words: Words, most: int) -> Iterator[Feature]:
    """The words that divide the rows most evenly."""
    rows = words.rows_with()
    fewer = np.minimum(rows, len(words.counts) - rows)
    fewer[words.distinct.isin(_FILLERS.split())] = 0
    for code in np.argsort(-fewer, kind="stable")[:most]:
        if fewer[code] >= max(_WORD_SHARE * len(words.counts), FEWEST_ROWS):
            yield Feature(name, "boolean", "has", word=words.spellings[code])


def date_order_notes(schema: FeatureSchema, X: Any) -> tuple[str, ...]:
    """A note for each column of written dates whose day and month could be either way round."""
    frame = schema.select(X)
    guessed = {f.column for f in schema.features if f.reading and f.reading.date_order}
    return tuple(
        f"The dates in {name!r} were read month first, though day first fits too. If that is "
        "wrong, convert the column to dates yourself."
        for name in sorted(guessed)
        if reading_of(level_names(frame[name]), in_doubt=None) is None
    )
