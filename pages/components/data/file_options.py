"""What was detected in a file, with a control to overrule each part."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import streamlit as st

from boostcp_core.tables.table import (
    COLUMN_TYPES,
    DATE_ORDERS,
    DECIMALS,
    ENCODINGS,
    SEPARATORS,
    Detected,
    Line,
    ReadOptions,
    Role,
)
from pages.components.session import attempt, bound
from pages.components.widgets import plain

Save = Callable[[ReadOptions], None]

_MENUS: dict[str, tuple[str, Sequence[str], str]] = {
    "sheet": ("Sheet or file", (), "Which sheet of the workbook, or file of the zip, to read."),
    "separator": ("Separator", list(SEPARATORS), "What stands between the cells of a line."),
    "decimal": ("Decimal mark", list(DECIMALS), "Whether one and a half is written 1.5 or 1,5."),
    "encoding": ("Encoding", ENCODINGS, "Try another if accented letters look wrong."),
    "date_order": ("Date order", DATE_ORDERS, "Whether 03/04/2020 is in April or in March."),
}
_LAYOUT = ("sheet", "header_row")
_ROLES: dict[Role, str] = {"header": "Names", "data": "Data", "left out": "Left out"}
_LONGEST_CELL = 24
_WORDS: Mapping[str, str] = {**SEPARATORS, **DECIMALS}


def reading_controls(key: str, options: ReadOptions, detected: Detected | None, save: Save) -> None:
    """An empty control leaves its part to detection, and shows what that found."""

    def control(widget: Callable[..., Any], label: str, name: str, value: Any, **more: Any) -> None:
        def change(new: Any) -> None:
            # These count lines of the old layout.
            stale = ("last_header_row", "first_data_row") if name in _LAYOUT else ()
            save(replace(options, **dict.fromkeys(stale), **{name: None if new == [] else new}))

        bound(widget, label, f"{key}-{name}", value, change, **more)

    with st.container(horizontal=True):
        for name, (label, choices, help) in _MENUS.items():
            choices = detected.sheets if name == "sheet" and detected else choices
            unused = {
                "separator": detected and detected.format != "text",
                "encoding": detected and detected.encoding is None,
            }
            if not choices or unused.get(name):
                continue
            control(
                st.selectbox,
                label,
                name,
                getattr(options, name),
                options=choices,
                format_func=lambda choice: _WORDS.get(choice, choice),
                placeholder=_found(detected and getattr(detected, name)),
                help=help,
            )
    left, right = st.columns([1, 3])
    with left:
        control(
            st.number_input,
            "Header row",
            "header_row",
            options.header_row,
            min_value=0,
            step=1,
            placeholder=_found(detected and detected.header_row),
            help="The line that holds the column names, counting from 1; 0 if there is none.",
        )
    with right:
        met = detected.missing if detected else ()
        control(
            st.multiselect,
            "Missing marks",
            "missing",
            list(options.missing or ()),
            options=list(dict.fromkeys([*(options.missing or ()), *met, "NA", "?", "-999"])),
            accept_new_options=True,
            placeholder=_found(", ".join(met) or None),
            help="Cells that mean 'no value' in any column; type to add one, or age=-1 for one "
            "column. Text columns then have no others.",
        )
    if detected is not None:
        _column_type(key, options, detected, save)


def first_lines(key: str, options: ReadOptions, detected: Detected, save: Save) -> None:
    """The file's first lines, each with what it was taken for; a click gives it another role."""
    lines = detected.first_lines

    def change(line: Line, role: Role | None) -> None:
        save(options.with_role(lines, line.number, role or line.role))

    with st.container(gap="xxsmall"):
        for line in lines:
            with st.container(horizontal=True, vertical_alignment="center", wrap=False):
                st.caption(f"Line {line.number:,}", width=60)
                name = f"{key}-line-{line.number}"
                st.session_state[name] = line.role
                st.segmented_control(
                    f"Line {line.number:,}",
                    list(_ROLES),
                    key=name,
                    required=True,
                    format_func=_ROLES.__getitem__,
                    label_visibility="collapsed",
                    on_change=lambda line=line, name=name: attempt(
                        change, line, st.session_state[name]
                    ),
                )
                st.markdown(_cells(line), width="stretch")


def _cells(line: Line) -> str:
    longest = _LONGEST_CELL * max(4 // max(sum(map(bool, line.cells)), 1), 1)
    short = (cell if len(cell) <= longest else f"{cell[: longest - 1]}…" for cell in line.cells)
    shown = [plain(cell) or "&nbsp;" * 3 for cell in short]
    if line.role == "header":
        shown = [f"**{cell}**" for cell in shown]
    text = " :gray[│] ".join(shown)
    return f":gray[{' │ '.join(shown)}]" if line.role == "left out" else text


def detected_in_brief(detected: Detected) -> str:
    header, last = detected.header_row, detected.last_header_row
    rows = f"row {header}" if last in (None, header) else f"rows {header} to {last}"
    parts = [
        detected.format,
        detected.sheet,
        detected.encoding,
        detected.separator and _WORDS.get(detected.separator, detected.separator),
        detected.decimal and f"decimal {DECIMALS[detected.decimal]}",
        None if header is None else f"header in {rows}" if header else "no header",
        detected.date_order and f"{detected.date_order} dates",
    ]
    return ", ".join(filter(None, parts))


def _column_type(key: str, options: ReadOptions, detected: Detected, save: Save) -> None:
    chosen = dict(options.types or {})
    left, right = st.columns([3, 1])
    column = left.selectbox(
        "Column whose type to change",
        list(detected.types),
        key=f"{key}-column",
        help="For instance, read postcodes as text so that they are not taken for amounts.",
    )

    def change(kind: str | None) -> None:
        types = {name: each for name, each in {**chosen, column: kind}.items() if each}
        save(replace(options, types=types or None))

    with right:
        bound(
            st.selectbox,
            "Its type",
            f"{key}-type",
            chosen.get(column),
            change,
            options=COLUMN_TYPES,
            placeholder=_found(detected.types.get(column)),
            help="Text is treated as categories, and dates are split into parts such as the month.",
        )


def _found(value: Any) -> str:
    return "Automatic" if value is None else f"Found: {_WORDS.get(value, value)}"
