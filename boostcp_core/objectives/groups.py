"""The groups objective: the same coverage in each of the user's groups."""

import numpy as np

from boostcp_core.objectives.base import Rows
from boostcp_core.objectives.coverage import FastCoverage, PaperCoverage


class FastGroups(FastCoverage):
    """The coverage loss, with the group as the only thing that boosting's trees see."""

    loss_name = "Group coverage loss (target's units)"
    groups_only = True


class PaperGroups(PaperCoverage):
    """The paper's ℓ_M with the groups in place of the contrast tree's leaves."""

    loss_name = "Worst-group deviation (points)"

    def parts(self, rows: Rows, missed: np.ndarray) -> np.ndarray:
        return rows.groups
