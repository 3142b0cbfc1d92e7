"""Figures draw the numbers that the result holds."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from boostcp_core import InputError, figures
from boostcp_core.progress import Progress
from tests.diagnostics import example_runs as example


def named(figure, start):
    return next(trace for trace in figure.data if (trace.name or "").startswith(start))


def test_leaf_bars_show_each_tree_with_alpha_and_the_noise_floor():
    result = example.result()
    figure = figures.leaf_miscoverage(result)
    for bars, (method, evaluation) in zip(figure.data, result.evaluations.items(), strict=True):
        assert list(bars.x) == [100 * leaf.miscoverage for leaf in evaluation.leaves]
        assert list(bars.customdata[1][:3]) == [method, 1, method]
        axis = figure.layout.yaxis
        label = axis.ticktext[list(axis.tickvals).index(bars.y[0])]
        assert f"{evaluation.leaves[0].rows / 6:.0f}% of rows" in label
    lines = {shape.name: shape.x0 for shape in figure.layout.shapes if shape.showlegend}
    assert lines["α = 10%"] == 10
    assert lines["Noise floor"] == pytest.approx(10 + 100 * result.summary.baseline.noise_floor)


def test_shared_leaves_count_the_other_method_on_the_same_rows():
    result = example.result()
    in_worst_leaf = result.baseline.leaf_of_row == 0
    bars = named(figures.shared_leaves(result), "Boosted")
    assert bars.x[0] == pytest.approx(100 * result.boosted.missed[in_worst_leaf].mean())
    assert list(bars.customdata[0][:3]) == ["boosted", 0, "baseline"]


def test_miss_sides_put_low_truths_on_the_left():
    leaf = example.audit().audited.leaves[0]
    below, above = figures.miss_sides(example.audit()).data
    assert (below.x[0], above.x[0]) == (-100 * leaf.below / leaf.rows, 100 * leaf.above / leaf.rows)


def test_leaf_lengths_show_the_log_of_before_over_after():
    result = example.result()
    figure = figures.leaf_lengths(result)
    first = result.length_leaves.of_row == 0
    before, after = result.baseline.lengths[first], result.boosted.lengths[first]
    assert named(figure, "Boosted").median[0] == pytest.approx(np.median(after))
    violins = [trace for trace in figure.data if trace.type == "violin"]
    assert len(violins) == 4
    np.testing.assert_allclose(violins[0].x, np.log(before / after))


def test_loss_curves_show_folds_mean_test_and_tau():
    result = example.result()
    figure = figures.cv_loss(result)
    assert [trace.name for trace in figure.data].count("Each fold") == 2
    np.testing.assert_array_equal(named(figure, "Mean").y, result.model.cv_losses_.mean(axis=0))
    np.testing.assert_array_equal(named(figure, "Test").y, result.curves.test)
    assert {shape.x0 for shape in figure.layout.shapes} == {result.summary.best_round}
    assert not figures.live_cv_loss(Progress("Fitting", 0.1)).data
    live = figures.live_cv_loss(Progress("Boosting", 0.5, np.array([[4.0, 2], [2, 1]])))
    assert list(named(live, "Mean").y) == [3, 1.5]


@pytest.mark.parametrize("column", [*example.FEATURES, "cost"])
def test_any_column_can_be_followed(column):
    audit = example.audit()
    drawn = figures.intervals(audit, column)
    missed, covered = named(drawn, "Truth, missed"), named(drawn, "Truth, covered")
    assert len(missed.x) + len(covered.x) == 400
    assert np.all((missed.y < missed.customdata[:, 1]) | (missed.y > missed.customdata[:, 2]))
    hover = figures.coverage_along(audit, column).data[0].hovertext
    assert sum(int(text.split("<br>")[-1].split()[0]) for text in hover) == len(audit.y)


def test_an_unknown_column_is_named():
    with pytest.raises(InputError, match="did you mean 'load'"):
        figures.coverage_along(example.audit(), "laod")


def test_feature_effects_lead_with_the_feature_that_sets_the_noise():
    figure = figures.feature_effects(example.result())
    assert figure.layout.yaxis.ticktext[np.argmax(figure.data[1].x)] in ("load", "baseline centre")
    assert sum(figure.data[1].x) == pytest.approx(100)


def test_each_objective_has_its_chart():
    grouped = example.result(objective="groups", group_column="site", calibrate_by_group=True)
    north = grouped.rows["site"] == "north"
    assert figures.objective(grouped).data[-2].x[-1] == pytest.approx(
        100 * (1 - grouped.boosted.missed[north].mean())
    )
    ranged = example.result(objective="label-length", label_cuts=(20,), label_weights=(3, 1))
    bars = figures.objective(ranged).data[-1]
    assert bars.x[0] == pytest.approx(ranged.boosted.lengths[ranged.y < 20].mean())
    assert ranged.changes.weighted_length.after == pytest.approx(np.average(bars.x, weights=(3, 1)))
    balanced = replace(example.result(), settings=example.settings(objective="balanced"))
    assert named(figures.objective(balanced), "Boosted").x == (balanced.changes.length.after,)


def test_runs_on_different_targets_are_compared_in_relative_lengths():
    summary = example.result().summary
    other = replace(summary, target="other", target_scale=4.0)
    assert figures.compare_runs({"a": summary}).data[1].x == (summary.boosted.mean_length,)
    mixed = figures.compare_runs({"a": summary, "b": other})
    assert mixed.data[1].x[1] == summary.boosted.mean_length / 4


@pytest.mark.parametrize("max_rounds", [0, 25])
def test_users_text_stays_text(max_rounds):
    result = example.result(max_rounds=0) if max_rounds == 0 else example.result()
    result = replace(result, target=example.MARKUP)
    drawn = [
        *(figures.leaf_miscoverage(result), figures.leaf_lengths(result)),
        *(figures.feature_effects(result), figures.length_distribution(result)),
        *(figures.coverage_along(result, "site"), figures.intervals(result, "site")),
        figures.compare_runs({example.MARKUP: result.summary}),
    ]
    text = "".join(str(figure.to_dict()) for figure in drawn)
    assert "south" in text
    assert "<i>south" not in text
    assert "$x$" not in text


def test_a_study_shows_means_with_their_spread():
    cells = pd.DataFrame({"train_share": [0.3, 0.3, 0.7, 0.7], "seed": [0, 1, 0, 1]}).assign(
        table="t", baseline="local", objective="length", alpha=0.1, target="y", error=""
    )
    cells[["rows", "target_scale", "best_round", "seconds"]] = 2.0
    for metric in ("coverage", "mean_length", "max_deviation"):
        cells[f"baseline_{metric}"], cells[f"boosted_{metric}"] = 1.0, [0.2, 0.4, 0.1, 0.1]
    swept = named(figures.study(cells), "Boosted")
    np.testing.assert_allclose([swept.x, swept.y], [[30, 70], [0.3, 0.1]])
    listed = named(figures.study(cells[:2], "max_deviation"), "Boosted")
    np.testing.assert_allclose([listed.x, listed.error_x.array], [[30], [np.sqrt(200)]])
    two_tables = cells.assign(table=list("aabb"), train_share=0.7)
    np.testing.assert_allclose(named(figures.study(two_tables), "Boosted").x, [0.15, 0.05])
    assert not figures.study(cells.assign(error="Failed.")).data
