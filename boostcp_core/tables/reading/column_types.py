"""A column before and after it is typed."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyarrow as pa

from boostcp_core.tables.reading.conventions import Conventions


@dataclass(frozen=True, eq=False)
class Column:
    """``remarks`` are clauses, to follow the column's name in a note."""

    kind: str
    values: Any
    remarks: list[str] = field(default_factory=list)
    marks: tuple[str, ...] = ()  # the spellings of "missing" that it held
    date_order: str | None = None


@dataclass(frozen=True, eq=False)
class Cells:
    name: str
    text: pa.Array
    lines: np.ndarray
    conventions: Conventions
