"""Workspaces: the folders that keep one visitor's work apart from another's.

Knowing a workspace's id is the only key to it, so ids are random and nothing lists them.
"""

import re
import secrets
from pathlib import Path

from filelock import FileLock

from boostcp_core.errors import InputError
from boostcp_core.files import write_atomically
from boostcp_core.paths import data_home

# Lower-case hex, so that two ids never name one folder on a case-blind file system.
_ID = re.compile(r"[0-9a-f]{32}")


def new_workspace_id() -> str:
    return secrets.token_hex(16)


def is_workspace_id(text: object) -> bool:
    return isinstance(text, str) and _ID.fullmatch(text) is not None


def local_workspace_id() -> str:
    """The workspace that the launcher opens: made once, and then the same every time."""
    home = data_home()
    file = home / "local-workspace"
    try:
        home.mkdir(parents=True, exist_ok=True, mode=0o700)
        with FileLock(home / "local-workspace.lock"):
            saved = file.read_text("ascii", "replace").strip() if file.is_file() else ""
            if not is_workspace_id(saved):
                saved = new_workspace_id()
                write_atomically(file, saved.encode())
                file.chmod(0o600)
    except OSError as error:
        raise InputError(
            f"Cannot write to the data folder {home} ({error.strerror}): "
            "set BOOSTCP_HOME to a folder that you can write to."
        ) from error
    return saved


def workspace_folder(workspace_id: str) -> Path:
    """Where a workspace is kept. The folder appears only once there is something in it."""
    if not is_workspace_id(workspace_id):
        raise InputError("This is not a workspace id: check that the whole address was copied.")
    return data_home() / "workspaces" / workspace_id
