"""The process that ``statistics_files`` starts: a file comes in, and an Arrow stream goes out.

Its arguments are the format, whether to believe the encoding that the file names, and the limits
on rows, columns and bytes. A table past those comes back empty, with its size, for the caller to
refuse. Text in no known encoding comes back with a character for each byte, and dates as numbers.
"""

import contextlib
import io
import json
import sys
from typing import Any

import pyarrow as pa
import pyreadstat

_NUMBER_BYTES = 8
_MEMORY_PER_BYTE = 6  # of the limit: the parser holds each cell as a Python object


def main(kind: str, believe: int, most_rows: int, most_columns: int, most_bytes: int) -> None:
    _cap_memory(max(most_bytes, 2**30) * _MEMORY_PER_BYTE)
    content = sys.stdin.buffer.read()

    as_bytes = kind != "por" and not believe  # a portable file has its own table of characters

    def read(**options: Any) -> tuple[dict[str, Any], Any]:
        nonlocal as_bytes
        given = {"encoding": "ISO-8859-1"} if as_bytes else {}
        try:
            return getattr(pyreadstat, f"read_{kind}")(
                io.BytesIO(content),
                output_format="dict",
                disable_datetime_conversion=True,
                **given | options,
            )
        except (UnicodeError, pyreadstat.ReadstatError):
            if as_bytes:
                raise
            as_bytes = True
            return read(**options)

    _, found = read(metadataonly=True)
    as_bytes |= kind != "por" and not found.file_encoding
    rows, columns = found.number_rows or 0, len(found.column_names)
    row_bytes = max(columns, 1) * _NUMBER_BYTES
    room = min(most_rows, most_bytes // row_bytes)
    table = pa.table({})
    if rows <= room and columns <= most_columns:
        values, found = read(row_limit=0 if rows else room + 1)  # some files declare no count
        table = pa.table({name: pa.array(values.pop(name), from_pandas=True) for name in [*values]})
        rows = table.num_rows
    size = max(rows * row_bytes, table.nbytes)
    labels = {name: list(each.items()) for name, each in found.variable_value_labels.items()}
    about = {"rows": rows, "columns": columns, "bytes": size, "labels": labels}
    about |= {"formats": found.original_variable_types, "as_bytes": as_bytes}
    table = table if rows <= room and size <= most_bytes else pa.table({})
    table = table.replace_schema_metadata({"about": json.dumps(about)})
    with pa.ipc.new_stream(sys.stdout.buffer, table.schema) as stream:
        stream.write_table(table)


def _cap_memory(size: int) -> None:
    if sys.platform != "win32":
        import resource

        with contextlib.suppress(ValueError, OSError):  # a lower cap is already in force
            resource.setrlimit(resource.RLIMIT_DATA, (size, size))


if __name__ == "__main__":
    main(sys.argv[1], *map(int, sys.argv[2:]))
