"""The dashboard answers only to this machine's names, and calls no other machine."""

import http.client
import os
import subprocess
import sys
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from urllib.parse import urlsplit

import pytest

from boostcp_core.cli.dashboard import address_options
from tests.source_tree import ROOT

# Loaded into the server. It stops any reach beyond loopback before it is made, and notes it.
GUARD = """
import sys

def guard(event, arguments):
    if event in ("socket.connect", "socket.bind", "socket.getaddrinfo"):
        host = arguments[0] if event == "socket.getaddrinfo" else arguments[1][0]
        if host not in ("127.0.0.1", "localhost"):
            with open("reached", "a") as file:
                print(event, host, file=file)
            raise OSError("only loopback")

sys.addaudithook(guard)
"""
LOCAL = [f"--server.allowedHosts={host}" for host in ("localhost", "127.0.0.1", "::1")]


@contextmanager
def serving(*command):
    Path("sitecustomize.py").write_text(GUARD)
    with subprocess.Popen(
        [sys.executable, "-u", "-m", *command, "--server.port=0", "--server.headless=true"],
        env={**os.environ, "PYTHONPATH": os.pathsep.join([str(Path.cwd()), str(ROOT)])},
        stdout=subprocess.PIPE,
        text=True,
    ) as server:
        try:
            yield urlsplit(next(line for line in server.stdout if "http:" in line).split()[-1]).port
        finally:
            server.terminate()
            with suppress(subprocess.TimeoutExpired):  # Streamlit can hang just after a session
                server.wait(15)
            server.kill()


def handshake(port, host, origin=None):
    """The status of opening a session on loopback, with these names in the headers."""
    headers = {
        "Host": f"{host}:{port}",
        "Origin": f"http://{origin or host}:{port}",
        "Connection": "Upgrade",
        "Upgrade": "websocket",
        "Sec-WebSocket-Version": "13",
        "Sec-WebSocket-Key": "MDEyMzQ1Njc4OWFiY2RlZg==",
    }
    with closing(http.client.HTTPConnection("127.0.0.1", port, timeout=120)) as connection:
        connection.request("GET", "/_stcore/stream", headers=headers)
        return connection.getresponse().status


def test_another_host_or_origin_is_refused_and_nobody_is_asked_about_it():
    with serving("boostcp_core.cli") as port:
        assert [handshake(port, host) for host in ("localhost", "127.0.0.1")] == [101, 101]
        assert handshake(port, "elsewhere.invalid") == 403
        assert handshake(port, "localhost", origin="elsewhere.invalid") == 403
    assert not Path("reached").exists()


def test_streamlit_by_itself_refuses_another_host_too():
    with serving("streamlit", "run", str(ROOT / "app.py")) as port:
        assert [handshake(port, host) for host in ("localhost", "elsewhere.invalid")] == [101, 403]
    assert not Path("reached").exists()


@pytest.mark.parametrize(
    ("given", "added"),
    [
        ("", [*LOCAL, "--browser.serverAddress=127.0.0.1"]),
        ("--server.address=localhost", [*LOCAL, "--browser.serverAddress=localhost"]),
        (
            "--server.address 0.0.0.0",
            ["--server.allowedHosts=*", "--browser.serverAddress=localhost"],
        ),
        ("--server.address lab", ["--server.allowedHosts=*", "--browser.serverAddress=lab"]),
        (
            "--server.address :: --server.allowedHosts lab",
            [*LOCAL, "--browser.serverAddress=localhost"],
        ),
        ("--server.allowedHosts=lab --browser.serverAddress lab", LOCAL),
        (
            "--server.address lab --server.allowedHosts proxy",
            [*LOCAL, "--server.allowedHosts=lab", "--browser.serverAddress=lab"],
        ),
    ],
)
def test_the_accepted_names_follow_the_address(given, added):
    assert address_options(given.split()) == added


def test_streamlits_variables_count_as_options(monkeypatch):
    monkeypatch.setenv("STREAMLIT_SERVER_ADDRESS", "lab")
    monkeypatch.setenv("STREAMLIT_SERVER_ALLOWED_HOSTS", "lab proxy")
    named = [f"--server.allowedHosts={host}" for host in ("lab", "proxy")]
    assert address_options([]) == [*LOCAL, *named, "--browser.serverAddress=lab"]
