"""Docstrings: every public name is described in full, and every example runs.

A public example sees only what the package's own docstring sets up, as a reader would.
"""

import copy
import doctest
import importlib
import inspect
import re
import shlex
import typing
from dataclasses import fields, is_dataclass, replace

import pytest

import boostcp_core
from boostcp_core.cli.main import main
from boostcp_core.tables import catalogue
from tests.public_names import PUBLIC
from tests.source_tree import ROOT, module_name, source_files

WITH_EXAMPLES = [
    module_name(path) for path in source_files("boostcp_core") if ">>> " in path.read_text("utf-8")
]
STUDY = "study.jsonl"


def sections(thing):
    _, *parts = re.split(r"^(\w+)\n-{3,}\n", inspect.cleandoc(thing.__doc__ or ""), flags=re.M)
    return dict(zip(parts[::2], parts[1::2], strict=True))


def entries(section):
    """The names that a section describes, each of which must have words under it."""
    heads = re.findall(r"^(\S.*)\n {4}\S", section, re.M)
    return {name.strip(" *") for head in heads for name in head.split(",")}


def run(docstring, name, names):
    test = doctest.DocTestParser().get_doctest(docstring, names, name, None, None)
    failed, attempted = doctest.DocTestRunner().run(test, clear_globs=False)
    assert attempted > 0
    assert failed == 0
    return test.globs


def classes_in(hint):
    parts = hint if isinstance(hint, list) else typing.get_args(hint)
    own = {hint} if inspect.isclass(hint) else set()
    return own.union(*map(classes_in, parts))


@pytest.fixture(scope="module")
def shared():
    return run(boostcp_core.__doc__, "boostcp_core", {})


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    command = re.search(r"``boostcp (study .*)``", boostcp_core.read_study.__doc__.split("Ex")[1])
    file = tmp_path_factory.mktemp("study") / STUDY
    assert main([str(file) if word == STUDY else word for word in shlex.split(command[1])]) == 0
    return file.read_bytes()


@pytest.fixture
def archive(tmp_path, monkeypatch):
    """Stands in for the UCI archive, with the bundled copy of its concrete table."""
    monkeypatch.setenv("BOOSTCP_HOME", str(tmp_path))
    unchecked = replace(catalogue.CATALOGUE["concrete"], sha256=None)
    monkeypatch.setitem(catalogue.CATALOGUE, "concrete", unchecked)
    content = (ROOT / "sample_data" / "concrete.csv").read_bytes()
    monkeypatch.setattr(catalogue, "download", lambda *_: content)


@pytest.mark.parametrize("name", PUBLIC)
def test_a_public_name_has_parameters_returns_and_an_example(name):
    thing = PUBLIC[name]
    found = sections(thing)
    assert ">>> " in found.get("Examples", "")
    assert "+SKIP" not in found["Examples"]
    if inspect.isclass(thing) and issubclass(thing, Exception):
        return
    if is_dataclass(thing) and "Parameters" not in found:  # a value that is handed to the user
        real = {*dir(thing), *(field.name for field in fields(thing))}
        assert set() < entries(found["Attributes"]) <= real
        return
    signature = inspect.signature(thing)
    if name != "ModelOptions":  # whose options are the estimator's, and described there
        assert entries(found.get("Parameters", "")) == signature.parameters.keys() - {"self"}
    if not inspect.isclass(thing) and signature.return_annotation is not None:
        assert entries(found.get("Returns", ""))


@pytest.mark.parametrize("name", [name for name in PUBLIC if inspect.isroutine(PUBLIC[name])])
def test_the_types_of_a_public_signature_are_public(name):
    hints = typing.get_type_hints(PUBLIC[name], localns=PUBLIC)
    ours = {c for c in classes_in([*hints.values()]) if c.__module__.startswith("boostcp_core")}
    named = {cls for cls in ours if not cls.__name__.startswith("_")}  # a protocol needs no import
    assert named <= set(PUBLIC.values())


@pytest.mark.parametrize("name", PUBLIC)
def test_a_public_example_runs(name, shared, archive, tmp_path, monkeypatch, request):
    monkeypatch.chdir(tmp_path)
    docstring = PUBLIC[name].__doc__
    if STUDY in docstring:
        (tmp_path / STUDY).write_bytes(request.getfixturevalue("study"))
    names = run(docstring, name, shared | {"model": copy.copy(shared["model"])})
    if name.startswith("figures."):
        assert names["chart"].data, "the example draws only a placeholder"


def test_the_examples_of_internal_names_run():
    public = {thing.__doc__ for thing in (boostcp_core, *PUBLIC.values())}
    runner = doctest.DocTestRunner()
    for module in WITH_EXAMPLES:
        for test in doctest.DocTestFinder().find(importlib.import_module(module)):
            if test.docstring not in public:
                runner.run(test)
    assert runner.tries > 0
    assert runner.failures == 0
