"""Add prediction, lower, upper and outside_training_range to each row of a table, as CSV.

Columns are matched by name, and the table's own columns and row order are kept.

For example:
  boostcp predict houses.boostcp new.csv --output priced.csv
"""

import argparse
import codecs
import sys
import threading
from pathlib import Path

from boostcp_core.cli import table_flags, terminal
from boostcp_core.cli.model_rows import add_model_arguments, model_and_rows
from boostcp_core.cli.next_steps import trust_text
from boostcp_core.cli.outputs import check_outputs, write_outputs
from boostcp_core.options import SIDES, check_alpha
from boostcp_core.tables.text_safety import csv_bytes


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model_arguments(parser)
    add = parser.add_argument
    add("-o", "--output", type=Path, metavar="FILE", help="(default: standard output)")
    add(
        "--alpha",
        **table_flags.SEVERAL,
        type=float,
        default=[],
        metavar="SHARE",
        help="the share of targets that may be missed (default: as trained); "
        "several give a pair of columns each, such as lower_95 and upper_95",
    )
    add("--side", choices=SIDES, default="both", help="a lower or an upper limit alone")
    add("--mean", action="store_true", help="add the expected value, which may be summed")
    add(
        "--details",
        action="store_true",
        help="add coverage_of_similar_rows, flags and why_wide, as the dashboard does",
    )
    table_flags.add_reading_arguments(parser)


def execute(arguments: argparse.Namespace, stop: threading.Event) -> int:
    check_outputs({"--output": arguments.output}, [arguments.model, arguments.table])
    for alpha in arguments.alpha:
        check_alpha(alpha)

    # Slow to import, so not before they are needed.
    from boostcp_core.prediction.new_rows import NewRows
    from boostcp_core.prediction.outcomes import scorecard
    from boostcp_core.prediction.output import ONLY_MEANS_ADD_UP, predictions_for

    with terminal.progress_bar(stop) as monitor:
        model, table = model_and_rows(arguments, monitor)
        monitor.report("Predicting", 0.3)
        rows = NewRows.of(model, table.frame, arguments.predictions)
        predicted = predictions_for(
            rows, arguments.alpha, arguments.side, details=arguments.details, mean=arguments.mean
        )
        cards = [scorecard(rows, alpha, arguments.side) for alpha in arguments.alpha or [None]]
        monitor.report("Writing", 0.8)
        content = csv_bytes(predicted.frame)
    terminal.tell(trust_text(model.trust_))
    terminal.tell_notes([*table.notes, *predicted.notes, *[ONLY_MEANS_ADD_UP] * arguments.mean])
    terminal.tell_notes([card.sentence for card in cards if card] or rows.shift_notes)
    if arguments.output:
        write_outputs({arguments.output: content})
    else:  # the byte-order mark is there for spreadsheets, and would trip up a pipe
        sys.stdout.buffer.write(content.removeprefix(codecs.BOM_UTF8))
    return 0
