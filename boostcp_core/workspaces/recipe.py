"""How to get a table again: where it came from, how it is read, and what was repaired."""

import json
import re
import threading
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

import pandas as pd

from boostcp_core.errors import InputError
from boostcp_core.stored import from_stored, stored, stored_json
from boostcp_core.tables.catalogue import CATALOGUE, fetch
from boostcp_core.tables.dataset import About
from boostcp_core.tables.reader import read_table
from boostcp_core.tables.samples import SAMPLES, load_sample
from boostcp_core.tables.table import Detected, ReadOptions, Table
from boostcp_core.trust.remedies import Remedy, repaired
from boostcp_core.workspaces.memory import frame_bytes, remember

# Reading takes several times a file's size, so a class uploading at once takes turns.
READING = threading.BoundedSemaphore(2)


@stored("recipe", "origin name digest options repairs")
@dataclass(frozen=True)
class Recipe:
    """``name`` is a public table's, or an upload's file name; ``digest`` finds the upload."""

    origin: Literal["sample", "catalogue", "upload"]
    name: str
    digest: str = ""
    options: ReadOptions = field(default_factory=ReadOptions)
    repairs: tuple[Remedy, ...] = ()

    @classmethod
    def from_json(cls, saved: Mapping[str, Any]) -> "Recipe":
        if not re.fullmatch("[0-9a-f]*", saved["digest"]):
            raise ValueError("a digest names a file, so it must be plain")
        repairs = tuple(
            from_stored(Remedy, {**r, "columns": tuple(r["columns"])}) for r in saved["repairs"]
        )
        return from_stored(
            cls,
            {**saved, "options": from_stored(ReadOptions, saved["options"]), "repairs": repairs},
        )

    @property
    def about(self) -> About | None:
        if self.origin == "upload":
            return None
        return SAMPLES[self.name] if self.origin == "sample" else CATALOGUE[self.name].about

    @property
    def title(self) -> str:
        return self.name if self.about is None else self.about.title

    @property
    def key(self) -> str:
        return json.dumps(stored_json(self))

    def load(self, uploads: Path) -> Table:
        """The table, from memory if it was read lately. ``uploads`` holds files by digest."""
        owner = uploads if self.origin == "upload" else None
        return remember(
            (owner, self.key), lambda: self._read(uploads), lambda table: frame_bytes(table.frame)
        )

    def with_gaps_marked(self, new_rows: pd.DataFrame) -> pd.DataFrame:
        """Other rows with this table's missing-value codes as gaps. No row is dropped."""
        return repaired(new_rows, [r for r in self.repairs if r.action == "mark-missing"])

    def _read(self, uploads: Path) -> Table:
        if self.repairs:
            table = replace(self, repairs=()).load(uploads)
            reading = table.reading
            for repair in self.repairs:
                if repair.action == "mark-missing" and repair.value is not None:
                    reading = reading.with_code(repair.value, repair.columns)
            return replace(table, frame=repaired(table.frame, self.repairs), reading=reading)
        if self.origin != "upload":
            dataset = (load_sample if self.origin == "sample" else fetch)(self.name)
            return Table(dataset.frame, [], Detected("text"))
        file = uploads / self.digest
        if not file.is_file():
            raise InputError(f"{self.name} is no longer in the data folder: upload it again.")
        with READING:
            return read_table(file, name=self.name, **asdict(self.options))
