"""The files that a command writes: checked before the work, and written whole after it."""

import os
import tempfile
from collections.abc import Iterable, Mapping
from pathlib import Path

from boostcp_core.cli.terminal import tell
from boostcp_core.errors import InputError
from boostcp_core.files import write_atomically

_CSV_FLAGS = ("--intervals", "--output")
_NOT_TEXT = (".xlsx", ".xls", ".parquet", ".gz", ".zip")


def check_outputs(outputs: Mapping[str, Path | None], inputs: Iterable[str | Path]) -> None:
    """Raise ``InputError`` unless each flag's file can be written, and to nobody's loss."""
    taken = {"an input": [Path(name) for name in inputs]}
    for flag, path in outputs.items():
        if path is None:
            continue
        for owner, paths in taken.items():
            if any(_same_file(path, other) for other in paths):
                raise InputError(f"{flag} {path} would overwrite {owner}: choose another name.")
        if flag in _CSV_FLAGS and path.suffix.lower() in _NOT_TEXT:
            raise InputError(f"{flag} writes plain text, so {path.suffix} would mislead: drop it.")
        if problem := _write_problem(path):
            raise InputError(f"Cannot write {flag} {path}: {problem}.")
        taken[f"the file of {flag}"] = [path]


def write_output(path: Path, content: bytes) -> None:
    try:
        if _is_stream(path):
            path.write_bytes(content)
        else:
            write_atomically(path.resolve(), content)  # resolved, so that a link stays a link
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from error
    tell(f"Wrote {path}")


def _write_problem(path: Path) -> str | None:
    try:
        if path.is_dir():
            return "it is a folder"
        if path.exists() and not os.access(path, os.W_OK):
            return "it is read-only"
        if not _is_stream(path):
            tempfile.TemporaryFile(dir=path.resolve().parent).close()
    except FileNotFoundError:
        return f"the folder {path.parent} does not exist or takes no files"
    except OSError as error:
        return error.strerror
    return None


def _is_stream(path: Path) -> bool:
    """A pipe or a device, such as /dev/null, must be written to and never replaced."""
    return path.exists() and not path.is_file()


def _same_file(first: Path, second: Path) -> bool:
    try:
        return first.samefile(second)
    except OSError:
        return os.path.realpath(first) == os.path.realpath(second)
