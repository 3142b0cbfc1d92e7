#!/usr/bin/env python3
"""Set BoostCP up in .venv, then open the dashboard or run the tests.

  python3 launch.py [STREAMLIT OPTIONS]      open the dashboard, e.g. --server.port 8600
  python3 launch.py --with-torch [...]       add PyTorch alone first
  python3 launch.py --with-torchsort [...]   add PyTorch and torchsort first, for autograd
  python3 launch.py test [PYTEST OPTIONS]    add both and the test tools, and run the tests

Needs Python 3.11 or newer and nothing else. An install is repeated only when its list changes.
A .venv that something else made is left as it is, and .venv-boostcp is used in its place.
"""

from __future__ import annotations  # so that an older Python gets as far as the version check

import hashlib
import os
import platform
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

ROOT = Path(__file__).resolve().parent
STAMPS_NAME = "installed-by-launch"


def is_ours(folder: Path) -> bool:
    """Earlier launchers left no stamp until a step had ended, but venv recorded their command."""
    with suppress(OSError):
        if (folder / STAMPS_NAME).is_dir():
            return True
        return b" -m venv --clear " + os.fsencode(folder) in (folder / "pyvenv.cfg").read_bytes()
    return False


def is_usable(folder: Path) -> bool:
    empty = not os.path.lexists(folder) or (folder.is_dir() and not any(folder.glob("*")))
    return empty or is_ours(folder)


SPARE = ROOT / ".venv-boostcp"
VENV = ROOT / ".venv" if is_usable(ROOT / ".venv") and not is_ours(SPARE) else SPARE
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
STAMPS = VENV / STAMPS_NAME
OLDEST_PYTHON = (3, 11)
TORCHSORT = "torchsort==0.1.10"
TORCH_RANGE = "torch>=2.4,<3"
CPU_TORCH_INDEX = "https://download.pytorch.org/whl/cpu"  # BOOSTCP_TORCH_INDEX overrules it
MOST_TEST_PROCESSES = 4  # each repeats the shared fixtures, so more gain little

NO_NETWORK = re.compile(r"Connect\w*Error|connection broken|ProxyError|SSLError|Timeout|timed out")
FULL_DISK = re.compile(r"No space left|not enough space|quota exceeded")
NO_WHEEL = re.compile(r"No matching distribution found for (\S+)")
REFUSED = re.compile(r"(\d{3}) (?:Client|Server) Error|too many (\d{3}) error")
CONFLICT = re.compile(r"ResolutionImpossible|requires a different Python")


class SetupError(Exception):
    """A step failed. The message says which, and what to do."""


class UnavailableError(SetupError):
    """pip reached its index, but the versions asked for are not built for this machine."""


def main(arguments: list[str]) -> int:
    if arguments[:1] in (["-h"], ["--help"]):
        print(__doc__)
        return 0
    if sys.version_info < OLDEST_PYTHON:
        raise SetupError(f"BoostCP needs Python 3.11 or newer; this is {sys.version.split()[0]}.")
    extras = {"--with-torch", "--with-torchsort"}.intersection(arguments)
    arguments = [argument for argument in arguments if argument not in extras]
    testing = arguments[:1] == ["test"]

    with one_launcher_at_a_time():
        set_up(testing=testing)
        # Once added, they have to follow any change of the pins.
        if testing or "--with-torchsort" in extras or (STAMPS / "torchsort").exists():
            add_torch(with_torchsort=True)
        elif extras or (STAMPS / "torch").exists():
            add_torch(with_torchsort=False)
    if not testing:
        return hand_over(["-P", "-m", "boostcp_core.cli", "dashboard", *arguments])
    os.chdir(ROOT)
    processes = min(os.cpu_count() or 1, MOST_TEST_PROCESSES)
    return hand_over(["-m", "pytest", "-n", str(processes), "--dist", "loadfile", *arguments[1:]])


@contextmanager
def one_launcher_at_a_time() -> Iterator[None]:
    """The system lifts the lock when its process ends, so a crash leaves none behind."""
    with ExitStack() as held:
        with suppress(OSError):  # a read-only folder, or a disk without locks
            file = held.enter_context(Path(f"{VENV.resolve()}.lock").open("ab"))
            if not locked(file.fileno()):
                say("Waiting for another launcher to finish setting up")
                while not locked(file.fileno()):
                    time.sleep(0.2)
        yield


def locked(descriptor: int) -> bool:
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        return False
    return True


def set_up(*, testing: bool) -> None:
    if not environment_works():
        make_environment()
    xgboost = choose_xgboost()
    project = (ROOT / "pyproject.toml").read_text("utf-8")
    pins = libraries(listed("requirements.txt"), xgboost)
    ranges = libraries(dependencies(project), xgboost)
    once("libraries", pins, lambda: install("the libraries", pins, ranges))
    once("project", [str(ROOT), project, xgboost], lambda: install_project(xgboost))
    once("loads", pins, check_xgboost_loads)
    if testing:
        tools = listed("requirements-test.txt")
        both, any_version = [*pins, *tools], [*ranges, *map(name_of, tools)]
        once("test-tools", both, lambda: install("the test tools", both, any_version))


def add_torch(*, with_torchsort: bool) -> None:
    (pin,) = [line for line in listed("requirements.txt") if name_of(line) == "torch"]
    try:
        once("torch", [pin], lambda: install_torch(pin))
        if with_torchsort:
            once("torchsort", [pin, TORCHSORT], build_torchsort)
    except SetupError as error:
        if os.environ.get("CI", "").lower() in ("true", "1"):
            raise
        lacking = "torchsort" if (STAMPS / "torch").exists() else "PyTorch"
        say(f"{error}\nGoing on without {lacking}: only the autograd route needs it.")


def once(step: str, inputs: Sequence[str], action: Callable[[], None]) -> None:
    """Run ``action`` unless it has run to its end with these ``inputs``."""
    stamp, digest = STAMPS / step, hashlib.sha256(ascii(inputs).encode()).hexdigest()
    if stamp.exists() and stamp.read_text() == digest:
        return
    stamp.unlink(missing_ok=True)
    action()
    STAMPS.mkdir(exist_ok=True)
    stamp.write_text(digest)


def listed(file: str) -> list[str]:
    lines = (ROOT / file).read_text("utf-8").splitlines()
    return [wanted for line in lines if (wanted := line.partition("#")[0].strip())]


def dependencies(project: str) -> list[str]:
    import tomllib  # here, because an older Python has none

    return list(tomllib.loads(project)["project"]["dependencies"])


def libraries(requirements: list[str], xgboost: str) -> list[str]:
    """Without torch, and with XGBoost under the name of the chosen build."""
    light = [line for line in requirements if name_of(line) != "torch"]
    return [re.sub(r"^xgboost(?![\w-])", xgboost, line) for line in light]


def name_of(requirement: str) -> str:
    return re.split(r"[<>=!~;\[ ]", requirement)[0]


def installed(name: str) -> list[Path]:
    """The folder of a package's metadata in .venv, if it has one."""
    folder = f"site-packages/{name.replace('-', '_')}-*.dist-info"
    return [*VENV.glob(f"lib/python*/{folder}"), *VENV.glob(f"Lib/{folder}")]


def python_works(also: str = "sys") -> bool:
    inside = f"sys.prefix != sys.base_prefix and sys.version_info >= {OLDEST_PYTHON}"
    return succeeds("-c", f"import sys, {also}; sys.exit(not ({inside}))")


def environment_works() -> bool:
    return is_ours(VENV) and python_works(also="pip")


def make_environment() -> None:
    """Make or finish it. Nothing is deleted, since the user may have added to it."""
    if not is_usable(VENV):
        raise SetupError(f"The launcher did not make {VENV}, and will not change it: move it away.")
    advice = "On Debian and Ubuntu this needs the package python3-venv."
    if not python_works():
        if (VENV / "pyvenv.cfg").exists():
            aside = VENV.rename(f"{VENV}-old-{time.strftime('%Y%m%d-%H%M%S')}")
            say(f"The environment's Python is gone or too old. You may delete it: it is in {aside}")
        if VENV == SPARE:
            say("Leaving .venv alone, as the launcher did not make it")
        say(f"Making a Python environment in {VENV}")
        STAMPS.mkdir(parents=True, exist_ok=True)
        run(
            [sys.executable, "-m", "venv", "--without-pip", VENV.resolve()],
            "Making the environment",
            advice,
        )
    run([PYTHON, "-I", "-m", "ensurepip", "--default-pip"], "Adding pip to the environment", advice)


def choose_xgboost() -> str:
    """xgboost-cpu is xgboost without 600 MB for NVIDIA's cards, and a Mac's has none anyway.

    The two own the same files. So where something has put xgboost into .venv, that one stays.
    """
    if not installed("xgboost"):
        return "xgboost" if sys.platform == "darwin" else "xgboost-cpu"
    if installed("xgboost-cpu"):
        say("Both xgboost and xgboost-cpu are installed; going back to xgboost alone")
        (STAMPS / "libraries").unlink(missing_ok=True)
        uninstall = ["-m", "pip", "uninstall", "--yes", "xgboost", "xgboost-cpu"]
        run([PYTHON, *uninstall], "Removing XGBoost", f"Delete {VENV.name} to start afresh.")
    return "xgboost"


def install_project(xgboost: str) -> None:
    pip("BoostCP", "--no-deps", "--editable", ROOT)
    # Otherwise pip would report xgboost as missing, and so invite a second one.
    for folder in installed("boostcp"):
        text = (folder / "METADATA").read_text("utf-8")
        text = text.replace("Requires-Dist: xgboost", f"Requires-Dist: {xgboost}")
        (folder / "METADATA").write_text(text, "utf-8")


def check_xgboost_loads() -> None:
    check = "import sys, boostcp_core.libraries as found; sys.exit(found.xgboost_problem())"
    run([PYTHON, "-c", check], "Loading XGBoost")


def install(what: str, pins: Sequence[str], ranges: Sequence[str]) -> None:
    """Wheels only: compiling a numerical library takes long, and then fails on most laptops."""
    # Python compiles the modules that it uses as it goes, which is a small part of them all.
    flags = ["--only-binary=:all:", *([] if sys.dont_write_bytecode else ["--no-compile"])]
    try:
        pip(what, *flags, *pins)
    except UnavailableError:
        say(f"Not all of the tested versions are built for {this_machine()}, so trying others.")
        pip(what, *flags, *ranges)


def install_torch(pin: str) -> None:
    if not any(folder.name.startswith(pin.replace("==", "-")) for folder in installed("torch")):
        say("PyTorch for the CPU is a download of about 200 MB, and takes up to 1 GB of disk.")
        if sys.platform == "linux":
            if met := install_cpu_torch(pin):
                pin = met  # asking for another version would replace it with PyPI's
            else:
                say(
                    "No CPU build could be had, so taking PyTorch from PyPI. With its CUDA "
                    "libraries that is a download of about 3 GB, and 5 GB of disk. Ctrl-C stops."
                )
    install("PyTorch", [pin], [TORCH_RANGE])  # a CPU build meets this, and gains what it needs


def install_cpu_torch(pin: str) -> str | None:
    """From where pip already looks, or else from PyTorch's own index. The requirement it meets."""
    attempts = [[f"{pin}+cpu"]]
    if index := os.environ.get("BOOSTCP_TORCH_INDEX", CPU_TORCH_INDEX):
        there = ["--index-url", index, "--retries=1", "--timeout=15"]
        attempts += [[*there, f"{pin}+cpu"], [*there, TORCH_RANGE]]
    for attempt in attempts:
        try:
            pip("PyTorch for the CPU", "--only-binary=:all:", "--no-deps", *attempt, hush=True)
        except UnavailableError:
            continue
        except SetupError:
            if "--index-url" in attempt:
                break
        else:  # for a range, pip's extra indexes may have offered a CUDA build
            if all("+cpu" in folder.name for folder in installed("torch")):
                return attempt[-1].removesuffix("+cpu")
    return None


def pip(
    what: str, *arguments: str | Path, advice: str = "", path: str | None = None, hush: bool = False
) -> None:
    step = f"Installing {what}"
    say(step)
    command = [PYTHON, "-m", "pip", "install", "--disable-pip-version-check", *arguments]
    code, errors = call(command, path, hush=hush)
    if not code:
        return
    # An index that cannot be reached also ends in "No matching distribution", so order matters.
    if FULL_DISK.search(errors):
        advice = "The disk is full: free some space, in the temporary folder too."
    elif NO_NETWORK.search(errors):
        advice = "pip could not reach its package index: check the network and any proxy."
    elif not hush and (status := index_refusal(errors)):
        advice = (
            f"pip's package index answered with HTTP error {status}: check its address and your "
            "right to use it (see `pip config list`), and any proxy."
        )
    elif (missing := NO_WHEEL.search(errors)) or CONFLICT.search(errors):
        lacking = f"wheel of {missing[1]}" if missing else "set of wheels that fit together"
        raise UnavailableError(
            f"{step} failed, because pip's index has no {lacking} for {this_machine()}.\n"
            f"  The newest Python gets its wheels last: delete {VENV.name}, and run this with an "
            "older one (3.11 to 3.13)."
        )
    raise failure(command, step, code, advice)


def index_refusal(errors: str) -> str | None:
    """pip reports a refused page as a package with no versions. Only its full log tells which."""
    if (missing := NO_WHEEL.search(errors)) and "from versions: none" in errors:
        flags = ["-vv", "--dry-run", "--no-deps", "--no-input", "--only-binary=:all:"]
        command: list[str | Path] = [PYTHON, "-m", "pip", "install", *flags, missing[1]]
        errors = subprocess.run(command, capture_output=True, check=False).stdout.decode("latin-1")
        if "Fetched page http" in errors:  # some index did answer
            return None
    found = REFUSED.search(errors)
    return (found[1] or found[2]) if found else None


def this_machine() -> str:
    system = f"macOS {platform.mac_ver()[0]}" if sys.platform == "darwin" else platform.system()
    return f"Python {platform.python_version()} on {system} ({platform.machine()})"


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
    run(
        [PYTHON, "-c", "import torchsort"],
        "Loading torchsort",
        f"Delete {VENV.name} to start afresh.",
    )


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


def run(command: Sequence[str | Path], step: str, advice: str = "") -> None:
    if code := call(command)[0]:
        raise failure(command, step, code, advice)


def call(
    command: Sequence[str | Path], path: str | None = None, *, hush: bool = False
) -> tuple[int, str]:
    """The exit code and the error output, which is also shown as it comes unless ``hush``."""
    environment = None if path is None else {**os.environ, "PATH": path}
    errors = ""
    with subprocess.Popen(
        command, env=environment, cwd=ROOT, stderr=subprocess.PIPE, text=True, errors="replace"
    ) as process:
        for line in process.stderr or ():
            errors += line
            if not hush:
                print(line, end="", file=sys.stderr, flush=True)
    return process.returncode, errors


def failure(command: Sequence[str | Path], step: str, code: int, advice: str) -> SetupError:
    return SetupError(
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
