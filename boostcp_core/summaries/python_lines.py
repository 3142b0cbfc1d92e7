"""The Python lines that repeat a run."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from boostcp_core.runs.settings import Settings

_WIDTH = 88
_ALWAYS_SHOWN = ("baseline", "objective", "alpha", "random_state")


def python_lines(
    settings: Settings,
    *,
    file: str = "table.csv",
    sample: str | None = None,
    catalogue: str | None = None,
    read_options: Mapping[str, Any] | None = None,
    steps: Sequence[str] = (),
) -> str:
    """A script that runs ``settings`` on ``file``, a bundled ``sample`` or a ``catalogue`` table.

    ``read_options`` are keywords for ``read_table``; ``steps`` are lines that change ``frame``,
    and a file's ``reading``.
    """
    if catalogue is not None:
        reader, reading = "fetch", _call("fetch", [repr(catalogue)], {})
    elif sample is None:
        reader, reading = "read_table", _call("read_table", [repr(file)], read_options or {})
    else:
        reader, reading = "load_sample", _call("load_sample", [repr(sample)], {})
    chosen, defaults = settings.to_json(), Settings("").to_json()
    options = {
        name: value
        for name, value in chosen.pop("model").items()
        if name in _ALWAYS_SHOWN or value != defaults["model"][name]
    }
    changed = {name: value for name, value in chosen.items() if value != defaults[name]}
    names = sorted([reader, "ModelOptions", "Settings", "figures", "run_experiment"])
    # Given the whole table, the model remembers how the file's columns were read.
    from_file, given = reader == "read_table", "frame"
    if from_file:
        given = "replace(table, frame=frame, reading=reading)" if steps else "table"
    lines = [
        *(["from dataclasses import replace", ""] if from_file and steps else []),
        f"from boostcp_core import {', '.join(names)}",
        "",
        f"table = {reading}",
        "frame = table.frame",
        *(["reading = table.reading"] if from_file and steps else []),
        *steps,
        *(
            f"# Put your own {name} in place of its name below."
            for name in ("learner", "objective")
            if str(options.get(name)).startswith("<")
        ),
        f"options = {_call('ModelOptions', [], options)}",
        f"settings = {_call('Settings', [], changed, 'model=options')}",
        f"result = run_experiment({given}, settings)",
        "",
        "print(result.summary)",
        "chart = figures.leaf_miscoverage(result)  # chart.show() opens it",
    ]
    return "\n".join(lines) + "\n"


def _call(function: str, first: list[str], keywords: Mapping[str, Any], *last: str) -> str:
    arguments = [*first, *(f"{name}={_literal(value)}" for name, value in keywords.items()), *last]
    if sum(map(len, arguments)) < _WIDTH / 2:
        return f"{function}({', '.join(arguments)})"
    return f"{function}(\n" + "".join(f"    {argument},\n" for argument in arguments) + ")"


def _literal(value: Any) -> str:
    if isinstance(value, float) and not math.isfinite(value):
        return f"float('{value}')"
    if not isinstance(value, list):
        return repr(value)
    lines: list[list[str]] = [[]]
    for item in map(_literal, value):
        if lines[-1] and len(", ".join([*lines[-1], item])) > _WIDTH - 12:
            lines.append([])
        lines[-1].append(item)
    if len(lines) == 1:
        return f"[{', '.join(lines[0])}]"
    return "[\n" + "".join(f"        {', '.join(line)},\n" for line in lines) + "    ]"
