"""What a study is asked to run: a grid of settings over some tables, one cell per combination."""

import hashlib
import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import pandas as pd

from boostcp_core.errors import InputError
from boostcp_core.runs.settings import Settings


@dataclass(frozen=True, eq=False)
class StudyTable:
    """A table, and the settings that its cells start from."""

    name: str
    frame: pd.DataFrame
    settings: Settings

    @cached_property
    def digest(self) -> str:
        """Changes with any value, name or type in the table, and with the order of its rows."""
        digest = hashlib.sha256(repr([(n, t.kind) for n, t in self.frame.dtypes.items()]).encode())
        digest.update(pd.util.hash_pandas_object(self.frame, index=False).to_numpy().tobytes())
        return digest.hexdigest()[:32]


@dataclass(frozen=True)
class Cell:
    """One experiment of a study. It names its table, so it is cheap to send and to store."""

    table: str
    data_digest: str
    settings: Settings

    @property
    def position(self) -> tuple[str, str, str, float, float, int | None]:
        """Its place in the grid, in the order of ``POSITION``."""
        model = self.settings.model
        share, seed = self.settings.train_share, model.random_state
        return self.table, model.baseline, model.objective, model.alpha, share, seed

    def __str__(self) -> str:
        return "{}, {}, {}, α {:g}, train share {:g}, seed {}".format(*self.position)


POSITION = ("table", "baseline", "objective", "alpha", "train_share", "seed")


@dataclass(frozen=True)
class Study:
    """Tables × baselines × objectives × α × train shares × seeds.

    An axis left empty takes its one value from each table's settings.
    """

    tables: Sequence[StudyTable]
    baselines: Sequence[str] = ()
    objectives: Sequence[str] = ()
    alphas: Sequence[float] = ()
    train_shares: Sequence[float] = ()
    seeds: Sequence[int | None] = ()

    def cells(self) -> list[Cell]:
        """Each combination once, seed by seed, so that an unfinished study is still balanced."""
        names = [table.name for table in self.tables]
        if not names or len(set(names)) < len(names):
            raise InputError("A study needs at least one table, and a different name for each.")
        cells = {
            cell.position: cell
            for grid in zip(*map(self._cells_of, self.tables), strict=True)
            for cell in grid
        }
        return list(cells.values())

    def _cells_of(self, table: StudyTable) -> list[Cell]:
        start, cells = table.settings, []
        grid = itertools.product(
            self.seeds or [start.model.random_state],
            self.baselines or [start.model.baseline],
            self.objectives or [start.model.objective],
            self.alphas or [start.model.alpha],
            self.train_shares or [start.train_share],
        )
        for seed, baseline, objective, alpha, share in grid:
            model = replace(
                start.model, random_state=seed, baseline=baseline, objective=objective, alpha=alpha
            )
            settings = replace(start, model=model, train_share=share)
            settings.check()
            cells.append(Cell(table.name, table.digest, settings))
        return cells
