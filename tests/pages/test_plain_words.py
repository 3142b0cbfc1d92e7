"""The dashboard shows no Python name, explains its terms, and lets a warning be dismissed."""

import ast
import re

import pandas as pd
import pytest

from boostcp_core import InputError, ModelOptions, Settings
from boostcp_core.workspaces.jobs import cause_of
from boostcp_core.workspaces.tasks import open_result
from tests.pages.reading import control, said
from tests.pages.tables import finished_run, houses, store_with
from tests.source_tree import module_name, source_files

PYTHON_NAME = re.compile(r"\b[a-z]+_[a-z_]+\b|\w\(|\b[a-z_]+=|\bNone\b")
# Files whose errors can answer a call from Python alone, or a command.
NOT_FOR_THE_DASHBOARD = re.compile(r"\.cli\.|estimator|scoring|searching|baselines\.own|contrast$")
# Messages about the shape or the type of an argument, which no control can get wrong.
ABOUT_PYTHON_OBJECTS = re.compile(r"\bX\b|\by is None|DataFrame|shape=|\(lower, upper\)")


def messages():
    for path in source_files("boostcp_core"):
        if NOT_FOR_THE_DASHBOARD.search(module_name(path)):
            continue
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "InputError":
                parts = getattr(node.args[0], "values", node.args)
                yield "".join(
                    part.value if isinstance(part, ast.Constant) else "…" for part in parts
                )


def test_no_error_that_the_core_can_raise_shows_a_python_name():
    raised = [text for text in messages() if not ABOUT_PYTHON_OBJECTS.search(text)]
    assert any(PYTHON_NAME.search(text) for text in raised)
    seen = (cause_of(InputError(text)) for text in raised)
    assert [text for text in seen if PYTHON_NAME.search(text)] == []


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (Settings("y", test_share=1), "The test share must lie strictly between 0 and 1, not 1."),
        (Settings("y", model=ModelOptions(random_state=-1)), "The seed must be a whole number"),
        (Settings("group_column", ["group_column"]), "The target 'group_column' is unknown"),
    ],
)
def test_an_argument_takes_its_controls_name_and_a_column_keeps_its_own(settings, message):
    with pytest.raises(InputError) as raised:
        settings.check()
    assert cause_of(raised.value).startswith(message)


def test_a_dismissed_warning_is_kept_with_the_draft_and_listed_with_the_result(visit):
    store = store_with(pd.concat([houses(150)] * 2), max_rounds=0, baseline="none")
    control(visit("data", store), "I have checked: dismiss").click().run()
    app = visit("data", store)
    assert "repeat another row" not in said(app, "warning")
    trust = open_result(finished_run(store)).trust
    assert "repeat another row" in trust.dismissed[0]
    assert "duplicates" not in [reason.code for reason in trust.reasons]
    control(app, "Undo").click().run()
    assert "repeat another row" in said(app, "warning")
