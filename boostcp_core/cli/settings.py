"""The flags that ``run`` and ``study`` share, and the ``Settings`` that they make."""

import argparse
from dataclasses import fields
from typing import Any

from boostcp_core import options
from boostcp_core.baselines.registry import LEARNERS
from boostcp_core.cli.next_steps import add_dismiss_argument
from boostcp_core.cli.table_flags import SEVERAL, Source, add_feature_arguments, chosen_features
from boostcp_core.errors import InputError
from boostcp_core.model_options import ModelOptions
from boostcp_core.objectives.registry import OBJECTIVES
from boostcp_core.rows.features import require_columns
from boostcp_core.runs.settings import CALIBRATIONS, ROW_ORDER, Settings
from boostcp_core.wording import listing

_MODEL, _SPLIT = ModelOptions(), Settings("")

# What a study varies; `run` takes one value of each.
AXES: dict[str, dict[str, Any]] = {
    "baseline": {
        "choices": options.BASELINES,
        "help": f"the intervals that boosting starts from (default: {_MODEL.baseline})",
    },
    "objective": {
        "choices": OBJECTIVES,
        "help": f"what boosting improves (default: {_MODEL.objective})",
    },
    "alpha": {
        "type": float,
        "metavar": "SHARE",
        "help": f"the share of targets that may be missed (default: {_MODEL.alpha})",
    },
    "train-share": {
        "type": float,
        "metavar": "SHARE",
        "help": "of the rows that are not test rows; the rest calibrate "
        f"(default: {_SPLIT.train_share})",
    },
}


def add_settings_arguments(parser: argparse.ArgumentParser, columns: Any) -> None:
    """All but the target, which goes in the ``columns`` group, and the axes."""
    add_feature_arguments(columns, "what to predict from")
    columns.add_argument(
        "--predictions",
        **SEVERAL,
        default=[],
        metavar="COLUMN",
        help="your own model's output, in place of a learner: one column of point predictions, "
        "two of lower and upper ends, or all three in that order. That model must not have "
        "trained on these rows",
    )
    columns.add_argument(
        "--weight-column", metavar="COLUMN", help="how much each row counts in learning"
    )
    add_dismiss_argument(columns)
    _add_split_arguments(parser.add_argument_group("the split"))
    _add_goal_arguments(parser.add_argument_group("objectives and bounds"))
    _add_method_arguments(parser.add_argument_group("the method"))


def settings_for(source: Source, target: str | None, arguments: argparse.Namespace) -> Settings:
    target = source.target if target is None else target
    if target is None:
        names = listing([repr(name) for name in source.frame.columns], most=12)
        raise InputError(f"Name the column to predict with --target. {source.name} has {names}.")
    roles = [target, arguments.subject_column, arguments.weight_column, *arguments.predictions]
    ordering = None if arguments.latest_by == ROW_ORDER else arguments.latest_by
    require_columns(source.frame, [name for name in (arguments.group_column, ordering) if name])
    in_time = {"--update-batch": arguments.update_batch, "--outcome-delay": arguments.outcome_delay}
    for flag, value in in_time.items():
        if value is not None and arguments.latest_by is None:
            raise InputError(f"{flag} is for rows in time order: add --latest-by.")
    share = getattr(arguments, "train_share", None)
    return Settings(
        target,
        chosen_features(source, arguments, roles),
        model_options(arguments),
        train_share=_SPLIT.train_share if share is None else share,
        test_share=arguments.test_share,
        subject_column=arguments.subject_column,
        latest_by=arguments.latest_by,
        prediction_columns=arguments.predictions,
        calibration=arguments.calibration,
        weight_column=arguments.weight_column,
        update_batch=arguments.update_batch,
        outcome_delay=arguments.outcome_delay or 0,
        refit=getattr(arguments, "refit", False),
        dismissed=arguments.dismiss,
    )


def model_options(arguments: argparse.Namespace) -> ModelOptions:
    """Flags are stored under the options' own names; those not given keep their defaults."""
    given = {field.name: getattr(arguments, field.name, None) for field in fields(ModelOptions)}
    bounds = arguments.lower_bound, arguments.upper_bound
    given["bounds"] = None if bounds == (None, None) else bounds
    return ModelOptions(**{name: value for name, value in given.items() if value is not None})


def _add_split_arguments(group: Any) -> None:
    add = group.add_argument
    add(
        "--test-share",
        type=float,
        default=_SPLIT.test_share,
        metavar="SHARE",
        help="of all rows, kept for testing (default: %(default)s)",
    )
    add("--subject-column", metavar="COLUMN", help="rows that agree here stay in one part")
    add(
        "--latest-by",
        nargs="?",
        const=ROW_ORDER,
        metavar="COLUMN",
        help="train on the earliest rows by this column, calibrate on the next and test on the "
        "latest; with no column, go by the table's order",
    )
    add(
        "--update-batch",
        type=int,
        metavar="N",
        help="with --latest-by: the rows between updates (default: a fortieth of the test rows)",
    )
    add(
        "--outcome-delay",
        type=int,
        metavar="ROWS",
        help="with --latest-by: by how many rows the outcomes come late (default: 0)",
    )
    add(
        "--calibration",
        choices=CALIBRATIONS,
        default=_SPLIT.calibration,
        help="cross sets no rows aside, for small tables; auto chooses by size (default: split)",
    )
    add("--drop-duplicates", action="store_true", help="keep one of each set of identical rows")


def _add_goal_arguments(group: Any) -> None:
    add = group.add_argument
    for name, objective in OBJECTIVES.items():
        for number in objective.numbers:
            help = f"for {name}: {number.help} (default: {getattr(_MODEL, number.name)})"
            add(f"--{number.name.replace('_', '-')}", type=float, metavar="NUMBER", help=help)
    add("--group-column", metavar="COLUMN", help="for groups: the column that names them")
    add("--calibrate-by-group", action="store_true", help="give each group its own guarantee")
    numbers = {**SEVERAL, "type": float, "metavar": "NUMBER"}
    add("--label-cuts", **numbers, help="for label-length: where to cut the target into ranges")
    add("--label-weights", **numbers, help="a weight per range (default: equal)")
    add("--lower-bound", type=float, metavar="NUMBER", help="clip intervals from below")
    add("--upper-bound", type=float, metavar="NUMBER", help="clip intervals from above")
    add("--whole-numbers", action="store_true", help="the target is whole, so the ends are too")


def _add_method_arguments(group: Any) -> None:
    add = group.add_argument
    add("--preset", choices=options.PRESETS, help="paper is the paper's procedure (default: auto)")
    add("--learner", choices=LEARNERS, help="fits the baseline (default: the preset's)")
    add(
        "--max-rounds",
        type=int,
        metavar="N",
        help=f"the most rounds of boosting (default: {_MODEL.max_rounds})",
    )
    add(
        "--selection",
        choices=options.SELECTIONS,
        help=f"how the number of rounds is chosen (default: {_MODEL.selection})",
    )
    add("--folds", type=int, metavar="N", help="for cv (default: by the number of rows)")
    add(
        "--holdout-share",
        type=float,
        metavar="SHARE",
        help=f"for holdout: of the train rows (default: {_MODEL.holdout_share})",
    )
    add("--learning-rate", type=float, metavar="RATE", help="(default: the preset's)")
    add("--gradients", choices=options.GRADIENTS, help="autograd needs the paper preset")
