"""From a path, bytes or an open file to the bytes of one table, and the format they are in."""

import bz2
import gzip
import io
import lzma
import os
import re
import zipfile
import zlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath
from typing import IO, Any

from boostcp_core.errors import InputError
from boostcp_core.tables.reading import limits
from boostcp_core.tables.reading.files.formats import HEAD_BYTES, format_of, workbook_format
from boostcp_core.wording import listing

Source = str | os.PathLike[str] | bytes | bytearray | memoryview | IO[bytes]

TABLE_SUFFIXES = (
    *("csv", "tsv", "tab", "data", "dat", "txt", "xlsx", "xlsm", "xls", "ods", "parquet"),
    *("feather", "arrow", "dta", "sav", "zsav", "por", "sas7bdat", "xpt", "arff", "json", "jsonl"),
    "ndjson",
)
DAMAGED_ARCHIVE = (
    *(OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile),
    *(RuntimeError, ValueError, OverflowError),  # zipfile's words for a damaged directory
)

_COMPRESSED: dict[bytes, Callable[[IO[bytes]], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh\d1AY": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}


@dataclass(frozen=True)
class Payload:
    content: bytes
    format: str  # as ``formats`` names it
    members: tuple[str, ...] = ()  # the files of the zip that it came from
    member: str | None = None


def load_bytes(source: Source) -> bytes:
    if isinstance(source, bytes | bytearray | memoryview):
        limits.check_file_size(len(source))
        return bytes(source)
    if isinstance(source, str | os.PathLike):
        return _load_path(Path(source))
    if not hasattr(source, "read"):
        raise InputError(f"Give a path, bytes or an open file, not a {type(source).__name__}.")
    if isinstance(source, io.TextIOBase):
        raise InputError("Open the file in binary mode ('rb'), or give its path.")
    if getattr(source, "seekable", lambda: False)():
        source.seek(0)  # an upload is read again each time an option changes
    content = io.BytesIO()
    for chunk in limits.chunks(source):
        limits.check_file_size(content.tell() + len(chunk))
        content.write(chunk)
    return content.getvalue()


def unpack(content: bytes, wanted: str | int | None, notes: list[str]) -> Payload:
    """Take off one layer of compression; ``wanted`` picks among a zip's files."""
    try:
        for magic, opener in _COMPRESSED.items():
            if re.match(magic, content):
                return _payload(_inflate(lambda: opener(io.BytesIO(content))))  # noqa: B023
        kind = format_of(content[:HEAD_BYTES])
        if kind == "zip" and not workbook_format(content):
            return _from_zip(zipfile.ZipFile(io.BytesIO(content)), wanted, notes)
        if kind == "text":
            limits.check_text(limits.chunks(io.BytesIO(content)))
        return _payload(content)
    except InputError:
        raise
    except DAMAGED_ARCHIVE as error:
        raise InputError(
            "The file is compressed, but damaged or cut off: save or download it again."
        ) from error


def choose(names: Sequence[str], wanted: str | int, what: str) -> str:
    """The name that is ``wanted``, or that stands at that position, counted from 1."""
    if wanted in names:
        return str(wanted)
    if str(wanted).isdecimal() and 1 <= int(wanted) <= len(names):
        return names[int(wanted) - 1]
    choices = listing([repr(name) for name in names], "or", most=20)
    raise InputError(f"There is no {what} {wanted!r}: choose {choices}.")


def _load_path(path: Path) -> bytes:
    try:
        path = path.expanduser()
        limits.check_file_size(path.stat().st_size)
        with path.open("rb") as file:
            return load_bytes(file)
    except InputError:
        raise
    except FileNotFoundError:
        raise InputError(f"There is no file {str(path)!r}.") from None
    except (OSError, ValueError, RuntimeError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"Cannot open {str(path)[:200]!r}: {cause}.") from error


def _payload(content: bytes) -> Payload:
    kind = "zip" if _is_compressed(content) else format_of(content[:HEAD_BYTES])
    if kind != "zip":
        return Payload(content, kind)
    if _is_compressed(content) or not (workbook := workbook_format(content)):
        raise InputError("The file is an archive inside an archive: unpack it first.")
    return Payload(content, workbook)


def _is_compressed(content: bytes) -> bool:
    return any(re.match(magic, content) for magic in _COMPRESSED)


def _inflate(opened: Callable[[], IO[bytes]]) -> bytes:
    """Unpacks twice, keeping nothing the first time, so that a bomb never reaches memory."""
    with opened() as stream:
        head = stream.read(HEAD_BYTES)
    with opened() as stream:
        if _is_compressed(head) or format_of(head) != "text":
            limits.check_file_size(sum(map(len, limits.chunks(stream))))
        else:
            limits.check_text(limits.chunks(stream))
    content = io.BytesIO()
    with opened() as stream:
        content.writelines(limits.chunks(stream))
    return content.getvalue()


def _from_zip(archive: zipfile.ZipFile, wanted: str | int | None, notes: list[str]) -> Payload:
    files = {
        info.filename: info
        for info in archive.infolist()
        if not info.is_dir() and not re.search(r"(^|/)(__MACOSX/|\.[^./]|~\$)", info.filename)
    }
    if not files:
        raise InputError("The zip holds no file.")
    tables = [n for n in files if PurePosixPath(n).suffix[1:].lower() in TABLE_SUFFIXES]
    tables = [n for n in tables if "readme" not in n.lower()] or list(files)
    if wanted is not None and len(tables) > 1:
        member = choose(tables, wanted, "table in the zip named")
    else:  # JSON beside other tables mostly describes them
        member = max(tables, key=lambda n: (not n.lower().endswith(".json"), files[n].file_size))
        if len(tables) > 1:
            others = listing([repr(name) for name in tables if name != member])
            notes.append(f"Read {member!r}, the zip's largest table; it also holds {others}.")
    if files[member].flag_bits & 1:
        raise InputError("The zip is locked with a password: unpack it first.")
    limits.check_unpacked_size(files[member].file_size)
    payload = _payload(_inflate(lambda: archive.open(member)))
    return replace(payload, members=tuple(tables), member=member) if len(tables) > 1 else payload
