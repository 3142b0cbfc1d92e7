"""Words, numbers and dates inside cells: what is found, what is learnt, and what is stored."""

import uuid
import zipfile

import numpy as np
import pandas as pd
import pytest
from sklearn.dummy import DummyRegressor

from boostcp_core import (
    BoostedConformalRegressor,
    InputError,
    ModelOptions,
    Settings,
    load,
    run_experiment,
)
from boostcp_core.model.cross_fits import cross_fit_model
from boostcp_core.options import Options
from boostcp_core.progress import Monitor
from boostcp_core.rows.column_readings import ColumnReading, Reading
from boostcp_core.rows.features import FeatureSchema
from boostcp_core.rows.folds import Splitter
from boostcp_core.rows.sample import Sample
from boostcp_core.rows.text_columns import (
    readable_schema,
    schema_for,
    use_of,
    with_pieces,
    without_rare_labels,
)
from boostcp_core.rows.word_ridge import WordRidge
from boostcp_core.rows.words import Words
from boostcp_core.rows.written_dates import reading_of
from boostcp_core.runs.preparation import prepare

LATIN = [f"word{number}" for number in range(120)]
CYRILLIC = [f"слово{a}{b}" for a in "абвгдежзик" for b in "абвгдежзиклм"]
CHINESE = [chr(0x4E00 + 2 * number) + chr(0x4E01 + 2 * number) for number in range(120)]


def adverts(rows, vocabulary=LATIN, between=" "):
    """Every word has a price of its own, so that no few features could stand for the text."""
    random = np.random.default_rng(0)
    picks, prices = random.integers(120, size=(rows, 4)), 3 * random.normal(size=120)
    cells = [between.join(vocabulary[pick] for pick in row) for row in picks]
    X = pd.DataFrame({"size": random.uniform(0, 10, rows), "advert": cells})
    return X, X["size"].to_numpy() + prices[picks].sum(axis=1) + random.normal(size=rows)


def calibrated(X, y, **options):
    model = BoostedConformalRegressor(n_jobs=1, max_rounds=10, **options)
    return model.fit(X[:700], y[:700]).calibrate(X[700:900], y[700:900])


def contents(path):
    with zipfile.ZipFile(path) as archive:
        return b"".join(map(archive.read, archive.namelist())).lower()


def mean_length(model, X):
    return np.diff(model.predict_interval(X)).mean()


@pytest.mark.parametrize(
    ("vocabulary", "between"),
    [(LATIN, " "), (CYRILLIC, ", "), (CHINESE, "")],
    ids=["latin", "cyrillic", "chinese"],
)
def test_words_are_learnt_from_in_any_script(vocabulary, between):
    X, y = adverts(1200, vocabulary, between)
    lower, upper = calibrated(X, y).predict_interval(X[900:]).T
    assert (upper - lower).mean() < 9  # the size alone leaves 20
    assert np.mean((lower <= y[900:]) & (y[900:] <= upper)) > 0.83


def test_a_number_inside_text_is_learnt_from_even_if_no_train_row_had_it():
    random = np.random.default_rng(0)
    torque = random.uniform(50, 400, 1000).round(2)
    X = pd.DataFrame({"torque": [f"{t}Nm@ {random.integers(15, 45)}00rpm" for t in torque]})
    assert mean_length(calibrated(X, torque + random.normal(size=1000)), X[900:]) < 8


def test_words_and_numbers_are_cut_as_a_reader_would():
    words = Words.of(pd.Series(["2h50m", "1,750 RPM; 2,5 L", "ｂｍｗ किताब", "", "v1.2.3 7%"]))
    assert " ".join(words.distinct[words.code[:10]]) == "2 h 50 m 1,750 rpm 2,5 l bmw किताब"
    assert words.counts[:4].tolist() == [4, 4, 2, 0]
    assert [words.number_before(unit)[1] for unit in ("rpm", "L", "")] == [1750, 2.5, 1750]
    assert words.has("BMW").tolist() == [False, False, True, False, False]
    assert words.first().tolist()[:4] == ["2", "1,750", "bmw", None]


@pytest.mark.parametrize(
    ("use", "cell"),
    [
        ("text", lambda n: f"{LATIN[n % 7]} {LATIN[n % 31]} {n}"),
        ("text", lambda n: f"{n / 8} kg"),
        ("text", lambda n: f"{CYRILLIC[n % 9]}|{CYRILLIC[n % 11]}"),
        ("category", lambda n: str(uuid.uuid5(uuid.NAMESPACE_OID, str(n)))),
        ("category", lambda n: f"{'CA' if n % 4 else 'US'}-{2020 + n % 3}-{n:06}"),
        ("category", lambda n: f"Order {n}"),
        ("category", lambda n: f"shop {n % 60}"),
        ("category", lambda n: f"{LATIN[n % 3]} {LATIN[n % 4]}"),
        ("category", lambda n: f"{n % 4}D"),
        ("category", lambda n: f"{40 + n % 50}-{40 + n % 9}-{10 + n % 7}"),
        ("date", lambda n: f"{1 + n % 28} March 2021" if n % 50 else "unknown"),
        ("time", lambda n: f"{n % 24}:30"),
        ("number", float),
    ],
)
def test_each_column_has_its_use_and_a_real_id_is_no_text(use, cell):
    assert use_of(pd.Series([cell(number) for number in range(300)])) == use


def test_rare_comments_among_many_of_one_default_are_text():
    comments, _ = adverts(60)
    assert use_of(pd.Series([*comments["advert"], *["no comment"] * 3000])) == "text"


def test_dates_whose_order_is_in_doubt_need_a_default():
    cells = pd.Series(["03/04/2019", "05/06/2019"], dtype=object)
    assert reading_of(cells)[1].date_order == "month-first"
    assert reading_of(cells, in_doubt=None) is None


def test_unknown_words_and_empty_cells_are_ordinary():
    X, y = adverts(900)
    model = calibrated(X, y)
    odd = pd.DataFrame({"size": 5.0, "advert": ["zzz qqq", "", None, "?!", "9" * 400]})
    for rows in (odd, odd[2:3], odd.assign(advert=np.nan), odd.assign(advert=7)):
        assert np.isfinite(model.predict_interval(rows)).all()
    both = model.predict_interval(pd.concat([odd, X[:3]]))
    np.testing.assert_array_equal(both[-3:], model.predict_interval(X[:3]))


@pytest.mark.parametrize("role", ["subjects", "times"])
def test_a_score_comes_from_other_subjects_and_other_blocks_of_time(role):
    unit = np.repeat(np.arange(20), 20)
    y = np.random.default_rng(0).normal(size=20)[unit]
    X = pd.DataFrame({"note": [f"{LATIN[number]} seen" for number in unit]})
    folds = Splitter.draw(Sample.of(X, y, **{role: unit}), 0).cross_fitting()
    ridge, held_out = WordRidge.learn(X, np.zeros((400, 1)), y, None, folds, Monitor())
    assert np.corrcoef(ridge.scores(X), y)[0, 1] > 0.9
    assert all(np.ptp(held_out[fold.held]) == 0 for fold in folds)


def test_calibration_rows_reach_neither_the_vocabulary_nor_its_weights():
    X, y = adverts(900)
    marked, moved = X.copy(), np.append(y[:700], y[700:] + 50)
    marked.loc[700:, "advert"] += " latecomer 5kg"
    plain, other = (
        calibrated(*rows)._model.lead.preprocessor for rows in ((X, y), (marked, moved))
    )
    assert plain.schema == other.schema
    assert plain.words.vocabularies[0].words == other.words.vocabularies[0].words
    np.testing.assert_array_equal(plain.words.weights, other.words.weights)


def test_a_cross_conformal_fit_knows_no_word_or_cell_through_its_held_out_rows():
    X, y = adverts(200)
    X.loc[:39, "advert"] = [f"twin{row // 2} cell" for row in range(40)]
    options = Options(n_jobs=1, max_rounds=0)
    model, _, held_out = cross_fit_model(Sample.of(X, y), options, Monitor())
    fold = held_out.fit_of_row[:40].reshape(20, 2)
    for place, fit in enumerate(model.fits):
        twins = {f"twin{pair}" for pair in np.flatnonzero((fold != place).all(axis=1))}
        words, levels = fit.preprocessor.words.vocabularies[0].words, fit.preprocessor.schema
        assert {word for word in words if "twin" in word} == twins
        assert {c for c in levels.features[1].levels if "twin" in c} == {f"{t} cell" for t in twins}


def test_the_file_predicts_alike_and_holds_nothing_that_one_row_has(tmp_path):
    X, y = adverts(1000)
    X.loc[[3, 4, 800], "advert"] = ["Zyxwv word1 word1", "word2 Qwerty qwerty", "Lonesome word3"]
    model = calibrated(X, y, objective="guarded")
    model.save(tmp_path / "m.boostcp")
    loaded = load(tmp_path / "m.boostcp")
    np.testing.assert_array_equal(loaded.predict_interval(X), model.predict_interval(X))
    stored = contents(tmp_path / "m.boostcp")
    assert b"word77" in stored
    secrets = ["zyxwv", "qwerty", "lonesome", *X["advert"].drop_duplicates(keep=False)[:50]]
    assert [secret for secret in secrets if secret.lower().encode() in stored] == []


def test_a_run_keeps_other_rows_out_of_the_vocabulary_and_single_cells_out_of_its_regions(tmp_path):
    rare = [f"{LATIN[row % 9]} secret{row}" for row in range(80)]  # too few test rows to be text
    frame = pd.DataFrame({"advert": rare + ["red car", "blue car", "old van"] * 240})
    frame["y"] = np.random.default_rng(0).normal(size=800)
    settings = Settings("y", model=ModelOptions(max_rounds=0, n_jobs=1))
    frame.loc[prepare(frame, settings).split.calibration, "advert"] += " latecomer"
    run_experiment(frame, settings).model.save(tmp_path / "m.boostcp")
    stored = contents(tmp_path / "m.boostcp")
    assert b"advert has" in stored
    assert b"secret" not in stored and b"latecomer" not in stored


def test_the_labels_of_single_rows_are_dropped_from_a_reading():
    X, _ = adverts(100)
    X.loc[:1, "advert"] = "twice"
    reading = Reading(columns={"advert": ColumnReading(labels={"1": "twice", "2": X["advert"][2]})})
    kept = without_rare_labels(reading, with_pieces(schema_for(X, Options()), X))
    assert kept.columns["advert"].labels == {"1": "twice"}


@pytest.mark.parametrize(
    "options",
    [Options(preset="paper"), Options(learner=DummyRegressor()), Options(group_column="advert")],
    ids=["paper", "own learner", "groups"],
)
def test_some_take_text_as_levels(options):
    X, _ = adverts(200)
    assert schema_for(X, Options()).texts == ("advert",)
    assert with_pieces(schema_for(X, options), X) == FeatureSchema.learn(X)


def test_rules_get_words_and_numbers_in_place_of_cells():
    cells = [f"the {'BMW' if n % 3 else 'Audi'} type{n} {100 + n}Nm" for n in range(60)]
    X = pd.DataFrame({"name": cells})
    names = [feature.name for feature in readable_schema(X).features]
    assert names == ["name has Audi", "name has BMW", "word count of name", "Nm in name"]
    assert not readable_schema(X[:9], texts=["name"]).categorical.any()


@pytest.mark.parametrize("form", ["%Y-%m-%d %H:%M:%S", "%d/%m/%Y %H:%M", "%b %d, %y %I:%M %p"])
def test_dates_held_as_text_are_the_same_features_as_dates(form):
    dates = pd.DataFrame({"when": pd.date_range("2024-01-02", periods=60, freq="29h")})
    text = dates.assign(when=dates["when"].dt.strftime(form))
    schema, expected = schema_for(text, Options()), FeatureSchema.learn(dates).matrix(dates)
    for rows in (text, dates, text[:1], text.astype("category")):  # 02/01/2024 alone is in doubt
        np.testing.assert_array_equal(schema.matrix(rows), expected[: len(rows)])
    assert np.isnan(schema.matrix(pd.DataFrame({"when": ["today", None]}))).all()


def test_codes_in_the_shape_of_iso_dates_stay_categories():
    accounts = pd.DataFrame({"account": ["4000-20-01", "4100-30-02", "5200-05-10"] * 5})
    assert schema_for(accounts, Options()).matrix(accounts)[:3, 0].tolist() == [0, 1, 2]


@pytest.mark.parametrize(("form", "mark"), [("%Y-%m-%d", "0000-00-00"), ("%d/%m/%Y", "0")])
def test_a_stand_in_for_no_date_is_a_gap_however_many_rows_have_it(form, mark):
    rows = pd.DataFrame({"sold": [*pd.date_range("2024", periods=40).strftime(form), *[mark] * 60]})
    schema = schema_for(rows, Options())
    assert np.isnan(schema.matrix(rows)[:, 0]).tolist() == [False] * 40 + [True] * 60
    assert np.isnan(schema.matrix(rows[-1:])).all()


def test_a_date_in_an_order_that_training_did_not_settle_is_refused():
    schema = schema_for(pd.DataFrame({"when": ["2024-03-04", "2024-05-06"]}), Options())
    with pytest.raises(InputError, match="held dates in training, but row 1 holds '03/04/2024'"):
        schema.matrix(pd.DataFrame({"when": ["03/04/2024"]}))


@pytest.mark.parametrize(
    ("options", "roles"),
    [
        ({"baseline": "cqr", "objective": "coverage"}, {"sample_weight": 1 + np.arange(300) % 3}),
        ({"learner": "forest", "objective": "balanced"}, {"subjects": np.arange(300) // 3}),
        ({"baseline": "none", "group_column": "shop"}, {"times": np.arange(300)}),
    ],
    ids=["weights", "subjects", "time order"],
)
def test_text_goes_with_other_settings(options, roles):
    X, y = adverts(300)
    model = BoostedConformalRegressor(n_jobs=1, max_rounds=5, **options)
    model.fit(X.assign(shop=np.arange(300) % 2), y, **roles)
    assert model.schema_.texts == ("advert",)
    assert "advert" in model.feature_effects().index
    assert model.predict(X.assign(shop=0)).shape == (300,)


def test_a_text_column_may_have_no_word_in_a_fits_rows():
    texts, y = pd.DataFrame({"a": [None] * 19 + ["once"]}), np.arange(20.0)
    folds = Splitter(np.arange(20)).folds(2)
    ridge, held_out = WordRidge.learn(texts, y[:, None], y, None, folds, Monitor())
    assert not held_out.any() and not ridge.scores(pd.DataFrame({"a": ["once more"]})).any()


def test_a_guessed_order_of_day_and_month_is_owned_up_to():
    def notes(dates):
        X = pd.DataFrame({"when": np.resize(dates, 60)})
        model = BoostedConformalRegressor(baseline="none", max_rounds=0)
        return " ".join(model.fit(X, np.arange(60.0)).notes_)

    with pytest.warns(UserWarning, match="month first"):
        assert "'when' were read month first" in notes(["03/04/2019", "05/06/2019"])
    assert "month first" not in notes(["03/04/2019", "05/26/2019"])
