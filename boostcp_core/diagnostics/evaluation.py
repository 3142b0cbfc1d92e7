"""Judging a set of intervals on rows whose truth is known."""

from dataclasses import dataclass, replace

import numpy as np

from boostcp_core.diagnostics.contrast import ContrastSearch
from boostcp_core.diagnostics.contrast_noise import shuffle_test
from boostcp_core.diagnostics.coverage import CoverageTest, coverage_test, dependent_coverage_test
from boostcp_core.diagnostics.dependence import INDEPENDENT, Dependence
from boostcp_core.diagnostics.measures import Evaluation, Leaf, Metrics, interval_score
from boostcp_core.progress import Monitor
from boostcp_core.rows.zeros import is_mostly_zero


@dataclass(frozen=True, eq=False)
class Evaluator:
    """What every set of intervals for the same rows is judged against."""

    search: ContrastSearch
    y: np.ndarray
    alpha: float
    calibration_rows: int | None = None  # None for intervals that were calibrated elsewhere
    shuffle: bool = True
    random_state: int | None = 0
    n_jobs: int | None = None
    dependence: Dependence = INDEPENDENT  # of the rows of y
    calibration: Dependence = INDEPENDENT  # of the calibration rows

    def evaluate(self, intervals: np.ndarray, monitor: Monitor) -> Evaluation:
        side = (self.y > intervals[:, 1]).astype(np.int8) - (self.y < intervals[:, 0])
        tree = self.search.grow(side != 0, self.alpha)
        covered, lengths = int(np.sum(side == 0)), intervals[:, 1] - intervals[:, 0]
        overall = self.coverage_test(side == 0, self.alpha)
        # Not clipped at 100%, or ``chance_range`` could not move the range back.
        gap = (
            0
            if overall.subject_coverage is None
            else covered / len(side) - overall.subject_coverage
        )
        metrics = Metrics(
            coverage=covered / len(side),
            mean_length=float(lengths.mean()),
            median_length=float(np.median(lengths)),
            max_deviation=tree.max_deviation,
            expected_coverage_low=overall.low + gap,
            expected_coverage_high=overall.high + gap,
            undercoverage_p_value=overall.p_value,
            interval_score=interval_score(intervals, self.y, self.alpha),
            subject_coverage=overall.subject_coverage,
            nonzero_coverage=float(np.mean(side[self.y != 0] == 0))
            if is_mostly_zero(self.y)
            else None,
        )
        if self.shuffle and len(tree.leaves) > 1:
            noise = shuffle_test(
                self.search.partitioner,
                side != 0,
                self.alpha,
                dependence=self.dependence,
                random_state=self.random_state,
                n_jobs=self.n_jobs,
                monitor=monitor,
            )
            metrics = replace(
                metrics,
                noise_floor=noise.floor,
                noise_limit=noise.limit,
                unevenness_p_value=noise.p_value,
            )
        leaf_of_row = self.search.leaf_of_row(tree)
        rules = zip(tree.leaves["rule"], self.search.full_rules(tree), strict=True)
        leaves = tuple(
            Leaf.count(rule, side[leaf_of_row == leaf], in_full)
            for leaf, (rule, in_full) in enumerate(rules)
        )
        return Evaluation(intervals, side, metrics, leaf_of_row, leaves, tree.note, self.dependence)

    def coverage_test(self, covered: np.ndarray, alpha: float) -> CoverageTest:
        if self.dependence.independent:
            hits = int(covered.sum())
            return coverage_test(hits, len(covered), alpha, self.calibration_rows)
        return dependent_coverage_test(
            covered, alpha, self.dependence, self.calibration, self.calibration_rows
        )
