"""Run tables x baselines x objectives x alphas x train shares x seeds, and report the means.

Each cell is saved as it finishes, so the same command resumes a study, retries its failed cells,
or adds to it. The dashboard's Compare page opens the file. If any cell failed, the exit code is 1.

For example:
  boostcp study sample:concrete sample:bike --baselines local cqr --seeds 0-9 --output study.jsonl
"""

import argparse
import re
import threading
from pathlib import Path

import pandas as pd

from boostcp_core.cli import table_flags, terminal
from boostcp_core.cli.outputs import check_outputs
from boostcp_core.cli.settings import AXES, add_settings_arguments, settings_for
from boostcp_core.errors import InputError
from boostcp_core.runs.preparation import prepare
from boostcp_core.studies.plan import Study, StudyTable
from boostcp_core.studies.runner import run_study
from boostcp_core.studies.tables import formatted_summary, summarise_study

_MOST_SEEDS = 100_000
_DEFAULT_SEEDS = range(5)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s TABLE [TABLE ...] --target COLUMN --output FILE [options]"
    parser.add_argument("tables", nargs="+", metavar="TABLE", help=table_flags.TABLE_HELP)
    columns = parser.add_argument_group("columns")
    columns.add_argument(
        "--target",
        **table_flags.SEVERAL,
        metavar="COLUMN",
        help="what to predict: one name for all the files, or one per file (samples know theirs)",
    )

    add = parser.add_argument_group("the grid", "Each takes one value or several.").add_argument
    for name, description in AXES.items():
        add(f"--{name}s", f"--{name}", **table_flags.SEVERAL, default=[], **description)
    add(
        "--seeds",
        "--seed",
        **table_flags.SEVERAL,
        type=_seed_range,
        metavar="N",
        help="seeds or ranges of them, such as 7 or 0-9 (default: 0-4)",
    )

    where = parser.add_argument_group("where it runs").add_mutually_exclusive_group()
    where.add_argument("--jobs", type=int, metavar="N", help="processes (default: one per core)")
    where.add_argument("--scheduler", metavar="ADDRESS", help="of a Dask cluster, tcp://HOST:PORT")

    add = parser.add_argument_group("output").add_argument
    add("-o", "--output", type=Path, required=True, metavar="FILE", help="a JSON line per cell")
    add("--json", action="store_true", help="print one JSON object in place of the table")
    add_settings_arguments(parser, columns)
    table_flags.add_reading_arguments(parser)


def execute(arguments: argparse.Namespace, stop: threading.Event) -> int:
    if arguments.jobs is not None and arguments.jobs < 1 and arguments.jobs != -1:
        raise InputError(f"--jobs must be at least 1, not {arguments.jobs}.")
    if arguments.output.exists() and not arguments.output.is_file():
        raise InputError(f"--output {arguments.output} must be an ordinary file.")
    check_outputs({"--output": arguments.output}, arguments.tables)
    study = Study(
        _tables(arguments, stop),
        baselines=arguments.baselines,
        objectives=arguments.objectives,
        alphas=arguments.alphas,
        train_shares=arguments.train_shares,
        seeds=[seed for seeds in arguments.seeds or [_DEFAULT_SEEDS] for seed in seeds],
    )
    try:
        with terminal.progress_bar(stop) as monitor:
            cells = run_study(
                study,
                arguments.output,
                jobs=None if arguments.jobs == -1 else arguments.jobs,
                scheduler=arguments.scheduler,
                monitor=monitor,
                announce=terminal.tell,
            )
    except BaseException as error:
        if stop.is_set():
            error.add_note("The finished cells are saved: run the same command again to resume.")
        raise
    return _report(cells, arguments)


def _tables(arguments: argparse.Namespace, stop: threading.Event) -> list[StudyTable]:
    targets, names = _targets(arguments), _short_names(arguments.tables)
    sources, tables = [], []
    for table, name, target in zip(arguments.tables, names, targets, strict=True):
        try:
            source = table_flags.read_source(table, arguments, stop)
            tables.append(StudyTable(name, source.frame, settings_for(source, target, arguments)))
        except InputError as error:
            raise InputError(f"{name}: {error}") from error
        sources.append(source)
    table_flags.check_exclusions(sources, arguments)
    for source, study_table in zip(sources, tables, strict=True):
        terminal.tell_notes(source.notes, f"Note on {study_table.name}")
        _warn_about(study_table)
    return tables


def _warn_about(table: StudyTable) -> None:
    try:
        settings = prepare(table.frame, table.settings).settings
    except InputError:
        return  # its cells will say what is wrong
    table_flags.warn_about(table.frame, settings, f"Warning on {table.name}")


def _targets(arguments: argparse.Namespace) -> list[str | None]:
    tables, given = arguments.tables, arguments.target or [None]
    files = [table for table in tables if table_flags.kind_of(table)[0] == "file"] or tables
    if len(given) == 1:
        given = given * len(files)
    if len(given) != len(files):
        raise InputError(
            f"Give one --target for all the files, or one for each of the {len(files)}; "
            f"not {len(given)}."
        )
    chosen = dict(zip(files, given, strict=True))
    return [chosen.get(table) for table in tables]


def _short_names(tables: list[str]) -> list[str]:
    """Without their folders if that keeps them apart, so that a study can resume elsewhere."""
    if len(set(tables)) < len(tables):
        raise InputError("A table is named twice: name each once.")
    names = [Path(table).name for table in tables]
    return names if len(set(names)) == len(names) else tables


def _report(cells: pd.DataFrame, arguments: argparse.Namespace) -> int:
    failed = int((cells["error"] != "").sum())
    if arguments.json:
        means = summarise_study(cells).to_dict("records")
        terminal.show_json({"cells": len(cells), "failed": failed, "means": means})
    elif failed < len(cells):
        terminal.show(
            formatted_summary(cells).to_string(index=False),
            "Each figure is a mean over the seeds ± its standard deviation.",
        )
    terminal.tell(f"{len(cells) - failed:,} cells done and {failed:,} failed: {arguments.output}")
    return 1 if failed else 0


def _seed_range(text: str) -> range:
    if found := re.fullmatch(r"(\d{1,18})(?:-(\d{1,18}))?", text):
        seeds = range(int(found[1]), int(found[2] or found[1]) + 1)
        if 0 < len(seeds) <= _MOST_SEEDS:
            return seeds
    raise argparse.ArgumentTypeError(f"expected a seed or a range such as 0-9, not {text!r}")
