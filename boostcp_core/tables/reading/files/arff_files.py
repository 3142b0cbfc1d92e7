"""ARFF, the format of Weka and OpenML, through scikit-learn's copy of liac-arff.

liac-arff itself has no wheel, and BoostCP installs from wheels alone.
"""

import re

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
_NUMERIC = ("NUMERIC", "REAL")


def read_arff(content: bytes, notes: list[str]) -> RawTable:
    from sklearn.externals import _arff as arff  # slow, so not before it is needed

    limits.check_shape(content.count(b"\n"), 0, spare_rows=limits.SPARE_ROWS + limits.MAX_COLUMNS)
    text = _ATTRIBUTE.sub(_plain_attribute, to_utf8(content, None, notes)[0].decode())
    try:
        found = arff.loads(text, return_type=arff.DENSE_GEN)
        attributes = found["attributes"]
        limits.check_shape(text.count("\n") // 2, len(attributes))
        grid = Grid.from_rows(["" if v is None else str(v) for v in row] for row in found["data"])
    except InputError:
        raise
    except (arff.ArffException, ValueError, IndexError, TypeError) as error:
        raise InputError(f"The ARFF file cannot be read: {_cause(error)}") from error
    columns = [
        pc.if_else(filled(cells), cells, None).cast(pa.float64()) if kind in _NUMERIC else cells
        for cells, (_, kind) in zip(grid.columns, attributes, strict=False)
    ]
    names = [name for name, _ in attributes][: len(columns)]
    return from_arrow(pa.table([with_whole_numbers(c) for c in columns], names), notes)


def _plain_attribute(found: re.Match[str]) -> str:
    """The library has no dates, which are found in the text later, and cuts 1.5 to an integer."""
    kind = re.sub(r"(?i)^(?:integer|real|numeric)\b.*", "numeric", found[2])
    return f"@attribute {found[1]} {re.sub(r'(?i)^date.*', 'string', kind)}"


def _cause(error: Exception) -> str:
    try:
        return re.sub(r",? (?:at|in) line -1", "", str(error))[:200]
    except (TypeError, ValueError):  # the library formats its message late, and a % upsets it
        return "a row does not fit the attributes."
