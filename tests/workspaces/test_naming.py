"""Runs are grouped by table, and named by what sets them apart."""

from dataclasses import replace
from pathlib import Path

from boostcp_core.runs.settings import Settings
from boostcp_core.tables.table import ReadOptions
from boostcp_core.trust.remedies import Remedy
from boostcp_core.workspaces.draft import Draft
from boostcp_core.workspaces.naming import by_table, run_name, telling_apart
from boostcp_core.workspaces.recipe import Recipe
from boostcp_core.workspaces.saved_run import Request, SavedRun

DRAFT = Draft(Recipe("upload", "a.csv", "aa"), Settings("y", ["a", "b", "c"]))


def runs_of(*drafts):
    requests = [Request("experiment", draft) for draft in drafts]
    return [SavedRun(Path(str(n)), n, run_name(r), 0, r) for n, r in enumerate(requests, start=1)]


def test_a_label_holds_only_what_differs():
    shared = DRAFT.with_options(alpha=0.2)
    runs = runs_of(
        shared,
        shared.with_options(objective="coverage"),
        shared.with_options(random_state=3, bounds=(0, None)),
        shared.with_settings(features=["a", "c"], latest_by="day"),
        shared.with_remedy(Remedy("mark-missing", "Treat -200 as missing", ("a",), -200)),
        replace(shared, recipe=replace(DRAFT.recipe, options=ReadOptions(header_row=2))),
    )
    assert list(telling_apart(runs).values()) == [
        "#1 length",
        "#2 coverage",
        "#3 length, seed 3, at least 0",
        "#4 length, latest by day, without b",
        "#5 length, treat -200 as missing",
        "#6 length, read with header row 2",
    ]
    assert runs[2].name == "a.csv: local gbm, length, α 0.2, seed 3, at least 0"


def test_a_given_name_is_kept_and_an_older_automatic_one_is_not():
    given, older = runs_of(DRAFT, DRAFT.with_options(random_state=3))
    runs = [replace(given, name="a.csv: mine"), replace(older, name="a.csv: local gbm, length")]
    assert list(telling_apart(runs).values()) == ["#1 a.csv: mine", "#2 seed 3"]


def test_other_targets_and_other_files_of_one_name_stay_apart():
    edited = replace(DRAFT, recipe=replace(DRAFT.recipe, digest="bb"))
    runs = runs_of(DRAFT, DRAFT.with_target("a"), edited, DRAFT.with_options(alpha=0.2))
    runs.append(SavedRun(Path("x"), 0, "Unreadable run x", 0, None, "unreadable"))
    assert {title: [run.number for run in group] for title, group in by_table(runs).items()} == {
        "a.csv: y (as in #4)": [1, 4],
        "a.csv: a": [2],
        "a.csv: y (as in #3)": [3],
        "Unreadable runs": [0],
    }
    assert telling_apart(runs[-1:]) == {"x": "Unreadable run x"}
