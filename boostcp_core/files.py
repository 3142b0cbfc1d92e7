"""Writing a file so that a crash leaves the old one or the new one, and a reader does no harm."""

import os
import secrets
import time
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

Outcome = TypeVar("Outcome")

_PAUSES = (0.01, 0.02, 0.05, 0.1, 0.2, 0.4, 0.6, 0.6)  # seconds


def write_atomically(path: Path, content: bytes) -> None:
    draft = _draft_beside(path)
    try:
        with draft.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        patiently(lambda: draft.replace(path))
    finally:
        draft.unlink(missing_ok=True)


def try_writing_beside(path: Path) -> None:
    """Raise ``OSError`` if the folder takes no new file.

    ``tempfile`` will not do: on Windows it takes a refusal for a name in use, and tries two
    billion more (CPython issue 66305).
    """
    draft = _draft_beside(path)
    draft.open("xb").close()
    patiently(draft.unlink)


def patiently(action: Callable[[], Outcome]) -> Outcome:
    """``action()``, tried again for two seconds while it is refused.

    Windows refuses to replace or move a file that anyone has open, and to open one that is being
    replaced. Another tab or a virus scanner holds it for only a moment.
    """
    for pause in _PAUSES:
        try:
            return action()
        except PermissionError:
            time.sleep(pause)
    return action()


def _draft_beside(path: Path) -> Path:
    return path.with_name(f".{secrets.token_hex(6)}.part")
