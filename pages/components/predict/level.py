"""The level and the side that the Predict page answers at."""

from dataclasses import dataclass

import streamlit as st

from boostcp_core.wording import level
from pages.components.predict.models import Chosen
from pages.components.session import bound

_ALPHAS = (0.5, 0.4, 0.3, 0.25, 0.2, 0.15, 0.1, 0.05, 0.025, 0.02, 0.01, 0.005, 0.001)
_SIDES = {"both": "Between", "upper": "At most", "lower": "At least"}


@dataclass(frozen=True)
class Asked:
    alpha: float
    side: str


def level_control(chosen: Chosen) -> Asked:
    tuned = float(chosen.model.alpha)
    alpha = st.select_slider(
        "Level",
        sorted({*_ALPHAS, tuned}, reverse=True),
        tuned,
        format_func=lambda alpha: level(1 - alpha),
        key=f"level-{tuned}",
        help="How often the truth should lie inside. The model was tuned and tested for "
        f"{level(1 - tuned)}. Higher levels are longer, and need more calibration rows.",
    )
    # The address holds the side, so that a link can open on it and a refresh keeps it.
    side = side if (side := st.query_params.get("side", "")) in _SIDES else "both"
    bound(
        st.radio,
        "The target will be",
        "predicted-side",
        side,
        lambda new: st.query_params.update(side=new),
        options=list(_SIDES),
        format_func=_SIDES.__getitem__,
        help="One limit alone is tighter than the same end of an interval at that level.",
    )
    return Asked(alpha, side)
