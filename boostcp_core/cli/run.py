"""Split a table, boost and calibrate intervals, and compare them with the baseline's on test rows.

For example:
  boostcp run sample:concrete
  boostcp run houses.csv --target price --exclude id --model houses.boostcp --report houses.html
"""

import argparse
import io
import shlex
import threading
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path

import pandas as pd

from boostcp_core.cli import table_flags, terminal
from boostcp_core.cli.next_steps import trust_json, trust_text
from boostcp_core.cli.outputs import check_outputs, write_outputs
from boostcp_core.cli.settings import AXES, add_settings_arguments, model_options, settings_for
from boostcp_core.export.intervals_csv import intervals_csv
from boostcp_core.runs.preparation import prepare
from boostcp_core.runs.result import Result
from boostcp_core.runs.settings import Settings
from boostcp_core.stored import stored_json
from boostcp_core.summaries.point_prediction import PointError
from boostcp_core.summaries.python_lines import python_lines
from boostcp_core.summaries.repair import repair_sentence, repair_table
from boostcp_core.summaries.result_tables import INTERVAL_SCORE, metrics_table, row_counts
from boostcp_core.summaries.time_order import over_time_sentences
from boostcp_core.summaries.verdict import coverage_verdict, verdict
from boostcp_core.tables.own_output import own_output
from boostcp_core.wording import count, level


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s TABLE --target COLUMN [options]"
    parser.add_argument("table", metavar="TABLE", help=table_flags.TABLE_HELP)
    columns = parser.add_argument_group("columns")
    columns.add_argument("--target", metavar="COLUMN", help="what to predict (samples know theirs)")

    add = parser.add_argument_group("main choices").add_argument
    for name, description in AXES.items():
        add(f"--{name}", **description)
    add("--seed", dest="random_state", type=int, metavar="N", help="split and model (default: 0)")
    add("--jobs", dest="n_jobs", type=int, metavar="N", help="cores to use (default: all)")

    add = parser.add_argument_group("output").add_argument
    add("--json", action="store_true", help="print one JSON object in place of the summary")
    add("--model", type=Path, metavar="FILE", help="save the model, for `boostcp predict`")
    add(
        "--refit",
        action="store_true",
        help="after the test, fit again on all rows but a fresh calibration share; "
        "--model then saves that model",
    )
    add("--intervals", type=Path, metavar="FILE", help="save the test rows' intervals as CSV")
    add("--report", type=Path, metavar="FILE", help="save an HTML report that opens offline")
    add_settings_arguments(parser, columns)
    table_flags.add_reading_arguments(parser)


def execute(arguments: argparse.Namespace, stop: threading.Event) -> int:
    model_options(arguments).check()
    wanted = {f"--{name}": getattr(arguments, name) for name in ("model", "intervals", "report")}
    check_outputs(wanted, [arguments.table])
    source = table_flags.read_source(arguments.table, arguments, stop)
    table_flags.check_exclusions([source], arguments)
    settings = prepare(source.frame, settings_for(source, arguments.target, arguments)).settings
    terminal.tell_notes(source.notes)  # only now, so that bad input gets its message alone
    warnings = table_flags.warn_about(source.frame, settings)
    _offer_audit(source.frame, settings)

    from boostcp_core.runs.experiment import run_experiment  # slow, so not before it is needed

    with terminal.progress_bar(stop) as monitor:
        result = run_experiment(source.table, settings, monitor=monitor)
    terminal.tell_notes(result.notes)
    _tell_of_refit(result, arguments)
    try:
        write_outputs(_files(result, arguments))
    finally:  # a file that cannot be written must not cost the figures
        _show(result, arguments, source, warnings)
    return 0


def _show(
    result: Result,
    arguments: argparse.Namespace,
    source: table_flags.Source,
    warnings: Sequence[object],
) -> None:
    if arguments.json:
        judged = verdict(result)
        terminal.show_json(
            {
                **result.summary.to_json(),
                "trust": trust_json(result.trust, source.frame),
                "original": result.original and stored_json(result.original.metrics),
                "point_error": asdict(PointError.of(result)),
                "outcome": judged.outcome,
                "verdict": judged.text,
                "notes": [*source.notes, *result.notes],
                "warnings": warnings,
                "settings": result.settings.to_json(),
            }
        )
    else:
        _show_summary(result, source.frame)


def _tell_of_refit(result: Result, arguments: argparse.Namespace) -> None:
    if (final := result.final_model) is not None and final is not result.model:
        kept = "--model saves the refitted model." if arguments.model else "Add --model to keep it."
        terminal.tell(
            f"The model was refitted on all rows. {final.trust_.promise} The figures and warnings "
            f"are those of the tested model. {kept}"
        )
    elif final is None and arguments.refit and arguments.model:
        terminal.tell("With no refit, --model saves the tested model.")


def _offer_audit(frame: pd.DataFrame, settings: Settings) -> None:
    output = own_output(frame)
    if not output or settings.target in output or settings.prediction_columns:
        return
    *point, lower, upper = output
    flags = ["--lower", lower, "--upper", upper, *(["--prediction", *point] if point else [])]
    terminal.tell(
        f"Tip: {lower!r} and {upper!r} look like a model's intervals. Judge them with "
        f"`boostcp audit` and {shlex.join(flags)}, or repair them with "
        f"{shlex.join(['--predictions', *output])}."
    )


def _show_summary(result: Result, frame: pd.DataFrame) -> None:
    summary, original = result.summary, result.original
    terminal.show(
        trust_text(result.trust, frame),
        repair_sentence(result, original) if original else "",
        repair_table(result, original).to_string() if original else "",
        f"{level(1 - result.alpha)} intervals for {result.target}, after "
        f"{count(summary.best_round, 'round')} of boosting ({row_counts(result)}).",
        metrics_table(result).to_string(),
        INTERVAL_SCORE,
        *over_time_sentences(result),
        verdict(result).text,
        coverage_verdict(result, "boosted").sentences[-1],
        PointError.of(result).sentence(result.target),
    )


def _files(result: Result, arguments: argparse.Namespace) -> dict[Path, bytes]:
    files = {}
    if arguments.model:
        content = io.BytesIO()
        (result.final_model or result.model).save(content)
        files[arguments.model] = content.getvalue()
    if arguments.intervals:
        files[arguments.intervals] = intervals_csv(result)
    if arguments.report:
        from boostcp_core.export.report import html_report  # brings in Plotly

        report = html_report(result, code=_python_lines(result, arguments))
        files[arguments.report] = report.encode()
    return files


def _python_lines(result: Result, arguments: argparse.Namespace) -> str:
    kind, name = table_flags.kind_of(arguments.table)
    return python_lines(
        result.settings,
        file=name if kind == "file" and name != "-" else "table.csv",
        sample=name if kind == "sample" else None,
        catalogue=name if kind == "uci" else None,
        read_options=table_flags.overrides(arguments),
        steps=["frame = frame.drop_duplicates()"] if arguments.drop_duplicates else [],
    )
