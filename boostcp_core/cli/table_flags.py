"""The flags that say how to read a table and which columns to use, and the reading itself."""

import argparse
import sys
import threading
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, fields, replace
from typing import IO, Any

import pandas as pd

from boostcp_core.cli.next_steps import flag_of
from boostcp_core.cli.terminal import progress_bar, tell_notes
from boostcp_core.errors import InputError
from boostcp_core.rows.column_readings import Reading
from boostcp_core.rows.features import require_columns
from boostcp_core.runs.settings import Settings
from boostcp_core.runs.trust.table_findings import table_findings
from boostcp_core.tables.catalogue import CATALOGUE, fetch
from boostcp_core.tables.dataset import Dataset
from boostcp_core.tables.reader import read_table
from boostcp_core.tables.samples import SAMPLES, load_sample
from boostcp_core.tables.table import (
    COLUMN_TYPES,
    DATE_ORDERS,
    DECIMALS,
    Detected,
    ReadOptions,
    Table,
)
from boostcp_core.trust.remedies import Finding
from boostcp_core.wording import count

FILE_HELP = (
    "a CSV, text, Excel, ODS, Parquet, Feather, Stata, SPSS, SAS, ARFF or JSON file, "
    "or a gzip or zip; - is standard input"
)
TABLE_HELP = (
    f"{FILE_HELP}. Or sample:NAME ({', '.join(SAMPLES)}), "
    f"or uci:NAME to download one ({', '.join(CATALOGUE)})"
)
SEVERAL: dict[str, Any] = {"nargs": "+", "action": "extend"}
_ALWAYS_LISTED = ("id", "constant")  # programs find these under "warnings", harmful or not
_TIPS = (
    *_ALWAYS_LISTED,
    "mostly-zero",
    "pile-up",
    "whole-numbers",
)  # no warnings, yet worth a line


@dataclass(frozen=True, eq=False)
class Source:
    """A table as the command line named it. Only samples and downloads know their columns."""

    name: str
    frame: pd.DataFrame
    notes: Sequence[str] = ()
    target: str | None = None
    features: Sequence[str] | None = None
    reading: Reading = field(default_factory=Reading)

    @property
    def table(self) -> Table:
        return Table(self.frame, list(self.notes), Detected("text"), self.reading)


def add_reading_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("reading the file", "Each is detected unless you give it.")
    add = group.add_argument
    add("--sheet", metavar="NAME", help="the sheet of a workbook, or the file in a zip")
    add("--separator", metavar="CHARACTER", help=r"such as ';', '\t', or ' ' for runs of spaces")
    add("--decimal", choices=DECIMALS, metavar="MARK", help="the decimal mark, . or ,")
    add("--encoding", metavar="NAME", help="such as utf-8 or cp1252")
    add("--header-row", type=int, metavar="N", help="the row with the names, from 1; 0 for none")
    add("--last-header-row", type=int, metavar="N", help="where a header of several rows ends")
    add("--first-data-row", type=int, metavar="N", help="the row on which the data start")
    add("--date-order", choices=DATE_ORDERS, help="how to read 03/04/2020")
    add("--missing", **SEVERAL, metavar="MARK", help="a gap's mark: -200, or age=-1 in one column")
    add(
        "--type",
        dest="types",
        type=_column_type,
        action="append",
        metavar="COLUMN=TYPE",
        help=f"read a column as {', '.join(COLUMN_TYPES)}; may be repeated",
    )


def add_feature_arguments(group: Any, purpose: str) -> None:
    add = group.add_argument
    add("--features", **SEVERAL, metavar="COLUMN", help=f"{purpose} (default: all the others)")
    add("--exclude", **SEVERAL, default=[], metavar="COLUMN", help="not features, such as IDs")


def read_options(arguments: argparse.Namespace) -> ReadOptions:
    chosen = {each.name: getattr(arguments, each.name) for each in fields(ReadOptions)}
    return ReadOptions(**{**chosen, "types": arguments.types and dict(arguments.types)})


def overrides(arguments: argparse.Namespace) -> dict[str, Any]:
    """The keywords of ``read_table`` that the user set."""
    chosen = asdict(read_options(arguments))
    return {name: value for name, value in chosen.items() if value is not None}


def file_or_input(name: str) -> str | IO[bytes]:
    return sys.stdin.buffer if name == "-" else name


def kind_of(name: str) -> tuple[str, str]:
    """Whether ``name`` means a "sample", a "uci" table or a "file", and which."""
    kind, _, key = name.partition(":")
    return (kind, key) if kind in ("sample", "uci") and key else ("file", name)


def read_source(name: str, arguments: argparse.Namespace, stop: threading.Event) -> Source:
    source = _read(name, arguments, stop)
    if not getattr(arguments, "drop_duplicates", False):
        return source
    frame = source.frame.drop_duplicates(ignore_index=True)
    note = f"Left out {count(len(source.frame) - len(frame), 'duplicate row')}."
    return replace(source, frame=frame, notes=[*source.notes, note])


def chosen_features(
    source: Source, arguments: argparse.Namespace, others: Sequence[str | None]
) -> list[str]:
    """What --features and --exclude leave; by default, the columns with no ``others`` role."""
    require_columns(source.frame, [name for name in others if name is not None])
    usual = source.frame.columns if source.features is None else source.features
    features = arguments.features or [name for name in usual if name not in others]
    return [name for name in features if name not in arguments.exclude]


def check_exclusions(sources: Sequence[Source], arguments: argparse.Namespace) -> None:
    """A mistyped --exclude would leave its column in, unnoticed."""
    names = dict.fromkeys(name for source in sources for name in source.frame.columns)
    require_columns(pd.DataFrame(columns=list(names)), arguments.exclude)


def warn_about(frame: pd.DataFrame, settings: Settings, label: str = "Warning") -> list[str]:
    """Print what looks wrong with the table, each with the flag that would put it right."""
    findings = [f for f in table_findings(frame, settings) if not f.is_among(settings.dismissed)]
    warnings = [_with_flag(finding, frame) for finding in findings if finding.is_warning]
    tell_notes(warnings, label)
    tips = [finding for finding in findings if not finding.is_warning and finding.kind in _TIPS]
    tell_notes([_with_flag(tip, frame) for tip in tips], label.replace("Warning", "Tip", 1))
    return [_with_flag(f, frame) for f in findings if f.is_warning or f.kind in _ALWAYS_LISTED]


def _read(name: str, arguments: argparse.Namespace, stop: threading.Event) -> Source:
    kind, key = kind_of(name)
    if kind == "file":
        table = read_table(file_or_input(name), **overrides(arguments))
        return Source(name, table.frame, table.notes, reading=table.reading)
    if overrides(arguments) and not _names_a_file(arguments):
        flag = next(iter(overrides(arguments))).replace("_", "-").removesuffix("s")
        raise InputError(f"--{flag} is for reading files; {name} is already read.")
    dataset = load_sample(key) if kind == "sample" else _download(key, stop)
    return Source(name, dataset.frame, target=dataset.target, features=dataset.features)


def _with_flag(finding: Finding, frame: pd.DataFrame) -> str:
    if (remedy := finding.remedy) is None:
        return finding.message
    return f"{finding.message} Remedy: {flag_of(remedy, frame)}"


def _names_a_file(arguments: argparse.Namespace) -> bool:
    """A study may mix samples with files, to which its reading flags then apply."""
    return any(kind_of(table)[0] == "file" for table in getattr(arguments, "tables", ()))


def _download(name: str, stop: threading.Event) -> Dataset:
    with progress_bar(stop) as monitor:

        def report(done: int, total: int | None) -> None:
            monitor.report(f"Downloading {name}", done / total if total else 0)

        return fetch(name, progress=report)


def _column_type(text: str) -> tuple[str, str]:
    column, equals, kind = text.rpartition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"expected COLUMN=TYPE, such as zip=text, not {text!r}")
    return column, kind
