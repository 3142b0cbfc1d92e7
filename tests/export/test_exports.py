"""The CSV, the HTML report and the Python lines."""

import io
from dataclasses import replace
from html.parser import HTMLParser

import numpy as np
import pandas as pd
import pytest

from boostcp_core import ModelOptions, Settings
from boostcp_core.export.intervals_csv import intervals_csv
from boostcp_core.export.report import html_report
from boostcp_core.summaries.python_lines import python_lines
from boostcp_core.summaries.verdict import coverage_verdict, verdict
from tests.diagnostics import example_runs as example


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(html)

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))

    def handle_data(self, data):
        if self.lasttag != "script":
            self.text += data


def test_the_csv_has_every_test_row_and_no_formula():
    result = example.result()
    read = pd.read_csv(io.BytesIO(intervals_csv(result)))
    order = np.argsort(result.positions)
    assert list(read["row"]) == list(result.positions[order] + 1)
    np.testing.assert_allclose(read["boosted_upper"], result.boosted.intervals[order, 1])
    assert read["boosted_covered"].mean() == result.summary.boosted.coverage
    assert not read["site"].str.startswith("=").any()


def test_the_report_is_self_contained_and_keeps_text_as_text():
    hostile = "</script><img src=x>"
    result = replace(example.result(), target=hostile, notes=(hostile,))
    page = Page(html_report(result))
    assert page.text.index(result.trust.title) < page.text.index(verdict(result).sentences[0])
    assert not [tag for tag, attributes in page.tags if {"src", "href"} & set(attributes)]
    assert sum(found.get("class") == "plotly-graph-div" for _, found in page.tags) == 10


def test_a_report_without_boosting_has_no_empty_or_repeated_chart():
    before, after = (Page(html_report(example.result(max_rounds=n))).text for n in (0, 25))
    for heading in ("Loss by round", "What boosting used", "Both methods on the baseline's"):
        assert heading in after
        assert heading not in before


def test_an_audit_has_a_report_too():
    audit = example.audit()
    assert coverage_verdict(audit, "audited").text in Page(html_report(audit)).text


def test_the_python_lines_repeat_the_run(tmp_path):
    file = tmp_path / "it's.parquet"
    example.table().assign(cost=lambda frame: -frame["cost"]).to_parquet(file)
    result, names = example.result(), {}
    exec(python_lines(result.settings, file=str(file), steps=["frame['cost'] *= -1"]), names)
    repeated = names["result"].summary
    assert replace(repeated, seconds=0, fit_seconds=0) == replace(
        result.summary, seconds=0, fit_seconds=0
    )


@pytest.mark.parametrize("features", [None, [f"a 'b'\n{i}" for i in range(50)]])
def test_the_python_lines_rebuild_any_settings(features):
    options = ModelOptions(bounds=(0, np.inf), random_state=None, label_cuts=(1.5,))
    settings = Settings("y", features, options, subject_column='"', latest_by="t")
    names = {}
    exec(python_lines(settings, sample="concrete").split("result =")[0], names)
    assert names["settings"].to_json() == settings.to_json()
