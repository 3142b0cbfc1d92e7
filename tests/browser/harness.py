"""A real dashboard server on loopback, and a visitor who drives it in Chromium."""

import os
import shutil
import socket
import subprocess
import sys
import time
from pathlib import Path
from urllib.parse import parse_qs, urlsplit

from playwright.sync_api import expect

from boostcp_core.paths import resource_root

PATIENCE = 120  # seconds; every wait is on a condition, so a fast machine never spends it
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]


class Server:
    """``streamlit run app.py`` from another folder, so only the shipped settings apply."""

    def __init__(self, home, log):
        self.home, self.log = home, log
        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            self.port = probe.getsockname()[1]
        self.url = f"http://127.0.0.1:{self.port}"

    def start(self):
        command = [sys.executable, "-m", "streamlit", "run", str(resource_root() / "app.py")]
        command += [f"--server.port={self.port}", "--server.address=127.0.0.1"]
        with self.log.open("ab") as log:
            self.process = subprocess.Popen(
                [*command, "--server.headless=true"],
                cwd=self.log.parent,
                env={**os.environ, "BOOSTCP_HOME": str(self.home)},
                stdout=log,
                stderr=log,
            )
        deadline = time.monotonic() + PATIENCE
        while time.monotonic() < deadline and self.process.poll() is None:
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", self.port)) == 0:
                    return self
            time.sleep(0.05)
        self.kill()
        raise RuntimeError(f"The server did not start:\n{self.log.read_text()}")

    def kill(self):
        self.process.kill()
        self.process.wait()


def find_browser(playwright):
    names = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable", "msedge")
    places = [
        *map(shutil.which, names),
        playwright.chromium.executable_path,
        "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
        r"C:\Program Files\Google\Chrome\Application\chrome.exe",
    ]
    return next((place for place in places if place and Path(place).is_file()), None)


class Visitor:
    """One person's browser. ``hosts`` collects every host that their pages asked for."""

    def __init__(self, browser, server, **options):
        self.server, self.hosts = server, set()
        self.context = browser.new_context(viewport={"width": 1366, "height": 768}, **options)
        self.context.set_default_timeout(PATIENCE * 1000)
        self.context.on("request", lambda request: self.hosts.add(urlsplit(request.url).hostname))
        self.page = self.context.new_page()

    @property
    def workspace(self):
        return parse_qs(urlsplit(self.page.url).query)["workspace"][0]

    def open(self, path="", workspace=None):
        query = f"?workspace={workspace}" if workspace else ""
        self.page.goto(f"{self.server.url}/{path}{query}")

    def go(self, title):
        self.page.get_by_test_id("stSidebar").get_by_role("link", name=title, exact=True).click()
        expect(self.page).to_have_title(f"{title} · BoostCP")
        self.settle()

    def settle(self):
        expect(self.page.get_by_test_id("stApp")).to_have_attribute(
            "data-test-script-state", "notRunning"
        )

    def text(self, words):
        return self.page.get_by_text(words).filter(visible=True).first

    def sees(self, words):
        expect(self.text(words)).to_be_visible()

    def button(self, name):
        return self.page.get_by_role("button").filter(has=self.page.get_by_text(name, exact=True))

    def press(self, name):
        self.button(name).filter(visible=True).first.click()

    def choose(self, label, choice):
        box = self.page.get_by_role("combobox", name=label)
        box.click()
        box.fill(choice)
        self.page.get_by_role("option", name=choice, exact=True).click()

    def upload(self, label, path):
        self.settle()
        box = self.page.get_by_test_id("stFileUploader").filter(has_text=label)
        box.locator("input[type=file]").set_input_files(path)

    def download(self, name):
        with self.page.expect_download() as started:
            self.press(name)
        return Path(started.value.path()).read_bytes()

    def chart(self, key):
        return self.page.locator(f"[class*='st-key-{key}'] .js-plotly-plot")
