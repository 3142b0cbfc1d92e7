"""The Predict page: levels, sides, and rows that hold their outcomes."""

import pandas as pd

from boostcp_core.wording import number
from boostcp_core.workspaces.tasks import open_result
from tests.pages.reading import charts, control, said
from tests.pages.tables import AWKWARD, as_csv, houses

LEVEL = "Level: how often the truth should lie inside"


def test_a_typed_row_follows_the_level_and_the_side(visit, finished):
    app, row = visit("predict", finished), {"size": 5.0, "town": "east", AWKWARD: 0.0}
    model, X = open_result(finished.runs()[0]).model, pd.DataFrame([row])
    for name, value in row.items():
        control(app, name).set_value(value)
    control(app, "Predict").click().run()
    control(app, LEVEL).set_value(0.5).run()
    ends = model.predict_interval(X, alpha=0.5)[0]
    assert [metric.value for metric in app.metric][1:] == [number(end, 4) for end in ends]
    assert len(charts(app)) == 1

    control(app, "The target will be").set_value("upper").run()
    limit = model.predict_interval(X, alpha=0.5, side="upper")[0, 1]
    assert (app.metric[1].label, app.metric[1].value) == ("At most", number(limit, 4))
    control(app, "The chance that price passes").set_value(limit).run()
    assert "is about 50%" in said(app)
    control(app, LEVEL).set_value(0.001).run()
    assert "needs at least 999 calibration rows" in said(app, "error")


def test_rows_with_outcomes_are_scored_and_recalibrate_a_copy(visit, finished):
    app, dearer = visit("predict", finished), houses(300)
    dearer["price"] += 30
    app.file_uploader[1].upload("new.csv", as_csv(dearer)).run()
    assert "that is too few" in said(app, "error")
    before = app.dataframe[0].value
    control(app, "Recalibrate on these rows").click().run()
    assert "can no longer test it" in said(app, "info")
    assert (
        dearer["price"].between(*app.dataframe[0].value[["lower", "upper"]].T.to_numpy()).mean()
        > 0.88
    )
    control(app, "Model").set_value(finished.runs()[0].id).run()
    pd.testing.assert_frame_equal(app.dataframe[0].value, before)


def test_rows_unlike_the_calibration_rows_are_pointed_out(visit, finished):
    app = visit("predict", finished)
    app.file_uploader[1].upload(
        "new.csv", as_csv(houses(200).drop(columns="price").assign(town="east"))
    ).run()
    assert "spread differently in 'town'" in said(app, "warning")
