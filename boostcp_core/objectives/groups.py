"""The groups objective: the same coverage in each of the user's groups."""

import numpy as np

from boostcp_core.objectives.coverage import PaperCoverage, PinballCoverage
from boostcp_core.objectives.specification import Losses, ObjectiveSpec
from boostcp_core.options import Options
from boostcp_core.rows.encoded import EncodedRows


class PinballGroups(PinballCoverage):
    """The coverage loss, with the group as the only thing that boosting's trees see.

    Its step is 0 in sum over a group that misses at the overall rate. A guarantee for each group
    needs Mondrian calibration (``calibrate_by_group``) as well.
    """

    loss_name = "Group coverage loss (target's units)"


class PaperGroups(PaperCoverage):
    """The paper's ℓ_M with the groups in place of the contrast tree's leaves."""

    loss_name = "Worst-group deviation (points)"

    def parts(self, rows: EncodedRows, missed: np.ndarray) -> np.ndarray:
        return rows.groups


SPEC = ObjectiveSpec(
    title="Groups",
    help="The same miss rate in each group of a column that you name.",
    losses=lambda options, *_: Losses(
        PinballGroups(), PaperGroups(options.baseline), groups_only=True
    ),
    goals=lambda _: ("group_deviation",),
    chart="groups",
    needs=("group_column",),
    check=Options.require_groups,
)
