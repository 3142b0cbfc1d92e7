"""What shows only in a process of its own: a terminal, Ctrl-C, and the dashboard's server."""

import os
import signal
import socket
from contextlib import suppress
from pathlib import Path
from urllib.parse import urlsplit

import pytest

from boostcp_core.workspaces.workspace import local_workspace_id

pytestmark = pytest.mark.skipif(os.name == "nt", reason="needs POSIX terminals and signals")


def test_a_terminal_gets_a_progress_bar_and_ctrl_c_is_clean(start_boostcp):
    import termios

    screen, terminal = os.openpty()
    termios.tcsetwinsize(terminal, (24, 100))
    process = start_boostcp("run sample:bike --model m.boostcp", stderr=terminal)
    os.close(terminal)
    shown = b""
    while shown.count(b"% |") < 4:
        shown += os.read(screen, 4096)
    process.send_signal(signal.SIGINT)
    with suppress(OSError), os.fdopen(screen, "rb", buffering=0) as rest:  # ends with an error
        while chunk := rest.read(4096):
            shown += chunk
    assert (process.wait(), process.stdout.read()) == (130, "")
    assert shown.endswith(b"Interrupted.\r\n")
    assert b"Traceback" not in shown
    assert not Path("m.boostcp").exists()


def test_the_dashboard_passes_a_busy_port_and_opens_the_local_workspace(start_boostcp, monkeypatch):
    Path("browser").write_text('#!/bin/sh\necho "$1" > opened\n')
    Path("browser").chmod(0o755)
    os.mkfifo("opened")
    monkeypatch.setenv("BROWSER", str(Path("browser").resolve()))
    with socket.socket() as occupant:
        occupant.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        with suppress(OSError):  # busy already
            occupant.bind(("127.0.0.1", 8501))
            occupant.listen()
        server = start_boostcp("--server.headless false --server.address 127.0.0.1")
        url = server.stdout.readline().split()[-1]
    address = urlsplit(url)
    assert address.port != 8501
    assert address.query == f"workspace={local_workspace_id()}"
    assert Path("opened").read_text().strip() == url
    socket.create_connection(("127.0.0.1", address.port)).close()

    server.terminate()
    assert server.wait() == 0
    with pytest.raises(ConnectionRefusedError):
        socket.create_connection(("127.0.0.1", address.port))


def test_a_chosen_port_that_is_busy_is_an_error(start_boostcp):
    with socket.create_server(("127.0.0.1", 0)) as occupant:
        port = occupant.getsockname()[1]
        server = start_boostcp(f"--server.port {port} --server.address 127.0.0.1")
        out, err = server.communicate()
    assert (server.returncode, out) == (1, "")
    assert f"Port {port} is not available" in err
