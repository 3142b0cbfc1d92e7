"""Cuts text into words and numbers, and tells a column of text from one of levels or IDs."""

import re
import unicodedata
from array import array
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import count

import numpy as np
import pandas as pd

FEWEST_ROWS = 2  # a word or cell in fewer rows teaches nothing, and might identify its row
ROWS_PER_LEVEL = 40  # with fewer on average, the mean of each level is too noisy to stand alone

# Thai, Lao, Burmese, Khmer, Japanese and Chinese put no spaces between words.
_UNSPACED = "\u0e01-\u0eff\u1000-\u109f\u1780-\u17d3\u3041-\u30fa\u30fc\u3400-\u9fff"
# The accents and vowel signs of Latin, Hebrew, Arabic and Indian scripts, which \w leaves out.
_MARKS = "\u0300-\u036f\u05b0-\u05bd\u064b-\u065f\u0900-\u0963\u0981-\u0df3"
_LETTER = rf"(?:[^\W\d_{_UNSPACED}]|[{_MARKS}])"
_NUMBER = re.compile(r"\d+(?:[.,]\d+)*")
# Digits end a word, as in X5, unless it is a unit: 2h50m is four words.
_WORD = re.compile(
    rf"([{_UNSPACED}]+)|({_NUMBER.pattern}|(?<=\d){_LETTER}+|{_LETTER}(?:{_LETTER}|\d)*|[%°$€£¥])"
)
_THOUSANDS = re.compile(r"[1-9]\d{0,2}(?:,\d{3})+(?:\.\d+)?")
_SPACED = re.compile(rf"\S\s+\S|[{_UNSPACED}]")
_FEWEST_VALUES = 30
_PROBE_CELLS = 1000


@dataclass(frozen=True, eq=False)
class Words:
    """Every word of a column's cells, in reading order. Letter case makes no difference.

    >>> words = Words.of(pd.Series(["BMW X5, 190Nm@ 2,000rpm", None, "宝马汽车"]))
    >>> [words.spellings[code] for code in words.code]
    ['BMW', 'X5', '190', 'Nm', '2,000', 'rpm', '宝马', '马汽', '汽车']
    >>> words.number_before("rpm").tolist()
    [2000.0, nan, nan]
    """

    counts: np.ndarray  # of each row's words
    code: np.ndarray  # each word's place in ``distinct``
    distinct: pd.Index  # case-folded
    spellings: Sequence[str]  # of the distinct words, as each was first written

    @classmethod
    def of(cls, cells: pd.Series) -> "Words":
        """``cells`` are text or gaps."""
        # Split at spaces first, so that the slower pattern meets each distinct chunk only once.
        numbered: dict[str, int] = defaultdict(count().__next__)
        chunks, ends = array("i"), array("q", [0])
        for cell in cells.fillna("").tolist():
            chunks.extend(map(numbered.__getitem__, cell.split()))
            ends.append(len(chunks))
        cut = [_words_in(chunk) for chunk in numbered]
        written = [word for words in cut for word in words]
        codes, distinct = pd.factorize(np.array([word.casefold() for word in written], object))
        spellings = [written[first] for first in np.unique(codes, return_index=True)[1]]

        starts, chunk = np.cumsum([0, *map(len, cut)]), np.asarray(chunks)
        sizes = np.diff(starts)[chunk]
        before = np.append(0, np.cumsum(sizes))  # how many words come before each chunk
        places = np.repeat(starts[chunk] - before[:-1], sizes) + np.arange(before[-1])
        counts = np.diff(before[np.asarray(ends)])
        return cls(counts, codes.astype(np.int32)[places], pd.Index(distinct, object), spellings)

    @cached_property
    def row(self) -> np.ndarray:
        """The row of each word."""
        return np.repeat(np.arange(len(self.counts), dtype=np.int32), self.counts)

    @cached_property
    def followed(self) -> np.ndarray:
        """The places of the words that have another after them in their cell."""
        return np.flatnonzero(self.row[1:] == self.row[:-1])

    @cached_property
    def numbers(self) -> np.ndarray:
        """The value of each distinct word; NaN unless it is a number."""
        return np.array([_value(word) for word in self.distinct], dtype=float)

    def rows_with(self, places: np.ndarray | slice = np.s_[:]) -> np.ndarray:
        """For each distinct word, how many rows have it (at one of these ``places``)."""
        size = max(len(self.distinct), 1)
        pairs = pd.unique(self.row[places].astype(np.int64) * size + self.code[places])
        return np.bincount(pairs % size, minlength=len(self.distinct))

    def has(self, word: str) -> np.ndarray:
        rows = self.row[self.code == self._code_of(word)]
        return np.bincount(rows, minlength=len(self.counts)) > 0

    def first(self) -> pd.Series:
        """Each row's first word, or None."""
        first, filled = np.full(len(self.counts), None), self.counts > 0
        first[filled] = self.distinct[self.code[(np.cumsum(self.counts) - self.counts)[filled]]]
        return pd.Series(first, dtype=object)

    def number_before(self, unit: str) -> np.ndarray:
        """Each row's first number that ``unit`` follows; with no unit, its first number."""
        if unit:
            places = self._units[self.code[self._units] == self._code_of(unit)] - 1
        else:
            places = np.flatnonzero(~np.isnan(self.numbers)[self.code])
        rows, first = np.unique(self.row[places], return_index=True)
        values = np.full(len(self.counts), np.nan)
        values[rows] = self.numbers[self.code[places[first]]]
        return values

    def units(self, share: float) -> list[str]:
        """The words that follow a number in this share of the filled cells, the commonest first."""
        rows = self.rows_with(self._units)
        enough = max(share * np.count_nonzero(self.counts), FEWEST_ROWS)
        order = np.argsort(-rows, kind="stable")[: np.count_nonzero(rows >= enough)]
        return [self.spellings[code] for code in order]

    @cached_property
    def _units(self) -> np.ndarray:
        """The places of the words that follow a number, and are none themselves."""
        is_number = ~np.isnan(self.numbers)[self.code]
        return self.followed[is_number[self.followed] & ~is_number[self.followed + 1]] + 1

    def _code_of(self, word: str) -> int:
        folded = word.casefold()
        return self.distinct.get_loc(folded) if folded in self.distinct else -1


def holds_text(cells: pd.Series) -> bool:
    """Whether the values are many, and share words or units through which a new one is understood.

    Codes such as "INV-2024-0012" and numbered names such as "shop 12" do not.
    """
    codes, distinct = pd.factorize(cells)
    sizes = np.bincount(codes[codes >= 0])
    if len(sizes) < _FEWEST_VALUES or (sizes.mean() >= ROWS_PER_LEVEL and np.median(sizes) > 1):
        return False
    probe = pd.Series(distinct[:: -(-len(distinct) // _PROBE_CELLS)], dtype=object)
    words = Words.of(probe)
    if words.units(0.5):
        return True
    spaced, numbered = (
        np.mean([pattern.search(cell) is not None for cell in probe])
        for pattern in (_SPACED, _NUMBER)
    )
    if spaced < 0.2 and numbered > 0.5:
        return False
    rows = words.rows_with()
    telling = (rows >= FEWEST_ROWS) & (rows < 0.95 * len(probe)) & np.isnan(words.numbers)
    return len(np.unique(words.row[telling[words.code]])) >= 0.25 * len(probe)


def _words_in(chunk: str) -> list[str]:
    """A run of a script without spaces gives each pair of neighbouring characters."""
    if chunk.isascii() and chunk.isalnum() and chunk[0].isalpha():  # as most are
        return [chunk]
    words = []
    for run, word in _WORD.findall(unicodedata.normalize("NFKC", chunk)):
        words += [word] if word else [run[at : at + 2] for at in range(max(len(run) - 1, 1))]
    return words


def _value(word: str) -> float:
    if not (word[0].isdecimal() and _NUMBER.fullmatch(word)):
        return np.nan
    plain = word.replace(",", "" if _THOUSANDS.fullmatch(word) else ".")
    return float(plain) if plain.count(".") < 2 else np.nan
