"""The settings in front: objective and α, the objective's own controls, and Run."""

import pandas as pd
import streamlit as st

from boostcp_core.errors import InputError
from boostcp_core.objectives.label_ranges import LabelRanges
from boostcp_core.objectives.registry import OBJECTIVES, RECOMMENDED, objective_of
from boostcp_core.runs.preparation import prepare
from boostcp_core.runs.settings import Settings
from boostcp_core.wording import count, exact, level
from boostcp_core.workspaces.draft import Draft
from boostcp_core.workspaces.overview import middle_cut
from boostcp_core.workspaces.saved_run import Request
from pages.components.data.findings import findings_of
from pages.components.session import draft_control, option, start_on_click, store
from pages.components.shell import link_to, showing_errors
from pages.components.widgets import notes, plain

BASELINES = {
    "local": ("Local", "A prediction, with a width that follows the error expected for that row."),
    "cqr": ("CQR", "A low and a high quantile, both then moved out by the same amount."),
    "cqr-r": ("CQR-r", "A low and a high quantile, stretched in proportion to their distance."),
    "cqr-m": ("CQR-m", "A low and a high quantile, each stretched away from the median."),
    "residual": ("Residual", "A prediction, with the same width for every row."),
    "none": ("None", "No model to start from: boosting learns the centre and the width itself."),
}
_AIMS = {
    "baseline": "The intervals that boosting starts from.",
    "objective": "What boosting should improve.",
}
ALPHA_HELP = (
    "The share of rows whose true value may fall outside the interval: 0.1 gives 90% intervals. "
    "A smaller α gives longer intervals and needs more rows."
)
LEARNER_HELP = (
    "The model behind the baseline. The blend is usually the strongest, and takes about three "
    "times as long as gradient boosting. The paper's forest is weak on purpose, which leaves "
    "boosting much to repair. Unused with no baseline or your own predictions."
)
_MOST_CUTS = 9
_LARGE_TABLE = (
    " A few thousand rows calibrate well, so this large table trains on more than usual; "
    "Advanced settings has the share."
)


def main_settings(draft: Draft) -> None:
    options = draft.settings.model
    baseline, objective, alpha = st.columns(3, border=True)
    with baseline:
        _menu(draft, "baseline", BASELINES)
    with objective:
        described = {
            name: (spec.title + " (recommended)" * (name == RECOMMENDED), spec.help)
            for name, spec in OBJECTIVES.items()
        }
        _menu(draft, "objective", described)
    with alpha:
        alpha_control(draft, "Miss rate, α")
        if 0 < options.alpha < 1:
            st.caption(f"{level(1 - options.alpha)} of intervals are meant to hold the truth.")


def menu_help(name: str, described: dict[str, tuple[str, str]]) -> str:
    return (
        _AIMS[name]
        + "\n"
        + "".join(f"\n- **{title}**: {meaning}" for title, meaning in described.values())
    )


def alpha_control(draft: Draft, label: str) -> None:
    option(
        st.number_input,
        label,
        draft,
        "alpha",
        step=0.01,
        format="%g",
        help=ALPHA_HELP,
    )


def objective_settings(draft: Draft, frame: pd.DataFrame) -> None:
    objective = objective_of(draft.settings.model)
    if not (objective.numbers or objective.needs):
        return
    with st.container(border=True):
        for number in objective.numbers:
            option(
                st.slider,
                f"{number.name.replace('_', ' ').capitalize()}: {number.help}",
                draft,
                number.name,
                min_value=float(number.lowest),
                max_value=float(number.highest),
                step=number.step,
                help="Run a few values, and the Compare page draws the trade.",
            )
        for name in objective.needs:
            {"group_column": group_controls, "label_cuts": _label_ranges}[name](draft, frame)


def group_controls(draft: Draft, frame: pd.DataFrame) -> None:
    settings = draft.settings
    taken = {settings.target, *settings.prediction_columns}
    left, right = st.columns(2, vertical_alignment="bottom")
    with left:
        option(
            st.selectbox,
            "Group column",
            draft,
            "group_column",
            options=[name for name in frame.columns if name not in taken],
            placeholder="No groups",
            help="Each value of this column is a group, such as a region. The results show "
            "coverage group by group, and the column serves as a feature.",
        )
    with right:
        option(
            st.toggle,
            "Calibrate each group on its own",
            draft,
            "calibrate_by_group",
            help="Extends the guarantee from all rows together to each group. A group with too few "
            "rows for that is named in the results.",
        )


def run_button(draft: Draft, frame: pd.DataFrame) -> None:
    prepared = None
    with showing_errors():
        prepared = prepare(frame, draft.resolved(frame).settings)
    with st.container(horizontal=True, vertical_alignment="center"):
        st.button(
            "Run",
            type="primary",
            icon=":material/play_arrow:",
            disabled=prepared is None,
            width=140,
            on_click=_start_the_draft,
            help="Runs in the background. You can leave the page, or close the tab.",
        )
        if prepared is not None and prepared.settings.calibration == "cross":
            st.caption(
                f"All {len(prepared.split.test):,} rows will train, calibrate and test in turn "
                "(cross-conformal). That suits a small table but has a weaker guarantee; "
                "Advanced settings offers the split."
            )
        elif prepared is not None:
            split = prepared.split
            by_size = draft.automatic_share and prepared.settings.train_share > Settings.train_share
            st.caption(
                f"{len(split.train):,} rows will train the model, {len(split.calibration):,} "
                f"calibrate it and {len(split.test):,} test it." + (_LARGE_TABLE if by_size else "")
            )
    if prepared is not None:
        notes(prepared.notes)
    dismissed = draft.settings.dismissed
    if warnings := sum(
        f.is_warning and not f.is_among(dismissed) for f in findings_of(draft, frame)
    ):
        label = f"The Data page has {count(warnings, 'warning')} about this table"
        link_to("data", label, icon=":material/warning:")


def _start_the_draft() -> None:
    """As it is saved now: a setting that was typed just before the click is in it."""
    if (draft := store().draft()) is not None:
        start_on_click(Request("experiment", draft))


def _menu(draft: Draft, name: str, described: dict[str, tuple[str, str]]) -> None:
    option(
        st.selectbox,
        name.capitalize(),
        draft,
        name,
        options=list(described),
        format_func=lambda choice: described[choice][0],
        help=menu_help(name, described),
    )
    st.caption(described[getattr(draft.settings.model, name)][1])


def _label_ranges(draft: Draft, frame: pd.DataFrame) -> None:
    options, target = draft.settings.model, draft.settings.target
    draft_control(
        st.text_input,
        f"Cut points of {plain(target)}",
        "label_cuts",
        " ".join(map(exact, options.label_cuts or ())),
        _with_cuts,
        help="Numbers with spaces between them, in the target's units, such as: 10 50.5 200. "
        "They divide the target into ranges, and each range gets a weight.",
    )
    if not options.label_cuts:
        st.caption(f"For instance {exact(middle_cut(frame[target]))}, which is near the median.")
        return
    ranges = LabelRanges(options.label_cuts, options.label_weights)
    with st.container(horizontal=True):
        for index, name in enumerate(ranges.names("target")):
            draft_control(
                st.number_input,
                f"Weight of {plain(name)}",
                f"label_weight_{index}",
                float(ranges.weights[index]),
                lambda d, weight, index=index: _with_weight(d, index, weight),  # type: ignore[misc]
                min_value=0.0,
                step=1.0,
                format="%g",
                width=230,
                help="How much the mean length in this range counts, however many rows it has.",
            )


def _with_cuts(draft: Draft, text: str) -> Draft:
    try:
        # A comma inside a number could be a decimal or a thousands mark, so it is refused.
        cuts = sorted({float(word.rstrip(",;")) for word in text.split()})
    except ValueError:
        raise InputError(
            f"Cannot read {text!r} as cut points: write numbers like 10 50.5 2000."
        ) from None
    if len(cuts) > _MOST_CUTS:
        raise InputError(f"Give at most {_MOST_CUTS} cut points.")
    return (
        _with_ranges(draft, cuts, None)
        if cuts
        else draft.with_options(label_cuts=None, label_weights=None)
    )


def _with_weight(draft: Draft, index: int, weight: float) -> Draft:
    options = draft.settings.model
    ranges = LabelRanges(options.label_cuts, options.label_weights)
    weights = ranges.weights.tolist()
    weights[index] = weight
    return _with_ranges(draft, ranges.cuts.tolist(), weights)


def _with_ranges(draft: Draft, cuts: list[float], weights: list[float] | None) -> Draft:
    LabelRanges(cuts, weights)  # refuses what could not be drawn again
    return draft.with_options(label_cuts=cuts, label_weights=weights)
