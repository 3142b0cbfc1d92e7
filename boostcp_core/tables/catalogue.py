"""The paper's tables from the UCI archive: downloaded on demand, checked, and cached."""

import hashlib
import io
import os
import zipfile
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath

import pandas as pd

from boostcp_core.errors import InputError
from boostcp_core.files import write_atomically
from boostcp_core.paths import data_home
from boostcp_core.tables import catalogue_columns as columns
from boostcp_core.tables.dataset import About, Dataset
from boostcp_core.tables.download import OnProgress, download
from boostcp_core.tables.reader import read_table
from boostcp_core.tables.reading.files.sources import DAMAGED_ARCHIVE, load_bytes
from boostcp_core.tables.reading.limits import MAX_FILE_BYTES
from boostcp_core.tables.samples import SAMPLES

DEFAULT_URL = "https://archive.ics.uci.edu/static/public/"


@dataclass(frozen=True)
class Entry:
    """A table in a zip of the archive. With no known ``sha256``, its shape alone is checked."""

    about: About
    address: str
    member: str
    sha256: str | None
    columns: tuple[str, ...]
    header_row: int = 0

    @property
    def url(self) -> str:
        base = os.environ.get("BOOSTCP_UCI_URL") or DEFAULT_URL
        return f"{base.rstrip('/')}/{self.address}"

    @property
    def file_name(self) -> str:
        return PurePosixPath(self.address).name

    @property
    def cached_files(self) -> list[Path]:
        """The zip, and the table itself, which a browser may have unpacked."""
        paths = (cache_folder() / PurePosixPath(name).name for name in (self.address, self.member))
        return [path for path in paths if path.is_file()]


def _facebook(variant: int, rows: int) -> Entry:
    return Entry(
        About(
            title=f"Facebook comments, variant {variant}",
            description="The comments that a Facebook post will get in the coming hours.",
            authors="Kamaljot Singh (2015)",
            rows=rows,
            target="comments_ahead",
        ),
        "363/facebook+comment+volume+dataset.zip",
        f"Dataset/Training/Features_Variant_{variant}.csv",
        None,
        columns.FACEBOOK,
    )


CATALOGUE = {
    "concrete": Entry(
        SAMPLES["concrete"],
        "165/concrete+compressive+strength.zip",
        "Concrete_Data.xls",
        "710076c66b9ca3f8050e7942f3dcbdbe04013534daeb0077ffd3079a52d8e0c4",
        columns.CONCRETE,
        header_row=1,
    ),
    "bike": Entry(
        replace(
            SAMPLES["bike"],
            description="Bikes rented per hour in Washington, DC in 2011 and 2012.",
            rows=17_379,
            target="cnt",
            not_features=("instant", "dteday", "casual", "registered"),
        ),
        "275/bike+sharing+dataset.zip",
        "hour.csv",
        "e03de4ee4ef4dc376ac6e04bf829673c6269e8eba5c60fa121640fa2f829504f",
        columns.BIKE,
        header_row=1,
    ),
    "bio": Entry(
        About(
            title="Protein structure",
            description="How far a predicted protein structure is from the true one (RMSD).",
            authors="Prashant Rana (2013)",
            rows=45_730,
            target="RMSD",
        ),
        "265/physicochemical+properties+of+protein+tertiary+structure.zip",
        "CASP.csv",
        "4277cfcb4e91a181746cbc654f001b57951c9e6a80f4f795fdb5c807e0848f40",
        columns.BIO,
        header_row=1,
    ),
    "community": Entry(
        replace(SAMPLES["communities"], rows=1_994, not_features=columns.COMMUNITY[:5]),
        "183/communities+and+crime.zip",
        "communities.data",
        "09e0b5c07eae24c1efab19b2edee05e160e7f5743b6f31e31eec3d73624da2ea",
        columns.COMMUNITY,
    ),
    "blog": Entry(
        About(
            title="Blog feedback",
            description="The comments that a blog post will get in the next 24 hours.",
            authors="Krisztian Buza (2014)",
            rows=52_397,
            target="comments_next_day",
        ),
        "304/blogfeedback.zip",
        "blogData_train.csv",
        "f3cc953ea9913361be6d3bae2c393eef73eab57b1cb8e5bf8a22f1e5eb5dd05f",
        columns.BLOG,
    ),
    "facebook-1": _facebook(1, 40_949),
    "facebook-2": _facebook(2, 81_312),
}


def cache_folder() -> Path:
    return data_home() / "uci"


def is_cached(name: str) -> bool:
    return bool(_entry(name).cached_files)


def fetch(name: str, *, progress: OnProgress | None = None) -> Dataset:
    """Download a table of the UCI catalogue, unless a sound copy is in the cache.

    Only a download that has passed its check is written, so no failure leaves a broken cache.

    Parameters
    ----------
    name
        "concrete", "bike", "bio", "community", "blog", "facebook-1" or "facebook-2".
    progress
        Called with the bytes so far and the total, which may be None. It may raise to stop.

    Returns
    -------
    Dataset
        The table, with its target, its features and its credit.

    Raises
    ------
    InputError
        If the download fails. The message says how to get the file by hand.

    Examples
    --------
    >>> fetch("concrete").frame["cement"][:3].tolist()
    [540.0, 540.0, 332.5]
    """
    entry = _entry(name)
    unusable = ""
    for path in entry.cached_files:
        try:
            return entry.about.dataset(name, _checked_frame(entry, load_bytes(path)))
        except InputError as error:
            unusable = f" The copy at {path} is of no use: {str(error).rstrip('.')}."
    place = cache_folder() / entry.file_name
    try:
        content = download(entry.url, progress)
        frame = _checked_frame(entry, content)
    except InputError as error:
        with suppress(OSError):
            place.parent.mkdir(parents=True, exist_ok=True)
        raise InputError(
            f"Could not get the {name} table: {str(error).rstrip('.')}.{unusable} Try again later, "
            f"or download {entry.url} by hand and save it as {place}"
        ) from error
    with suppress(OSError):  # a full or read-only disk costs the cache, not the table
        place.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(place, content)
    return entry.about.dataset(name, frame)


def _entry(name: str) -> Entry:
    if name not in CATALOGUE:
        raise InputError(f"The catalogue has no {name!r}: choose from {', '.join(CATALOGUE)}.")
    return CATALOGUE[name]


def _checked_frame(entry: Entry, content: bytes) -> pd.DataFrame:
    if content.startswith(b"PK"):
        content = _member(entry, content)
    if entry.sha256 and hashlib.sha256(content).hexdigest() != entry.sha256:
        raise InputError("it is the wrong file (its checksum differs)")
    try:
        frame = read_table(content, header_row=entry.header_row).frame
    except InputError as error:
        raise InputError("it is the wrong file (not a table)") from error
    shape = (entry.about.rows, len(entry.columns))
    if frame.shape != shape:
        raise InputError(
            f"it is the wrong file ({len(frame):,} rows by {frame.shape[1]:,} columns, "
            f"not {shape[0]:,} by {shape[1]:,})"
        )
    frame = frame.set_axis(list(entry.columns), axis=1)
    if not entry.sha256 and frame.select_dtypes("number").dropna().shape != shape:
        raise InputError("it is the wrong file (not all numbers)")
    return frame


def _member(entry: Entry, content: bytes) -> bytes:
    """By its whole path: ``__MACOSX`` holds files of nearly the same name."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive, archive.open(entry.member) as file:
            return file.read(MAX_FILE_BYTES)
    except KeyError:
        raise InputError(f"it is the wrong file (the zip has no {entry.member})") from None
    except DAMAGED_ARCHIVE as error:
        raise InputError("the zip is damaged or cut off") from error
