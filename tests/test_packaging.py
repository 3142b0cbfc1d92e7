"""requirements.txt, pyproject.toml and the source agree on what BoostCP needs."""

import sys
import tomllib
from contextlib import suppress
from importlib.metadata import PackageNotFoundError, packages_distributions, requires

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from tests.source_tree import ROOT, imports, source_files

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
EXTRAS = PROJECT["optional-dependencies"]


def by_name(lines):
    wanted = [Requirement(line) for line in lines if line and not line.startswith("#")]
    return {canonicalize_name(requirement.name): requirement.specifier for requirement in wanted}


def pins(file):
    pinned = by_name((ROOT / file).read_text("utf-8").splitlines())
    assert all(str(specifier).startswith("==") for specifier in pinned.values())
    return {name: str(specifier).removeprefix("==") for name, specifier in pinned.items()}


def test_the_pins_are_the_dependencies_and_lie_in_their_ranges():
    ranges = by_name([*PROJECT["dependencies"], *EXTRAS["torch"]])
    assert pins("requirements.txt").keys() == ranges.keys()
    ranges |= by_name(EXTRAS["dask"])
    pinned = pins("requirements.txt") | pins("requirements-test.txt")
    assert [name for name in ranges if pinned[name] not in ranges[name]] == []


def test_what_is_imported_is_declared_and_what_is_declared_is_imported():
    files = [*source_files("boostcp_core", "pages"), ROOT / "app.py", ROOT / "serve.py"]
    modules = {name.partition(".")[0] for path in files for name in imports(path)}
    modules -= {*sys.stdlib_module_names, "boostcp_core", "pages", "torchsort"}
    providers = packages_distributions()
    imported = {canonicalize_name(providers.get(module, [module])[0]) for module in modules}
    imported = {name.removesuffix("-cpu") for name in imported}
    assert imported == by_name([*PROJECT["dependencies"], *EXTRAS["torch"], *EXTRAS["dask"]]).keys()


def test_no_test_tool_brings_a_second_xgboost():
    """The launcher's environment holds xgboost-cpu, which pip does not take for xgboost."""
    waiting, seen = list(pins("requirements-test.txt")), set()
    while waiting:
        seen.add(name := waiting.pop())
        with suppress(PackageNotFoundError):
            needs = [Requirement(line) for line in requires(name) or ()]
            wanted = [n for n in needs if not n.marker or n.marker.evaluate({"extra": ""})]
            waiting += {canonicalize_name(need.name) for need in wanted} - seen
    assert "pluggy" in seen
    assert not seen & {"xgboost", "xgboost-cpu"}


def test_every_range_has_a_lower_bound_to_test():
    ranges = by_name(PROJECT["dependencies"])
    assert [name for name in ranges if ">=" not in str(ranges[name])] == []


def test_the_scoring_install_takes_the_tested_versions():
    lines = (ROOT / "requirements-scoring.txt").read_text("utf-8").splitlines()
    lines.remove("--constraint requirements.txt")
    tested = pins("requirements.txt")
    for name, specifier in by_name(lines).items():
        assert tested[name.removesuffix("-cpu")] in specifier
