"""launch.py, on a scratch project. One test makes a real environment; the rest record steps."""

import ast
import os
import shutil
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

import launch


@pytest.fixture
def project(tmp_path, monkeypatch):
    """Its ``steps`` are the commands that were run; one with a word in ``failing`` fails."""
    for name in ("requirements.txt", "requirements-test.txt", "pyproject.toml"):
        (tmp_path / name).write_text(f"# {name}\n")
    (tmp_path / ".venv").mkdir()
    project = SimpleNamespace(root=tmp_path, steps=[], failing=set(), handed_over=None)

    def call(command, **keywords):
        words = [Path(word).name for word in command]
        project.steps.append(words[-1])
        return int(bool(project.failing.intersection(words)))

    monkeypatch.setattr(launch, "ROOT", tmp_path)
    monkeypatch.setattr(launch, "STAMPS", tmp_path / ".venv" / "stamps")
    monkeypatch.setattr(launch, "environment_works", lambda: True)
    monkeypatch.setattr(launch, "succeeds", lambda *arguments: False)
    monkeypatch.setattr(launch, "subprocess", SimpleNamespace(call=call))
    monkeypatch.setattr(launch, "hand_over", lambda words: setattr(project, "handed_over", words))
    monkeypatch.delenv("CI", raising=False)
    monkeypatch.chdir(tmp_path)
    return project


def steps_of(project, *arguments):
    project.steps.clear()
    launch.main(list(arguments))
    return project.steps


def test_installs_again_only_what_changed(project):
    assert steps_of(project) == ["requirements.txt", project.root.name]
    assert steps_of(project) == []
    (project.root / "requirements.txt").write_text("numpy\n")
    assert steps_of(project) == ["requirements.txt"]
    (project.root / "pyproject.toml").write_text("[project]\n")
    assert steps_of(project) == [project.root.name]


def test_further_arguments_go_to_the_dashboard_or_to_pytest(project):
    launch.main(["--with-torchsort", "--server.port", "8600"])
    assert project.handed_over[-3:] == ["dashboard", "--server.port", "8600"]
    assert launch.TORCHSORT in project.steps
    assert steps_of(project, "test", "-k", "launch") == ["requirements-test.txt"]
    assert (project.handed_over[1], project.handed_over[-2:]) == ("pytest", ["-k", "launch"])


def test_a_failed_install_is_named_and_tried_again(project):
    project.failing.add("--editable")
    with pytest.raises(launch.SetupError, match="Installing BoostCP failed"):
        launch.main([])
    project.failing.clear()
    assert steps_of(project) == [project.root.name]


def test_a_failed_torchsort_build_is_fatal_only_in_ci(project, monkeypatch, capsys):
    project.failing.add(launch.TORCHSORT)
    launch.main(["test"])
    assert "pytest" in project.handed_over
    assert "Going on without torchsort" in capsys.readouterr().err
    monkeypatch.setenv("CI", "true")
    with pytest.raises(launch.SetupError, match=r"C\+\+ compiler"):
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


def test_a_half_made_environment_heals_and_a_real_failure_is_explained(tmp_path):
    shutil.copy(launch.__file__, tmp_path)
    (tmp_path / "requirements.txt").write_text("./no-such-wheel.whl\n")
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", tmp_path / ".venv"], check=True)
    command = [sys.executable, tmp_path / "launch.py"]
    ended = subprocess.run(command, capture_output=True, text=True, check=False)
    assert ended.returncode == 1
    assert "Installing the libraries failed" in ended.stderr
    assert "no-such-wheel" in ended.stderr
    assert "Traceback" not in ended.stderr


def test_needs_only_the_standard_library():
    nodes = list(ast.walk(ast.parse(Path(launch.__file__).read_text("utf-8"))))
    names = [node.module for node in nodes if isinstance(node, ast.ImportFrom)]
    names += [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    assert {name.partition(".")[0] for name in names} <= sys.stdlib_module_names
