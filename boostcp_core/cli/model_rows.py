"""A saved model and a table of rows for it, as ``predict`` and ``update`` take them."""

import argparse
from typing import TYPE_CHECKING

from boostcp_core.cli import table_flags
from boostcp_core.progress import Monitor
from boostcp_core.tables.reader import read_new_rows
from boostcp_core.tables.table import Table

if TYPE_CHECKING:
    from boostcp_core.estimator import BoostedConformalRegressor


def add_model_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s MODEL TABLE [options]"
    add = parser.add_argument
    add("model", metavar="MODEL", help="a .boostcp file, from `boostcp run --model` or elsewhere")
    add("table", metavar="TABLE", help=table_flags.FILE_HELP)
    add(
        "--predictions",
        **table_flags.SEVERAL,
        metavar="COLUMN",
        help="for a model that builds on your own: its one to three columns (default: as trained)",
    )


def model_and_rows(
    arguments: argparse.Namespace, monitor: Monitor
) -> tuple["BoostedConformalRegressor", Table]:
    options = table_flags.read_options(arguments)

    from boostcp_core.estimator import load  # slow, so not before it is needed

    monitor.report("Loading the model", 0)
    model = load(arguments.model)
    monitor.report("Reading the table", 0.1)
    source = table_flags.file_or_input(arguments.table)
    return model, read_new_rows(source, model.schema_, like=model.reading_, options=options)
