"""launch.py, on a scratch project. Most tests record its steps; the last few run it."""

import ast
import http.server
import os
import re
import runpy
import shutil
import subprocess
import sys
import threading
from pathlib import Path
from types import SimpleNamespace

import pytest

import launch

NO_WHEEL = "ERROR: No matching distribution found for {}\n"
OFFLINE = "WARNING: Retrying after connection broken by 'NewConnectionError(...)'\n" + NO_WHEEL
PINS = "# pinned\nnumba==0.68.1\ntorch==2.13.0\nxgboost==3.2.0\n"
RANGES = '[project]\ndependencies = ["numba>=0.60,<1", "xgboost>=3.2,<4"]\n'
LIGHT = "numba==0.68.1 xgboost-cpu==3.2.0"
CPU_TORCH = "torch==2.13.0+cpu"


@pytest.fixture
def project(tmp_path, monkeypatch):
    """On Linux. A command that holds a key of ``failing`` fails, with its value as the output."""
    (tmp_path / "requirements.txt").write_text(PINS)
    (tmp_path / "requirements-test.txt").write_text("pytest==9.2.0\n")
    (tmp_path / "pyproject.toml").write_text(RANGES)
    packages = tmp_path / ".venv" / "lib" / "python3.11" / "site-packages"
    packages.mkdir(parents=True)
    project = SimpleNamespace(root=tmp_path, packages=packages, steps=[], failing={})

    def call(command, path=None, *, hush=False):
        step = " ".join(map(str, command[1:])).replace(str(tmp_path), "ROOT")
        step = re.sub(
            r"-m pip (install )?|--(disable-pip|only-binary|no-compile|retries|timeout)\S* ",
            "",
            step,
        )
        project.steps.append("loads" if "xgboost_problem" in step else step)
        for words, output in project.failing.items():
            if re.search(words, step):
                return 1, output.format(command[-1])
        return 0, ""

    monkeypatch.setattr(launch, "ROOT", tmp_path)
    monkeypatch.setattr(launch, "VENV", tmp_path / ".venv")
    monkeypatch.setattr(launch, "STAMPS", tmp_path / ".venv" / "stamps")
    monkeypatch.setattr(launch, "CPU_TORCH_INDEX", "INDEX")
    monkeypatch.setattr(launch, "environment_works", lambda: True)
    monkeypatch.setattr(launch, "succeeds", lambda *arguments: False)
    monkeypatch.setattr(launch, "call", call)
    monkeypatch.setattr(launch, "hand_over", lambda words: setattr(project, "handed_over", words))
    monkeypatch.setattr(sys, "platform", "linux")
    monkeypatch.delenv("CI", raising=False)
    monkeypatch.delenv("BOOSTCP_TORCH_INDEX", raising=False)
    monkeypatch.chdir(tmp_path)
    return project


def steps_of(project, *arguments):
    project.steps.clear()
    launch.main(list(arguments))
    return project.steps


def torch_steps(project):
    launch.main([])
    return steps_of(project, "--with-torch")


def test_installs_no_torch_or_cuda_and_again_only_what_changed(project):
    assert steps_of(project) == [LIGHT, "--no-deps --editable ROOT", "loads"]
    assert steps_of(project) == []
    (project.root / "requirements.txt").write_text("numpy\n")
    assert steps_of(project) == ["numpy", "loads"]
    (project.root / "pyproject.toml").write_text(f"{RANGES}# changed\n")
    assert steps_of(project) == ["--no-deps --editable ROOT"]


def test_further_arguments_go_to_the_dashboard_or_to_pytest(project):
    launch.main(["--with-torchsort", "--server.port", "8600"])
    assert project.handed_over[-3:] == ["dashboard", "--server.port", "8600"]
    assert "torch==2.13.0" in project.steps
    assert any(launch.TORCHSORT in step for step in project.steps)
    assert steps_of(project, "test", "-k", "launch") == [f"{LIGHT} pytest==9.2.0"]
    assert (project.handed_over[1], project.handed_over[-2:]) == ("pytest", ["-k", "launch"])


def test_a_cpu_torch_at_hand_is_taken_with_no_other_index(project, capsys):
    assert torch_steps(project) == [f"--no-deps {CPU_TORCH}", "torch==2.13.0"]
    assert project.handed_over[-1] == "dashboard"
    said = capsys.readouterr().err
    assert said.index("200 MB") < said.index("Installing PyTorch")
    assert "CUDA" not in said
    (project.root / "requirements.txt").write_text(PINS.replace("2.13.0", "2.14.0"))
    assert steps_of(project) == ["--no-deps torch==2.14.0+cpu", "torch==2.14.0"]


def test_a_torch_that_is_there_is_not_fetched_again(project):
    (project.packages / "torch-2.13.0.dist-info").mkdir()
    assert torch_steps(project) == ["torch==2.13.0"]


def test_pytorchs_index_comes_next(project, capsys):
    project.failing["^--no-deps torch"] = NO_WHEEL
    assert torch_steps(project)[1:] == [f"--no-deps --index-url INDEX {CPU_TORCH}", "torch==2.13.0"]
    assert "CUDA" not in capsys.readouterr().err


@pytest.mark.parametrize("build", ["2.14.0+cpu", "2.14.0"])
def test_another_version_from_that_index_is_kept_unless_it_needs_cuda(project, capsys, build):
    project.failing[r"\+cpu"] = NO_WHEEL
    (project.packages / f"torch-{build}.dist-info").mkdir()  # what the range will bring
    last = torch_steps(project)[-1]
    warned = "3 GB" in capsys.readouterr().err
    assert (last, warned) == (
        (launch.TORCH_RANGE, False) if "cpu" in build else ("torch==2.13.0", True)
    )


@pytest.mark.parametrize("index", ["unreachable", ""])
def test_pypi_comes_last_and_its_size_is_said_first(project, capsys, monkeypatch, index):
    monkeypatch.setenv("BOOSTCP_TORCH_INDEX", index)
    project.failing |= {"unreachable": OFFLINE, "^--no-deps torch": NO_WHEEL}
    tried = [f"--no-deps --index-url {index} {CPU_TORCH}"] if index else []
    assert torch_steps(project)[1:] == [*tried, "torch==2.13.0"]
    assert capsys.readouterr().err.endswith("Ctrl-C stops.\nlaunch.py: Installing PyTorch\n")


def test_a_mac_takes_the_ordinary_builds_which_have_no_cuda(project, monkeypatch):
    monkeypatch.setattr(sys, "platform", "darwin")
    assert steps_of(project)[0] == "numba==0.68.1 xgboost==3.2.0"
    assert torch_steps(project) == ["torch==2.13.0"]


def test_an_xgboost_that_is_there_stays_the_only_one(project):
    (project.packages / "xgboost-3.2.0.dist-info").mkdir()
    assert steps_of(project)[0] == "numba==0.68.1 xgboost==3.2.0"
    (project.packages / "xgboost_cpu-3.2.0.dist-info").mkdir()
    removal = "uninstall --yes xgboost xgboost-cpu"
    assert steps_of(project) == [removal, "numba==0.68.1 xgboost==3.2.0"]


def test_pip_is_told_which_xgboost_the_project_has(project):
    metadata = project.packages / "boostcp-0.1.0.dist-info" / "METADATA"
    metadata.parent.mkdir()
    metadata.write_text("Requires-Dist: xgboost<4,>=3.2\n")
    launch.main([])
    assert metadata.read_text() == "Requires-Dist: xgboost-cpu<4,>=3.2\n"


def test_pins_with_no_wheel_give_way_to_the_ranges(project):
    project.failing["numba=="] = NO_WHEEL
    ranges = "numba>=0.60,<1 xgboost-cpu>=3.2,<4"
    assert steps_of(project)[:2] == [LIGHT, ranges]
    assert steps_of(project) == []
    assert steps_of(project, "test")[1] == f"{ranges} pytest"


@pytest.mark.parametrize(
    ("output", "cause", "attempts"),
    [
        (NO_WHEEL.format("numba<1,>=0.60"), "no wheel of numba<1,>=0.60 for Python 3.", 2),
        ("ERROR: ResolutionImpossible: for help visit", "no set of wheels that fit together", 2),
        (OFFLINE, "check the network", 1),
        ("OSError: [Errno 28] No space left on device", "The disk is full", 1),
    ],
)
def test_a_failed_install_names_its_cause_and_is_tried_again(project, output, cause, attempts):
    project.failing["numba"] = output
    with pytest.raises(launch.SetupError, match=cause) as refusal:
        launch.main([])
    assert len(project.steps) == attempts
    assert ("network" in str(refusal.value)) == (output == OFFLINE)
    project.failing.clear()
    assert steps_of(project)[0] == LIGHT


def test_an_xgboost_that_does_not_load_stops_the_launch_until_it_does(project):
    project.failing["xgboost_problem"] = ""
    with pytest.raises(launch.SetupError, match="Loading XGBoost failed"):
        launch.main([])
    project.failing.clear()
    assert steps_of(project) == ["loads"]


@pytest.mark.parametrize(
    ("words", "output", "lacking", "cause"),
    [
        ("torchsort==", "", "torchsort", r"C\+\+ compiler"),
        ("torch[=>]", NO_WHEEL, "PyTorch", "wheel"),
    ],
)
def test_no_torch_is_fatal_only_in_ci(project, monkeypatch, capsys, words, output, lacking, cause):
    project.failing[words] = output
    launch.main(["test"])
    assert "pytest" in project.handed_over
    assert f"Going on without {lacking}" in capsys.readouterr().err
    monkeypatch.setenv("CI", "true")
    with pytest.raises(launch.SetupError, match=cause):
        launch.main(["test"])


@pytest.mark.skipif(os.name == "nt", reason="links need privileges on Windows")
def test_nvcc_is_hidden_but_the_compiler_beside_it_is_not(tmp_path):
    for folder in ("bin", "scratch"):
        (tmp_path / folder).mkdir()
    for program in ("nvcc", "c++"):
        (tmp_path / "bin" / program).touch(0o755)
    path = launch.path_without_nvcc(str(tmp_path / "bin"), tmp_path / "scratch")
    assert shutil.which("nvcc", path=path) is None
    assert Path(shutil.which("c++", path=path)).samefile(tmp_path / "bin" / "c++")


@pytest.fixture
def clone(tmp_path):
    """Its launcher gets as far as the libraries, which pip is not allowed to find."""
    shutil.copy(launch.__file__, tmp_path)
    (tmp_path / "requirements.txt").write_text(PINS)
    (tmp_path / "pyproject.toml").write_text(RANGES)
    return tmp_path


def start(clone, **variables):
    ours = {name: value for name, value in os.environ.items() if not name.startswith("PIP_")}
    ours |= {"PIP_CONFIG_FILE": os.devnull, **(variables or {"PIP_NO_INDEX": "1"})}
    command = [sys.executable, clone / "launch.py"]
    return subprocess.Popen(command, stderr=subprocess.PIPE, text=True, env=ours)


def said_by(launcher):
    said = launcher.communicate()[1]
    assert launcher.returncode == 1
    assert "Installing the libraries failed" in said
    assert "Traceback" not in said
    return said


def venv(folder, *flags):
    subprocess.run([sys.executable, "-m", "venv", *flags, folder], check=True)


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in [folder, *folder.rglob("*")]}


def chosen_in(clone):
    return runpy.run_path(str(clone / "launch.py"))["VENV"].name


def conda_prefix(folder):
    (folder / "conda-meta").mkdir(parents=True)


@pytest.mark.parametrize(
    ("make", "chosen"),
    [
        (lambda folder: None, ".venv"),
        (Path.mkdir, ".venv"),
        (lambda folder: (folder / "installed-by-launch").mkdir(parents=True), ".venv"),
        (lambda folder: venv(folder, "--without-pip"), ".venv-boostcp"),
        (conda_prefix, ".venv-boostcp"),
        (lambda folder: folder.write_text("the name of an environment"), ".venv-boostcp"),
    ],
)
def test_the_launcher_works_only_in_a_folder_that_is_empty_or_its_own(clone, make, chosen):
    make(clone / ".venv")
    assert chosen_in(clone) == chosen


def test_an_earlier_launchers_environment_is_taken_before_it_has_a_stamp(clone):
    (clone / ".venv").mkdir()
    command = f"command = /usr/bin/python3 -m venv --clear {clone / '.venv'}\n"
    (clone / ".venv" / "pyvenv.cfg").write_text(command)
    assert chosen_in(clone) == ".venv"


def test_two_launchers_take_turns_and_leave_the_users_environment_alone(clone, monkeypatch):
    venv(clone / ".venv", "--without-pip")  # as uv makes it
    (clone / ".venv" / "notes.txt").write_text("mine")
    before = contents(clone / ".venv")
    monkeypatch.setattr(launch, "VENV", clone / ".venv-boostcp")
    with launch.one_launcher_at_a_time():
        launchers = [start(clone), start(clone)]
        assert all("Waiting for another" in each.stderr.readline() for each in launchers)
        assert not launch.VENV.exists()
    said = "".join(map(said_by, launchers))
    assert said.count("Making a Python environment") == said.count("Leaving .venv alone") == 1
    assert re.search(r"no wheel of numba\S*>=0.60", said)
    assert contents(clone / ".venv") == before


def test_an_environment_whose_python_has_gone_is_set_aside_and_a_refusal_is_named(clone):
    (clone / ".venv" / "installed-by-launch").mkdir(parents=True)
    (clone / ".venv" / "pyvenv.cfg").write_text("home = gone")

    class Forbidding(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_error(403)

    with http.server.HTTPServer(("127.0.0.1", 0), Forbidding) as index:
        threading.Thread(target=index.serve_forever, daemon=True).start()
        said = said_by(start(clone, PIP_INDEX_URL=f"http://127.0.0.1:{index.server_port}/"))
        index.shutdown()
    assert "HTTP error 403" in said
    assert "older one" not in said
    (aside,) = clone.glob(".venv-old-*")
    assert (aside / "pyvenv.cfg").read_text() == "home = gone"


def test_a_folder_that_is_not_its_own_is_never_made_anew(project):
    with pytest.raises(launch.SetupError, match="will not change it"):
        launch.make_environment()
    assert project.packages.exists()


def test_needs_only_the_standard_library():
    nodes = list(ast.walk(ast.parse(Path(launch.__file__).read_text("utf-8"))))
    names = [node.module for node in nodes if isinstance(node, ast.ImportFrom)]
    names += [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    assert {name.partition(".")[0] for name in names} <= sys.stdlib_module_names
