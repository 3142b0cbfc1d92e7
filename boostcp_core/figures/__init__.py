"""Plotly figures of a result or an audit. Each function returns a figure without a title."""

from boostcp_core.figures.effects import feature_effects
from boostcp_core.figures.goals import objective
from boostcp_core.figures.leaves import leaf_miscoverage, miss_sides, shared_leaves
from boostcp_core.figures.lengths import leaf_lengths, length_distribution
from boostcp_core.figures.levels import levels
from boostcp_core.figures.losses import cv_loss, live_cv_loss
from boostcp_core.figures.over_time import coverage_over_time
from boostcp_core.figures.profiles import coverage_along, group_coverage
from boostcp_core.figures.studies import study
from boostcp_core.figures.trade_off import compare_runs
from boostcp_core.figures.truth import intervals

__all__ = [
    "compare_runs",
    "coverage_along",
    "coverage_over_time",
    "cv_loss",
    "feature_effects",
    "group_coverage",
    "intervals",
    "leaf_lengths",
    "leaf_miscoverage",
    "length_distribution",
    "levels",
    "live_cv_loss",
    "miss_sides",
    "objective",
    "shared_leaves",
    "study",
]
