"""Keeps every test away from the user's files and from the network, and copes without torch."""

import os
from importlib.util import find_spec

import pytest


@pytest.fixture(autouse=True, scope="session")
def isolated_environment(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("BOOSTCP_HOME", str(tmp_path_factory.mktemp("home")))
        patch.setenv("BOOSTCP_UCI_URL", "http://127.0.0.1:9/")
        yield


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    """Where torch is not installed, a test that is refused for the lack of it counts as skipped."""
    report = yield
    optional = find_spec("torch") is None and os.environ.get("CI") != "true"
    if optional and call.excinfo and "needs PyTorch" in str(call.excinfo.value):
        report.outcome = "skipped"
        report.longrepr = (str(item.path), item.location[1], "needs PyTorch")
    return report
