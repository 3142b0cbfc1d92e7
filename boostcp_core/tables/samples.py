"""The small real tables that ship with BoostCP; ``sample_data/README.md`` has their sources."""

import pandas as pd

from boostcp_core.errors import InputError
from boostcp_core.paths import resource_root
from boostcp_core.tables.dataset import About, Dataset

SAMPLES = {
    "concrete": About(
        title="Concrete strength",
        description="The strength of concrete in MPa, from its recipe and its age in days.",
        authors="I-Cheng Yeh (1998)",
        rows=1_030,
        target="compressive_strength",
    ),
    "bike": About(
        title="Bike rentals",
        description="Bikes rented per hour in Washington, DC in 2011, from the time and weather.",
        authors="Hadi Fanaee-T and João Gama (2013)",
        rows=8_645,
        target="rentals",
    ),
    "abalone": About(
        title="Abalone age",
        description="The rings in an abalone's shell, which give its age, from size and weight.",
        authors="Nash, Sellers, Talbot, Cawthorn and Ford (1994)",
        rows=4_177,
        target="rings",
    ),
    "communities": About(
        title="Communities and crime",
        description="Violent crime in US communities, scaled to 0–1, from 1990 census figures.",
        authors="Michael Redmond (2002)",
        rows=1_993,
        target="ViolentCrimesPerPop",
        not_features=("communityname",),
    ),
}


def load_sample(name: str) -> Dataset:
    """Load one of the real tables that ship with BoostCP.

    Parameters
    ----------
    name
        ``"concrete"``, ``"bike"``, ``"abalone"`` or ``"communities"``.

    Returns
    -------
    Dataset
        The table, with its target, its features and its credit.

    Examples
    --------
    >>> abalone = load_sample("abalone")
    >>> abalone.target, abalone.frame["rings"][:3].tolist()
    ('rings', [15, 7, 9])
    """
    if name not in SAMPLES:
        raise InputError(f"There is no sample {name!r}: choose from {', '.join(SAMPLES)}.")
    path = resource_root() / "sample_data" / f"{name}.csv"
    return SAMPLES[name].dataset(name, pd.read_csv(path))
