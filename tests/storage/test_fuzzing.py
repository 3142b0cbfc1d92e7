"""Each damaged model, run or study either loads and works, or gets an InputError."""

import subprocess
import sys

import pytest

from tests.source_tree import ROOT


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the cap on memory")
@pytest.mark.parametrize(("kind", "count"), [("model", 150), ("run", 80), ("study", 80)])
def test_seeded_damage(kind, count):
    command = [sys.executable, "-m", "tests.storage.fuzzing", kind, "0", str(count)]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout[-200:] + done.stderr[-3000:]
    outcomes = done.stdout.splitlines()
    assert [line for line in outcomes if not line.endswith((" loaded", " refused"))] == []
    assert len(outcomes) == count
    for ending in (" loaded", " refused"):  # the damage is neither all fatal nor all harmless
        assert sum(line.endswith(ending) for line in outcomes) > count / 20
