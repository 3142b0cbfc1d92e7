"""Nothing is drawn twice, labels stay clear of lines and of each other, and all fits a phone."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from boostcp_core import figures
from boostcp_core.figures.phone import for_phone
from boostcp_core.figures.style import FRAME_PIXELS, LINE_PIXELS, wrapped_rule
from tests.diagnostics import example_runs as example

ROW_CHARTS = [
    *(figures.leaf_miscoverage, figures.shared_leaves, figures.miss_sides, figures.leaf_lengths),
    *(figures.feature_effects, lambda result: figures.coverage_along(result, "site")),
]


def lines_in(text):
    return text.count("<br>") + 1


def test_unchanged_intervals_are_drawn_once():
    result = example.result(max_rounds=0)
    for figure in (
        *(figures.leaf_miscoverage(result), figures.leaf_lengths(result)),
        *(figures.length_distribution(result), figures.intervals(result)),
        *(figures.coverage_along(result, "site"), figures.coverage_along(result, "load")),
    ):
        assert figure.data[0].name.startswith("Baseline")
        assert not [t for t in figure.data if t.type == "violin" or "Boosted" in (t.name or "")]


def test_each_bar_has_its_rate_beside_the_plot():
    figure = figures.leaf_miscoverage(example.result())
    bars = [(y, f"{x:.1f}%") for t in figure.data for x, y in zip(t.x, t.y, strict=True)]
    assert [(note.y, note.text) for note in figure.layout.annotations] == bars
    assert {(note.xref, note.x) for note in figure.layout.annotations} == {("paper", 1)}


def test_a_long_rule_folds_and_counts_what_it_hides():
    rule = " and ".join(f"{'a very long name ' * 4}{index} < {index}.5" for index in range(7))
    first, folded, *last = wrapped_rule(rule).split("<br>")
    assert folded == "and 4 more conditions …"
    assert [line[-3:] for line in (first, *last)] == ["0.5", "5.5", "6.5"]


@pytest.mark.parametrize("runs", [2, 6, 20])
def test_the_names_of_runs_at_one_point_stay_apart(runs):
    summary = example.result().summary
    far = replace(summary, boosted=replace(summary.boosted, max_deviation=0.6))
    named = {f"#{n} {'long name ' * (n % 5)}": summary if n else far for n in range(runs)}
    layout = figures.compare_runs(named).layout
    names = sorted((note for note in layout.annotations if note.text), key=lambda note: note.y)
    assert len(names) == runs
    bottom, top = layout.yaxis.range
    assert bottom < names[0].y < names[-1].y < top
    for lower, upper in pairwise(names):
        pixels = (upper.y - lower.y) / (top - bottom) * (layout.height - FRAME_PIXELS)
        assert pixels >= LINE_PIXELS * (lines_in(lower.text) + lines_in(upper.text)) / 2


@pytest.mark.parametrize("draw", ROW_CHARTS)
def test_on_a_phone_labels_stand_over_their_marks_and_no_line_crosses_them(draw):
    wide = draw(example.result())
    before, narrow = wide.to_json(), for_phone(wide)
    assert wide.to_json() == before
    labels = [note for note in narrow.layout.annotations if note.x == 0]
    assert [label.text for label in labels] == list(wide.layout.yaxis.ticktext)
    for label in labels:
        top = label.y - LINE_PIXELS * lines_in(label.text)
        assert all(shape.y1 <= top or shape.y0 >= label.y for shape in narrow.layout.shapes)
    centres = np.array(wide.layout.yaxis.tickvals)
    for old, new in zip(wide.data[0].y, narrow.data[0].y, strict=True):
        assert sum(label.y < new for label in labels) - 1 == np.abs(centres - old).argmin()
