"""A table on disk, and ways to run the command: in this process, or in one of its own."""

import os
import subprocess
import sys
from contextlib import ExitStack
from types import SimpleNamespace

import pytest

from boostcp_core.cli.main import main
from tests.source_tree import ROOT
from tests.studies.study_cases import noisy_table


@pytest.fixture(autouse=True)
def table(tmp_path, monkeypatch):
    """Saved as table.csv in the working folder."""
    monkeypatch.chdir(tmp_path)
    frame = noisy_table().rename(columns={"y": "price"}).round(3)
    frame["guess"] += 0.1
    frame.to_csv("table.csv", index=False)
    return frame


@pytest.fixture
def boostcp(capsys):
    def run(line):
        code = main(line.split())
        printed = capsys.readouterr()
        return SimpleNamespace(code=code, out=printed.out, err=printed.err)

    return run


@pytest.fixture
def start_boostcp():
    with ExitStack() as running:

        def start(line, **keywords):
            process = subprocess.Popen(
                [sys.executable, "-m", "boostcp_core.cli", *line.split()],
                env={**os.environ, "PYTHONPATH": str(ROOT)},
                **{"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True, **keywords},
            )
            running.enter_context(process)
            running.callback(process.terminate)
            return process

        yield start
