"""``boostcp run`` and ``boostcp predict``."""

import io
import json
import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from boostcp_core import ModelOptions, Settings, load, run_experiment

QUICK = "--predictions guess --baseline residual --max-rounds 5 --folds 2"
RUN = f"run table.csv --target price {QUICK}"


def test_json_holds_the_figures_of_the_same_experiment_in_python(boostcp, table):
    ended = boostcp(f"{RUN} --alpha 0.2 --seed 3 --train-share 0.5 --lower-bound -50 --json")
    options = ModelOptions(
        baseline="residual", max_rounds=5, folds=2, alpha=0.2, random_state=3, bounds=(-50, None)
    )
    settings = Settings("price", model=options, train_share=0.5, prediction_columns=["guess"])
    expected, printed = run_experiment(table, settings), json.loads(ended.out)
    assert ended.code == 0
    assert (printed["rows"], printed["best_round"]) == (240, expected.summary.best_round)
    assert printed["settings"] == expected.settings.to_json()
    for method, evaluation in expected.evaluations.items():
        for figure in ("coverage", "mean_length", "max_deviation"):
            assert printed[method][figure] == pytest.approx(getattr(evaluation.metrics, figure))


def test_the_saved_model_predicts_the_saved_intervals(boostcp):
    ended = boostcp(f"{RUN} --model m.boostcp --intervals test.csv --report report.html")
    assert "90% intervals for price" in ended.out
    assert "Mean length (price)" in ended.out
    assert "\r" not in ended.err  # no progress bar off a terminal
    assert "table.csv" in Path("report.html").read_text("utf-8")

    saved = pd.read_csv("test.csv")
    saved[["guess", "row", "kind", "x"]].to_csv("new.csv", index=False)
    predicted = pd.read_csv(io.StringIO(boostcp("predict m.boostcp new.csv").out))
    assert list(predicted)[:7] == ["guess", "row", "kind", "x", "prediction", "lower", "upper"]
    np.testing.assert_allclose(
        predicted[["lower", "upper"]], saved[["boosted_lower", "boosted_upper"]]
    )
    assert boostcp("predict m.boostcp new.csv --output out.csv").out == ""
    assert pd.read_csv("out.csv").equals(predicted)

    saved.drop(columns="kind").to_csv("new.csv", index=False)
    ended = boostcp("predict m.boostcp new.csv")
    assert (ended.code, ended.out, "'kind'" in ended.err) == (2, "", True)


def test_reading_flags_reach_the_reader(boostcp, table):
    table.loc[:9, "price"] = -77
    table.assign(code=[1, 2, 3] * 80).to_csv("table.csv", index=False, sep="^", decimal=",")
    flags = "--separator ^ --decimal , --missing -77 --type code=text"
    printed = json.loads(boostcp(f"{RUN} {flags} --json --model m.boostcp").out)
    assert (printed["rows"], printed["rows_without_target"]) == (230, 10)
    assert load("m.boostcp").schema_.features[-1].kind == "category"


def test_a_warning_names_the_flag_that_ends_it(boostcp, table):
    table.assign(id=range(1, 241)).to_csv("table.csv", index=False)
    warned, excluded = boostcp(f"{RUN} --json"), boostcp(f"{RUN} --json --exclude id")
    assert "Remedy: --exclude id" in warned.err
    assert "Remedy: --exclude id" in json.loads(warned.out)["warnings"][0]  # though it is harmless
    assert "--exclude id" not in excluded.err
    assert json.loads(excluded.out)["settings"]["features"] == ["x", "kind"]


def test_subjects_and_a_cap_name_their_flags_too(boostcp, table):
    shop = table.index % 12
    price = (table["price"] + 10 * shop).clip(upper=90)
    table.assign(shop=shop, price=price).to_csv("table.csv", index=False)
    warned, mended = boostcp(RUN).err, boostcp(f"{RUN} --subject-column shop --upper-bound 90")
    assert "Remedy: --subject-column shop" in warned
    assert "Remedy: --upper-bound 90" in warned
    assert (mended.code, "Remedy" in mended.err) == (0, False)


def test_a_code_is_made_a_gap_only_where_it_is_one(boostcp, table):
    table.loc[:9, "x"] = 999
    table.assign(area=[998, 999, 1000] * 80).to_csv("table.csv", index=False)
    assert "Remedy: --missing x=999" in boostcp(RUN).err
    mended = boostcp(f"{RUN} --missing x=999 --model m.boostcp").err
    assert "as missing in 'x'." in mended
    assert "probably stands for" not in mended
    assert "as missing in 'x'." in boostcp("predict m.boostcp table.csv").err
    table.assign(area=-999).to_csv("new.csv", index=False)
    assert "took 'area=-999' at face value" in boostcp("predict m.boostcp new.csv").err
    assert "face value" not in boostcp("predict m.boostcp new.csv --missing area=-999").err


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("run table.csv --target prise", "did you mean 'price'?"),
        ("run table.csv --target price --exclude knid", "did you mean 'kind'?"),
        ("run table.csv --target price --features gues", "did you mean 'guess'?"),
        ("run table.csv --target price --group-column knd", "did you mean 'kind'?"),
        ("run table.csv", "--target"),
        ("run table.csv --target kind", "must hold numbers"),
        ("run table.csv --target price --alpha 90", "between 0 and 1"),
        ("run table.csv --target price --alpha ten", "--alpha"),
        ("run table.csv --target price --objective short", "length"),
        ("run table.csv --target price --alhpa 0.1", "did you mean --alpha?"),
        ("run table.csv --target price --type x", "COLUMN=TYPE"),
        ("run absent.csv --target price", "absent.csv"),
        ("run sample:cement", "concrete"),
        ("run sample:concrete --missing 0", "--missing"),
        ("rnu table.csv", "did you mean 'run'?"),
        ("predict table.csv table.csv", "not a BoostCP model"),
        ("run absent.csv --model nowhere/m.boostcp", "the folder nowhere does not exist"),
        ("run absent.csv --report .", "it is a folder"),
        ("run absent.csv --intervals out.xlsx", "plain text"),
        ("run table.csv --intervals ./table.csv", "would overwrite an input"),
        ("run table.csv --model out --report out", "would overwrite the file of --model"),
        ("predict m.boostcp table.csv --output m.boostcp", "would overwrite an input"),
    ],
)
def test_bad_input_gets_one_line_and_exit_2(boostcp, line, message):
    before = Path("table.csv").read_bytes()
    ended = boostcp(line)
    assert (ended.code, ended.out, ended.err.count("\n")) == (2, "", 1)
    assert message in ended.err
    assert {path.name: path.read_bytes() for path in Path().iterdir()} == {"table.csv": before}


@pytest.mark.skipif(os.name == "nt", reason="needs links and named pipes")
def test_a_link_to_the_input_is_refused_and_a_pipe_is_not_replaced(boostcp):
    Path("link.csv").symlink_to("table.csv")
    assert "would overwrite an input" in boostcp(f"{RUN} --intervals link.csv").err
    os.mkfifo("pipe")
    with os.fdopen(os.open("pipe", os.O_RDONLY | os.O_NONBLOCK), "rb") as pipe:
        assert boostcp(f"{RUN} --intervals pipe").code == 0
        assert len(pd.read_csv(pipe)) == 48


@pytest.mark.parametrize("command", ["", "dashboard", "run", "predict", "audit", "study"])
def test_help(boostcp, command):
    ended = boostcp(f"{command} --help")
    assert (ended.code, ended.err) == (0, "")
    assert ended.out.startswith("usage: boostcp")
    assert command in ended.out


def test_the_command_covers_its_test_rows(boostcp):
    """Calibrating on rows that were fitted would cover about two thirds."""
    printed = json.loads(boostcp("run sample:concrete --max-rounds 0 --jobs 1 --json").out)
    assert printed["boosted"]["coverage"] > 0.83


def test_the_command_covers_new_subjects(boostcp):
    random = np.random.default_rng(0)

    def patients(count):
        patient = np.repeat(np.arange(count), 4)
        marks = {name: random.normal(size=count)[patient] for name in "abc"}
        y = random.normal(size=count)[patient] + 0.05 * random.normal(size=len(patient))
        return pd.DataFrame({"patient": patient, **marks, "y": y})

    patients(250).to_csv("patients.csv", index=False)
    flags = "--target y --subject-column patient --max-rounds 0 --jobs 1 --model m.boostcp"
    assert boostcp(f"run patients.csv {flags}").code == 0
    new = patients(1000)
    assert new["y"].between(*load("m.boostcp").predict_interval(new).T).mean() > 0.83


def test_predict_answers_other_levels_and_sides(boostcp, table):
    assert "interval_score" in json.loads(boostcp(f"{RUN} --model m.boostcp --json").out)["boosted"]
    model = load("m.boostcp")

    def predicted(flags):
        return pd.read_csv(io.StringIO(boostcp(f"predict m.boostcp table.csv {flags}").out))

    def expected(**keywords):
        return model.predict_interval(table, predictions=table["guess"], **keywords)

    several = predicted("--alpha 0.5 0.025")
    np.testing.assert_allclose(several[["lower_50", "upper_50"]], expected(alpha=0.5))
    np.testing.assert_allclose(several[["lower_97.5", "upper_97.5"]], expected(alpha=0.025))
    one_side = predicted("--alpha 0.2 --side upper")[["lower", "upper"]]
    np.testing.assert_allclose(one_side, expected(alpha=0.2, side="upper"))
    refused = boostcp("predict m.boostcp table.csv --alpha 0.001")
    assert (refused.code, "999 calibration rows" in refused.err) == (2, True)


def test_refit_saves_the_final_model_and_predict_adds_its_means(boostcp, table):
    ended = boostcp(f"{RUN} --refit --model m.boostcp")
    assert "--model saves the refitted model" in ended.err
    model = load("m.boostcp")
    assert "refitted on 182 rows" in model.trust_.evidence
    ended = boostcp("predict m.boostcp table.csv --mean")
    means = model.predict_mean(table, predictions=table["guess"])
    np.testing.assert_allclose(pd.read_csv(io.StringIO(ended.out))["mean"], means)
    assert "Only means can be added up" in ended.err


def test_outcomes_that_come_after_the_last_test_row_update_nothing(boostcp):
    def lengths(flags):
        printed = json.loads(boostcp(f"{RUN} --latest-by --json {flags}").out)
        return printed["boosted"]["mean_length"], printed["updated"]["mean_length"]

    (frozen, prompt), (_, late) = lengths(""), lengths("--outcome-delay 48")
    assert late == pytest.approx(frozen) != prompt
    assert "add --latest-by" in boostcp(f"{RUN} --outcome-delay 5").err
