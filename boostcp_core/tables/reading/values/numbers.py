"""Numbers as people write them: either decimal mark, grouped digits, signs, currency and units."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from boostcp_core.rows.text_cells import characters, filled, flags, lengths, matches, nulled
from boostcp_core.tables.reading.grid import spread
from boostcp_core.tables.reading.structure.cells import COUNT, CURRENCY, UNIT
from boostcp_core.tables.reading.values.units import Unit

_SPACE = " \xa0\u2009\u202f"
_EITHER_WAY = r"[^\d.,]*[1-9]\d{0,2}[.,]\d{3}[^\d.,]*"
_WORD = r"[a-zA-Z][a-zA-Z/²³]{0,11}|[kc]?m[23]"
_PARTS = (
    rf"^(?P<before>[-+(]?)[{_SPACE}]?(?P<currency>{CURRENCY})?[{_SPACE}]?(?P<sign>[-+(]?)"
    rf"(?P<digits>[\d.,](?:[\d.,'’{_SPACE}]*[\d.])?(?:[eE][-+]?\d+)?)(?P<close>\)?)"
    rf"(?:[{_SPACE}]?(?P<unit>{UNIT}|{COUNT})|[{_SPACE}](?P<word>{_WORD}))??"
    rf"(?:[{_SPACE}]?(?P<trailing>{CURRENCY}))?(?P<after>[-)]?)$"
)
_SIGNS = ("", "+", "-", "()")
_INFINITY = r"[-+]?(?:inf|infinity|∞)"
_ACCOUNTING_ZERO = rf"^({CURRENCY})[{_SPACE}]*-$|^-[{_SPACE}]*({CURRENCY})$"
_DECISIVE_LEAD, _MOST_VOTERS = 10, 60  # columns, in the vote on the decimal mark
_TO_FLOAT = pc.CastOptions.safe(pa.float64())
_WHOLE = b"0123456789-"


@dataclass(frozen=True, eq=False)
class Numbers:
    """``values`` has NaN for empty cells and for those that are not numbers."""

    values: np.ndarray
    digits: pa.Array | None  # as plain text, where all are written as whole numbers
    grouped: bool = False
    units: tuple[Unit, ...] = (Unit(),)
    unit_codes: np.ndarray | None = None  # each cell's place in ``units``, if any has a unit

    @property
    def count(self) -> int:
        return int(np.count_nonzero(~np.isnan(self.values)))


def parse_numbers(cells: pa.Array, decimal: str) -> Numbers:
    """Arrow rounds correctly, so a float that was written in full comes back bit for bit."""
    if (plain := plain_numbers(cells, decimal)) is not None:
        return plain
    encoded = cells.dictionary_encode()
    found = _parse_written(_plain_characters(encoded.dictionary), decimal)
    rows = encoded.indices.to_numpy()
    return replace(
        found,
        values=found.values[rows],
        digits=None if found.digits is None else found.digits.take(rows),
        unit_codes=None if found.unit_codes is None else found.unit_codes[rows],
    )


def plain_numbers(cells: pa.Array, decimal: str) -> Numbers | None:
    """The quick way, for a column with nothing but digits, signs, exponents and decimal marks."""
    others = bytes(characters(cells)).translate(None, _WHOLE)
    if others.translate(None, f"{decimal}eE+".encode()):
        return None
    plain = pc.replace_substring(cells, ",", ".") if decimal == "," and others else cells
    plain = nulled(plain, ~filled(cells))
    try:
        return Numbers(_floats(plain), None if others else plain)
    except pa.ArrowInvalid:
        return None


def decimal_evidence(columns: Iterable[pa.Array]) -> str | None:
    """The decimal mark of most columns that can be read in one way only."""
    votes = {".": 0, ",": 0}
    for cells in islice(filter(_has_mark, columns), _MOST_VOTERS):
        if abs(votes["."] - votes[","]) >= _DECISIVE_LEAD:
            break
        sample = cells.take(spread(len(cells), 300))
        if b"," in bytes(characters(sample)):
            point, comma = (parse_numbers(sample, mark).count for mark in ".,")
            if point != comma and max(point, comma) * 2 >= filled(sample).sum():
                votes["." if point > comma else ","] += 1
        else:
            pointed = matches(sample, r"[^a-z.]*\.[^a-z.]*") & ~matches(sample, _EITHER_WAY)
            votes["."] += bool(pointed.any())
    return None if votes["."] == votes[","] else max(votes, key=votes.__getitem__)


def either_way(cells: pa.Array) -> np.ndarray:
    """Which cells are like 1,234: a thousand and more, or a little over one."""
    return matches(cells, _EITHER_WAY)


def has_leading_zeros(digits: pa.Array) -> bool:
    """Whether any of the whole numbers is like 007. A month or an hour may well be 07."""
    long = lengths(digits) > 2
    return bool(long.any() and flags(pc.starts_with(digits, "0"))[long].any())


def whole_if_exact(values: np.ndarray) -> np.ndarray:
    is_whole = np.all(np.abs(values) < 2**53) and np.all(values == np.round(values))
    return values.astype(np.int64) if is_whole else values


def _has_mark(cells: pa.Array) -> bool:
    text = bytes(characters(cells))
    return b"," in text or b"." in text


def _floats(plain: pa.Array) -> np.ndarray:
    return pc.call_function("cast", [plain], _TO_FLOAT).to_numpy(zero_copy_only=False)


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


def _parse_written(cells: pa.Array, decimal: str) -> Numbers:
    if b"-" in bytes(characters(cells)):
        cells = pc.replace_substring_regex(cells, _ACCOUNTING_ZERO, r"\1\2 0")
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
    valid &= ~_are_codes(cells, part("currency", "trailing"), part("unit"))

    bare = pc.replace_substring_regex(digits, f"{group}|['’{_SPACE}]", "")
    grouped = bool((valid & flags(pc.not_equal(bare, digits))).any())
    minus = pc.if_else(pc.is_in(signs, pa.array(["-", "()"])), "-", "")
    plain = pc.binary_join_element_wise(minus, pc.replace_substring(bare, ",", "."), "")
    values = _floats(pc.if_else(valid, plain, None)).copy()

    infinite = matches(cells, _INFINITY)
    values[infinite] = np.where(flags(pc.starts_with(cells, "-"))[infinite], -np.inf, np.inf)
    is_whole = not infinite.any() and matches(plain, r"-?\d+")[valid].all()
    numbers = Numbers(values, pc.if_else(valid, plain, None) if is_whole else None, grouped)
    around = pc.binary_join_element_wise(part("currency", "trailing"), part("unit", "word"), "|")
    encoded = pc.if_else(valid, around, "|").dictionary_encode()
    units = tuple(Unit(*text.split("|")) for text in encoded.dictionary.to_pylist())
    if units in ((), (Unit(),)):
        return numbers
    return replace(numbers, units=units, unit_codes=encoded.indices.to_numpy())


def _are_codes(cells: pa.Array, currencies: pa.Array, units: pa.Array) -> np.ndarray:
    """Which cells are like flat 2B or a 4K screen, in a column where nothing suggests amounts."""
    lettered = flags(pc.is_in(units, pa.array(["K", "M", "B"]))) & matches(cells, r"\d\d?\w")
    if not lettered.any() or filled(currencies).any():
        return np.zeros(len(cells), bool)
    return lettered & ~matches(cells, r"(?:\d+[.,]\d+|\d{3,}) ?[kmb]?|\d+(?-i:k)").any()
