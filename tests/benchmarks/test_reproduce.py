"""The reproduction of the paper's tables, on a tiny generated table."""

import re
from dataclasses import replace

import pandas as pd
import pytest

from benchmarks import reproduce, reproduce_report
from boostcp_core.options import PRESETS
from tests.generated import uneven


def test_it_resumes_and_writes_each_cell_beside_the_papers(tmp_path, monkeypatch):
    pytest.importorskip("matplotlib")
    monkeypatch.setattr("boostcp_core.baselines.network_training._MOST_EPOCHS", 2)
    monkeypatch.setitem(PRESETS, "paper", replace(PRESETS["paper"], forest_trees=4))
    sample = uneven(400, 0)
    sample.X[["x", "z"]].assign(y=sample.y).to_csv(tmp_path / "concrete.csv", index=False)
    flags = [str(tmp_path), "--max-rounds", "2", "--out", str(tmp_path), "--docs", str(tmp_path)]
    (page := tmp_path / "reproduction.md").write_text("A<!--generated-->old<!--generated-->B")
    for more in (["--seeds", "1"], ["--seeds", "2"], ["--minutes", "0"]):
        reproduce.main([*flags, *more])
    figures = pd.read_csv(tmp_path / "figures" / "reproduction.csv")
    assert figures["seeds"].tolist() == [2] * 24
    cell = figures.query("baseline == 'local' and alpha == 0.1 and objective == measure")
    assert dict(zip(cell["stage"], cell["paper"], strict=True)) == {"before": 1.01, "after": 0.698}
    assert re.fullmatch(r"A<\S+>\s+At α = 0.1, \d of 4 lengths.*>B", page.read_text("utf-8"), re.S)
    assert (tmp_path / "images" / "reproduction.png").read_bytes()[1:4] == b"PNG"


def test_a_figure_misses_only_if_it_is_worse_by_more_than_the_allowance():
    """The paper's are 1.010 → 0.698 for length, and 11.029 → 10.518 for the deviation."""
    cell = {"table": "concrete", "baseline": "local", "objective": "length", "alpha": 0.1}
    runs = pd.DataFrame(
        cell
        | {"train_share": 0.7, "coverage_before": 90, "coverage_after": 90}
        | {"length_before": [1.1, 1.18], "length_after": 0.3}
        | {"deviation_before": 13.5, "deviation_after": 13.1}
    )
    figures = reproduce_report.compare(runs).set_index(["measure", "stage"])
    assert set(figures.index[figures["misses"]]) == {("length", "before"), ("deviation", "after")}
    assert figures.loc[("length", "before"), "standard_error"] == pytest.approx(0.04)


def test_every_cell_has_one_seed_before_any_has_two():
    order = [seed for _, seed in reproduce.pieces({"small": range(9), "large": range(900)}, 5)]
    assert order[:12] == [0] * 4 + [1] * 4 + [2] * 4
