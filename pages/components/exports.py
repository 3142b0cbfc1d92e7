"""Taking a result away. Each file is made only when its button is pressed."""

from collections.abc import Callable, Mapping
from functools import partial

import streamlit as st

from boostcp_core.estimator import BoostedConformalRegressor, model_of
from boostcp_core.export.intervals_csv import intervals_csv
from boostcp_core.export.recipe_lines import recipe_lines
from boostcp_core.export.report import html_report
from boostcp_core.runs.result import Audit, Result
from boostcp_core.storage.disclosure import what_it_reveals
from boostcp_core.trust.summary import Trust
from boostcp_core.workspaces.kept_models import model_file_content, open_model
from boostcp_core.workspaces.refits import refitted_folder
from boostcp_core.workspaces.saved_run import SavedRun
from pages.components.refit import INHERITED, refit_offer
from pages.components.widgets import file_stem, fragment, plain

MENU_PIXELS = 400


def exports(run: SavedRun, assessment: Result | Audit) -> None:
    """One button, as wide as its label. Opening it draws nothing else again."""
    with st.container(width="content"):
        _menu(run, assessment)


@fragment()
def _menu(run: SavedRun, assessment: Result | Audit) -> None:
    menu = st.popover("Download", key="downloads", on_change="rerun")
    if not menu.open:
        return
    stem, code = marked_stem(run.name, assessment.trust), None
    if isinstance(assessment, Result):
        code = recipe_lines(run.draft.recipe, assessment.settings)
    with menu, st.container(width=MENU_PIXELS):
        with st.container(horizontal=True):
            download(
                "Intervals (CSV)",
                lambda: intervals_csv(assessment),
                f"{stem}-intervals.csv",
                "Every row that was judged, with its intervals and whether they covered it.",
            )
            download(
                "Report (HTML)",
                lambda: html_report(assessment, title=run.name, code=code),
                f"{stem}-report.html",
                "One page for a manager, with the detail behind it. It opens offline, and prints.",
            )
        if (status := assessment.trust.status) != "sound":
            st.caption(f"Only the CSV's name says **{status}**, so pass the report on with it.")
        if not isinstance(assessment, Result):
            return
        refit_offer(run, assessment)
        models = {"Model": assessment.model}
        if folder := refitted_folder(run):
            models = {"Refitted model": open_model(folder), "Tested model": assessment.model}
            st.caption(f"The refitted model has the same guarantee. {INHERITED}")
        model_downloads(models, run.name)
        with st.expander("The Python lines that repeat this run"):
            st.code(code, "python")


def model_downloads(models: Mapping[str, BoostedConformalRegressor], name: str) -> None:
    """A button for each by its label, and what the first reveals."""
    with st.container(horizontal=True):
        for label, model in models.items():
            stem = marked_stem(name if label == "Model" else f"{label} {name}", model.trust_)
            download(
                f"{label} (.boostcp)",
                partial(model_file_content, model),
                f"{stem}.boostcp",
                "For the Predict page, `boostcp predict`, or `load` in Python.",
            )
    st.caption(plain(what_it_reveals(model_of(next(iter(models.values()))))))


def marked_stem(name: str, trust: Trust) -> str:
    """A table of numbers has no room for a warning, so its file's name carries one."""
    return file_stem(name) + ("" if trust.status == "sound" else f"-{trust.status}")


def download(label: str, make: Callable[[], bytes | str], file_name: str, help: str) -> None:
    st.download_button(
        label,
        make,
        file_name,
        key=file_name,
        on_click="ignore",
        icon=":material/download:",
        help=help,
    )
