"""The level and the side that the Predict page answers at."""

from dataclasses import dataclass

import streamlit as st

from boostcp_core.wording import level
from pages.components.predict.models import Chosen

_ALPHAS = (0.5, 0.4, 0.3, 0.25, 0.2, 0.15, 0.1, 0.05, 0.025, 0.02, 0.01, 0.005, 0.001)
_SIDES = {"both": "Between", "upper": "At most", "lower": "At least"}


@dataclass(frozen=True)
class Asked:
    alpha: float
    side: str


def level_control(chosen: Chosen) -> Asked:
    tuned = float(chosen.model.alpha)
    left, right = st.columns([3, 2], gap="large")
    alpha = left.select_slider(
        "Level: how often the truth should lie inside",
        sorted({*_ALPHAS, tuned}, reverse=True),
        tuned,
        format_func=lambda alpha: level(1 - alpha),
        key=f"level-{tuned}",
        help=f"The model was tuned and tested for {level(1 - tuned)}, and answers other levels "
        "with no refit. Higher ones are longer, and need more calibration rows.",
    )
    side = right.radio(
        "The target will be",
        list(_SIDES),
        format_func=_SIDES.__getitem__,
        horizontal=True,
        key="side",
        help="One limit alone is tighter than the same end of an interval at that level.",
    )
    return Asked(alpha, side)
