"""ARFF, the format of Weka and OpenML, through scikit-learn's copy of liac-arff.

liac-arff itself has no wheel, and BoostCP installs from wheels alone.
"""

import contextlib
import re
from dataclasses import replace

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from boostcp_core.errors import InputError
from boostcp_core.rows.text_cells import filled
from boostcp_core.tables.reading import limits
from boostcp_core.tables.reading.columns.column_types import RawTable
from boostcp_core.tables.reading.columns.declared_types import with_whole_numbers
from boostcp_core.tables.reading.files.arrow_files import from_arrow
from boostcp_core.tables.reading.grid import Grid
from boostcp_core.tables.reading.text.decoding import to_utf8

_ATTRIBUTE = re.compile(r"""(?im)^[ \t]*@attribute\s+("[^"]*"|'[^']*'|[^\s{]+)[ \t]*(.*)$""")
_NUMERIC = r"(?i)^(?:integer|real|numeric)\b.*"
_DATE_FIELDS = {  # Java's, as strptime spells them
    "y": "%Y",
    "yy": "%y",
    "M": "%m",
    "MMM": "%b",
    "MMMM": "%B",
    "d": "%d",
    "D": "%j",
    "H": "%H",
    "h": "%I",
    "m": "%M",
    "s": "%S",
    "S": "%f",
    "a": "%p",
}


def read_arff(content: bytes, encoding: str | None, notes: list[str]) -> RawTable:
    from sklearn.externals import _arff as arff  # slow, so not before it is needed

    limits.check_shape(content.count(b"\n"), 0, spare_rows=limits.SPARE_ROWS + limits.MAX_COLUMNS)
    content, encoding = to_utf8(content, encoding, notes)
    declared = [kind for _, kind in _ATTRIBUTE.findall(content.decode())]
    text = _ATTRIBUTE.sub(_plain_attribute, content.decode())
    try:
        found = arff.loads(text, return_type=arff.DENSE_GEN)
        attributes = found["attributes"]
        limits.check_shape(text.count("\n") // 2, len(attributes))
        grid = Grid.from_rows(["" if v is None else str(v) for v in row] for row in found["data"])
    except InputError:
        raise
    except (arff.ArffException, ValueError, IndexError, TypeError) as error:
        raise InputError(f"The ARFF file cannot be read: {_cause(error)}") from error
    columns = [_typed(cells, kind) for cells, kind in zip(grid.columns, declared, strict=False)]
    names = [name for name, _ in attributes][: len(columns)]
    return replace(from_arrow(pa.table(columns, names), notes), encoding=encoding)


def _typed(cells: pa.Array, kind: str) -> pa.Array:
    """Dates that do not keep to their declared format stay text, in which they are found later."""
    present = pc.if_else(filled(cells), cells, None)
    if re.match(_NUMERIC, kind):
        return with_whole_numbers(present.cast(pa.float64()))
    if found := re.match(r"""(?i)date\s+(["']?)(.+?)\1\s*$""", kind):
        with contextlib.suppress(KeyError, ValueError, re.error):
            written = re.sub(
                r"'(.*?)'|([a-zA-Z])\2*",
                lambda part: part[1] or _DATE_FIELDS.get(part[0]) or _DATE_FIELDS[part[2]],
                found[2],
            )
            return pa.array(pd.to_datetime(present.to_pandas(), format=written))
    return cells


def _plain_attribute(found: re.Match[str]) -> str:
    """The library has no dates, and cuts 1.5 to an integer."""
    kind = re.sub(_NUMERIC, "numeric", found[2])
    return f"@attribute {found[1]} {re.sub(r'(?i)^date.*', 'string', kind)}"


def _cause(error: Exception) -> str:
    try:
        return re.sub(r",? (?:at|in) line -1", "", str(error))[:200]
    except (TypeError, ValueError):  # the library formats its message late, and a % upsets it
        return "a row does not fit the attributes."
