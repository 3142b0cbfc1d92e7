"""The label-length objective: a weighted mean of the lengths over ranges of the target."""

import numpy as np

from boostcp_core.errors import InputError
from boostcp_core.objectives.label_ranges import LabelRanges
from boostcp_core.objectives.length import Length
from boostcp_core.objectives.specification import Losses, ObjectiveSpec
from boostcp_core.options import Options
from boostcp_core.rows.encoded import EncodedRows


class LabelLength(Length):
    """ℓ_L with the row weights vᵢ ∝ (the weight of yᵢ's range) / (the rows in that range).

    Its steps are those of ``Length``. Coverage is guaranteed over all rows, not in each range.
    """

    loss_name = "Weighted mean length (target's units)"

    def __init__(self, ranges: LabelRanges) -> None:
        self.ranges = ranges

    def row_weights(self, rows: EncodedRows) -> np.ndarray:
        return self.ranges.row_weights(rows.target)


def _check(options: Options) -> None:
    if options.label_cuts is None:
        raise InputError(
            "The label-length objective needs ranges of the target: "
            "give at least one cut point (label_cuts)."
        )


def _ranges(options: Options) -> LabelRanges:
    return LabelRanges(options.label_cuts, options.label_weights)


SPEC = ObjectiveSpec(
    title="Label length",
    help="Short in chosen ranges of the target; rare ones may be missed.",
    losses=lambda options, *_: Losses(LabelLength(_ranges(options)), LabelLength(_ranges(options))),
    goals=lambda _: ("weighted_length",),
    chart="ranges",
    needs=("label_cuts",),
    check=_check,
    ranges=_ranges,
)
