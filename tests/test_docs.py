"""The manual is true: its code runs, its links lead somewhere, and its tutorial's figures are real.

A page's ``python`` blocks and the ``boostcp`` lines of its ``sh`` blocks run in order, in an empty
folder. Lines that would start a server, and those in other blocks, only have their flags checked.
"""

import re
import shlex
import shutil
from dataclasses import asdict
from pathlib import Path
from urllib.parse import unquote

import nbformat
import pytest

import boostcp_core
from boostcp_core.cli.main import main, parse
from boostcp_core.objectives.autograd import autograd_problem
from tests.source_tree import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
COMMAND = re.compile(r"^(?:\.venv/bin/)?boostcp\b(.*)$", re.MULTILINE)
LINK = re.compile(r"\]\(([^)\s]+)\)")


def prose(page):
    return BLOCK.sub("", page.read_text("utf-8"))


@pytest.mark.parametrize(
    "page", [p for p in PAGES if BLOCK.search(p.read_text("utf-8"))], ids=lambda page: page.name
)
def test_the_code_runs(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text, names = page.read_text("utf-8"), {"__name__": "__main__"}
    for block in BLOCK.finditer(text):
        language, code = block.groups()
        if language == "python":
            if "TorchObjective(" in code and (problem := autograd_problem()):
                pytest.skip(problem)
            padding = "\n" * text.count("\n", 0, block.start(2))  # so tracebacks show the page
            exec(compile(padding + code, str(page), "exec"), names)
        for line in COMMAND.findall(code.replace("\\\n", " ")):
            arguments = shlex.split(line, comments=True)
            command, _ = parse(arguments)
            if language in ("sh", "bash") and not command.__name__.endswith("dashboard"):
                assert main(arguments) == 0, line


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_relative_links_lead_to_a_file_and_a_heading(page):
    for link in LINK.findall(prose(page)):
        if re.match(r"[a-z]+:", link):
            continue
        name, _, anchor = unquote(link).partition("#")
        target = page.parent / name if name else page
        assert target.exists(), link
        if anchor:
            headings = re.findall(r"^#+ (.*)$", prose(target), re.MULTILINE)
            anchors = [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]
            assert anchor in anchors, link


def test_the_readmes_index_lists_every_page_once():
    index = prose(PAGES[0]).partition("## Manual")[2].partition("\n## ")[0]
    assert sorted(LINK.findall(index)) == [f"docs/{page.name}" for page in PAGES[1:]]


def test_the_architecture_page_names_real_files_and_what_they_define():
    text, core = " ".join(prose(ROOT / "docs" / "architecture.md").split()), ROOT / "boostcp_core"
    for path in re.findall(r"`(\w+/[\w/.]*)`", text):
        assert (core / path).exists() or (ROOT / path).exists(), path
    placed = re.findall(r"(\w+)` \(`([\w/]+\.py)`\)", text)
    assert placed
    for name, path in placed:
        assert re.search(rf"(def|class) {name}\b", (core / path).read_text("utf-8")), name


def test_the_options_are_the_estimators_and_no_page_lists_them_again():
    defaults = boostcp_core.BoostedConformalRegressor().get_params()
    assert defaults == asdict(boostcp_core.ModelOptions())
    for page in PAGES:
        first_cells = re.findall(r"^\| `(\w+)` \|", prose(page), re.MULTILINE)
        assert len(defaults.keys() & first_cells) <= 2, page.name


def test_the_notebook_runs_and_gives_the_tutorials_figures(tmp_path, monkeypatch, capsys):
    notebook = nbformat.read(ROOT / "docs" / "tutorial.ipynb", as_version=4)
    nbformat.validate(notebook)
    shutil.copytree(ROOT / "sample_data", tmp_path / "sample_data")
    (tmp_path / "docs").mkdir()
    monkeypatch.chdir(tmp_path / "docs")
    names = {"__name__": "__main__"}
    for cell in notebook.cells:
        if cell.cell_type == "code":
            assert cell.outputs == []
            exec(compile(cell.source, f"tutorial.ipynb, {cell.id}", "exec"), names)

    tutorial, title = prose(ROOT / "docs" / "tutorial.md"), names["result"].trust.title
    assert title in tutorial
    assert title in Path("abalone-report.html").read_text("utf-8")
    printed = capsys.readouterr().out
    for figure in ("Coverage", "Mean length"):
        pair = rf"{figure}\W+([\d.]+)%? [→|] ([\d.]+)"
        found, stated = ([*map(float, re.search(pair, t).groups())] for t in (printed, tutorial))
        assert found == pytest.approx(stated, rel=0.02)  # another processor may round differently


@pytest.mark.parametrize("name", ["command-line.md", "studies.md"])
def test_the_flags_that_a_page_names_exist(name, capsys):
    for command in ("run", "predict", "update", "audit", "study"):
        main([command, "--help"])
    flag = re.compile(r"--[a-z][a-z-]*(?![\w.-])")
    assert set(flag.findall(prose(ROOT / "docs" / name))) <= set(
        flag.findall(capsys.readouterr().out)
    )
