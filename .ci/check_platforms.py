"""Checks that what launch.py installs has wheels on machines that the tests do not run on.

It resolves with uv, one of the test tools, and installs nothing.
"""

import os
import runpy
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
# uv's name for the platform, the version of macOS, and that of Python.
MACHINES = [
    ("x86_64-apple-darwin", "13.0", "3.11"),
    ("x86_64-apple-darwin", "15.0", "3.13"),
    ("aarch64-apple-darwin", "13.0", "3.12"),
    ("aarch64-apple-darwin", "15.0", "3.13"),
    ("aarch64-apple-darwin", "15.0", "3.15"),
    ("x86_64-pc-windows-msvc", "", "3.13"),
    ("x86_64-pc-windows-msvc", "", "3.15"),
    ("aarch64-manylinux_2_28", "", "3.12"),
    ("x86_64-manylinux_2_28", "", "3.15"),
]


def main() -> int:
    launch = runpy.run_path(str(ROOT / "launch.py"))
    lists = {
        "the pins": launch["listed"]("requirements.txt"),
        "the ranges": launch["dependencies"]((ROOT / "pyproject.toml").read_text("utf-8")),
    }
    failures = 0
    for platform, macos, python in MACHINES:
        xgboost = "xgboost" if macos else "xgboost-cpu"
        for name, wanted in lists.items():
            problem = resolve(launch["libraries"](wanted, xgboost), platform, macos, python)
            outcome = problem or f"{name} have wheels"
            if not problem:
                break
        else:
            failures += 1
        print(f"{platform} {macos}".rstrip() + f", Python {python}: {outcome}")
    return failures


def resolve(wanted: list[str], platform: str, macos: str, python: str) -> str | None:
    """Why there is no set of wheels, or None."""
    command = [sys.executable, "-m", "uv", "pip", "compile", "--quiet", "--only-binary=:all:"]
    ended = subprocess.run(
        [
            *command,
            "--no-python-downloads",
            f"--python-platform={platform}",
            f"--python-version={python}",
            "-",
        ],
        input="\n".join(wanted),
        env={**os.environ, "MACOSX_DEPLOYMENT_TARGET": macos},
        capture_output=True,
        text=True,
        check=False,
    )
    return ended.stderr if ended.returncode else None


if __name__ == "__main__":
    sys.exit(main())
