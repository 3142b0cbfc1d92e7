"""Objectives by name, for each preset. A new one is a file and a line here."""

from collections.abc import Callable
from typing import Any

from boostcp_core.objectives.balanced import FastBalanced, PaperBalanced
from boostcp_core.objectives.base import FastObjective, Iterate, PaperObjective, Problem
from boostcp_core.objectives.coverage import FastCoverage, PaperCoverage
from boostcp_core.objectives.groups import FastGroups, PaperGroups
from boostcp_core.objectives.label_length import LabelLength
from boostcp_core.objectives.label_ranges import LabelRanges
from boostcp_core.objectives.length import Length
from boostcp_core.options import ModelOptions

Pair = tuple[FastObjective, PaperObjective]  # for the auto and the paper preset


def _balanced(options: ModelOptions) -> Pair:
    if options.balance in (0, 1):
        return OBJECTIVES["coverage" if options.balance else "length"](options)
    return (
        FastBalanced(Length(), FastCoverage(), options.balance),
        PaperBalanced(Length(), PaperCoverage(), options.balance),
    )


def _label_length(options: ModelOptions) -> Pair:
    objective = LabelLength(LabelRanges(options.label_cuts, options.label_weights))
    return objective, objective


OBJECTIVES: dict[str, Callable[[ModelOptions], Pair]] = {
    "length": lambda _: (Length(), Length()),
    "coverage": lambda _: (FastCoverage(), PaperCoverage()),
    "balanced": _balanced,
    "groups": lambda _: (FastGroups(), PaperGroups()),
    "label-length": _label_length,
}


def objective_pair(options: ModelOptions, problem: Problem, start: Iterate) -> Pair:
    if isinstance(options.objective, str):
        return OBJECTIVES[options.objective](options)
    own: Any = options.objective.for_problem(problem, start)
    return own, own
