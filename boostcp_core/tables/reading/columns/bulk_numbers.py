"""Reads columns of plain numbers many at a time, which is what makes a wide table quick.

It gives what ``type_inference`` would, and leaves to that any column that needs a second look.
"""

from collections.abc import Mapping

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from boostcp_core.rows.text_cells import characters, flags, lengths, nulled
from boostcp_core.tables.reading.columns.column_types import Column
from boostcp_core.tables.reading.columns.type_inference import (
    GAP_MARKS,
    LARGEST_EXACT,
    is_date_name,
)
from boostcp_core.tables.reading.structure.cells import look
from boostcp_core.tables.reading.values.conventions import Conventions, is_beyond_doubt
from boostcp_core.tables.reading.values.scales import NO_UNIT

_BATCH_CELLS = 2**17


def plain_columns(columns: Mapping[str, pa.Array], conventions: Conventions) -> dict[str, Column]:
    """Those of the columns that hold nothing but numbers and the usual marks for a gap."""
    names = [
        name
        for name, cells in columns.items()
        if look(cells[0].as_py()) not in ("word", "date", "boolean")
        and not is_date_name(name)
        and is_beyond_doubt(cells, conventions)
    ]
    step = max(_BATCH_CELLS // len(columns[names[0]]), 1) if names else 1
    found: dict[str, Column] = {}
    for first in range(0, len(names), step):
        batch = {name: columns[name] for name in names[first : first + step]}
        found |= _read_batch(batch, conventions.decimal.value)
    return found


def _read_batch(batch: dict[str, pa.Array], decimal: str) -> dict[str, Column]:
    try:
        return _read_together(batch, decimal)
    except pa.ArrowInvalid:  # some cell ends in a digit and is no number
        if len(batch) == 1:
            return {}
        items = list(batch.items())
        halves = dict(items[: len(items) // 2]), dict(items[len(items) // 2 :])
        return _read_batch(halves[0], decimal) | _read_batch(halves[1], decimal)


def _read_together(batch: dict[str, pa.Array], decimal: str) -> dict[str, Column]:
    cells = pa.concat_arrays(list(batch.values()))
    shape = len(batch), len(cells) // len(batch)
    text, sizes = bytes(characters(cells)), lengths(cells)
    codes, ends = np.frombuffer(text + b"\0", np.uint8), np.cumsum(sizes)
    last = codes[ends - 1]
    odd = (sizes > 0) & ((last < ord("0")) | (last > ord("9")))
    places = np.flatnonzero(odd)
    marks = cells.take(places)
    is_mark = flags(pc.is_in(pc.utf8_lower(marks), pa.array(GAP_MARKS)))
    wrong = np.zeros(shape[0], bool)
    wrong[places[~is_mark] // shape[1]] = True
    gaps = odd | (sizes == 0) | np.repeat(wrong, shape[1])
    if decimal == ",":
        cells = pc.replace_substring(cells, ",", ".")
    values = nulled(cells, gaps).cast(pa.float64()).to_numpy(zero_copy_only=False).reshape(shape)

    gaps_in = gaps.reshape(shape).sum(axis=1).tolist()
    has_codes = ((codes[ends - sizes] == ord("0")) & (sizes > 2)).reshape(shape).any(axis=1)
    is_large = (np.abs(values) >= LARGEST_EXACT).any(axis=1)
    bounds = [0, *ends[shape[1] - 1 :: shape[1]].tolist()]
    met = _marks_by_column(marks, places // shape[1])
    found = {}
    for index, name in enumerate(batch):
        own = text[bounds[index] : bounds[index + 1]]
        if gaps_in[index] == shape[1] or is_large[index] or (decimal == "," and b"." in own):
            continue
        column = values[index]
        if index in met or not any(sign in own for sign in (b".", b",", b"e", b"E", b"+")):
            if has_codes[index] and (index not in met or np.nansum(column % 1) == 0):
                continue
            column = column if gaps_in[index] else column.astype(np.int64)
        found[name] = Column("number", column, [], met.get(index, ()), NO_UNIT)
    return found


def _marks_by_column(marks: pa.Array, columns: np.ndarray) -> dict[int, tuple[str, ...]]:
    encoded = marks.dictionary_encode()
    spellings = encoded.dictionary.to_pylist()
    pairs = columns * len(spellings) + encoded.indices.to_numpy()
    met: dict[int, tuple[str, ...]] = {}
    for pair in pairs[np.sort(np.unique(pairs, return_index=True)[1])].tolist():
        column, spelling = divmod(pair, len(spellings))
        met[column] = (*met.get(column, ()), spellings[spelling])
    return met
