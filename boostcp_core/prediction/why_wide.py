"""Why an interval is wide: the columns whose typical value would shorten it most."""

from dataclasses import replace

import numpy as np
import pandas as pd

from boostcp_core.model.conformal_model import ConformalModel
from boostcp_core.rows.sample import Sample
from boostcp_core.wording import listing, number, percent

_WIDE = 1.25  # times the typical length
_WORTH_NAMING = 0.1  # of the length
_MOST_NAMED = 3
_MOST_PREDICTIONS = 20_000


def why_wide(model: ConformalModel, sample: Sample, lengths: np.ndarray) -> np.ndarray:
    """A sentence for each row with a wide interval; in a long table, for the widest only.

    Each column in turn is set to its typical value. That says what the model reacts to, not what
    causes the uncertainty, and columns that tell the same story hide one another.
    """
    reasons, schema = np.full(len(sample), "", dtype=object), model.lead.preprocessor.schema
    if (known := model.calibration) is None or known.profile is None or not known.typical_length:
        return reasons
    typical, usual = known.profile.typical_row(schema), known.typical_length
    widest = np.argsort(-lengths, kind="stable")[: max(_MOST_PREDICTIONS // len(typical), 1)]
    if not len(rows := widest[lengths[widest] > _WIDE * usual]):
        return reasons
    copies = sample.take(np.tile(rows, len(typical)))
    X = schema.select(copies.X).reset_index(drop=True).astype(object)
    for place, value in enumerate(typical.values()):
        X.iloc[place * len(rows) : (place + 1) * len(rows), place] = value
    changed = np.diff(model.predictive(replace(copies, X=X, group=None)).interval())
    gains = pd.DataFrame(
        1 - changed.reshape(-1, len(rows)).T / lengths[rows, None], rows, list(typical)
    )
    for row, gain in gains.iterrows():
        named = gain[gain >= _WORTH_NAMING].nlargest(_MOST_NAMED)
        causes = [f"{percent(share, 0)} with a typical {name}" for name, share in named.items()]
        cause = (
            f"it would be shorter by {listing(causes, 'or')}"
            if causes
            else "no one column explains that"
        )
        reasons[row] = f"{number(lengths[row] / usual, 2)} times the typical length; {cause}"
    return reasons
