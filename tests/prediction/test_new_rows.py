"""New rows: their intervals, what is doubtful about each, and what their outcomes say."""

import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from boostcp_core import InputError, ModelOptions, Settings, load, run_experiment
from boostcp_core.estimator import estimator_of, model_of
from boostcp_core.prediction import outcomes
from boostcp_core.prediction.new_rows import NewRows
from boostcp_core.prediction.one_row import chance_sentence, row_sentences
from boostcp_core.prediction.output import predictions_for
from boostcp_core.trust.summary import Trust
from tests.diagnostics import example_runs as example


def reloaded(model):
    model.save(file := io.BytesIO())
    return load(file)


@pytest.fixture(scope="module")
def unboosted():
    """One width for all rows, so it fails where the load is 7 or more."""
    return example.result(max_rounds=0, alpha=0.25, random_state=1)


def test_new_rows_keep_their_columns_and_are_flagged():
    model = example.result().model
    new = example.table(4, seed=1).iloc[:, ::-1].assign(lower="mine").set_axis(list("dcba"))
    new[example.MARKUP], new["day"] = 0.0, pd.Timestamp("2024-06-01")
    new.loc["c", ["load", "site"]] = 99, "east"
    new.loc["a", "guess"] = np.nan
    predicted = predictions_for(NewRows.of(model, new))
    pd.testing.assert_frame_equal(predicted.frame[new.columns], new)
    assert list(predicted.added.values()) == [
        "prediction",
        "lower_2",
        "upper",
        "outside_training_range",
    ]
    assert list(predicted.frame["outside_training_range"]) == ["", "load, site", "", ""]
    expected = model.predict_interval(new[:3], predictions=new["guess"][:3])
    np.testing.assert_array_equal(predicted.frame[["lower_2", "upper"]][:3], expected)
    assert np.isnan(predicted.frame["upper"]["a"])
    with pytest.raises(InputError, match="'load', 'guess'"):
        NewRows.of(model, new.drop(columns=["load", "guess"]))


def test_each_row_gets_its_regions_coverage_from_a_loaded_model_too(unboosted):
    rows = NewRows.of(reloaded(unboosted.model), unboosted.rows)
    leaves, heavy = unboosted.boosted.leaves, unboosted.rows["load"] >= 7
    measured = np.array([1 - leaf.miscoverage for leaf in leaves])[unboosted.boosted.leaf_of_row]
    measured[rows.unlike.any(axis=1)] = np.nan
    assert np.isnan(measured).mean() < 0.02
    np.testing.assert_allclose(rows.details["coverage_of_similar_rows"], measured, atol=5e-4)
    weak = pd.Series(rows.details["flags"]).str.contains("weak region")
    assert weak[heavy].mean() > 0.3
    assert not weak[~heavy].any()
    one = NewRows.of(unboosted.model, unboosted.rows[weak][:1])
    assert one.notes[0].startswith("This row lies in a weak region (")


def test_no_coverage_is_quoted_for_a_row_unlike_any_that_was_tested():
    frame = example.table(600).assign(name=[f"n{row}" for row in range(600)])
    frame.loc[::9, "site"] = None
    options = ModelOptions(baseline="none", max_rounds=0)
    result = run_experiment(frame, Settings("cost", ["load", "site", "name"], options))
    new = pd.DataFrame(
        {"load": [5, 500, None, 5, 5], "site": ["north"] * 3 + [None, "moon"], "name": "unheard"}
    )
    rows = NewRows.of(reloaded(result.model), new)
    # A new name and a gap in site are ordinary: the test rows had them too.
    quoted = ~np.isnan(rows.details["coverage_of_similar_rows"])
    assert list(quoted) == [True, False, False, True, False]
    assert list(rows.outside["load"]) == [False, True, True, False, False]
    assert "2 rows had values unlike any in training (in 'load' and 'site')" in rows.notes[-2]
    assert "1 row had gaps where training had none (in 'load')" in rows.notes[-1]
    said = [" ".join(row_sentences(NewRows.of(result.model, new[row:][:1]))) for row in (0, 1)]
    assert ["In the model's test" in sentences for sentences in said] == [True, False]


def test_gaps_and_misspelt_levels_are_flagged(unboosted):
    new = example.table(4, seed=1).assign(load=1, site=["NORTH ", "nort", "west", None])
    rows = NewRows.of(unboosted.model, new.assign(**{example.MARKUP: 0.0}))
    assert list(rows.details["flags"]) == [
        "site: 'NORTH ' looks like 'north'",
        "site: 'nort' looks like 'north'",
        "",
        "gap in site",
    ]
    assert "'NORTH ' for 'north' in 'site'" in rows.notes[-1]


def test_a_wide_interval_names_the_column_that_widens_it():
    new = example.table(2, seed=1).assign(load=[9, 1])
    rows = NewRows.of(example.result(objective="coverage").model, new)
    wide, narrow = rows.details["why_wide"]
    assert "% with a typical load" in wide
    assert narrow == ""
    one = NewRows.of(example.result(objective="coverage").model, new[:1])
    assert any(sentence.startswith("Why so wide?") for sentence in row_sentences(one))
    assert "is about 50%" in chance_sentence(one, one.predictive.quantiles([0.5])[0, 0])
    assert "cannot tell anything more extreme" in chance_sentence(one, 1e6)


def test_a_shift_is_named_and_ordinary_rows_raise_no_alarm(unboosted):
    def notes(frame):
        return NewRows.of(unboosted.model, frame).shift_notes

    assert [notes(example.table(rows, seed)) for seed in range(1, 8) for rows in (25, 3000)] == [
        ()
    ] * 14
    assert "differently in 'load'." in notes(example.table(300, 1).query("load > 4"))[0]


def test_outcomes_are_scored_and_can_recalibrate(unboosted):
    new = example.table(800, seed=2)
    assert not outcomes.scorecard(NewRows.of(unboosted.model, new)).too_low
    assert outcomes.scorecard(NewRows.of(unboosted.model, new.assign(cost="?"))) is None
    noisier = new.assign(cost=new["guess"] + 3 * (new["cost"] - new["guess"]))
    rows = NewRows.of(unboosted.model, noisier[:400])
    assert outcomes.scorecard(rows).too_low
    renewed = outcomes.recalibrated(rows).model
    assert not outcomes.scorecard(NewRows.of(renewed, noisier[400:])).too_low
    assert outcomes.scorecard(NewRows.of(unboosted.model, noisier[400:])).too_low  # as it was


def test_a_renewal_that_went_well_leaves_a_sound_model_sound():
    def table(rows, seed, noise=1):
        x, error = np.random.default_rng(seed).normal(size=(2, rows))
        return pd.DataFrame({"x": x, "y": 3 * x + noise * error})

    options = ModelOptions(baseline="residual", max_rounds=0)
    model = reloaded(run_experiment(table(1500, 0), Settings("y", model=options)).model)
    assert model.trust_.status == "sound"
    for renew in (outcomes.recalibrated, outcomes.updated):
        good, bad = (renew(NewRows.of(model, table(300, 1, noise))).model for noise in (1, 3))
        assert (good.trust_.status, bad.trust_.status) == ("sound", "caution")
    assert outcomes.recalibrated(NewRows.of(model, table(20, 1))).model.trust_.status == "caution"
    other = NewRows.of(model, table(300, 1).eval("z = y + 5"))  # y passes, and says nothing of z
    assert outcomes.recalibrated(other, "z").model.trust_.status == "caution"


def test_part_of_its_training_table_does_not_leave_a_saved_model_sound():
    frame = pd.DataFrame(np.random.default_rng(0).uniform(size=(1500, 6)), columns=list("abcdey"))
    frame["y"] += 3 * np.sin(9 * frame["a"] * frame["b"]) + 3 * np.cos(20 * frame["c"])
    options = ModelOptions(baseline="residual", max_rounds=0, n_jobs=1)
    tested = model_of(run_experiment(frame, Settings("y", model=options), diagnostics=False).model)
    model = reloaded(estimator_of(replace(tested, trust=Trust("It covered 90%."))))
    for renew in (outcomes.recalibrated, outcomes.updated):
        renewal = renew(NewRows.of(model, frame[1:]))
        assert renewal.model.trust_.status == "caution"
        assert "If the model learnt from some of them" in renewal.notes[-1]


def test_the_table_that_trained_a_saved_model_is_no_test_of_it(tmp_path):
    frame = example.table(400).assign(shop=[f"shop {row // 4}" for row in range(400)])
    options = ModelOptions(baseline="none", max_rounds=0)
    result = run_experiment(frame, Settings("cost", ["load"], options, subject_column="shop"))
    result.model.save(tmp_path / "model.boostcp")
    model, fresh = load(tmp_path / "model.boostcp"), example.table(400, seed=1)

    def judged(table, model=model):
        rows = NewRows.of(model, table)
        reasons = outcomes.recalibrated(rows).model.trust_.reasons
        return outcomes.scorecard(rows).sentence, "no-guarantee" in [r.code for r in reasons]

    sentence, void = judged(frame)
    assert void and f"learnt from {result.summary.train_rows} of the rows" in sentence
    sentence, void = judged(fresh.assign(shop=frame["shop"]), result.model)  # files keep none
    assert void and f"learnt from {result.summary.train_rows // 4} of the subjects" in sentence
    sentence, void = judged(fresh.assign(shop="new " + frame["shop"]))
    assert not void and "no fair test" not in sentence
    assert "learnt from" in outcomes.updated(NewRows.of(model, frame)).notes[0]


def test_a_model_that_counts_subjects_is_not_recalibrated_by_rows():
    frame = example.table(400).assign(shop=np.arange(400) // 4)
    settings = Settings(
        "cost", ["load"], ModelOptions(baseline="none", max_rounds=0), subject_column="shop"
    )
    model = run_experiment(frame, settings, diagnostics=False).model
    with pytest.raises(InputError, match="needs the column 'shop'"):
        outcomes.recalibrated(NewRows.of(model, frame.drop(columns="shop")))
