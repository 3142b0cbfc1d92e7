"""What the words of the text columns say of the target, by a cross-fitted ridge regression.

A cell becomes a TF-IDF vector x over its words and pairs of neighbouring words: a term that d of
the n train rows have counts log(n / d) + 1, over the root of the cell's number of words. With z the
normal scores of the target, and u the row's other encoded columns, the weights solve

    min Σ (zᵢ − uᵢ·a − Σ_columns xᵢ·b)² + λ (|a|² + |b|²),

and the score Σ_columns x·b is one more feature. A train row's comes from the other folds.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.special import ndtri

from boostcp_core.parallel import one_blas_thread
from boostcp_core.progress import Monitor
from boostcp_core.rows.encoding import Standardiser
from boostcp_core.rows.features import level_names
from boostcp_core.rows.folds import Fold
from boostcp_core.rows.words import FEWEST_ROWS, Words
from boostcp_core.stored import stored

_PENALTY = 50.0  # λ
_MOST_TERMS = 50_000  # of a column's words, and of its pairs
_MOST_OTHERS = 30


@stored("vocabulary", "words pairs")
@dataclass(frozen=True)
class Vocabulary:
    """The terms that at least two train rows have."""

    words: tuple[str, ...]
    pairs: np.ndarray  # ascending: the first word's place x the number of words + the second's

    @classmethod
    def learn(cls, words: Words) -> "Vocabulary":
        known = cls(tuple(words.distinct[_commonest(words.rows_with())]), np.arange(0))
        rows, pairs = known._pairs(words, known._places(words))
        codes, distinct = pd.factorize(pairs)
        counts = _presence(rows, codes, (len(words.counts), len(distinct))).getnnz(axis=0)
        return cls(known.words, np.sort(distinct[_commonest(counts)]))

    def __len__(self) -> int:
        return len(self.words) + len(self.pairs)

    def terms(self, words: Words) -> Any:
        """Sparse, rows x terms: one over the root of the cell's length where it has the term."""
        places = self._places(words)
        rows, pairs = self._pairs(words, places)
        blocks = [
            _presence(words.row, places, (len(words.counts), len(self.words))),
            _presence(
                rows, self._pair_index.get_indexer(pairs), (len(words.counts), len(self.pairs))
            ),
        ]
        terms = sparse.hstack(blocks, "csr", np.float32)
        terms.data /= np.repeat(np.sqrt(words.counts), np.diff(terms.indptr))
        return terms

    @cached_property
    def _word_index(self) -> pd.Index:
        return pd.Index(self.words, dtype=object)

    @cached_property
    def _pair_index(self) -> pd.Index:
        return pd.Index(self.pairs)

    def _places(self, words: Words) -> np.ndarray:
        """Of each word in the vocabulary; −1 if it is unknown."""
        return self._word_index.get_indexer(words.distinct).astype(np.int32)[words.code]

    def _pairs(self, words: Words, places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The row and the number of each pair of known neighbours."""
        at = words.followed[(places[words.followed] >= 0) & (places[words.followed + 1] >= 0)]
        return words.row[at], places[at].astype(np.int64) * len(self.words) + places[at + 1]


@stored("word-ridge", "columns vocabularies weights shares")
@dataclass(frozen=True)
class WordRidge:
    columns: tuple[str, ...]
    vocabularies: tuple[Vocabulary, ...]
    weights: np.ndarray  # of every column's terms in turn, with their IDF multiplied in
    shares: np.ndarray  # of each column in the score's variation

    @classmethod
    @one_blas_thread
    def learn(
        cls,
        texts: pd.DataFrame,
        others: np.ndarray,
        y: np.ndarray,
        weight: np.ndarray | None,
        folds: list[Fold],
        monitor: Monitor,
    ) -> tuple["WordRidge", np.ndarray]:
        """The ridge, and the train rows' out-of-fold scores. ``others`` is the encoded matrix."""
        vocabularies, blocks = [], []
        for name in texts:
            monitor.check()
            words = Words.of(level_names(texts[name]))
            vocabularies.append(Vocabulary.learn(words))
            blocks.append(vocabularies[-1].terms(words))
        terms, target = sparse.hstack(blocks, "csr"), _normal_scores(y)
        beside = _beside(others, target)

        def fit(rows: np.ndarray) -> np.ndarray:
            monitor.check()
            counted = None if weight is None else weight[rows]
            return _term_weights(terms[rows], beside[rows], target[rows], counted)

        scores = np.empty(len(y), np.float32)
        for train, held in folds:
            scores[held] = terms[held] @ fit(train)
        weights = fit(np.arange(len(y)))
        by_column = np.split(weights, np.cumsum([len(each) for each in vocabularies])[:-1])
        sizes = np.array([np.std(b @ w) + 1e-30 for b, w in zip(blocks, by_column, strict=True)])
        return cls(tuple(texts), tuple(vocabularies), weights, sizes / sizes.sum()), scores

    def scores(self, frame: pd.DataFrame) -> np.ndarray:
        """Unknown words and empty cells add nothing."""
        blocks = [
            vocabulary.terms(Words.of(level_names(frame[name])))
            for name, vocabulary in zip(self.columns, self.vocabularies, strict=True)
        ]
        return sparse.hstack(blocks, "csr") @ self.weights


def _term_weights(
    terms: Any, others: np.ndarray, target: np.ndarray, weight: np.ndarray | None
) -> np.ndarray:
    """A term that is too rare in these rows gets none, so that a fold is like the whole."""
    from sklearn.linear_model import Ridge  # a saved model predicts without it

    counts = terms.getnnz(axis=0)
    idf = np.where(counts < FEWEST_ROWS, 0, np.log(len(target) / np.maximum(counts, 1)) + 1)
    tf_idf = terms.multiply(idf).tocsr()
    design = sparse.hstack([tf_idf, sparse.csr_matrix(others)], "csr")
    ridge = Ridge(_PENALTY, copy_X=False, solver="sparse_cg", tol=1e-3, max_iter=100)
    return (idf * ridge.fit(design, target, weight).coef_[: len(idf)]).astype(np.float32)


def _beside(others: np.ndarray, target: np.ndarray) -> np.ndarray:
    """The other columns that follow the target most, scaled so that the penalty spares them."""
    values = Standardiser.learn(others).apply(others, 3.0)
    kept = np.argsort(-np.abs((target - target.mean()) @ values), kind="stable")[:_MOST_OTHERS]
    return values[:, kept] * np.sqrt(50 * _PENALTY / len(values))


def _normal_scores(y: np.ndarray) -> np.ndarray:
    return ndtri((pd.Series(y).rank().to_numpy() - 0.5) / len(y))


def _commonest(counts: np.ndarray) -> np.ndarray:
    order = np.argsort(-counts, kind="stable")[:_MOST_TERMS]
    return order[counts[order] >= FEWEST_ROWS]


def _presence(rows: np.ndarray, places: np.ndarray, shape: tuple[int, int]) -> Any:
    """Sparse, and true at each (row, place); a place of −1 is left out."""
    known = places >= 0
    return sparse.csr_matrix((known[known], (rows[known], places[known])), shape)
