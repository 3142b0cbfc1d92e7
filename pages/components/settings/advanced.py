"""The settings that are folded away: learner, split, rounds, bounds and groups."""

import pandas as pd
import streamlit as st

from boostcp_core.baselines.registry import LEARNERS
from boostcp_core.model_options import ModelOptions
from boostcp_core.objectives.autograd import autograd_problem
from boostcp_core.objectives.registry import RECOMMENDED, objective_of
from boostcp_core.options import GRADIENTS, PRESETS, SELECTIONS
from boostcp_core.workspaces.draft import Draft
from boostcp_core.workspaces.train_share import LARGEST_SHARE
from pages.components.session import change_draft, draft_control, option, setting
from pages.components.settings.method import LEARNER_HELP, group_controls, objective_settings

_WORDS = {
    "auto": "Auto",
    "paper": "Paper",
    "cv": "Cross-validation",
    "holdout": "One hold-out set",
    "closed-form": "Closed form",
    "autograd": "Autograd (PyTorch)",
}
_CALIBRATIONS = {"auto": "Automatic", "split": "Split", "cross": "Cross-conformal"}
_MOST_ROUNDS = 5_000
_MOST_FOLDS = 20


def advanced_settings(draft: Draft, frame: pd.DataFrame) -> None:
    if draft.settings.model.objective == RECOMMENDED:
        objective_settings(draft, frame)
    _model(draft, frame)
    _split(draft, frame)
    _rounds(draft)
    _bounds(draft)
    option(
        st.toggle,
        "The target is always a whole number",
        draft,
        "whole_numbers",
        help="For counts and grades: the ends move inward to whole numbers and lose no coverage.",
    )
    if "group_column" not in objective_of(draft.settings.model).needs:
        group_controls(draft, frame)
    st.button(
        "Reset all settings",
        on_click=change_draft,
        args=(Draft.with_default_method,),
        help="Puts everything on this page back as it was at first. The columns stay as chosen.",
    )


def _word(choice: str) -> str:
    return _WORDS.get(choice, choice)


def _model(draft: Draft, frame: pd.DataFrame) -> None:
    options = draft.settings.model
    automatic = draft.with_options(learner=None).resolved(frame)
    learner, preset, gradients = st.columns(3)
    with learner:
        option(
            st.selectbox,
            "Learner",
            draft,
            "learner",
            options=list(LEARNERS),
            format_func=lambda name: LEARNERS[name].title,
            placeholder=f"Automatic: {automatic.settings.model.resolved_learner}",
            disabled=options.baseline == "none" or bool(draft.settings.prediction_columns),
            help=LEARNER_HELP,
        )
    with preset:
        draft_control(
            st.selectbox,
            "Preset",
            "preset",
            options.preset,
            lambda d, name: d.with_options(preset=name, gradients=ModelOptions.gradients),
            options=list(PRESETS),
            format_func=_word,
            help="Auto is faster and needs no tuning. Paper follows the published algorithm "
            "step for step, for teaching and for checking its figures.",
        )
    with gradients:
        problem = autograd_problem()
        option(
            st.selectbox,
            "Gradients",
            draft,
            "gradients",
            options=GRADIENTS,
            format_func=_word,
            disabled=options.preset != "paper",
            help="For the paper preset. Both routes give the same gradients; autograd derives them "
            f"from the losses as the paper states them, and is slower. {problem or ''}",
        )
        if options.preset == "paper" and problem:
            st.caption(problem)


def _split(draft: Draft, frame: pd.DataFrame) -> None:
    calibration, test, train, seed = st.columns(4)
    with calibration:
        setting(
            st.selectbox,
            "Calibration",
            draft,
            "calibration",
            options=list(_CALIBRATIONS),
            format_func=_CALIBRATIONS.get,
            help="The split sets rows aside and has the exact guarantee. Cross-conformal uses and "
            "tests every row, by five fits, and has a weaker one. Automatic chooses it where a "
            "split would test too few rows, unless they are in time order.",
        )
    share = {"min_value": 0.05, "max_value": 0.95, "step": 0.05}
    with test:
        help = "The share of all rows that is set aside to judge the result."
        setting(st.slider, "Test share", draft, "test_share", help=help, **share)
    with train:
        setting(
            st.slider,
            "Train share",
            draft.with_share_chosen(frame),
            "train_share",
            help="The share of the other rows that trains the model. The rest calibrate it. Until "
            "you move it, it grows with the table, since a few thousand rows calibrate well.",
            **share | {"max_value": LARGEST_SHARE, "step": 0.01},
        )
    with seed:
        option(
            st.number_input,
            "Seed",
            draft,
            "random_state",
            min_value=0,
            max_value=2**31 - 1,
            help="Fixes the split and all other chance. The same seed gives the same result.",
        )


def _rounds(draft: Draft) -> None:
    rounds, rate, selection, size = st.columns(4)
    with rounds:
        option(
            st.number_input,
            "Most rounds",
            draft,
            "max_rounds",
            min_value=0,
            max_value=_MOST_ROUNDS,
            step=50,
            help="Boosting never goes past this round. The data decide how many it keeps, τ.",
        )
    with rate:
        option(
            st.number_input,
            "Learning rate",
            draft,
            "learning_rate",
            min_value=0.0,
            step=0.01,
            format="%g",
            placeholder="Automatic",
            help="How far each round moves the intervals. Smaller is steadier, but slower.",
        )
    with selection:
        option(
            st.selectbox,
            "Choose τ by",
            draft,
            "selection",
            options=SELECTIONS,
            format_func=_word,
            help="Cross-validation lets every train row judge once. One hold-out set is faster "
            "and noisier.",
        )
    with size:
        if draft.settings.model.selection == "cv":
            option(
                st.number_input,
                "Folds",
                draft,
                "folds",
                min_value=2,
                max_value=_MOST_FOLDS,
                step=1,
                placeholder="Automatic",
                help="The train rows are cut into this many parts, and each is held out in turn.",
            )
        else:
            option(
                st.slider,
                "Hold-out share",
                draft,
                "holdout_share",
                min_value=0.05,
                max_value=0.5,
                step=0.05,
                help="The share of the train rows that is held out to choose τ.",
            )


def _bounds(draft: Draft) -> None:
    ends = {
        "Lower": (draft.bounds[0], lambda d, end: d.with_bounds(end, d.bounds[1]), "0 for a count"),
        "Upper": (
            draft.bounds[1],
            lambda d, end: d.with_bounds(d.bounds[0], end),
            "100 for a score",
        ),
    }
    for column, (name, (end, change, example)) in zip(st.columns(2), ends.items(), strict=True):
        with column:
            draft_control(
                st.number_input,
                f"{name} bound",
                f"{name.lower()}_bound",
                None if end is None else float(end),
                change,
                step=1.0,
                format="%.10g",
                placeholder="None",
                help=f"A value that the target can never pass, such as {example}. "
                "Intervals are cut off there.",
            )
