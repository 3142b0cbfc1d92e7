"""All that the engine, the verdict, the pages and the command line know of an objective."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, NamedTuple

from boostcp_core.objectives.base import Iterate, NewtonObjective, PaperObjective
from boostcp_core.objectives.label_ranges import LabelRanges
from boostcp_core.options import Options
from boostcp_core.rows.encoded import EncodedRows

Goal = Literal["length", "deviation", "group_deviation", "weighted_length"]  # of a run's changes
Chart = Literal["lengths", "leaves", "groups", "ranges", "trade-off", "guard"]


class Floor(NamedTuple):
    """A second band, boosted first and for its own miss rate, which every interval holds."""

    objective: NewtonObjective
    alpha: float


class Losses(NamedTuple):
    auto: NewtonObjective
    paper: PaperObjective
    groups_only: bool = False  # the trees of ``auto`` see nothing but the group
    floor: Floor | None = None


@dataclass(frozen=True)
class NumberOption:
    """An option of one objective, which gets a slider and a flag."""

    name: str
    help: str
    lowest: float
    highest: float
    step: float
    in_a_name: str = "{:g}"  # of a run
    unnamed: float | None = None  # a value that goes without saying there


@dataclass(frozen=True, kw_only=True)
class ObjectiveSpec:
    title: str
    help: str
    losses: Callable[
        [Options, EncodedRows, Iterate], Losses
    ]  # given the train rows, before round 1
    goals: Callable[[Options], tuple[Goal, ...]] = lambda _: ("length", "deviation")
    chart: Chart = "trade-off"
    reading: str = "Both methods on the test rows, by the measure that boosting aimed at."
    numbers: tuple[NumberOption, ...] = ()
    needs: tuple[str, ...] = ()  # options that have no default, and a control of their own
    check: Callable[[Options], None] = lambda _: None
    ranges: Callable[[Options], LabelRanges | None] = lambda _: None
    worst_miss_rate: Callable[[Options], float | None] = lambda _: None  # aimed at, in any region

    @property
    def has_own_chart(self) -> bool:
        """Every result shows its lengths and leaves, and its groups if it has any."""
        return self.chart not in ("lengths", "leaves", "groups")
