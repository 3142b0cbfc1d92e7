"""What Windows and macOS do differently, simulated."""

import os
import sys
import tempfile
from pathlib import Path

import pytest

from boostcp_core import files
from boostcp_core.cli import run
from boostcp_core.cli.main import main
from boostcp_core.workspaces.jobs import cause_of
from boostcp_core.workspaces.records import read_record, write_record
from tests.studies.study_cases import noisy_table

RUN = [
    "run",
    "table.csv",
    "--target",
    "y",
    "--predictions",
    "guess",
    "--max-rounds",
    "2",
    "--folds",
    "2",
    "--jobs",
    "1",
]
NO_LIBOMP = """
XGBoost Library (libxgboost.dylib) could not be loaded.
Likely causes:
  * OpenMP runtime is not installed
"""


@pytest.fixture
def held(tmp_path, monkeypatch):
    """How many more times Windows will refuse each file, because a program has it open."""
    refusals, replace, open_path = {}, os.replace, Path.open

    def refuse(path):
        name = Path(path).name
        if refusals.get(name):
            refusals[name] -= 1
            raise PermissionError(13, "Permission denied", str(path))

    monkeypatch.setattr(Path, "replace", lambda old, new: refuse(new) or replace(old, new))
    monkeypatch.setattr(Path, "open", lambda p, *a, **k: refuse(p) or open_path(p, *a, **k))
    monkeypatch.setattr(files, "_PAUSES", (0,) * 8)
    monkeypatch.chdir(tmp_path)
    noisy_table().to_csv("table.csv", index=False)
    Path("out.csv").write_text("old")
    return refusals


def test_a_file_that_is_open_in_excel_is_found_out_before_the_run(held, monkeypatch, capsys):
    monkeypatch.setattr(run.table_flags, "read_source", None)
    held["out.csv"] = 1000
    assert main([*RUN, "--intervals", "out.csv"]) == 2
    assert "open in another program, such as Excel. Close it" in capsys.readouterr().err


def test_a_file_that_is_opened_during_the_run_costs_no_result(held, monkeypatch, capsys):
    monkeypatch.setattr(run, "check_outputs", lambda *checked: held.update({"out.csv": 1000}))
    Path("out-2.csv").write_text("taken")
    assert main([*RUN, "--intervals", "out.csv", "--report", "report.html"]) == 2
    printed = capsys.readouterr()
    assert "the result is in out-3.csv instead" in printed.err
    assert "intervals for y" in printed.out
    held.clear()
    assert [Path(name).read_text() for name in ("out.csv", "out-2.csv")] == ["old", "taken"]
    assert len(Path("out-3.csv").read_bytes().splitlines()) == 1 + 48
    assert Path("report.html").exists()
    assert not list(Path().glob("*.part"))


def test_a_folder_that_takes_no_files_is_found_out_without_tempfile(held, monkeypatch, capsys):
    monkeypatch.setattr(tempfile, "TemporaryFile", None)
    monkeypatch.setattr(files.secrets, "token_hex", lambda size: "draft")
    held[".draft.part"] = 1000
    assert main([*RUN, "--intervals", "new.csv"]) == 2
    assert "Cannot write --intervals new.csv: Permission denied" in capsys.readouterr().err
    assert held[".draft.part"] == 999


def test_a_save_and_a_reader_wait_for_each_other(held):
    held["draft.json"] = 3
    write_record(Path("draft.json"), {"a": 1})
    held["draft.json"] = 3
    assert read_record(Path("draft.json"), dict, "It") == {"a": 1}


def test_a_mac_without_libomp_is_told_what_to_install(tmp_path, monkeypatch, capsys):
    (tmp_path / "xgboost.py").write_text(f"raise ValueError({NO_LIBOMP!r})")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "xgboost", raising=False)
    monkeypatch.setattr("subprocess.Popen", None)
    monkeypatch.setattr(sys, "platform", "darwin")
    assert main(["dashboard"]) == 2
    assert "run `brew install libomp`" in capsys.readouterr().err
    assert "run `brew install libomp`" in cause_of(ValueError(NO_LIBOMP))
    monkeypatch.setattr(run, "execute", lambda *arguments: __import__("xgboost"))
    assert main(RUN) == 2
    assert "run `brew install libomp`" in capsys.readouterr().err
