"""The benchmark commands, on a tiny generated table."""

import sys

import numpy as np
import pandas as pd
import pytest

from benchmarks import compare, reproduce, scale
from benchmarks.protocol import Parts
from tests.generated import uneven


@pytest.fixture
def folder(tmp_path):
    sample = uneven(400, 0)
    sample.X[["x", "z"]].assign(y=sample.y).to_csv(tmp_path / "concrete.csv", index=False)
    return tmp_path


def test_the_split_is_the_published_protocol():
    parts = Parts.of(pd.DataFrame({"x": 0, "y": np.arange(1030)}), seed=3)
    order = np.random.default_rng(3).permutation(1030)
    assert [part.y.tolist() for part in (parts.test, parts.train, parts.calibration)] == [
        rows.tolist() for rows in np.split(order, [206, 206 + 576])
    ]


@pytest.mark.skipif(sys.platform == "win32", reason="peak memory is read from getrusage")
def test_compare_reports_every_figure(folder, capsys):
    runs = folder / "runs.txt"
    compare.main([str(folder), "--methods", "BoostCP length", "--seeds", "2", "--csv", str(runs)])
    ours = pd.read_csv(runs).query("method == 'BoostCP length'")
    assert ours["coverage"].between(75, 100).all()
    assert ours["memory"].between(50, 2000).all()
    printed = capsys.readouterr().out
    assert (
        f"| BoostCP length | {ours['length'].mean():.3f} ± {ours['length'].sem():.3f} |" in printed
    )
    assert "| noise floor |" in printed


def test_reproduce_prints_the_papers_figures_beside_ours(folder, capsys, monkeypatch):
    monkeypatch.setattr("boostcp_core.baselines.network_training._MOST_EPOCHS", 2)
    monkeypatch.setattr("boostcp_core.baselines.forest._TREES", {"paper": 4})
    reproduce.main([str(folder), "--seeds", "2", "--max-rounds", "2", "--out", str(folder / "out")])
    printed = capsys.readouterr().out
    assert printed.count("| concrete | 2 | 0.7 |") == 6
    assert "1.010 → 0.698" in printed


@pytest.mark.skipif(sys.platform == "win32", reason="peak memory is read from getrusage")
def test_scale_reports_each_size(capsys, monkeypatch):
    monkeypatch.setattr(scale, "_AUDIT_SHAPES", [(600, 6)])
    scale.main(["--rows", "300"])
    rows = [line.split(" | ") for line in capsys.readouterr().out.splitlines()]
    by_size = {cells[0]: cells[1:] for cells in rows}
    assert by_size["| 300"][0].endswith("(×1.0)")
    assert len(by_size["| 600 × 6"]) == 1
