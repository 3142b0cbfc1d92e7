"""Results written to a folder and read back."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from boostcp_core import InputError
from boostcp_core.export.report import html_report
from boostcp_core.runs.result_files import (
    read_audit,
    read_result,
    read_summary,
    read_trust,
    write_result,
)
from boostcp_core.summaries.verdict import verdict
from tests.diagnostics import example_runs as example


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("saved")
    write_result(example.result(), folder)
    return folder


def test_a_result_reads_back_whole(saved):
    result, read = example.result(), read_result(saved)
    assert read.summary == read_summary(saved) == result.summary
    assert (read.settings, read.boosted.leaves) == (result.settings, result.boosted.leaves)
    assert verdict(read) == verdict(result)
    assert read_trust(saved) == result.trust
    pd.testing.assert_frame_equal(read.rows, result.rows)
    pd.testing.assert_frame_equal(read.feature_effects, result.feature_effects)
    intervals = read.model.predict_interval(read.rows, predictions=read.rows["guess"])
    np.testing.assert_array_equal(intervals, result.boosted.intervals)


def test_any_name_and_type_of_column_survives(tmp_path):
    rows = pd.DataFrame(
        {
            "": pd.array([1, None], dtype="Int64"),
            "__index_level_0__": pd.Categorical([3, 4]),
            "a/b\n\0é": pd.array([True, None]),
            "zoned": pd.date_range("2024-01-01", periods=2, tz="Europe/Paris"),
            "span": pd.to_timedelta([1, None], "h"),
            "month": pd.period_range("2024-01", periods=2, freq="M"),
            "mixed": [1, "one"],
            "huge": [2**70, 1],
        }
    )
    write_result(replace(example.audit(), rows=rows), tmp_path)
    read = read_audit(tmp_path)
    pd.testing.assert_frame_equal(read.rows, rows)
    assert read.audited.metrics == example.audit().audited.metrics


def test_damage_to_any_file_is_refused(saved, tmp_path):
    for file in saved.iterdir():
        copy = shutil.copytree(saved, tmp_path / file.name)
        (copy / file.name).write_bytes(file.read_bytes()[:100])
        with pytest.raises(InputError, match="damaged"):
            read_result(copy)


def test_a_newer_format_is_refused(tmp_path):
    (tmp_path / "result.json").write_text(json.dumps({"format": 99}))
    with pytest.raises(InputError, match="upgrade"):
        read_summary(tmp_path)


def test_results_of_format_1_still_open_whole():
    fixtures = Path(__file__).with_name("fixtures")
    result = read_result(fixtures / "result_format_1")
    again = result.model.predict_interval(result.rows, predictions=result.rows["guess"])
    np.testing.assert_allclose(again, result.boosted.intervals, rtol=1e-6)
    assert (result.summary.rows, result.settings.model.group_column) == (400, "site")
    assert read_trust(fixtures / "result_format_1") == result.trust
    assert "<html" in html_report(result)  # draws every chart
    audit = read_audit(fixtures / "audit_format_1")
    assert audit.audited.metrics.mean_length == 4
    assert "<html" in html_report(audit)


def test_results_of_format_2_still_open_whole():
    fixtures = Path(__file__).with_name("fixtures")
    result = read_result(fixtures / "result_format_2")
    assert (result.settings.latest_by, result.model.needs_predictions_) == ("when", 3)
    np.testing.assert_allclose(result.original.intervals, result.rows[["lower", "upper"]])
    assert result.summary.updated.coverage == np.mean(~result.updated.missed)
    assert result.trust == result.model.trust_
    report = html_report(result)
    assert all(part in report for part in ("Coverage over time", "Other levels", "by group"))
    audit = read_audit(fixtures / "audit_format_2")
    assert audit.audited.metrics.mean_length == pytest.approx(4)
    assert audit.trust.status == "unreliable"
    assert len(audit.audited.dependence.subjects) == len(audit.y) == 300


def test_results_of_format_3_still_open_whole():
    fixtures = Path(__file__).with_name("fixtures")
    result = read_result(fixtures / "result_format_3")
    assert (result.settings.outcome_delay, result.settings.refit) == (10, True)
    assert result.final_model.predict_interval(result.rows).shape == (140, 2)
    assert result.summary.same_width == result.same_width.metrics
    assert result.replay[0].leaves == result.baseline.leaves
    audit = read_audit(fixtures / "audit_format_3")
    assert audit.trust.reasons[0].facts
    assert audit.audited.metrics.mean_length == 20
