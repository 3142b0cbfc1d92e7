"""How much disk, memory and processor the dashboard may take. docs/hosting.md lists these."""

import os
from contextlib import suppress
from pathlib import Path

from boostcp_core.errors import InputError

MEGABYTE = 1_000_000
MOST_WAITING = 100
MOST_ACTIVE_PER_WORKSPACE = 25
MOST_RUNS_PER_WORKSPACE = 500


def workers() -> int:
    return _setting("BOOSTCP_WORKERS", 2)


def cache_bytes() -> int:
    return _setting("BOOSTCP_CACHE_MB", 1_000) * MEGABYTE


def workspace_bytes() -> int:
    return _setting("BOOSTCP_WORKSPACE_MB", 2_000) * MEGABYTE


def require_room(workspace: Path, extra: int = 0) -> None:
    """Refuse new work in a full workspace or data folder. Nothing is deleted to make room."""
    if size_of(workspace) + extra >= (limit := workspace_bytes()):
        raise InputError(
            f"There is no room for this in your workspace, which holds {limit // MEGABYTE:,} MB: "
            "delete runs that you no longer need on the Compare page."
        )
    limit = _setting("BOOSTCP_DISK_MB", 20_000) * MEGABYTE
    if size_of(workspace.parent) + extra >= limit:
        raise InputError(
            f"This server has used the {limit // MEGABYTE:,} MB that it may keep: delete runs on "
            "the Compare page, or ask its host to raise BOOSTCP_DISK_MB."
        )


def size_of(folder: Path) -> int:
    total = 0
    for parent, _, names in os.walk(folder):
        for name in names:
            with suppress(OSError):  # deleted since it was listed
                total += Path(parent, name).stat().st_size
    return total


def _setting(name: str, default: int) -> int:
    text = os.environ.get(name, "").strip() or str(default)
    if not text.isdecimal() or int(text) < 1:
        raise InputError(f"The setting {name} must be a whole number of at least 1, not {text!r}.")
    return int(text)
