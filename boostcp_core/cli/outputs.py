"""The files that a command writes: checked before the work, and written whole after it."""

import itertools
import os
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from boostcp_core.cli.terminal import tell
from boostcp_core.errors import InputError
from boostcp_core.files import patiently, try_writing_beside, write_atomically

_CSV_FLAGS = ("--intervals", "--output")
_NOT_TEXT = (".xlsx", ".xls", ".parquet", ".gz", ".zip")
_IN_USE = "it seems to be open in another program, such as Excel"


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


def write_outputs(contents: Mapping[Path, bytes]) -> None:
    """Write all that can be written, and then raise ``InputError`` for any that could not."""
    problems = []
    for path, content in contents.items():
        try:
            _write(path, content)
        except OSError as error:
            problems.append(f"Cannot write {path}: {_rescue(path, content, error)}.")
    if problems:
        raise InputError(" ".join(problems))


def _write(path: Path, content: bytes) -> None:
    if _is_stream(path):
        path.write_bytes(content)
    else:
        write_atomically(path.resolve(), content)  # resolved, so that a link stays a link
    tell(f"Wrote {path}")


def _rescue(path: Path, content: bytes, error: OSError) -> str | None:
    """Save under a free name if the file was opened during the work. Returns what to say."""
    if isinstance(error, PermissionError) and path.is_file():
        names = (path.with_stem(f"{path.stem}-{number}") for number in itertools.count(2))
        free = next(name for name in names if not os.path.lexists(name))
        with suppress(OSError):
            _write(free, content)
            return f"{_IN_USE}, so the result is in {free} instead"
    return error.strerror


def _write_problem(path: Path) -> str | None:
    try:
        if path.is_dir():
            return "it is a folder"
        if path.exists() and not os.access(path, os.W_OK):
            return "it is read-only"
        if not _is_stream(path):
            try_writing_beside(path.resolve())
        if path.is_file() and _is_in_use(path):
            return f"{_IN_USE}. Close it there, or choose another name"
    except FileNotFoundError:
        return f"the folder {path.parent} does not exist or takes no files"
    except OSError as error:
        return error.strerror
    return None


def _is_in_use(path: Path) -> bool:
    try:
        patiently(lambda: path.open("r+b")).close()
    except PermissionError:
        return True
    return False


def _is_stream(path: Path) -> bool:
    """A pipe or a device, such as /dev/null, must be written to and never replaced."""
    return path.exists() and not path.is_file()


def _same_file(first: Path, second: Path) -> bool:
    try:
        return first.samefile(second)
    except OSError:
        return os.path.realpath(first) == os.path.realpath(second)
