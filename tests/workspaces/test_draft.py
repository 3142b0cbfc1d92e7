"""What a draft settles for its visitor: the split that an answer asks for, and the calibration."""

import numpy as np
import pandas as pd
import pytest

from boostcp_core import run_experiment
from boostcp_core.runs.trust.next_rows import next_rows_answer
from boostcp_core.workspaces.draft import Draft
from boostcp_core.workspaces.recipe import Recipe


def begun(rows):
    random = np.random.default_rng(0)
    shop = np.arange(rows) % 30
    frame = pd.DataFrame({"day": np.arange(rows) // 30, "shop": shop, "x": random.random(rows)})
    frame["y"] = random.normal(size=30)[shop] + random.normal(size=rows)
    return Draft.begin(Recipe("upload", "shops.csv"), frame), frame


@pytest.mark.parametrize(
    ("later", "subject", "answer"),
    [
        (None, None, "more of the same"),
        ("day", None, "later in time"),
        (None, "shop", "from new subjects"),
        ("day", "shop", "later and from new subjects"),
    ],
)
def test_any_answer_settles_both_warnings_and_outlasts_a_new_target(later, subject, answer):
    def standing(draft):
        found = [f for f in draft.findings(frame) if not f.is_among(draft.settings.dismissed)]
        return [finding.kind for finding in found if finding.is_warning]

    draft, frame = begun(600)
    assert (next_rows_answer(draft.settings), standing(draft)) == (None, ["subjects", "time-order"])
    assert next_rows_answer(draft.with_settings(dismissed=["subjects"]).settings) is None
    draft = draft.with_next_rows("day", "shop").with_next_rows(later, subject)
    assert (next_rows_answer(draft.settings), standing(draft)) == (answer, [])
    assert ("shop" in draft.features) == (subject is None)
    assert next_rows_answer(draft.with_target("x").settings) == answer


@pytest.mark.parametrize(
    ("rows", "alpha", "crossed"), [(550, 0.1, True), (800, 0.1, False), (1000, 0.05, True)]
)
def test_cross_conformal_is_chosen_just_where_a_split_would_say_little(rows, alpha, crossed):
    draft, frame = begun(rows)
    draft = draft.with_options(baseline="none", max_rounds=0, alpha=alpha)
    split = run_experiment(frame, draft.settings, diagnostics=False)
    assert ("few-rows" in [reason.code for reason in split.trust.reasons]) == crossed
    assert (draft.resolved(frame).settings.calibration == "cross") == crossed


def test_few_subjects_are_crossed_but_not_time_order_or_a_chosen_split():
    draft, frame = begun(3000)
    drafts = [draft.with_next_rows(None, "shop"), draft.with_next_rows("day", "shop")]
    drafts.append(drafts[0].with_settings(calibration="split"))
    assert [d.resolved(frame).settings.calibration for d in drafts] == ["cross", "auto", "split"]
