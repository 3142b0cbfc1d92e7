"""The sidebar beside a result: change one setting of the run in view, and run again."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import streamlit as st

from boostcp_core.baselines.registry import LEARNERS
from boostcp_core.objectives.registry import OBJECTIVES, objective_of
from boostcp_core.workspaces.demo import other_procedure
from boostcp_core.workspaces.draft import Draft
from boostcp_core.workspaces.exploring import settings_tried
from boostcp_core.workspaces.saved_run import Kind, SavedRun
from pages.components.runs import edit_on_click, run_actions
from pages.components.session import start_on_click
from pages.components.settings.method import ALPHA_HELP, BASELINES, LEARNER_HELP, menu_help
from pages.components.widgets import fragment

_SEVERAL = 3  # settings, from which on the best test figures owe something to luck


@fragment()
def controls(run: SavedRun, in_view: SavedRun | None, runs: Sequence[SavedRun]) -> None:
    """They start at ``run``'s settings. The result ``in_view`` stays while the next run works."""
    if run.request is None:
        run_actions(run, compact=True)
        return
    request = run.request
    if run.kind != "audit":
        _menus(run)
    st.number_input(
        "Miss rate, α",
        value=_shown(run)["alpha"],
        step=0.01,
        format="%g",
        key=f"alpha-{run.id}",
        help=ALPHA_HELP,
    )

    def run_again(kind: Kind) -> None:
        options = (draft := _edited(run)).settings.model
        if kind != "audit" and any(
            getattr(options, n) is None for n in objective_of(options).needs
        ):
            edit_on_click(draft)  # which leaves for Settings, where they can be given
        start_on_click(replace(request, kind=kind, draft=draft), in_view)

    st.button(
        "Run",
        type="primary",
        width="stretch",
        on_click=run_again,
        args=(request.kind,),
        help="Starts a new run.",
    )
    if run.kind == "audit":
        st.button(
            "Repair them",
            width="stretch",
            on_click=run_again,
            args=("experiment",),
            help="Resizes and reshapes your intervals on part of the rows, and tests on the rest.",
        )
    elif other := other_procedure(run):
        ours = other.draft.settings.model.preset != "paper"
        st.button(
            "Run BoostCP's procedure" if ours else "Run the paper's procedure",
            width="stretch",
            on_click=start_on_click,
            args=(other, in_view),
            help="On the same rows. The paper adds trees of one cut in fixed steps and aims at "
            "length alone. BoostCP grows deeper trees and sizes its own steps.",
        )
    run_actions(run, lambda: _edited(run), compact=True)
    if run.kind == "experiment" and (tried := settings_tried(run, runs)) >= _SEVERAL:
        st.caption(f"Picking the best of these {tried} settings by its test figures flatters it.")


def _menus(run: SavedRun) -> None:
    def menu(name: str, titles: dict[str, str], help: str, disabled: bool = False) -> str:
        return st.selectbox(
            name.capitalize(),
            list(titles),
            list(titles).index(_shown(run)[name]),
            titles.__getitem__,
            key=f"{name}-{run.id}",
            help=help,
            disabled=disabled,
        )

    baselines = {name: title for name, (title, _) in BASELINES.items()}
    baseline = menu("baseline", baselines, menu_help("baseline", BASELINES))
    unused = baseline == "none" or bool(run.draft.settings.prediction_columns)
    menu("learner", {name: spec.title for name, spec in LEARNERS.items()}, LEARNER_HELP, unused)
    described = {name: (spec.title, spec.help) for name, spec in OBJECTIVES.items()}
    objectives = {name: spec.title for name, spec in OBJECTIVES.items()}
    menu("objective", objectives, menu_help("objective", described))


def _shown(run: SavedRun) -> dict[str, Any]:
    options = run.draft.settings.model
    return {
        "baseline": options.baseline,
        "learner": options.resolved_learner,
        "objective": options.objective,
        "alpha": options.alpha,
    }


def _edited(run: SavedRun) -> Draft:
    """Read when a button is clicked, since a value typed just before may not have been drawn."""
    before = _shown(run)
    now = {name: st.session_state.get(f"{name}-{run.id}", value) for name, value in before.items()}
    now["alpha"] = round(now["alpha"], 10)  # the + and − buttons add up roundings
    return run.draft.with_options(**{name: now[name] for name in now if now[name] != before[name]})
