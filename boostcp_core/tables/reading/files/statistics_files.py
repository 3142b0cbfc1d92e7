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
from boostcp_core.tables.reading.files.statistics_dates import as_dates
from boostcp_core.tables.reading.text.decoding import encoding_of

PROGRAMS = {"dta": "Stata", "sav": "SPSS", "por": "SPSS", "sas7bdat": "SAS", "xport": "SAS"}

_WORKER = Path(__file__).with_name("statistics_worker.py")
_XPORT_RECORD_BYTES = 80
_MOST_SECONDS = 600


def read_statistics(kind: str, content: bytes, encoding: str | None, notes: list[str]) -> RawTable:
    if kind == "xport" and len(content) % _XPORT_RECORD_BYTES:  # it has no count of rows to check
        raise InputError("The SAS file is cut off: save or download it again.")
    settings = (int(not encoding), limits.MAX_ROWS, limits.MAX_COLUMNS, limits.MAX_UNPACKED_BYTES)
    # With -P, this folder's modules do not hide Python's own, such as numbers.
    command = [sys.executable, "-P", str(_WORKER), kind, *map(str, settings)]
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
    names, columns = table.column_names, [column.combine_chunks() for column in table.columns]
    labels = [_by_code(about["labels"].get(name, [])) for name in names]
    columns = [
        with_whole_numbers(as_dates(values, PROGRAMS[kind], about["formats"].get(name) or ""))
        for name, values in zip(names, columns, strict=True)
    ]
    if about["as_bytes"]:
        texts = {i: c.dictionary_encode() for i, c in enumerate(columns) if c.type == pa.string()}
        words = [*names, *(word for each in labels for pair in each.items() for word in pair)]
        words += [word for column in texts.values() for word in column.dictionary.to_pylist()]
        spelt, encoding = _decoded(words, encoding, notes)
        names = [spelt[name] for name in names]
        labels = [{spelt[code]: spelt[label] for code, label in each.items()} for each in labels]
        for index, column in texts.items():
            levels = [spelt[word] for word in column.dictionary.to_pylist()]
            columns[index] = pa.array(levels, pa.string()).take(column.indices)
    raw = from_arrow(pa.table(columns, names), notes)
    labelled = dict(zip(raw.columns, labels, strict=True))
    return replace(raw, labels=labelled, encoding=encoding or "utf-8")


def _decoded(words: list[str], chosen: str | None, notes: list[str]) -> tuple[dict[str, str], str]:
    """The meaning of words that have a character for each byte, and their encoding."""
    encoding = chosen or encoding_of("\n".join(words).encode("latin-1"), notes)
    # A cell of fixed width may end in the middle of a character.
    return {
        word: word.encode("latin-1").decode(encoding, "replace").strip() for word in words
    }, encoding


def _by_code(pairs: list[tuple[float | str, str]]) -> dict[str, str]:
    """Codes are spelt as a column's values are. Stata's .a to .z label gaps, which stay gaps."""
    numeric = [pair for pair in pairs if not isinstance(pair[0], str)]
    codes = as_text(pa.array([code for code, _ in numeric or pairs])).to_pylist()
    labels = (label.strip(" ") for _, label in numeric or pairs)
    return {
        code: label for code, label in zip(codes, labels, strict=True) if label not in ("", code)
    }
