"""The chain rule from a loss of the ends μ ± Qˢσ back to μ and σ, in one sort and O(n)."""

import numpy as np

from boostcp_core.conformal.smooth import soft_quantile
from boostcp_core.objectives.base import SmoothLoss
from boostcp_core.rows.encoded import EncodedRows


def closed_form_gradient(
    loss: SmoothLoss, rows: EncodedRows, centre: np.ndarray, spread: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The gradient by each row's centre, and by its spread; all four arrays are (n,).

    A row changes its own ends, and every other row's through Qˢ. With Eᵢ = |yᵢ − μᵢ| / σᵢ, and
    lᵢ and uᵢ the loss's derivatives by the lower and the upper end::

        tᵢ     = Σⱼ (uⱼ − lⱼ) σⱼ · (∂Qˢ/∂Eᵢ) / σᵢ
        ∂ℓ/∂μᵢ = lᵢ + uᵢ − tᵢ sign(yᵢ − μᵢ)
        ∂ℓ/∂σᵢ = (uᵢ − lᵢ) Qˢ − tᵢEᵢ
    """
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
