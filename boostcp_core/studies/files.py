"""A study's file: one line of JSON per finished cell, each complete in itself."""

import json
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from boostcp_core import __version__
from boostcp_core.errors import InputError
from boostcp_core.files import patiently, write_atomically
from boostcp_core.libraries import installed_version
from boostcp_core.runs.result import Summary
from boostcp_core.runs.settings import Settings
from boostcp_core.storage.members import read_json
from boostcp_core.studies.plan import Cell

FORMAT = 3
METHODS: tuple[str, ...] = ("baseline", "boosted")
METRICS: tuple[str, ...] = ("coverage", "mean_length", "max_deviation", "interval_score")
PER_RUN: tuple[str, ...] = ("rows", "target_scale", "best_round", "seconds")

_OPENING = b'{"boostcp_study": '
_FREE_TO_VARY = ("baseline", "objective", "alpha", "train_share", "random_state", "n_jobs")
_PER_TABLE = ("data", "target", "features")
_LIBRARIES = ("numpy", "pandas", "scikit-learn", "scipy", "xgboost")  # that can move a figure


@dataclass(frozen=True)
class Record:
    """How a cell ended: with a summary, or with an error."""

    cell: Cell
    version: str  # of the BoostCP that ran it
    libraries: Mapping[str, str] | None  # their versions; format 1 did not record them
    summary: Summary | None = None
    error: str = ""
    format: int = FORMAT  # an earlier one means an earlier release

    @classmethod
    def here(cls, cell: Cell, summary: Summary | None = None, error: str = "") -> "Record":
        """With the versions that this process runs the cell on."""
        model, names = cell.settings.model, list(_LIBRARIES)
        if model.uses_autograd:
            names += ["torch", "torchsort"]
        libraries = {name: found for name in names if (found := installed_version(name))}
        return cls(cell, __version__, libraries, summary, error)

    @property
    def versions(self) -> dict[str, str]:
        """What must not differ between the cells of a study, by name."""
        if self.libraries is None:  # cannot be checked against later cells, so the user is told
            return {"the earlier BoostCP": self.version}
        return {"BoostCP": self.version, **({} if self.error else self.libraries)}

    @property
    def figures(self) -> dict[str, float | None]:
        """The summary's figures that a study reports; none if the cell failed."""
        if self.summary is None:
            return {}
        return {name: getattr(self.summary, name) for name in PER_RUN} | {
            f"{method}_{metric}": getattr(getattr(self.summary, method), metric)
            for metric in METRICS
            for method in METHODS
        }

    def to_line(self) -> bytes:
        saved = {
            "boostcp_study": FORMAT,
            "version": self.version,
            "libraries": self.libraries,
            "table": self.cell.table,
            "data_digest": self.cell.data_digest,
            "settings": self.cell.settings.to_json(),
            "summary": self.summary and self.summary.to_json(),
            "error": self.error,
        }
        return json.dumps(saved).encode() + b"\n"


def parse_records(content: bytes) -> list[Record]:
    """The last record of each cell. A final line that a crash cut short is passed over."""
    records = [
        _parse_line(line, number)
        for number, line in enumerate(_whole_lines(content).splitlines(), start=1)
        if line.strip()
    ]
    if difference := first_difference(records):
        raise InputError(f"This file mixes studies that cannot be compared: {difference}.")
    return list({record.cell.position: record for record in records}.values())


def reopen(path: Path, planned: Sequence[Record]) -> list[Record]:
    """What ``path`` already holds, once it is fit to take the ``planned`` cells."""
    content = path.read_bytes() if path.exists() else b""
    try:
        records = parse_records(content)
    except InputError as error:
        raise InputError(f"Cannot resume {path}. {error} Choose another file.") from error
    if difference := first_difference([*records, *planned]):
        raise InputError(
            f"Cannot resume {path}, because {difference}: choose another file, or delete that one."
        )
    if (whole := _whole_lines(content)) != content:
        write_atomically(path, whole)
    return records


def append(path: Path, record: Record) -> None:
    with patiently(lambda: path.open("ab")) as file:
        file.write(record.to_line())
        file.flush()
        os.fsync(file.fileno())


def first_difference(records: Iterable[Record]) -> str:
    """A clause on what, besides the grid's axes, differs between these records; else ""."""
    seen: dict[tuple[str, str], Any] = {}
    for record in records:
        cell, settings = record.cell, record.cell.settings.to_json()
        conditions = {"data": cell.data_digest, **settings.pop("model"), **settings}
        versions = {f"{name}'s version": value for name, value in record.versions.items()}
        for name, value in (versions | conditions).items():
            before = seen.setdefault((name, cell.table if name in _PER_TABLE else ""), value)
            if before == value or name in _FREE_TO_VARY:
                continue
            if name in _PER_TABLE:
                return f"the {name} of {cell.table!r} changed"
            return f"{name} changed from {before!r} to {value!r}"
    return ""


def unchecked_versions(records: Sequence[Record]) -> str:
    """A sentence if finished cells of an earlier format stand beside later ones; else ""."""
    latest = max((record.format for record in records), default=FORMAT)
    earlier = [record for record in records if record.summary and record.format < latest]
    if not earlier:
        return ""
    return (
        f"{len(earlier):,} of this study's cells came from an earlier release of BoostCP, whose "
        "figures may differ: for figures of one kind, run the study into a new file."
    )


def _whole_lines(content: bytes) -> bytes:
    """Only what could be the start of one of our own lines is ever dropped."""
    content = content.removeprefix(b"\xef\xbb\xbf")
    end = content.rfind(b"\n") + 1
    tail = content[end:].rstrip(b"\0")  # a power cut can leave zeros
    if not tail and end:
        return content[:end]
    if not tail or not _OPENING.startswith(tail[: len(_OPENING)]):
        return content + b"\n" if content else content
    try:
        json.loads(tail)
    except (ValueError, RecursionError):
        return content[:end]
    return content[:end] + tail + b"\n"


def _parse_line(line: bytes, number: int) -> Record:
    try:
        saved = read_json(line)
        newer = saved["boostcp_study"] > FORMAT
        if not newer:
            return _record(saved)
    except (ValueError, LookupError, TypeError, AttributeError) as error:
        if number == 1 and not line.startswith(_OPENING):
            raise InputError("This is not a file that `boostcp study` wrote.") from error
        raise InputError(f"Line {number:,} of the study's file is damaged.") from error
    raise InputError(
        f"This study is in format {saved['boostcp_study']}, and this BoostCP reads format "
        f"{FORMAT}: upgrade BoostCP."
    )


def _record(saved: dict[str, Any]) -> Record:
    settings = Settings.from_json(saved["settings"])
    settings.check()
    cell = Cell(str(saved["table"]), str(saved["data_digest"]), settings)
    libraries = None if saved["boostcp_study"] == 1 else saved["libraries"]
    if libraries is not None:
        libraries = {name: str(version) for name, version in dict(libraries).items()}
    summary = None if saved["summary"] is None else Summary.from_json(saved["summary"])
    error = "" if summary else str(saved["error"]) or "Failed."
    record = Record(cell, str(saved["version"]), libraries, summary, error, saved["boostcp_study"])
    if not all(isinstance(value, int | float | None) for value in record.figures.values()):
        raise TypeError("a figure is not a number")
    return record
