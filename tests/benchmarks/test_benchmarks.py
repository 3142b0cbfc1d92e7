"""The benchmark commands, on a tiny generated table."""

import sys

import numpy as np
import pandas as pd
import pytest

from benchmarks import cells, compare, methods, scale
from benchmarks.protocol import HELD_OUT, Parts, Rows, read_tables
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


def test_roles_are_not_features_and_text_reaches_the_peers_as_numbers():
    frame = pd.DataFrame({"kind": ["a", "b"] * 25, "x": [np.nan, *range(49)], "time": 1, "y": 2.0})
    parts = Parts.of(frame, 0)
    assert list(parts.train.X) == ["kind", "x"]
    numbers = methods._as_numbers(parts, fill_gaps=True).labelled.X
    assert numbers.notna().all(axis=None)
    assert numbers.iloc[:, 1:].sum(axis=1).eq(1).all()


def test_quality_follows_its_definitions():
    train = Rows(pd.DataFrame({"x": [0, 1]}), np.array([-1.0, 3.0]))
    test = Rows(pd.DataFrame({"x": range(20)}), np.array([0.0] * 19 + [5.0]))
    widest_last = np.column_stack([np.zeros(20), np.arange(20)])
    figures = compare.quality(Parts(train, train, test), np.tile([-1.0, 1.0], (20, 1)), widest_last)
    assert figures["length"] == 1
    assert figures["score"] == pytest.approx((2 + 20 * 4 / 20) / 2)
    assert (figures["coverage"], figures["hard_missed"]) == (95, 50)


@pytest.mark.skipif(sys.platform == "win32", reason="peak memory is read from getrusage")
def test_compare_reports_every_figure_and_never_reruns_a_cell(folder, capsys, monkeypatch):
    out = folder / "out"
    command = [str(folder), "--methods", "gbm unboosted", "--seeds", "2", "--out", str(out)]
    compare.main(command)
    (ours,) = pd.read_csv(out / "suite.csv").itertuples()
    assert 75 < ours.coverage < 100 and 50 < ours.memory < 2000 and ours.splits == 2
    assert ours.score > ours.length
    printed = capsys.readouterr().out
    assert f"| {ours.coverage:.1f} |" in printed

    monkeypatch.setattr("benchmarks.cells.in_fresh_process", lambda *_: sys.exit("ran"))
    compare.main(command)
    assert capsys.readouterr().out == printed
    pd.read_csv(folder / "concrete.csv").head(300).to_csv(folder / "concrete.csv", index=False)
    with pytest.raises(SystemExit, match="ran"):
        compare.main(command)


def test_a_raw_table_keeps_its_text_and_a_peer_may_have_run_elsewhere(
    tmp_path, capsys, monkeypatch
):
    rows = pd.DataFrame({"weight": range(50), "day": "24/06/2019", "y": np.arange(50.0)})
    rows.to_csv(tmp_path / "raw.csv", index=False)
    frame = read_tables(tmp_path, None, raw=True)["raw"]
    assert Parts.of(frame, 0).test.X.iloc[0].tolist()[1:] == ["24/06/2019"]

    for method, half in ((methods.UNBOOSTED, 100.0), ("AutoGluon", 200.0)):
        cell = cells.Cell(np.tile([-half, half], (10, 1)), seconds=half, memory=3 * half)
        cells._save(cell, cells.cell_paths(method, "raw", frame, [0], tmp_path / "out")[0])
    monkeypatch.setattr(compare, "find_spec", lambda _: None)
    chosen = ["--methods", methods.UNBOOSTED, "AutoGluon", "skrub CQR"]
    compare.main([str(tmp_path), "--protocol", "field", "--out", str(tmp_path / "out"), *chosen])
    printed = capsys.readouterr()
    assert "| gbm unboosted | 0.500 (0.50, raw) |" in printed.out
    assert "| 2.000 (2.00, raw) | 600 |" in printed.out
    assert "skrub CQR is not installed" in printed.err


def test_tuning_never_reads_a_held_out_table(folder):
    (folder / "concrete.csv").rename(folder / f"{HELD_OUT[0]}.csv")
    with pytest.raises(SystemExit, match="may be tuned on"):
        compare.main([str(folder), "--tuning"])


@pytest.mark.skipif(sys.platform == "win32", reason="peak memory is read from getrusage")
def test_scale_reports_each_size(capsys, monkeypatch):
    monkeypatch.setattr(scale, "_AUDIT_SHAPES", [(600, 6)])
    scale.main(["--rows", "300", "--learners", "gbm", "--words", "3"])
    rows = [line.split(" | ") for line in capsys.readouterr().out.splitlines()]
    by_size = {cells[0]: cells[1:] for cells in rows}
    assert by_size["| 300"][1].endswith("(×1.0)")
    assert len(by_size["| 600 × 6"]) == 1
