"""A column that names a repeated unit, such as a patient or a shop, which a model can recognise.

An ordinary category also repeats and also moves the target. What sets units apart is that there
are many, none dominates, and their labels are arbitrary: patient 8 is no more like 9 than like 40.
They were also recruited, so each has about as many rows as the next. Zip codes and engine sizes
arrive row by row, many are rare, and a random split already tests new ones at their true rate.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np
import pandas as pd
from scipy import special

from boostcp_core.tables.checks.columns import FEWEST_ROWS, as_floats, is_number, is_text, words_in
from boostcp_core.trust.remedies import Finding, Remedy

_UNIT_WORDS = re.compile(
    r"id|subj(?:ect)?|patient|participant|respondent|person|user|customer|client|employee|student"
    r"|player|household|school|hospital|clinic|shop|store|site|station|firm|farm|animal|machine"
    r"|device|engine|unit|batch|member|account|guest|driver|seller|buyer|supplier|doctor|teacher"
)
_ALSO_KINDS = ("device", "engine", "unit")  # alone, these as often head a description
_LABEL_WORDS = re.compile(r"no|nr|num|number|code|name|key")
_CALENDAR_WORDS = re.compile(
    r"year|yr|quarter|month|mnth|week|weekday|day|date|hour|hr|minute|time|timestamp|period"
    r"|duration"
)
_KIND_WORDS = re.compile(r"type|kind|style|category|genre|variety|size|colou?r")
_SERIAL_CODE = re.compile(r"\D{0,12}\d+")

# The fewest units: with a telling name, with one other sign, and with none.
_FEWEST_NAMED, _FEWEST_MARKED, _FEWEST_UNMARKED = 5, 20, 30
_LARGEST_NAMED, _LARGEST_UNNAMED = 0.35, 0.12  # one unit's share of the rows
_ALIKE, _CLEARLY_ALIKE = 0.05, 0.2  # the share of the target's variance that lies between units
_SEEN_ONCE, _UNEVEN = 0.1, 0.75  # at most: the share of units, and their sizes' deviation ÷ mean
_FIXED = 0.9  # two columns name a unit only if so much of the variance lies between their pairs
_MOST_PAIRED = 5
_PROBE_ROWS = 2_000


@dataclass(frozen=True, eq=False)
class _Candidate:
    """A column's values as units. The arrays hold only the rows in which it has a value."""

    name: str
    rows: np.ndarray
    unit: np.ndarray  # numbered in the order of the labels
    labels: pd.Index
    ranks: np.ndarray  # of the target

    @cached_property
    def sizes(self) -> np.ndarray:
        return np.bincount(self.unit)

    @cached_property
    def means(self) -> np.ndarray:
        return np.bincount(self.unit, self.ranks) / self.sizes

    @cached_property
    def variance_within(self) -> float:
        squares = np.sum((self.ranks - self.means[self.unit]) ** 2)
        return float(squares / (len(self.unit) - len(self.sizes)))

    @cached_property
    def likeness(self) -> float:
        """The share of the target's variance that lies between units; 0 if it may be chance."""
        units, rows = len(self.sizes), len(self.unit)
        between = self.sizes @ (self.means - self.ranks.mean()) ** 2 / (units - 1)
        if between <= special.fdtri(units - 1, rows - units, 0.9999) * self.variance_within:
            return 0.0
        return 1 - self.variance_within / float(self.ranks.var(ddof=1))

    @property
    def is_recruited(self) -> bool:
        sizes = self.sizes
        return bool(np.mean(sizes == 1) < _SEEN_ONCE and sizes.std() < _UNEVEN * sizes.mean())

    @cached_property
    def has_arbitrary_labels(self) -> bool:
        """Whether next-door numbers differ in the target as strangers do, unlike a measurement."""
        if self.labels.dtype.kind not in "iuf":
            return True
        noise = self.variance_within / self.sizes
        weights = 1 / (1 / self.sizes[1:] + 1 / self.sizes[:-1])
        steps = np.average(np.diff(self.means) ** 2 - noise[1:] - noise[:-1], weights=weights)
        return bool(steps / 2 > 0.5 * self.likeness * self.ranks.var())

    @cached_property
    def pairs(self) -> tuple[np.ndarray, np.ndarray]:
        """Some pairs of the table's rows, each from one unit."""
        random = np.random.default_rng(0)
        order = np.lexsort((random.random(len(self.unit)), self.unit))
        firsts = np.flatnonzero(np.diff(self.unit[order]) == 0)
        firsts = random.permutation(firsts)[:_PROBE_ROWS]
        return self.rows[order[firsts]], self.rows[order[firsts + 1]]


def repeated_subjects(frame: pd.DataFrame, target: str, features: Sequence[str]) -> list[Finding]:
    """At most one finding. Every column is looked at, whether it is a feature or not."""
    if len(frame) < FEWEST_ROWS or not is_number(frame[target]):
        return []
    ranks = pd.Series(as_floats(frame[target])).rank(pct=True).to_numpy()
    found = (_candidate(frame[name], ranks) for name in frame.columns if name != target)
    # The finest division comes first: a school rather than its district.
    candidates = sorted(filter(None, found), key=lambda c: (not _is_named(c.name), -len(c.sizes)))
    for candidate in candidates:
        others = [name for name in frame.columns if name not in (target, candidate.name)]
        if _is_unit(candidate, frame[others]) and (
            candidate.name in features or _shows_in(candidate, frame[list(features)])
        ):
            return [_finding(candidate, (candidate.name,), target, candidate.name in features)]
    return _paired_subjects(frame[list(features)], target, ranks)


def _paired_subjects(features: pd.DataFrame, target: str, ranks: np.ndarray) -> list[Finding]:
    """A unit that two text columns name together, as a country and a crop do."""
    every = max(1, len(features) // _PROBE_ROWS)
    levels = {
        str(name): column[::every].nunique()
        for name, column in features.items()
        if is_text(column) and not _is_calendar(str(name))
    }
    names = sorted(
        (n for n in levels if 2 < levels[n] < len(ranks) / every / 3), key=levels.__getitem__
    )
    codes = {name: pd.factorize(features[name])[0] + 1 for name in names[::-1][:_MOST_PAIRED]}
    rows = np.flatnonzero(~np.isnan(ranks))
    for finer, coarser in combinations(codes, 2):
        pairs = codes[finer] * (codes[coarser].max() + 1) + codes[coarser]
        unit, labels = pd.factorize(pairs[rows])
        # Unless the pairs divide the finer column further, they are only that column again.
        if max(_FEWEST_UNMARKED, 2 * levels[finer]) <= len(labels) <= len(rows) / 1.5:
            candidate = _Candidate(finer, rows, unit, pd.Index(labels), ranks[rows])
            if candidate.is_recruited and candidate.likeness >= _FIXED:
                return [_finding(candidate, (finer, coarser), target, is_feature=True)]
    return []


def _is_calendar(name: str) -> bool:
    return any(map(_CALENDAR_WORDS.fullmatch, words_in(name)))


def _is_named(name: str) -> bool:
    """As in "patient", "StoreID" and "shop no", but not in "store size"."""
    words = words_in(name)
    if len(words) > 1 and _LABEL_WORDS.fullmatch(words[-1]):
        words.pop()
    return bool(words and _UNIT_WORDS.fullmatch(words[-1])) and (
        len(words) == 1 or (words[-1] == "id" and bool(_UNIT_WORDS.fullmatch(words[-2])))
    )


def _candidate(column: pd.Series, ranks: np.ndarray) -> _Candidate | None:
    """The column as units, if it has many repeated labels under which the target is alike."""
    name = str(column.name)
    names_a_kind = any(map(_KIND_WORDS.fullmatch, words_in(name)[-1:]))
    if not (is_text(column) or is_number(column)) or _is_calendar(name) or names_a_kind:
        return None
    named = _is_named(name)
    fewest = _FEWEST_NAMED if named else _FEWEST_MARKED
    probe = column.iloc[:: max(1, len(column) // _PROBE_ROWS)].dropna()
    if probe.nunique() < fewest or (is_number(column) and np.any(as_floats(probe) % 1 > 0)):
        return None
    rows = np.flatnonzero(column.notna().to_numpy() & ~np.isnan(ranks))
    unit, labels = pd.factorize(column.take(rows), sort=is_number(column))
    if not fewest <= len(labels) <= len(rows) / 1.5:
        return None
    candidate = _Candidate(name, rows, unit, labels, ranks[rows])
    if candidate.sizes.max() > (_LARGEST_NAMED if named else _LARGEST_UNNAMED) * len(rows):
        return None
    # Customers come at random too, so a name that says "subject" outweighs the counts.
    if not candidate.is_recruited and (not named or name.lower() in _ALSO_KINDS):
        return None
    alike = candidate.likeness >= _ALIKE
    return candidate if alike and (named or candidate.has_arbitrary_labels) else None


def _is_unit(candidate: _Candidate, others: pd.DataFrame) -> bool:
    units = len(candidate.sizes)
    return (
        _is_named(candidate.name)
        or (units >= _FEWEST_UNMARKED and candidate.likeness >= _CLEARLY_ALIKE)
        or int(np.count_nonzero(np.diff(candidate.unit))) < 1.5 * units  # rows stand together
        or all(isinstance(v, str) and _SERIAL_CODE.fullmatch(v) for v in candidate.labels[:100])
        or bool(_traits(candidate, others))
    )


def _traits(candidate: _Candidate, columns: pd.DataFrame) -> list[str]:
    """The columns that vary between units and not inside them, as sex does among patients."""
    rows, traits = np.concatenate(candidate.pairs), []
    for name, column in columns.take(rows).items():
        first, second = pd.factorize(column, use_na_sentinel=False)[0].reshape(2, -1)
        if np.mean(first == second) >= 0.98 and np.bincount(first).max() < 0.9 * len(first):
            traits.append(str(name))
    return traits


def _shows_in(candidate: _Candidate, features: pd.DataFrame) -> bool:
    """Whether the features tell units apart, by traits or by a measurement typical of each."""
    sample = features.take(np.concatenate(candidate.pairs))
    traits = _traits(candidate, features)
    if traits and len(sample[traits].drop_duplicates()) >= min(len(candidate.sizes) / 2, 20):
        return True
    for _, column in sample.items():
        if is_number(column) and column.nunique() >= FEWEST_ROWS:
            pairs = pd.DataFrame(as_floats(column).reshape(2, -1).T)
            if pairs.corr(method="spearman", min_periods=FEWEST_ROWS).loc[0, 1] >= 0.5:
                return True
    return False


def _finding(
    candidate: _Candidate, columns: tuple[str, ...], target: str, is_feature: bool
) -> Finding:
    """Of two columns, keeping the first one's values whole keeps every pair whole."""
    facts = {"target": target, "subjects": len(candidate.sizes), "rows": len(candidate.rows)}
    remedy = Remedy("name-subjects", "Keep subjects whole", columns[:1])
    return Finding("subjects", columns, facts | {"is_feature": is_feature}, remedy)
