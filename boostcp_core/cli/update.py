"""Recalibrate a saved model with rows whose outcomes have arrived.

The table holds the model's columns and the target, oldest first unless it has the model's time
column. The updated model is written beside the old one, which is replaced only if you ask.

For example:
  boostcp update demand.boostcp last-week.csv --output demand-2.boostcp
  boostcp update demand.boostcp late.csv --issued lower upper --in-place
"""

import argparse
import io
import threading
from pathlib import Path

from boostcp_core.cli import table_flags, terminal
from boostcp_core.cli.model_rows import add_model_arguments, model_and_rows
from boostcp_core.cli.outputs import check_outputs, write_outputs
from boostcp_core.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model_arguments(parser)
    where = parser.add_mutually_exclusive_group().add_argument
    where("-o", "--output", type=Path, metavar="FILE", help="(default: NAME-updated.boostcp)")
    where("--in-place", action="store_true", help="replace MODEL with the updated model")
    how = parser.add_mutually_exclusive_group().add_argument
    how(
        "--issued",
        nargs=2,
        metavar=("LOWER", "UPPER"),
        help="the columns that hold the intervals which these rows were given, at the model's own "
        "level; name them if the model has been updated since",
    )
    how(
        "--afresh",
        action="store_true",
        help="for rows not in time order: calibrate on these rows alone",
    )
    parser.add_argument("--target", metavar="COLUMN", help="the outcomes (default: as trained)")
    table_flags.add_reading_arguments(parser)


def execute(arguments: argparse.Namespace, stop: threading.Event) -> int:
    output = _output(arguments)
    inputs = [arguments.table] if arguments.in_place else [arguments.model, arguments.table]
    check_outputs({"the updated model": output}, inputs)

    # Slow to import, so not before they are needed.
    from boostcp_core.prediction import outcomes
    from boostcp_core.prediction.new_rows import NewRows

    with terminal.progress_bar(stop) as monitor:
        model, table = model_and_rows(arguments, monitor)
        monitor.report("Updating", 0.3)
        rows = NewRows.of(model, table.frame, arguments.predictions)
        if arguments.afresh:
            update = outcomes.recalibrated(rows, arguments.target)
        else:
            update = outcomes.updated(rows, arguments.target, issued=arguments.issued)
        update.model.save(content := io.BytesIO())
    terminal.tell_notes([*table.notes, *update.notes])
    write_outputs({output: content.getvalue()})
    terminal.show(update.sentence, update.model.trust_.promise)
    return 0


def _output(arguments: argparse.Namespace) -> Path:
    model = Path(arguments.model)
    if arguments.output or arguments.in_place:
        return arguments.output or model
    beside = model.parent / f"{model.stem}-updated{model.suffix}"
    if beside.exists():
        raise InputError(
            f"{beside} already exists. To go on from it, update that file with --in-place; "
            "to start again, name the new file with --output."
        )
    return beside
