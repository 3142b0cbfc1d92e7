"""The .boostcp file."""

import io
import json
import re
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LinearRegression

from boostcp_core import InputError, load
from boostcp_core.runs.result_files import read_result
from boostcp_core.stored import PARTS
from tests.generated import CALIBRATION, TEST, before_and_after, fitted

FIXTURES = Path(__file__).with_name("fixtures")
ANSWERS_2 = json.loads((FIXTURES / "answers-2.json").read_text())


def saved(model):
    buffer = io.BytesIO()
    model.save(buffer)
    return buffer.getvalue()


def rewritten(content, change):
    """The file with ``change(name, bytes)`` applied to each member."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(buffer, "w") as new:
        for name in old.namelist():
            new.writestr(name, change(name, old.read(name)))
    return buffer


@pytest.fixture(scope="module")
def content():
    return saved(fitted(baseline="residual"))


@pytest.mark.parametrize(
    "options",
    [
        {"baseline": "cqr-m", "bounds": (-50, np.inf)},
        {"learner": "forest", "objective": "label-length", "label_cuts": np.array([1])},
        {"baseline": "cqr", "learner": "forest", "preset": "paper", "max_rounds": 10},
        {"baseline": "none", "objective": "groups", "group_column": 2, "calibrate_by_group": True},
    ],
)
def test_a_loaded_model_gives_the_same_intervals(options, tmp_path):
    model = fitted(**options)
    model.save(tmp_path / "model.boostcp")
    loaded = load(str(tmp_path / "model.boostcp"))
    rows = TEST.X[:200]
    np.testing.assert_array_equal(before_and_after(loaded, rows), before_and_after(model, rows))
    assert loaded.best_round_ == model.best_round_
    assert [path.name for path in tmp_path.iterdir()] == ["model.boostcp"]


def test_an_own_learner_is_left_out_and_its_predictions_asked_for():
    numeric = [type(part)(part.X[["x", "z"]], part.y) for part in (TEST, CALIBRATION)]
    model, rows = fitted(*numeric, learner=LinearRegression()), numeric[0].X
    loaded = load(io.BytesIO(saved(model)))
    with pytest.raises(InputError, match="point predictions"):
        loaded.predict_interval(rows)
    np.testing.assert_array_equal(
        loaded.predict_interval(rows, predictions=model.learner_.predict(rows)),
        model.predict_interval(rows),
    )


def test_files_of_format_1_still_give_their_intervals():
    rows = pd.read_csv(FIXTURES / "rows.csv", parse_dates=["when"])
    expected = json.loads((FIXTURES / "intervals.json").read_text())
    expected["format-2-from-1.boostcp"] = expected["format-1-groups.boostcp"]  # it was saved again
    for name, intervals in expected.items():
        model = load(FIXTURES / name)
        given = rows["guess"] if model.needs_predictions_ else None
        found = [model.predict_interval(rows, b, predictions=given) for b in (False, True)]
        np.testing.assert_allclose(found, intervals, rtol=1e-5, atol=1e-5)


@pytest.mark.parametrize("name", ANSWERS_2)
def test_files_of_format_2_still_give_their_answers(name):
    rows = pd.read_csv(FIXTURES / "rows.csv", parse_dates=["when"])
    model, expected = load(FIXTURES / name), ANSWERS_2[name]
    given = {"predictions": rows["guess"] if model.needs_predictions_ else None}
    found = {
        "baseline": model.predict_interval(rows, False, **given),
        "boosted": model.predict_interval(rows, **given),
        "half": model.predict_interval(rows, alpha=0.5, **given),
        "quantiles": model.predict_quantiles(rows, [0.25, 0.75], **given),
        "cdf": model.predict_cdf(rows, 1.0, **given),
    }
    if "rolling" in name:  # its other levels were wrong: they all moved with the tuned one
        found = {question: found[question] for question in ("baseline", "boosted")}
    for question, answer in found.items():
        np.testing.assert_allclose(answer, expected[question], 1e-5, 1e-5, err_msg=question)
    trust = model.trust_
    assert [trust.status, *(reason.code for reason in trust.reasons)] == expected["trust"]


def test_files_of_format_3_still_give_their_answers():
    rows = pd.read_csv(FIXTURES / "rows-3.csv")
    for name, expected in json.loads((FIXTURES / "answers-3.json").read_text()).items():
        model = load(FIXTURES / name)
        found = {
            "boosted": model.predict_interval(rows),
            "half": model.predict_interval(rows, alpha=0.5),
            "quantiles": model.predict_quantiles(rows, [0.25, 0.75]),
            "cdf": model.predict_cdf(rows, 1.0),
            "mean": model.predict_mean(rows),
        }
        for question, answer in found.items():
            np.testing.assert_allclose(answer, expected[question], 1e-5, 1e-5, err_msg=question)


def test_a_file_of_format_2_saved_in_mid_update_gives_its_next_interval_and_goes_on():
    """Its target was x plus noise, which grew so fast that Q had passed the largest score."""
    model = load(FIXTURES / "format-2-mid-update.boostcp")
    np.testing.assert_allclose(
        model.predict_interval(pd.DataFrame({"x": [-1.0, 2]})),
        [[-159.13163012135198, 158.86355096202644], [-155.99500515192275, 162.00017593145566]],
        rtol=1e-6,
    )
    random, covered = np.random.default_rng(0), []
    for _ in range(60):
        rows = pd.DataFrame({"x": random.normal(size=50)})
        y, issued = rows["x"] + random.normal(0, 10, 50), model.predict_interval(rows)
        covered.append(y.between(*issued.T).mean())
        model.update(rows, y, issued=issued)
    assert np.mean(covered[-10:]) == pytest.approx(0.9, abs=0.04)


def test_a_file_of_format_2_still_knows_its_train_rows():
    rows = pd.read_csv(FIXTURES / "rows.csv", parse_dates=["when"])
    model = load(FIXTURES / "format-2-seen-rows.boostcp")  # these rows trained it
    with pytest.warns(UserWarning, match=f"{len(rows)} of the {len(rows)} calibration rows"):
        model.calibrate(rows[["x", "region"]], rows["a"], subjects=rows["shop"])


def test_every_stored_part_has_a_fixture():
    runs = FIXTURES.parents[1] / "runs" / "fixtures"
    read_result(runs / "result_format_2")  # declares the parts of a run
    texts = [path.read_text("utf-8") for path in runs.rglob("result.json")]
    for path in [*FIXTURES.glob("*.boostcp"), *runs.rglob("*.boostcp")]:
        with zipfile.ZipFile(path) as file:
            texts.append(file.read("manifest.json").decode())
    untagged = {"settings", "recipe", "read-options"}  # a workspace's fixture holds these
    assert set(PARTS) - untagged - set(re.findall(r'"part": "([^"]+)"', "".join(texts))) == set()


def test_a_newer_format_is_refused(content):
    newer = rewritten(
        content, lambda name, blob: blob.replace(b'"format_version": 3', b'"format_version": 4')
    )
    with pytest.raises(InputError, match=r"format 4.*upgrade"):
        load(newer)


def test_damaged_files_are_refused(content, tmp_path):
    middle = len(content) // 2
    damaged = [
        b"",
        b"a,b\n1,2\n",
        content[:middle],
        content[:middle] + b"!!" + content[middle + 2 :],
    ]
    files = [io.BytesIO(blob) for blob in damaged] + [
        rewritten(
            content, lambda name, blob, kind=kind, size=size: blob[:size] if kind in name else blob
        )
        for kind in (".ubj", ".npy", ".json")
        for size in (0, 100)
    ]
    for file in files:
        with pytest.raises(InputError, match="damaged or is not a BoostCP model"):
            load(file)
    with pytest.raises(InputError, match="No such file"):
        load(tmp_path / "absent.boostcp")


def test_a_pickle_in_the_file_is_never_run(content, tmp_path):
    class Touch:
        def __reduce__(self):
            return Path.touch, (tmp_path / "ran",)

    pickled = io.BytesIO()
    np.save(pickled, np.array([Touch()]), allow_pickle=True)
    with pytest.raises(InputError, match="damaged"):
        load(rewritten(content, lambda name, blob: pickled.getvalue() if ".npy" in name else blob))
    assert not (tmp_path / "ran").exists()
