"""A public table that is ready to run."""

from dataclasses import dataclass

import pandas as pd


@dataclass(frozen=True, eq=False)
class Dataset:
    """A public table that is ready to run.

    Attributes
    ----------
    frame
        The table.
    target, features
        The column to predict, and the others less IDs and those that give the target away.
    name, description, credit
        What it is called, what it holds, and the credit to give when you use it.

    Examples
    --------
    >>> concrete.target, len(concrete.features)
    ('compressive_strength', 8)
    """

    name: str
    frame: pd.DataFrame
    target: str
    features: list[str]
    credit: str
    description: str


@dataclass(frozen=True)
class About:
    """What can be said of a public table without loading it."""

    title: str
    description: str
    authors: str
    rows: int
    target: str
    not_features: tuple[str, ...] = ()

    @property
    def credit(self) -> str:
        return f"{self.authors}, UCI Machine Learning Repository, CC BY 4.0"

    def dataset(self, name: str, frame: pd.DataFrame) -> Dataset:
        features = [c for c in frame.columns if c not in (self.target, *self.not_features)]
        return Dataset(name, frame, self.target, features, self.credit, self.description)
