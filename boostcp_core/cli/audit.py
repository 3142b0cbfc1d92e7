"""Judge intervals that were made elsewhere: their coverage, where they fail, and their length.

The model behind them must not have trained on these rows. With --fail-on, a failed check exits 1.

For example:
  boostcp audit scored.csv --target price --lower low --upper high --fail-on any
"""

import argparse
import threading
from dataclasses import asdict
from pathlib import Path

from boostcp_core.cli import table_flags, terminal
from boostcp_core.cli.next_steps import add_dismiss_argument, trust_json, trust_text
from boostcp_core.cli.outputs import check_outputs, write_outputs
from boostcp_core.diagnostics.measures import SIGNIFICANCE
from boostcp_core.errors import InputError
from boostcp_core.model_options import ModelOptions
from boostcp_core.options import check_alpha
from boostcp_core.runs.result import Audit
from boostcp_core.runs.settings import ROW_ORDER
from boostcp_core.summaries.point_prediction import point_error
from boostcp_core.summaries.result_tables import INTERVAL_SCORE, metrics_table
from boostcp_core.summaries.verdict import coverage_verdict
from boostcp_core.wording import p_value, percent


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s TABLE --target COLUMN --lower COLUMN --upper COLUMN [options]"
    parser.add_argument("table", metavar="TABLE", help=table_flags.FILE_HELP)
    columns = parser.add_argument_group("columns")
    columns.add_argument("--target", required=True, metavar="COLUMN", help="the true values")
    columns.add_argument("--lower", required=True, metavar="COLUMN", help="the lower ends")
    columns.add_argument("--upper", required=True, metavar="COLUMN", help="the upper ends")
    columns.add_argument("--prediction", metavar="COLUMN", help="the point predictions, if any")
    table_flags.add_feature_arguments(columns, "where to look for badly covered regions")
    columns.add_argument(
        "--subject-column", metavar="COLUMN", help="rows that agree here may be missed together"
    )
    columns.add_argument(
        "--latest-by",
        nargs="?",
        const=ROW_ORDER,
        metavar="COLUMN",
        help="misses may come in runs along this column; with none, along the table's order",
    )

    columns.add_argument(
        "--drop-duplicates", action="store_true", help="keep one of each set of identical rows"
    )
    add_dismiss_argument(columns)

    add = parser.add_argument_group("the check").add_argument
    add(
        "--alpha",
        type=float,
        default=ModelOptions().alpha,
        metavar="SHARE",
        help="the miss rate that the intervals claim (default: %(default)s)",
    )
    add(
        "--fail-on",
        choices=("low", "uneven", "any"),
        help="exit 1 if coverage is significantly too low overall, uneven, or either",
    )
    add(
        "--significance",
        type=float,
        metavar="P",
        help="fail at this p-value or below "
        f"(default: as the verdict, {SIGNIFICANCE / 2} for low and {SIGNIFICANCE} for uneven)",
    )
    add("--seed", type=int, default=0, metavar="N", help="for the shuffle test (default: 0)")

    add = parser.add_argument_group("output").add_argument
    add("--json", action="store_true", help="print one JSON object in place of the summary")
    add("--report", type=Path, metavar="FILE", help="save an HTML report that opens offline")
    table_flags.add_reading_arguments(parser)


def execute(arguments: argparse.Namespace, stop: threading.Event) -> int:
    check_alpha(arguments.alpha)
    _check_gate(arguments)
    check_outputs({"--report": arguments.report}, [arguments.table])
    source = table_flags.read_source(arguments.table, arguments, stop)

    from boostcp_core.runs.audit import audit_intervals  # slow, so not before it is needed

    columns = arguments.target, arguments.lower, arguments.upper
    subject, point = arguments.subject_column, arguments.prediction
    table_flags.check_exclusions([source], arguments)
    with terminal.progress_bar(stop) as monitor:
        audit = audit_intervals(
            source.frame,
            *columns,
            features=table_flags.chosen_features(source, arguments, (*columns, subject, point)),
            prediction=point,
            dismissed=arguments.dismiss,
            alpha=arguments.alpha,
            subject_column=subject,
            latest_by=arguments.latest_by,
            random_state=arguments.seed,
            monitor=monitor,
        )
    failures = _failures(audit, arguments)
    notes = [*source.notes, *audit.notes]
    terminal.tell_notes(notes)
    judged, error = coverage_verdict(audit, "audited"), point_error(audit)
    if arguments.json:
        extras = {
            "trust": trust_json(audit.trust, source.frame),
            "point_error": error and asdict(error),
            "outcome": judged.outcome,
            "verdict": judged.text,
            "failed": list(failures),
        }
        terminal.show_json({**audit.to_json(), **extras, "notes": notes})
    else:
        terminal.show(
            trust_text(audit.trust, source.frame),
            metrics_table(audit).to_string(),
            INTERVAL_SCORE,
            _leaf_lines(audit),
            judged.text,
            error.sentence(audit.target) if error else "",
        )
    terminal.tell_notes(failures.values(), "Failed")
    if arguments.report:
        from boostcp_core.export.report import html_report  # brings in Plotly

        write_outputs({arguments.report: html_report(audit).encode()})
    return 1 if failures else 0


def _check_gate(arguments: argparse.Namespace) -> None:
    """Refuse a check that could never fail."""
    if arguments.seed < 0:
        raise InputError(f"--seed must be 0 or more, not {arguments.seed}.")
    if (significance := arguments.significance) is None:
        return
    if arguments.fail_on is None:
        raise InputError("--significance has no effect without --fail-on.")
    if not 0 < significance < 1:
        raise InputError(f"--significance must lie between 0 and 1, not {significance:g}.")

    from boostcp_core.diagnostics.contrast_noise import SHUFFLES  # brings in numba

    smallest = 1 / (1 + SHUFFLES)
    if arguments.fail_on != "low" and significance < smallest:
        raise InputError(
            f"The test of evenness gives no p-value below {smallest}, so it could never "
            "fail: raise --significance, or use --fail-on low."
        )


def _failures(audit: Audit, arguments: argparse.Namespace) -> dict[str, str]:
    """A sentence for each check that was asked for and failed."""
    metrics, wanted, failures = audit.audited.metrics, arguments.fail_on, {}
    low, uneven = metrics.undercoverage_p_value, metrics.unevenness_p_value
    if wanted in ("low", "any") and low <= (arguments.significance or SIGNIFICANCE / 2):
        failures["low"] = f"coverage is too low ({percent(metrics.coverage)}, {p_value(low)})."
    if wanted == "uneven" and uneven is None and 0 < metrics.coverage < 1:
        raise InputError(f"Evenness cannot be checked here. {audit.audited.tree_note}")
    limit = arguments.significance or SIGNIFICANCE
    if wanted in ("uneven", "any") and uneven is not None and uneven <= limit:
        failures["uneven"] = f"coverage is uneven ({p_value(uneven)})."
    return failures


def _leaf_lines(audit: Audit) -> str:
    leaves = sorted(audit.audited.leaves, key=lambda leaf: -leaf.miscoverage)
    lines = [f"{percent(leaf.miscoverage):>7} {leaf.rows:>9,}  {leaf.rule}" for leaf in leaves]
    return "\n".join([f"{'Missed':>7} {'Rows':>9}  Contrast-tree leaf", *lines])
