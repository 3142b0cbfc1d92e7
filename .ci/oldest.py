"""Runs tests on the oldest libraries that pyproject.toml allows, and without torch.

    python3 .ci/oldest.py FOLDER [PYTEST OPTIONS]

The environment is made in FOLDER, and brought up to date whenever the lists change. Tests that are
named among the options run in place of the usual ones.
"""

import os
import re
import subprocess
import sys
import tomllib
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
# Where a library's version shows: stored formats, reading tables, the estimator, charts and pages.
TESTS = [
    *("tests/storage", "tests/runs/test_result_files.py", "tests/workspaces/test_store.py"),
    *("tests/studies/test_study_files.py", "tests/tables", "tests/rows", "tests/conformal"),
    *("tests/model/test_estimator.py", "tests/model/test_levels.py", "tests/cli/test_run.py"),
    *("tests/figures", "tests/export", "tests/pages/test_results_and_after.py"),
    *("tests/baselines/test_blend.py", "tests/workspaces/test_run_memory.py"),
]
# scikit-learn 1.6's own checks pass sparse data to an estimator that says it takes none.
LEFT_OUT = "tests/model/test_estimator.py::test_scikit_learns_estimator_checks"
UNUSED_TOOLS = {
    "build",
    "catboost",
    "distributed",
    "matplotlib",
    "mypy",
    "playwright",
    "ruff",
    "uv",
}


def main(folder: Path, options: list[str]) -> int:
    if gone := [path for path in TESTS if not (ROOT / path).exists()]:
        sys.exit(f"These tests have moved: {gone}")
    python = environment(folder.resolve(), [*lower_bounds(), *test_tools()])
    # Under CI=true, a test that needs torch would fail for the lack of it.
    variables = {**os.environ, "CI": "", "PYTHONPATH": str(ROOT)}
    selection = ["-o", f"testpaths={' '.join(TESTS)}", f"--deselect={LEFT_OUT}"]
    command = [str(python), "-m", "pytest", *selection, *options]
    return subprocess.call(command, cwd=ROOT, env=variables)


def lower_bounds() -> list[str]:
    ranges = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["dependencies"]
    pins = [re.sub(r">=([\w.]+)[^;]*", r"==\1", line) for line in ranges]
    if sys.platform == "linux":  # the same library, without 600 MB for NVIDIA's cards
        return [pin.replace("xgboost==", "xgboost-cpu==") for pin in pins]
    return pins


def test_tools() -> list[str]:
    """At most their pinned versions, as an older one may be needed beside the old libraries."""
    lines = (ROOT / "requirements-test.txt").read_text("utf-8").splitlines()
    pins = [line.partition("#")[0].strip() for line in lines]
    return [
        pin.replace("==", "<=", 1)
        for pin in pins
        if pin and pin.partition("==")[0] not in UNUSED_TOOLS
    ]


def environment(folder: Path, wanted: list[str]) -> Path:
    python, stamp = folder / "bin" / "python", folder / "installed.txt"
    if not python.exists():
        subprocess.run([sys.executable, "-m", "venv", folder], check=True)
    if not stamp.exists() or stamp.read_text().splitlines() != wanted:
        subprocess.run([python, "-m", "pip", "install", "--quiet", *wanted], check=True)
        stamp.write_text("\n".join(wanted))
    return python


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]), sys.argv[2:]) if sys.argv[1:] else __doc__)
