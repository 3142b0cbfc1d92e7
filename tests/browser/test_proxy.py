"""The hosting page's recipe, behind a real nginx on loopback."""

import os
import re
import shlex
import shutil
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager
from types import SimpleNamespace

import pytest
import trustme

from tests.browser.harness import PATIENCE, Visitor
from tests.source_tree import ROOT

PAGE = (ROOT / "docs" / "hosting.md").read_text("utf-8")
NAME = "boostcp.localhost"  # a browser takes it for loopback, and Streamlit for a stranger
LOGIN = {"username": "class", "password": "secret"}
TEMPORARY = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")


@contextmanager
def running(command, **options):
    with subprocess.Popen(command, **options) as process:
        try:
            yield process
        finally:
            process.terminate()


@contextmanager
def hosted(folder, options, change=lambda site: site):
    """BoostCP with these options, and nginx as the page sets it up, on ports that are free."""
    nginx = shutil.which("nginx", path=f"{os.environ['PATH']}{os.pathsep}/usr/sbin")
    if nginx is None:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("No nginx found.")
    certificate = trustme.CA().issue_cert(NAME)
    certificate.private_key_pem.write_to_path(folder / "boostcp.key")
    certificate.cert_chain_pems[0].write_to_path(folder / "boostcp.crt")
    (folder / "boostcp.passwords").write_text("{username}:{{PLAIN}}{password}\n".format(**LOGIN))
    command = [sys.executable, "-m", "boostcp_core.cli", *options, "--server.port=0"]
    with ExitStack() as stack:
        server = stack.enter_context(running(command, stdout=subprocess.PIPE, text=True, cwd=ROOT))
        printed = next(line for line in server.stdout if "?workspace=" in line).split()[-1]
        with socket.create_server(("127.0.0.1", 0)) as probe:
            port = probe.getsockname()[1]
        site = re.search(r"```nginx\n(.*?)```", PAGE, re.DOTALL)[1]
        site = site.replace("listen 443", f"listen 127.0.0.1:{port}")
        site = site.replace("http://127.0.0.1:8501", printed.partition("/?")[0])
        temporary = "".join(f"{kind}_temp_path {kind};" for kind in TEMPORARY)
        (folder / "nginx.conf").write_text(
            "daemon off; master_process off; pid nginx.pid; events {}\n"
            f"http {{ access_log access.log; {temporary}\n{change(site)} }}"
        )
        flags = ["-p", folder, "-c", folder / "nginx.conf", "-e", folder / "error.log"]
        proxy = stack.enter_context(running([nginx, *flags]))
        for _ in range(10 * PATIENCE):
            assert proxy.poll() is None, (folder / "error.log").read_text()
            if (folder / "nginx.pid").exists():  # it is written once the port is open
                break
            time.sleep(0.1)
        yield SimpleNamespace(url=f"https://{NAME}:{port}", printed=printed)


def documented(option):
    value = re.search(rf"{option} ([^\s`]+)", PAGE)[1].replace("boostcp.example.org", NAME)
    return [option, *shlex.split(value), "--server.headless=true"]


@contextmanager
def visiting(browser, server, **options):
    visitor = Visitor(browser, server, ignore_https_errors=True, **options)
    with visitor.context:
        yield visitor


def upload_two_megabytes(visitor, folder):
    """That is more than nginx lets through by default."""
    lines = (f"{row % 97},{row % 89}.{row:0200}\n" for row in range(10_000))
    (folder / "table.csv").write_text("size,price\n" + "".join(lines))
    visitor.open("data")
    visitor.upload("CSV", folder / "table.csv")
    visitor.sees("10,000 rows")


def test_the_recipe_serves_a_class_and_the_printed_address_still_works(browser, tmp_path):
    with hosted(tmp_path, documented("--server.allowedHosts")) as server:
        with visiting(browser, server, http_credentials=LOGIN) as student:
            upload_two_megabytes(student, tmp_path)
            workspace = student.workspace
            student.page.reload()
            student.sees("10,000 rows")
            logs = "".join(log.read_text() for log in tmp_path.glob("*.log"))
            assert workspace not in logs
        with visiting(browser, server, http_credentials={**LOGIN, "password": "x"}) as stranger:
            assert stranger.page.goto(server.url).status == 401
        with visiting(browser, server) as teacher:
            teacher.page.goto(server.printed)
            teacher.sees("Run the demo")


def test_a_proxy_that_hides_the_host_works_once_the_origin_is_named(browser, tmp_path):
    def without_host(site):
        site, removed = re.subn(r"proxy_set_header Host .*", "", site)
        assert removed
        return site

    with (
        hosted(tmp_path, documented("--server.corsAllowedOrigins"), without_host) as server,
        visiting(browser, server, http_credentials=LOGIN) as student,
    ):
        upload_two_megabytes(student, tmp_path)
