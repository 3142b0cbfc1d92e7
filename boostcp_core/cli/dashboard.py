"""Serve the dashboard on this machine, and open it in a browser at your own workspace.

Options that are not listed here go to Streamlit (see `streamlit run --help`):

  boostcp --server.port 8600 --server.headless true
"""

import argparse
import ipaddress
import os
import re
import subprocess
import sys
import threading
import tomllib
import webbrowser
from collections.abc import Iterable

from boostcp_core.errors import InputError
from boostcp_core.libraries import xgboost_problem
from boostcp_core.paths import resource_root
from boostcp_core.workspaces.workspace import local_workspace_id

_ANNOUNCED_URL = re.compile(r"\s*(?:Local )?URL: (\S+)")
_SECONDS_TO_STOP = 5
_ADDRESS_VARIABLES = {
    "server.address": "STREAMLIT_SERVER_ADDRESS",
    "browser.serverAddress": "STREAMLIT_BROWSER_SERVER_ADDRESS",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "boostcp [dashboard] [STREAMLIT OPTIONS]"
    parser.add_argument(
        "--server.headless",
        dest="headless",
        type=_truth,
        nargs="?",
        const=True,
        default=os.environ.get("STREAMLIT_SERVER_HEADLESS") or not _has_screen(),
        metavar="true|false",
        help="print the address without opening a browser (default: where there is no screen)",
    )


def execute(arguments: argparse.Namespace, stop: threading.Event) -> int:
    # Only a Mac commonly lacks OpenMP, so elsewhere the first page need not wait for the check.
    if sys.platform == "darwin" and (problem := xgboost_problem()):
        raise InputError(problem)
    workspace, root = local_workspace_id(), resource_root()
    # Streamlit reads the .streamlit/ beside app.py from any working folder. It picks the port and
    # announces it, but would open the bare address, so it runs headless and the browser is ours.
    command = [sys.executable, "-P", str(root / "serve.py"), "run", str(root / "app.py")]
    command += ["--server.headless=true", "--logger.hideWelcomeMessage=false"]
    command += [*address_options(arguments.unknown), *arguments.unknown]
    environment = {**os.environ, "PYTHONUNBUFFERED": "1", "PYTHONIOENCODING": "utf-8"}
    server = subprocess.Popen(
        command, env=environment, stdout=subprocess.PIPE, encoding="utf-8", errors="replace"
    )
    try:
        _relay(server.stdout or (), workspace, open_browser=not arguments.headless)
        return server.wait()
    except KeyboardInterrupt:  # the usual way to stop a server
        return 0
    finally:
        _shut_down(server)


def address_options(given: list[str]) -> list[str]:
    """The names to accept and the address to announce, which have to follow the server's address.

    The shipped settings accept only this machine's own names, which would shut a class out. The
    user's names replace those in Streamlit, which would shut out the address that is printed.
    """
    parser = argparse.ArgumentParser(add_help=False, allow_abbrev=False, prog="boostcp")
    for option, variable in _ADDRESS_VARIABLES.items():
        parser.add_argument(f"--{option}", default=os.environ.get(variable))
    parser.add_argument("--server.allowedHosts", action="append", dest="hosts", default=[])
    chosen = vars(parser.parse_known_args(given)[0])
    config = tomllib.loads((resource_root() / ".streamlit" / "config.toml").read_text("utf-8"))
    address = chosen["server.address"] or config["server"].get("address") or "0.0.0.0"
    announced, options = chosen["browser.serverAddress"], []
    if not announced and not address.startswith("unix://"):
        announced = "localhost" if address in ("0.0.0.0", "::") else address
        options.append(f"--browser.serverAddress={announced}")
    named = chosen["hosts"] or os.environ.get("STREAMLIT_SERVER_ALLOWED_HOSTS", "").split()
    shipped = config["server"].get("allowedHosts", [])
    hosts = [*filter(_is_loopback, shipped), *(named or shipped), announced or "localhost"]
    if not named and all(map(_is_loopback, shipped)) and not _is_loopback(address):
        hosts = ["*"]
    added = [host for host in dict.fromkeys(hosts) if host not in chosen["hosts"]]
    return [*(f"--server.allowedHosts={host}" for host in added), *options]


def _is_loopback(address: str) -> bool:
    try:
        return ipaddress.ip_address(address).is_loopback
    except ValueError:
        return address.lower() == "localhost"


def _relay(output: Iterable[str], workspace: str, *, open_browser: bool) -> None:
    for line in output:
        if announced := _ANNOUNCED_URL.match(line):
            url = f"{announced[1].rstrip('/')}/?workspace={workspace}"
            print(f"BoostCP is at {url}", flush=True)
            print("That address opens your saved runs, so keep it to yourself. Ctrl-C stops.")
            if open_browser:  # on a thread, because some browsers return only when closed
                threading.Thread(target=webbrowser.open, args=[url], daemon=True).start()
        elif line.strip() and "view your Streamlit app" not in line:
            print(line, end="")
        sys.stdout.flush()


def _shut_down(server: "subprocess.Popen[str]") -> None:
    server.terminate()
    try:
        server.communicate(timeout=_SECONDS_TO_STOP)
    except subprocess.TimeoutExpired:
        server.kill()
        server.wait()


def _has_screen() -> bool:
    if sys.platform in ("win32", "darwin"):
        return True
    return bool(os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"))


def _truth(text: str) -> bool:
    if text.lower() in ("true", "t", "yes", "y", "on", "1"):
        return True
    if text.lower() in ("false", "f", "no", "n", "off", "0"):
        return False
    raise argparse.ArgumentTypeError(f"expected true or false, not {text!r}")
