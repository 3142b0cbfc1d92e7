"""The values that the diagnostics produce. Shares and deviations are fractions, not percent."""

from dataclasses import dataclass

import numpy as np

from boostcp_core.diagnostics.dependence import INDEPENDENT, Dependence
from boostcp_core.stored import stored

SIGNIFICANCE = 0.05
NORMAL_95 = 1.96


def interval_score(intervals: np.ndarray, y: np.ndarray, alpha: float) -> float:
    """The mean of length + 2/α × the distance of a miss (Gneiting and Raftery 2007).

    Lower is better. Unlike the length, it cannot be improved by giving up on hard rows.
    """
    return float(interval_scores(intervals, y, alpha).mean())


def interval_scores(intervals: np.ndarray, y: np.ndarray, alpha: float) -> np.ndarray:
    """Each row's share of ``interval_score``, as (n,)."""
    lower, upper = intervals.T
    return upper - lower + 2 / alpha * np.abs(y - np.clip(y, lower, upper))


@stored(
    "metrics",
    "coverage mean_length median_length max_deviation expected_coverage_low "
    "expected_coverage_high undercoverage_p_value noise_floor noise_limit unevenness_p_value "
    "subject_coverage interval_score nonzero_coverage",
)
@dataclass(frozen=True)
class Metrics:
    """How one set of intervals did on the test rows. Shares and deviations are fractions.

    Attributes
    ----------
    coverage
        The share of rows whose truth lies inside the interval.
    mean_length, median_length
        Upper minus lower, in the target's units.
    interval_score
        The mean of length + 2/α × the distance of a miss. None in runs of format 1.
    expected_coverage_low, expected_coverage_high
        The range that holds the coverage of valid intervals 19 times in 20.
    undercoverage_p_value
        The chance that valid intervals cover this little or less.
    max_deviation
        The largest gap between a leaf's miss rate and α: the paper's ℓ_M.
    noise_floor, noise_limit, unevenness_p_value
        With the misses shuffled across rows, ℓ_M's mean, the value that it stays within 19 times
        in 20, and its chance of reaching the observed figure. None if nothing was shuffled.
    subject_coverage
        With subjects, the mean of their own coverages; else None. The promise is about this, so
        the p-value tests it, and the expected range is moved by the gap between the two figures
        to remain a range for ``coverage``.
    nonzero_coverage
        If most targets are 0, the coverage of the other rows; else None.

    Examples
    --------
    >>> metrics = result.boosted.metrics
    >>> bool(0.8 < metrics.coverage <= 1)
    True
    """

    coverage: float
    mean_length: float
    median_length: float
    max_deviation: float
    expected_coverage_low: float
    expected_coverage_high: float
    undercoverage_p_value: float
    noise_floor: float | None = None
    noise_limit: float | None = None
    unevenness_p_value: float | None = None
    subject_coverage: float | None = None
    interval_score: float | None = None  # None in runs and studies of format 1
    nonzero_coverage: float | None = None  # of the rows that are not 0, if most are

    @property
    def chance_range(self) -> tuple[float, float]:
        """The expected range of the figure that was tested: with subjects, ``subject_coverage``."""
        gap = 0 if self.subject_coverage is None else self.subject_coverage - self.coverage
        low, high = self.expected_coverage_low, self.expected_coverage_high
        # Format 2 clipped the moved range, so there an end at 0 or 1 is all that is known.
        return (0 if low == 0 else max(low + gap, 0)), (1 if high == 1 else min(high + gap, 1))


@stored("leaf", "rule rows above below full_rule")
@dataclass(frozen=True)
class Leaf:
    """One leaf of a contrast tree, with its misses by the side on which the truth fell."""

    rule: str
    rows: int
    above: int
    below: int
    full_rule: str = ""  # with every level named, where ``rule`` was cut to fit a line

    def __post_init__(self) -> None:
        object.__setattr__(self, "full_rule", self.full_rule or self.rule)

    @classmethod
    def count(cls, rule: str, side: np.ndarray, full_rule: str = "") -> "Leaf":
        return cls(rule, len(side), int(np.sum(side > 0)), int(np.sum(side < 0)), full_rule)

    @property
    def miscoverage(self) -> float:
        return (self.above + self.below) / self.rows


@stored("evaluation", "intervals side metrics leaf_of_row leaves tree_note dependence")
@dataclass(frozen=True, eq=False)
class Evaluation:
    """One set of intervals on the test rows, with its own contrast tree.

    Attributes
    ----------
    intervals
        The lower and upper ends, (n, 2).
    lengths, missed
        For each row, upper minus lower, and whether the truth lies outside.
    side
        Where each truth fell: -1 below, 0 inside, 1 above.
    metrics
        The ``Metrics`` of these intervals.
    leaves, leaf_of_row
        The tree's leaves, each with its ``rule``, ``rows`` and ``miscoverage``, and the position
        of each row's leaf among them.

    Examples
    --------
    >>> scored = pd.DataFrame({"y": [0, 0, 5], "lo": -1, "hi": [1, 2, 3]})
    >>> evaluation = audit_intervals(scored, "y", "lo", "hi").audited
    >>> evaluation.intervals[evaluation.missed].tolist()
    [[-1.0, 3.0]]
    """

    intervals: np.ndarray  # (n, 2)
    side: np.ndarray  # where the truth fell: -1 below, 0 inside, 1 above
    metrics: Metrics
    leaf_of_row: np.ndarray  # indexes leaves
    leaves: tuple[Leaf, ...]
    tree_note: str  # why the tree has a single leaf, if it has
    dependence: Dependence = INDEPENDENT

    @property
    def missed(self) -> np.ndarray:
        return self.side != 0

    @property
    def lengths(self) -> np.ndarray:
        return self.intervals[:, 1] - self.intervals[:, 0]

    def effective_rows(self, among: np.ndarray) -> float:
        """How many independent rows those in a mask are worth, as evidence of their coverage.

        :meta private:
        """
        return self.dependence.effective_rows(self.missed, among)


@stored("change", "before after margin")
@dataclass(frozen=True)
class Change:
    """A figure before and after boosting; chance moves their difference by ``margin`` (95%)."""

    before: float
    after: float
    margin: float

    @property
    def difference(self) -> float:
        return self.after - self.before

    @property
    def within_noise(self) -> bool:
        return abs(self.difference) <= self.margin


@stored("changes", "length coverage deviation group_deviation weighted_length")
@dataclass(frozen=True)
class Changes:
    """What boosting changed. The last two exist for the objectives that they belong to."""

    length: Change
    coverage: Change
    deviation: Change
    group_deviation: Change | None = None
    weighted_length: Change | None = None


@stored("level-curve", "alphas coverage low high mean_length interval_score")
@dataclass(frozen=True, eq=False)
class LevelCurve:
    """An entry for each level from 50% to 99% that the calibration rows support."""

    alphas: np.ndarray  # falling
    coverage: np.ndarray
    low: np.ndarray  # valid intervals cover between these two, 19 times in 20
    high: np.ndarray
    mean_length: np.ndarray
    interval_score: np.ndarray


@stored("rehearsal", "mean_length worst_miss_rate worst_rows")
@dataclass(frozen=True)
class OutOfFoldMetrics:
    """The boosted intervals on held-out train rows: figures that may choose between settings."""

    mean_length: float
    worst_miss_rate: float  # of a contrast tree's leaves
    worst_rows: float  # how many independent rows that leaf is worth


@stored("slices", "names of_row full_names")
@dataclass(frozen=True, eq=False)
class Slices:
    """The test rows sorted into named sets: tree leaves, groups or ranges of a column."""

    names: tuple[str, ...]
    of_row: np.ndarray  # indexes names
    full_names: tuple[str, ...] = ()  # as ``Leaf.full_rule``

    def __post_init__(self) -> None:
        object.__setattr__(self, "full_names", self.full_names or self.names)

    @property
    def sizes(self) -> np.ndarray:
        return np.bincount(self.of_row, minlength=len(self.names))

    def means(self, values: np.ndarray) -> np.ndarray:
        """The mean of ``values`` in each set; NaN where a set has no rows."""
        sizes = self.sizes
        totals = np.bincount(self.of_row, weights=values, minlength=len(self.names))
        return np.where(sizes > 0, totals / np.maximum(sizes, 1), np.nan)
