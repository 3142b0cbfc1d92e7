"""Stata, SPSS and SAS files, through pyreadstat.

Its parser is C that trusts the sizes in a file, so it runs in a process of its own: a damaged
upload can then end that process, but not the dashboard.
"""

import json
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pyarrow as pa

from boostcp_core.errors import InputError
from boostcp_core.tables.reading import limits
from boostcp_core.tables.reading.columns.column_types import RawTable
from boostcp_core.tables.reading.columns.declared_types import as_text, with_whole_numbers
from boostcp_core.tables.reading.files.arrow_files import from_arrow

PROGRAMS = {"dta": "Stata", "sav": "SPSS", "por": "SPSS", "sas7bdat": "SAS", "xport": "SAS"}

_WORKER = Path(__file__).with_name("statistics_worker.py")
_XPORT_RECORD_BYTES = 80
_MOST_SECONDS = 600


def read_statistics(kind: str, content: bytes, notes: list[str]) -> RawTable:
    if kind == "xport" and len(content) % _XPORT_RECORD_BYTES:  # it has no count of rows to check
        raise InputError("The SAS file is cut off: save or download it again.")
    bounds = (limits.MAX_ROWS, limits.MAX_COLUMNS, limits.MAX_UNPACKED_BYTES)
    # With -P, this folder's modules do not hide Python's own, such as numbers.
    command = [sys.executable, "-P", str(_WORKER), kind, *map(str, bounds)]
    try:
        done = subprocess.run(
            command, input=content, capture_output=True, timeout=_MOST_SECONDS, check=True
        )
    except subprocess.SubprocessError as error:
        if b"ModuleNotFoundError" in (getattr(error, "stderr", None) or b""):
            raise InputError(
                f"Reading {PROGRAMS[kind]} files needs pyreadstat: install it."
            ) from error
        raise InputError(
            f"The {PROGRAMS[kind]} file is damaged, cut off or locked with a password: "
            "save it again, or export the table as CSV."
        ) from error
    table = pa.ipc.open_stream(done.stdout).read_all()
    about = json.loads(table.schema.metadata[b"about"])
    limits.check_shape(about["rows"], about["columns"])
    limits.check_unpacked_size(about["bytes"])
    raw = from_arrow(table, notes)
    labels = {
        name: _by_code(about["labels"].get(stored, []))
        for name, stored in zip(raw.columns, table.column_names, strict=True)
    }
    columns = {name: with_whole_numbers(values) for name, values in raw.columns.items()}
    return replace(raw, columns=columns, labels=labels)


def _by_code(pairs: list[tuple[float | str, str]]) -> dict[str, str]:
    """Codes are spelt as a column's values are. Stata's .a to .z label gaps, which stay gaps."""
    numeric = [pair for pair in pairs if not isinstance(pair[0], str)]
    return {
        as_text(pa.array([code]))[0].as_py(): label.strip()
        for code, label in numeric or pairs
        if label.strip()
    }
