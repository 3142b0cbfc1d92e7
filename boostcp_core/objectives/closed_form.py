"""The chain rule from a loss of the ends μ ± Qˢσ back to μ and σ, in one sort and O(n)."""

import numpy as np

from boostcp_core.conformal.smooth import soft_quantile
from boostcp_core.objectives.base import SmoothLoss
from boostcp_core.rows.encoded import EncodedRows


def closed_form_gradient(
    loss: SmoothLoss, rows: EncodedRows, centre: np.ndarray, spread: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The gradient by each row's centre, and by its spread."""
    residual = rows.y - centre
    scores = np.abs(residual) / spread
    quantile, by_score = soft_quantile(scores, rows.alpha)
    by_lower, by_upper = loss.gradient(centre - quantile * spread, centre + quantile * spread)
    by_width = by_upper - by_lower
    through_quantile = (by_width * spread).sum() * by_score / spread
    return (
        by_lower + by_upper - through_quantile * np.sign(residual),
        by_width * quantile - through_quantile * scores,
    )
