#!/usr/bin/env python3
"""Set BoostCP up in .venv, then open the dashboard or run the tests.

  python3 launch.py [STREAMLIT OPTIONS]      open the dashboard, e.g. --server.port 8600
  python3 launch.py --with-torchsort [...]   compile torchsort first, for the autograd route
  python3 launch.py test [PYTEST OPTIONS]    add the test tools and torchsort, and run the tests

Needs Python 3.11 or newer and nothing else. An install is repeated only when its list changes.
"""

from __future__ import annotations  # so that an older Python gets as far as the version check

import hashlib
import os
import shlex
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
STAMPS = VENV / "installed-by-launch"
OLDEST_PYTHON = (3, 11)
TORCHSORT = "torchsort==0.1.10"
MOST_TEST_PROCESSES = 4  # each repeats the shared fixtures, so more gain little


class SetupError(Exception):
    """A step failed. The message says which, and what to do."""


def main(arguments: list[str]) -> int:
    if arguments[:1] in (["-h"], ["--help"]):
        print(__doc__)
        return 0
    if sys.version_info < OLDEST_PYTHON:
        raise SetupError(f"BoostCP needs Python 3.11 or newer; this is {sys.version.split()[0]}.")
    with_torchsort = "--with-torchsort" in arguments
    arguments = [argument for argument in arguments if argument != "--with-torchsort"]
    testing = arguments[:1] == ["test"]

    set_up(testing=testing, with_torchsort=with_torchsort or testing)
    if not testing:
        return hand_over(["-P", "-m", "boostcp_core.cli", "dashboard", *arguments])
    os.chdir(ROOT)
    processes = min(os.cpu_count() or 1, MOST_TEST_PROCESSES)
    return hand_over(["-m", "pytest", "-n", str(processes), "--dist", "loadfile", *arguments[1:]])


def set_up(*, testing: bool, with_torchsort: bool) -> None:
    libraries, tools = ROOT / "requirements.txt", ROOT / "requirements-test.txt"
    if not environment_works():
        make_environment()
    once("libraries", libraries.read_bytes(), lambda: pip("the libraries", "-r", libraries))
    project = os.fsencode(ROOT) + (ROOT / "pyproject.toml").read_bytes()  # the folder may move
    once("project", project, lambda: pip("BoostCP", "--no-deps", "--editable", ROOT))
    if testing:
        both = libraries.read_bytes() + tools.read_bytes()
        once("test-tools", both, lambda: pip("the test tools", "-r", libraries, "-r", tools))
    # Once built, torchsort has to follow any change of torch.
    if with_torchsort or (STAMPS / "torchsort").exists():
        try:
            once("torchsort", libraries.read_bytes() + TORCHSORT.encode(), build_torchsort)
        except SetupError as error:
            if os.environ.get("CI", "").lower() in ("true", "1"):
                raise
            say(f"{error}\nGoing on without torchsort: only the autograd route needs it.")


def once(step: str, inputs: bytes, action: Callable[[], None]) -> None:
    """Run ``action`` unless it has run to its end with these ``inputs``."""
    stamp, digest = STAMPS / step, hashlib.sha256(inputs).hexdigest()
    if stamp.exists() and stamp.read_text() == digest:
        return
    stamp.unlink(missing_ok=True)
    action()
    STAMPS.mkdir(exist_ok=True)
    stamp.write_text(digest)


def environment_works() -> bool:
    inside = f"sys.prefix != sys.base_prefix and sys.version_info >= {OLDEST_PYTHON}"
    if not succeeds("-c", f"import pip, sys; sys.exit(not ({inside}))"):
        return False
    # A stamp shows that pip has worked here, which saves the half second of asking it.
    return STAMPS.exists() or succeeds("-m", "pip", "install", "--help")


def make_environment() -> None:
    """Make .venv, in place of one that is half made, too old, or whose Python has gone."""
    say(f"Making a Python environment in {VENV}")
    if VENV.is_symlink():  # --clear would empty the folder that it points to
        VENV.unlink()
    run(
        [sys.executable, "-m", "venv", "--clear", VENV],
        "Making the environment",
        "On Debian and Ubuntu this needs the package python3-venv.",
    )


def pip(what: str, *arguments: str | Path, advice: str = "", path: str | None = None) -> None:
    say(f"Installing {what}")
    run(
        [PYTHON, "-m", "pip", "install", "--disable-pip-version-check", *arguments],
        f"Installing {what}",
        advice or "The usual causes are no network and a full disk.",
        path,
    )


def build_torchsort() -> None:
    if succeeds("-c", "import torchsort"):
        return
    pip("the build tools", "setuptools>=77", "wheel")
    # No cache, because a wheel that was compiled against another torch would not load.
    flags = ["--no-build-isolation", "--no-deps", "--no-cache-dir", "--force-reinstall"]
    with tempfile.TemporaryDirectory() as scratch:
        pip(
            "torchsort (compiling it takes a minute or two)",
            *flags,
            TORCHSORT,
            advice="It needs a C++ compiler and Python's header files.",
            path=path_without_nvcc(os.environ.get("PATH", os.defpath), Path(scratch)),
        )
    run([PYTHON, "-c", "import torchsort"], "Loading torchsort", "Delete .venv to start afresh.")


def path_without_nvcc(path: str, scratch: Path) -> str:
    """torchsort builds for CUDA if it sees nvcc, and that fails with a CPU build of torch."""
    folders = []
    for index, folder in enumerate(path.split(os.pathsep)):
        if not shutil.which("nvcc", path=folder):
            folders.append(folder)
        elif os.name != "nt":  # nvcc may share its folder with the compiler, so link the rest
            stand_in = scratch / str(index)
            stand_in.mkdir()
            for program in Path(folder).absolute().iterdir():
                if program.name != "nvcc":
                    (stand_in / program.name).symlink_to(program)
            folders.append(str(stand_in))
    return os.pathsep.join(folders)


def run(command: list[str | Path], step: str, advice: str, path: str | None = None) -> None:
    environment = None if path is None else {**os.environ, "PATH": path}
    code = subprocess.call(command, env=environment, cwd=ROOT)
    if code:
        raise SetupError(
            f"{step} failed with exit code {code}; the output above says why. {advice}\n"
            f"  The step was: {shlex.join(map(str, command))}\n"
            "  Once that is put right, run the same command again: finished steps are kept."
        )


def succeeds(*arguments: str) -> bool:
    """Whether the environment's Python runs these arguments without an error."""
    try:
        finished = subprocess.run([PYTHON, *arguments], capture_output=True, cwd=ROOT, check=False)
    except OSError:
        return False
    return finished.returncode == 0


def hand_over(arguments: list[str]) -> int:
    """Become the environment's Python, so that signals and the exit code are its own."""
    command = [str(PYTHON), *arguments]
    if os.name != "nt":  # on Windows, exec would return to the prompt at once
        os.execv(PYTHON, command)
    return subprocess.call(command)


def say(message: str) -> None:
    print(f"launch.py: {message}", file=sys.stderr, flush=True)


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except (SetupError, OSError) as error:
        say(str(error))
        sys.exit(1)
    except KeyboardInterrupt:
        say("Interrupted. Run the same command again to go on.")
        sys.exit(130)
