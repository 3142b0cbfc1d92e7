"""Which rows are alike beyond their features, and how many independent rows they are worth.

Rows of one subject, or of one stretch of time, form a *cluster* and tend to be missed together.
How strongly is measured on the rows themselves, so a column that changes nothing costs little.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from boostcp_core.rows.sample import Sample
from boostcp_core.stored import stored

# Few and long, so that slow swings stay inside a stretch. Student's t pays for their small number.
STRETCHES = 8
_FEWEST_MOMENTS = 5
_FEWEST_MISSES = 5  # or hits; fewer cannot show whether they come together


@dataclass(frozen=True, eq=False)
class Clusters:
    """Rows sorted into sets that are taken to be independent of one another."""

    of_row: np.ndarray  # numbered from 0, with none empty

    @classmethod
    def of(cls, labels: np.ndarray) -> "Clusters":
        return cls(np.unique(labels, return_inverse=True)[1])

    @cached_property
    def sizes(self) -> np.ndarray:
        return np.bincount(self.of_row)

    def concentration(self, weights: np.ndarray) -> float:
        """The sum of the clusters' squared shares: 1 / K for K clusters of equal weight."""
        return float(np.sum(np.bincount(self.of_row, weights) ** 2))

    def caution(self, weights: np.ndarray) -> float:
        """(t / z)²: what a variance must grow by for having been measured on so few clusters."""
        freedom = max(1 / self.concentration(weights) - 1, 1)
        return float(special.stdtrit(freedom, 0.975) / special.ndtri(0.975)) ** 2

    def correlation(self, values: np.ndarray, weights: np.ndarray) -> float:
        """The correlation inside clusters that explains how much their means of ``values`` vary.

        A weighted mean has the variance σ² (Σ w² + ρ (Σ share² − Σ w²)). This solves for ρ, with
        the clusters' own totals in place of that variance. Where nothing can be told, it is 1.
        """
        alone, together = float(weights @ weights), self.concentration(weights)
        unusual = np.count_nonzero(values != np.median(values))
        if len(self.sizes) in (1, len(values)) or unusual < _FEWEST_MISSES:
            return 1.0
        centred = values - weights @ values
        totals, shares = (np.bincount(self.of_row, w) for w in (weights * centred, weights))
        variance = np.sum(totals**2 / (1 - shares)) * self.caution(weights)
        return float(
            np.clip((variance / (weights @ centred**2) - alone) / (together - alone), 0, 1)
        )


@stored("dependence", "subjects times")
@dataclass(frozen=True, eq=False)
class Dependence:
    """The subject and the time of each of some rows. With neither, the rows are independent.

    ``subjects`` holds a number per subject, and ``times`` any numbers in the order of time, with
    NaN as the earliest. The rows themselves may come in any order.
    """

    subjects: np.ndarray | None = None
    times: np.ndarray | None = None

    @classmethod
    def of(cls, sample: Sample) -> "Dependence":
        return cls(sample.subject_numbers, sample.time)

    @property
    def independent(self) -> bool:
        return self.subjects is None and self.times is None

    def take(self, rows: np.ndarray) -> "Dependence":
        return Dependence(*(None if of is None else of[rows] for of in (self.subjects, self.times)))

    @cached_property
    def by_subject(self) -> Clusters | None:
        return None if self.subjects is None else Clusters.of(self.subjects)

    @cached_property
    def by_moment(self) -> Clusters | None:
        """Numbered from the earliest. Too few moments to compare are divided in row order."""
        if self.times is None:
            return None
        moments = Clusters.of(np.where(np.isnan(self.times), -np.inf, self.times))
        if len(moments.sizes) >= _FEWEST_MOMENTS:
            return moments
        return Clusters(np.argsort(np.argsort(moments.of_row, kind="stable")))

    @cached_property
    def by_stretch(self) -> Clusters | None:
        """Unbroken stretches of time with about equally many rows. No moment is divided."""
        if (moments := self.by_moment) is None:
            return None
        middles = (np.cumsum(moments.sizes) - moments.sizes / 2) / len(moments.of_row)
        return Clusters.of((STRETCHES * middles).astype(int)[moments.of_row])

    @property
    def clusterings(self) -> list[Clusters]:
        return [clusters for clusters in (self.by_subject, self.by_stretch) if clusters]

    def promise_weights(self, rows: int) -> np.ndarray:
        """Each row's share in the promised coverage: subjects count equally, or else rows do."""
        if (subjects := self.by_subject) is None:
            return np.full(rows, 1 / rows)
        return 1 / (len(subjects.sizes) * subjects.sizes[subjects.of_row])

    def effective_rows(self, values: np.ndarray, among: np.ndarray) -> float:
        """How many independent rows would tell the mean of ``values`` in a mask as precisely.

        The correlation is measured on all the rows, as a small set may lie in a single cluster.
        """
        rows = int(np.count_nonzero(among))
        if self.independent or not rows:
            return rows
        even = np.full(len(values), 1 / len(values))
        return _worth(among / rows, [(c, c.correlation(values, even)) for c in self.clusterings])

    def effective_sizes(
        self, values: np.ndarray, weights: np.ndarray, calibration: "Dependence", rows: int
    ) -> tuple[float, float]:
        """What these rows, and the ``rows`` of ``calibration``, are worth for a mean of ``values``.

        The calibration rows are taken to be as alike as these are.
        """
        own, others = [], []
        if self.by_subject:
            own.append((self.by_subject, self.by_subject.correlation(values, weights)))
            others.append((calibration.by_subject, own[-1][1]))
        if self.by_stretch:
            own.append((self.by_stretch, self.by_stretch.correlation(values, weights)))
            # Runs of misses are as long there as here, so they fill more of a shorter stretch.
            others.append((calibration.by_stretch, own[-1][1] * len(values) / rows))
        known = [(clusters, correlation) for clusters, correlation in others if clusters]
        return _worth(weights, own), _worth(calibration.promise_weights(rows), known)


INDEPENDENT = Dependence()


def _worth(weights: np.ndarray, correlations: list[tuple[Clusters, float]]) -> float:
    alone = float(weights @ weights)
    shared = sum(rho * (clusters.concentration(weights) - alone) for clusters, rho in correlations)
    return max(1 / (alone + shared), 1.0)
