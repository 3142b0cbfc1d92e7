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
    ReadOptions,
)
from pages.components.session import bound

Save = Callable[[ReadOptions], None]

_MENUS: dict[str, tuple[str, Sequence[str], str]] = {
    "sheet": ("Sheet or file", (), "Which sheet of the workbook, or file of the zip, to read."),
    "separator": ("Separator", list(SEPARATORS), "What stands between the cells of a line."),
    "decimal": ("Decimal mark", list(DECIMALS), "Whether one and a half is written 1.5 or 1,5."),
    "encoding": ("Encoding", ENCODINGS, "Try another if accented letters look wrong."),
    "date_order": ("Date order", DATE_ORDERS, "Whether 03/04/2020 is in April or in March."),
}
_WORDS: Mapping[str, str] = {**SEPARATORS, **DECIMALS}


def reading_controls(key: str, options: ReadOptions, detected: Detected | None, save: Save) -> None:
    """An empty control leaves its part to detection, and shows what that found."""

    def control(widget: Callable[..., Any], label: str, name: str, value: Any, **more: Any) -> None:
        def change(new: Any) -> None:
            save(replace(options, **{name: None if new == [] else new}))

        bound(widget, label, f"{key}-{name}", value, change, **more)

    with st.container(horizontal=True):
        for name, (label, choices, help) in _MENUS.items():
            choices = detected.sheets if name == "sheet" and detected else choices
            only_for_text = name in ("separator", "encoding")
            if not choices or (only_for_text and detected and detected.format != "text"):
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


def detected_in_brief(detected: Detected) -> str:
    header = detected.header_row
    parts = [
        detected.format,
        detected.sheet,
        detected.encoding,
        detected.separator and _WORDS.get(detected.separator, detected.separator),
        detected.decimal and f"decimal {DECIMALS[detected.decimal]}",
        None if header is None else f"header in row {header}" if header else "no header",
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
