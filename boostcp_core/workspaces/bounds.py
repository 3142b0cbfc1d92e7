"""How much disk, memory and processor the dashboard may take. docs/hosting.md lists these."""

import os
from contextlib import suppress
from pathlib import Path

import psutil

from boostcp_core.errors import InputError

MEGABYTE = 1_000_000
MOST_WAITING = 100
MOST_ACTIVE_PER_WORKSPACE = 25
MOST_RUNS_PER_WORKSPACE = 500

_SHARE_FOR_RUNS = 0.6  # the rest is for the cache, the server itself and everything else
_CGROUPS = Path("/sys/fs/cgroup")
_OWN_CGROUP = Path("/proc/self/cgroup")


def workers() -> int:
    return _setting("BOOSTCP_WORKERS", 2)


def cache_bytes() -> int:
    return _setting("BOOSTCP_CACHE_MB", 1_000) * MEGABYTE


def run_bytes() -> int:
    """The memory for all runs together."""
    default = max(int(_SHARE_FOR_RUNS * machine_bytes() / MEGABYTE), 1)
    return _setting("BOOSTCP_RUN_MB", default) * MEGABYTE


def machine_bytes() -> int:
    """The machine's memory, or the lower limit of a container or a service."""
    limits = [int(psutil.virtual_memory().total)]
    files = [_CGROUPS / "memory.max", _CGROUPS / "memory" / "memory.limit_in_bytes"]
    with suppress(OSError):
        own = Path(_OWN_CGROUP.read_text().partition("0::/")[2].strip())
        files += [_CGROUPS / group / "memory.max" for group in (own, *own.parents)]
    for file in files:
        with suppress(OSError, ValueError):  # absent, or "max"
            limits.append(int(file.read_text()))
    return min(limits)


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
