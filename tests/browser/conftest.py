"""One Chromium and one server for all the browser tests."""

import os

import pytest
from playwright.sync_api import expect, sync_playwright

from boostcp_core.paths import data_home
from tests.browser.harness import PATIENCE, QUIET, Server, Visitor, find_browser


# Not for the session: Playwright's event loop would stay running under later tests.
@pytest.fixture(scope="module")
def browser():
    expect.set_options(timeout=PATIENCE * 1000)
    with sync_playwright() as playwright:
        path = find_browser(playwright)
        if path is None:
            reason = "No Chromium or Chrome found: install one, or `playwright install chromium`."
            in_ci = os.environ.get("CI", "").lower() in ("true", "1")
            (pytest.fail if in_ci else pytest.skip)(reason)
        chromium = playwright.chromium.launch(executable_path=path, args=QUIET)
        yield chromium
        chromium.close()


@pytest.fixture(scope="module")
def server(browser, tmp_path_factory):
    running = Server(data_home(), tmp_path_factory.mktemp("server") / "log.txt").start()
    yield running
    running.kill()
    assert "Traceback" not in running.log.read_text()


@pytest.fixture
def new_visitor(browser, server):
    visitors = []

    def arrive():
        visitors.append(Visitor(browser, server))
        return visitors[-1]

    yield arrive
    for visitor in visitors:
        visitor.context.close()
        assert visitor.hosts - {None} == {"127.0.0.1"}
