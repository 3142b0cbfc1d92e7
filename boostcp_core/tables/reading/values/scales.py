"""Brings a column's numbers to one unit: its commonest, or the one that a model was trained on."""

from dataclasses import dataclass, field

import numpy as np

from boostcp_core.errors import InputError
from boostcp_core.rows.column_readings import ColumnReading
from boostcp_core.tables.reading.columns.column_types import Cells
from boostcp_core.tables.reading.values.numbers import Numbers
from boostcp_core.tables.reading.values.units import FRACTION, Unit
from boostcp_core.wording import count, number

_BARE = Unit()
_ONES = "1"  # the unit of a column such as 950, 1.2k: bare numbers that are known to be unscaled
NO_UNIT = ColumnReading(unit="")
_Conversion = tuple[float, float] | None


@dataclass(frozen=True, eq=False)
class Scaled:
    values: np.ndarray  # NaN where a cell is no number, or cannot be converted
    unit: str
    clashes: np.ndarray | None = None  # the cells that cannot be converted, if any
    remarks: list[str] = field(default_factory=list)
    converted: bool = False
    odd_units: tuple[str, ...] = ()  # those of the clashes; empty text for a bare number


def on_one_scale(numbers: Numbers, cells: Cells) -> Scaled:
    bare = Unit("", FRACTION) if cells.is_fraction else _BARE
    trained = cells.trained if cells.trained and cells.trained.unit is not None else None
    if numbers.unit_codes is None and trained is None:
        return Scaled(numbers.values, str(bare))
    values = numbers.values
    codes = np.zeros(len(values), int) if numbers.unit_codes is None else numbers.unit_codes
    known = [Unit.parse(trained.unit)] if trained and trained.unit else []
    units = [unit.among([*numbers.units, *known]) for unit in numbers.units]
    units = [bare if unit == _BARE else unit for unit in units]
    present = ~np.isnan(values)
    # A zero is often written with no unit, and has no say in which is the column's.
    uses = np.bincount(codes, np.where(values == 0, 1e-9, present), len(units))
    if trained:
        name, target = _trained_unit(trained, cells.name)
        conversions = [_as_in_training(unit, target, name == _ONES) for unit in units]
        if _BARE in units:
            _refuse_other_share(
                cells, trained, target, present & (codes == units.index(_BARE)), values
            )
    else:
        name, target = _commonest(units, uses)
        conversions = [_as_the_others(unit, target, units) for unit in units]

    factors, shifts = np.array([c or (np.nan, 0) for c in conversions]).T
    if _BARE in units:
        codes = np.where((values == 0) & (codes == units.index(_BARE)), len(units), codes)
        factors, shifts, units = np.append(factors, 1), np.append(shifts, 0), [*units, target]
    changed = present & np.isfinite(factors[codes]) & ((factors != 1) | (shifts != 0))[codes]
    scaled = np.where(np.isnan(factors[codes]), np.nan, values)
    scaled[changed] = _rounded(values[changed] * factors[codes][changed] + shifts[codes][changed])

    remarks = []
    if changed.any():
        written_as = f"{target.currency} {scaled[changed][0]:.12g} {target.measure}"
        remarks.append(
            f"converted {count(int(changed.sum()), 'cell')} to the unit of "
            f"{'the training data' if trained else 'the others'}, such as {cells.example(changed)}"
            f" to {written_as.removesuffix(FRACTION).strip()}"
        )
    elif written := next((u for u in (target, *units) if u in numbers.units and u != _BARE), None):
        remarks.append(f"the {str(written)!r} beside the numbers was dropped, with no rescaling")
    unmarked = present & np.array([unit == _BARE for unit in units])[codes] & ~np.isnan(scaled)
    if unmarked.any() and target.measure not in ("", FRACTION) and name:
        remarks.append(f"numbers with no unit were taken to be in {str(target)!r}")
    # An unknown word beside a few bare numbers is a remark, such as "5 approx", not a unit.
    is_unit = np.array([bool(trained or u.kind or u.currency or target.measure) for u in units])
    clashes = present & np.isnan(scaled) & is_unit[codes]
    odd = tuple(str(numbers.units[code]) for code in np.unique(codes[clashes]))
    return Scaled(scaled, name, clashes if odd else None, remarks, bool(changed.any()), odd)


def number_reading(values: np.ndarray, unit: str) -> ColumnReading:
    """Of shares, a model also keeps the sizes, by which to tell 0.05 from 5 in new rows."""
    if not unit:
        return NO_UNIT
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    if Unit.parse(unit).kind != "share" or not len(sizes):
        return ColumnReading(unit)
    return ColumnReading(unit, sizes=(float(sizes.min()), float(sizes.max())))


def describe(unit: str) -> str:
    if unit == FRACTION:
        return "fractions"
    return "numbers with no unit" if unit in ("", _ONES) else f"numbers in {unit!r}"


def _commonest(units: list[Unit], uses: np.ndarray) -> tuple[str, Unit]:
    """Among 950 and 1.2k the unit is 1, and a currency that few cells show is still theirs."""
    used = [unit for unit, times in zip(units, uses, strict=True) if times >= 1]
    best = units[int(uses.argmax())]
    currency = best.currency or next((unit.currency for unit in used if unit.currency), "")
    mixed = any(unit.kind == "count" for unit in used) and any(not unit.measure for unit in used)
    if mixed and (best.kind == "count" or not best.measure):
        return f"{currency} {_ONES}".strip(), Unit(currency)
    if Unit("", FRACTION) in used and best.kind == "share":
        best = Unit("", FRACTION)
    target = best if best.measure else Unit(currency)
    return str(target), target


def _as_the_others(unit: Unit, target: Unit, units: list[Unit]) -> _Conversion:
    """A few bare numbers are in the column's unit, unless it has several, or they may be shares."""
    if unit == _BARE and target.measure:
        alike = all(u == _BARE or u.conversion(target) == (1, 0) for u in units)
        return (1, 0) if alike and target.kind != "share" else None
    return unit.conversion(target)


def _trained_unit(trained: ColumnReading, name: str) -> tuple[str, Unit]:
    unit = Unit.parse(trained.unit or "")
    if unit.measure == _ONES:
        return _ONES, Unit(unit.currency)
    return trained.unit or "", (Unit.in_name(name) or unit) if unit == _BARE else unit


def _as_in_training(unit: Unit, target: Unit, unscaled: bool) -> _Conversion:
    """Bare numbers are in the model's unit, as in our own output. Its own bare ones are in any."""
    if unit == _BARE or (unit.measure == FRACTION and target == _BARE):
        return 1, 0
    if unit.kind == "count" and target == _BARE and not unscaled:
        return None
    return unit.conversion(target)


def _refuse_other_share(
    cells: Cells, trained: ColumnReading, target: Unit, bare: np.ndarray, values: np.ndarray
) -> None:
    """Refuses 0.05 where training had 5% and the like, and 5 where it had 0.05."""
    bare = bare & (values != 0)
    if target.kind != "share" or trained.sizes is None or not bare.any():
        return
    (smallest, largest), sizes = trained.sizes, np.abs(values[bare])
    if target.measure == FRACTION:
        other, fix = largest <= 1 and sizes.min() > 1.5, "with a % sign, or as fractions"
    else:
        other, fix = smallest >= 1 and sizes.max() < 1, f"with a {target} sign"
    if other:
        raise InputError(
            f"Column {cells.name!r} held {describe(target.measure)} from {number(smallest)} to "
            f"{number(largest)} in training, but {cells.example(bare)} looks like a "
            f"{'percentage' if target.measure == FRACTION else 'fraction'}: write its values {fix}."
        )


def _rounded(values: np.ndarray) -> np.ndarray:
    """To 15 digits, so that 7% is the same number as 0.07."""
    distinct, rows = np.unique(values, return_inverse=True)
    return np.array([float(f"{value:.15g}") for value in distinct])[rows]
