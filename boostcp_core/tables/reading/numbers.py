"""Numbers as people write them: either decimal mark, grouped digits, signs, currency and units."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from boostcp_core.tables.reading.cells import CURRENCY, UNIT
from boostcp_core.tables.reading.grid import characters, filled, flags, matches, spread

_SPACE = " \xa0\u2009\u202f"
_EITHER_WAY = r"[^\d.,]*[1-9]\d{0,2}[.,]\d{3}[^\d.,]*"
_PARTS = (
    rf"^(?P<before>[-+(]?)[{_SPACE}]?(?P<currency>{CURRENCY})?[{_SPACE}]?(?P<sign>[-+(]?)"
    rf"(?P<digits>[\d.,](?:[\d.,'’{_SPACE}]*[\d.])?(?:[eE][-+]?\d+)?)(?P<close>\)?)"
    rf"(?:[{_SPACE}]?(?P<unit>{CURRENCY}|{UNIT})|[{_SPACE}](?P<word>[a-zA-Z][a-zA-Z/²³]{{0,11}}))?"
    r"(?P<after>[-)]?)$"
)
_SIGNS = ("", "+", "-", "()")
_INFINITY = r"[-+]?(?:inf|infinity|∞)"
_WHOLE = b"0123456789-"


@dataclass(frozen=True, eq=False)
class Numbers:
    """``values`` has NaN for empty cells and for those that are not numbers."""

    values: np.ndarray
    digits: pa.Array | None  # as plain text, where all are written as whole numbers
    unit: str = ""
    grouped: bool = False

    @property
    def count(self) -> int:
        return int(np.count_nonzero(~np.isnan(self.values)))


def parse_numbers(cells: pa.Array, decimal: str) -> Numbers:
    """Arrow rounds correctly, so a float that was written in full comes back bit for bit."""
    present = filled(cells)
    others = bytes(characters(cells)).translate(None, _WHOLE)
    if not others.translate(None, f"{decimal}eE+".encode()):
        plain = pc.replace_substring(cells, ",", ".") if decimal == "," and others else cells
        plain = plain if present.all() else pc.if_else(present, plain, None)
        try:
            return Numbers(_floats(plain), None if others else plain)
        except pa.ArrowInvalid:
            pass
    encoded = cells.dictionary_encode()
    found, rows = _parse_written(_plain_characters(encoded.dictionary), decimal, encoded.indices)
    digits = None if found.digits is None else found.digits.take(rows)
    return Numbers(found.values[rows], digits, found.unit, found.grouped)


def decimal_evidence(columns: Iterable[pa.Array]) -> str | None:
    """The decimal mark of most columns that can be read in one way only."""
    votes = {".": 0, ",": 0}
    for cells in columns:
        sample = cells.take(spread(len(cells), 300))
        text = bytes(characters(sample))
        if b"," in text:
            point, comma = (parse_numbers(sample, mark).count for mark in ".,")
            if point != comma and max(point, comma) * 2 >= filled(sample).sum():
                votes["." if point > comma else ","] += 1
        elif b"." in text and not votes["."] > votes[","] + 3:
            pointed = matches(sample, r"[^a-z.]*\.[^a-z.]*") & ~matches(sample, _EITHER_WAY)
            votes["."] += bool(pointed.any())
    return None if votes["."] == votes[","] else max(votes, key=votes.__getitem__)


def either_way(cells: pa.Array) -> np.ndarray:
    """Which cells are like 1,234: a thousand and more, or a little over one."""
    return matches(cells, _EITHER_WAY)


def _floats(plain: pa.Array) -> np.ndarray:
    return plain.cast(pa.float64()).to_numpy(zero_copy_only=False)


def _plain_characters(cells: pa.Array) -> pa.Array:
    """Full-width digits and typographic minus signs as ASCII."""
    wide = pc.match_substring_regex(cells, "[！-～−–]")
    if not flags(wide).any():
        return cells
    narrow = [
        re.sub("[−–]", "-", unicodedata.normalize("NFKC", cell))
        for cell in cells.filter(wide).to_pylist()
    ]
    return pc.replace_with_mask(cells, wide, pa.array(narrow, pa.string()))


def _parse_written(cells: pa.Array, decimal: str, indices: pa.Array) -> tuple[Numbers, np.ndarray]:
    rows = indices.to_numpy()
    parts = pc.extract_regex(cells, _PARTS)

    def part(*names: str) -> pa.Array:
        fields = [pc.struct_field(parts, name).fill_null("") for name in names]
        return pc.binary_join_element_wise(*fields, "")

    digits, signs = part("digits"), part("before", "sign", "close", "after")
    point, group = re.escape(decimal), "," if decimal == "." else r"\."
    groups = [rf"[1-9]\d{{0,2}}(?:{mark}\d{{3}})+" for mark in (group, "['’]", f"[{_SPACE}]")]
    groups.append(rf"[1-9]\d?(?:{group}\d\d)+{group}\d{{3}}")  # lakhs and crores
    whole = "|".join([r"\d+", *groups])
    ungrouped = rf"(?:\d+(?:{point}\d*)?|{point}\d+)"
    valid = matches(digits, rf"(?:{whole})(?:{point}\d*)?|{ungrouped}(?:e[-+]?\d+)?")
    valid &= flags(pc.is_in(signs, pa.array(_SIGNS)))

    bare = pc.replace_substring_regex(digits, f"{group}|['’{_SPACE}]", "")
    grouped = bool((valid & flags(pc.not_equal(bare, digits))).any())
    minus = pc.if_else(pc.is_in(signs, pa.array(["-", "()"])), "-", "")
    plain = pc.binary_join_element_wise(minus, pc.replace_substring(bare, ",", "."), "")
    values = _floats(pc.if_else(valid, plain, None)).copy()

    weights = np.bincount(rows, minlength=len(cells)) * valid
    unit, same = _shared_unit(part("currency", "unit", "word"), weights, values)
    valid &= same
    values[~valid] = np.nan
    infinite = matches(cells, _INFINITY)
    values[infinite] = np.where(flags(pc.starts_with(cells, "-"))[infinite], -np.inf, np.inf)
    is_whole = not infinite.any() and matches(plain, r"-?\d+")[valid].all()
    return Numbers(
        values, pc.if_else(valid, plain, None) if is_whole else None, unit, grouped
    ), rows


def _shared_unit(
    units: pa.Array, weights: np.ndarray, values: np.ndarray
) -> tuple[str, np.ndarray]:
    """The column's unit, and which cells are in it: 5 kg and 500 g are not on one scale."""
    encoded = units.dictionary_encode()
    names, codes = encoded.dictionary.to_pylist(), encoded.indices.to_numpy()
    if not weights.any():
        return "", np.ones(len(units), bool)
    uses = np.bincount(codes, weights * (values != 0), len(names))
    bare = flags(pc.equal(units, ""))
    unit = names[int(uses.argmax())]
    if not unit:  # spreadsheets often show the currency on the first row alone
        currencies = [n for i, n in enumerate(names) if uses[i] and re.fullmatch(CURRENCY, n)]
        unit = currencies[0] if len(currencies) == 1 else ""
    optional = bool(re.fullmatch(CURRENCY, unit))
    zero = (values == 0) & (bare | (uses.max() == 0))
    return unit, flags(pc.equal(units, unit)) | (bare & optional) | zero
