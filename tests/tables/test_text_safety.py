"""Users' text stays text."""

import csv
import html
import re

import pandas as pd

from boostcp_core.tables.text_safety import chart_label, csv_bytes, escape_markdown


def test_markdown_has_no_live_punctuation_links_or_emoji():
    text = "# ![x](http://a.b) *b* $c$ <i> :red[d] :smile: www.a.b me@a.b a->b\n- e"
    escaped = escape_markdown(text)
    assert not re.search(r"[#!\[\]()*$<>:\n]", re.sub(r"\\.", "", escaped))
    shown = re.sub(r"\\(.)", r"\1", escaped)
    assert not re.search(r"://|:smile:|www\.|@a|->", shown)
    assert shown.replace("\u2060", "") == text.replace("\n", " ")


def test_chart_labels_show_tags_and_maths_as_text():
    text = "<a href='x'>a[0] < b & $c$ %{y}</a>"
    assert not re.search(r"[<>$]|%\{", chart_label(text))
    assert html.unescape(chart_label(text)) == text


def test_csv_defuses_formulas_and_leaves_numbers_alone():
    frame = pd.DataFrame(
        {"=name": ["=1+1", " @x", "-2.5", None], "n": [-1, 0.1 + 0.2, 3, 4]}, index=[5, 5, 1, 0]
    )
    frame["level"] = pd.Categorical(["+a", "-b", "\tc", "é"])
    assert list(csv.reader(csv_bytes(frame).decode("utf-8-sig").splitlines())) == [
        ["'=name", "n", "level"],
        ["'=1+1", "-1.0", "'+a"],
        ["' @x", "0.30000000000000004", "'-b"],
        ["-2.5", "3.0", "'\tc"],
        ["", "4.0", "é"],
    ]
