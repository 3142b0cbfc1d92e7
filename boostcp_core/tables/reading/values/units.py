"""The units that may stand beside numbers, and how to turn one into another."""

import re
from collections.abc import Collection
from dataclasses import dataclass

from boostcp_core.tables.reading.structure.cells import CURRENCY

FRACTION = "fraction"  # the unit of 0.05 where a workbook shows it as 5%

# Each unit's size, in the first of its kind. Other spellings follow the usual one.
_SIZES: dict[str, dict[str, float]] = {
    "share": {FRACTION: 1, "% percent pct": 1e-2, "‰": 1e-3, "bp": 1e-4, "ppm": 1e-6, "ppb": 1e-9},
    "count": {
        "k K thousand tsd": 1e3,
        "lakh lac": 1e5,
        "M MM mn million mio": 1e6,
        "crore cr": 1e7,
        "bn billion mrd": 1e9,
        "tn trillion": 1e12,
    },
    "mass": {
        "g gram gm": 1,
        "kg kilogram kilo": 1e3,
        "mg": 1e-3,
        "µg μg ug mcg": 1e-6,
        "t tonne": 1e6,
        "lb pound": 453.59237,
        "oz ounce": 28.349523125,
    },
    "length": {
        "m metre meter": 1,
        "km": 1e3,
        "cm": 1e-2,
        "mm": 1e-3,
        "µm μm um": 1e-6,
        "nm": 1e-9,
        "in inch inches": 0.0254,
        "ft feet foot": 0.3048,
        "yd yard": 0.9144,
        "mi mile": 1609.344,
    },
    "area": {
        "m² m2 sqm": 1,
        "km² km2": 1e6,
        "cm² cm2": 1e-4,
        "mm² mm2": 1e-6,
        "ha hectare": 1e4,
        "sqft ft² ft2": 0.09290304,
        "sqyd sqyrd": 0.83612736,
        "acre": 4046.8564224,
    },
    "volume": {"l L litre liter": 1, "ml mL cc cm³ cm3": 1e-3, "cl": 1e-2, "m³ m3": 1e3},
    "time": {
        "s sec second": 1,
        "ms": 1e-3,
        "µs μs": 1e-6,
        "min minute": 60,
        "h hr hour": 3600,
        "day": 86_400,
        "week wk": 604_800,
        "month mo": 2_629_800,
        "year yr": 31_557_600,
    },
    "speed": {"m/s": 1, "km/h kmh kph": 1 / 3.6, "mph": 0.44704, "knot": 1852 / 3600},
    "power": {"W": 1, "mW": 1e-3, "kW": 1e3, "MW": 1e6, "GW": 1e9, "hp bhp": 745.69987158227},
    "energy": {"Wh": 1, "kWh": 1e3, "MWh": 1e6, "GWh": 1e9},
    "pressure": {"Pa": 1, "hPa mbar": 1e2, "kPa": 1e3, "MPa": 1e6, "bar": 1e5, "psi": 6894.757293},
    "data": {"kB KB": 1e3, "MB": 1e6, "GB": 1e9, "TB": 1e12},
    "frequency": {"Hz": 1, "kHz": 1e3, "MHz": 1e6, "GHz": 1e9},
    "temperature": {"°C ℃": 1, "°F ℉": 5 / 9},
}
_ZEROS = {"°F": 32.0}
_SAME_CURRENCY = {
    "US$": "$",
    "USD": "$",
    "EUR": "€",
    "GBP": "£",
    "INR": "₹",
    "Rs": "₹",
    "Rs.": "₹",
    "kr.": "kr",
    "PLN": "zł",
    "CZK": "Kč",
    "BRL": "R$",
}
_KNOWN = {
    spelling: (spellings.split()[0], kind, float(size))
    for kind, sizes in _SIZES.items()
    for spellings, size in sizes.items()
    for spelling in spellings.split()
}
_ANY_CASE = {s.lower(): known for s, known in _KNOWN.items() if len(s) > 1 and s.lower() != "mw"}
_ANY_CASE["mm"] = _KNOWN["mm"]
_IN_NAME = re.compile(r"[(\[](?:in )?([^()\[\]]+)[)\]]$|(?:_| in )([^_ ]+)$|(%)")


@dataclass(frozen=True)
class Unit:
    """What stands around a number: a currency, a measure such as kg or Lakh, both or neither."""

    currency: str = ""
    measure: str = ""

    @classmethod
    def parse(cls, text: str) -> "Unit":
        first, _, rest = text.partition(" ")
        return cls(first, rest) if re.fullmatch(CURRENCY, first) else cls("", text)

    @classmethod
    def in_name(cls, name: str) -> "Unit | None":
        """The unit that a column's name states, as ``weight (kg)`` and ``weight_kg`` do."""
        found = _IN_NAME.search(name)
        unit = cls("", next(filter(None, found.groups()))) if found else None
        return unit if unit and unit.kind else None

    def __str__(self) -> str:
        return f"{self.currency} {self.measure}".strip()

    @property
    def kind(self) -> str:
        """What it measures, such as mass; empty for an unknown word, or for no measure."""
        return _looked_up(self.measure)[1]

    def among(self, others: Collection["Unit"]) -> "Unit":
        """Beside a currency or thousands, m and b mean millions and billions."""
        counts = {"m": "M", "b": "bn", "B": "bn", "L": "lakh"}
        if self.measure in counts and any(u.currency or u.kind == "count" for u in others):
            return Unit(self.currency, counts[self.measure])
        return self

    def conversion(self, other: "Unit") -> tuple[float, float] | None:
        """``(a, b)`` such that x in this unit is ``a * x + b`` in the other; None if nothing is."""
        currencies = {_SAME_CURRENCY.get(c, c) for c in (self.currency, other.currency) if c}
        (name, kind, size), (other_name, other_kind, other_size) = map(
            _looked_up, (self.measure, other.measure)
        )
        if len(currencies) > 1 or (
            currencies and {kind, other_kind} - {"", "count"} and name != other_name
        ):
            return None
        if name == other_name:
            return 1.0, 0.0
        if (kind == other_kind != "") or {kind or name, other_kind or other_name} == {"count", ""}:
            factor = size / other_size
            return factor, _ZEROS.get(other_name, 0) - factor * _ZEROS.get(name, 0)
        return None


def _looked_up(measure: str) -> tuple[str, str, float]:
    """The measure's usual spelling, its kind and its size."""
    lower = measure.lower()
    singular = lower.removesuffix("s") if len(lower) > 2 else lower
    known = _KNOWN.get(measure) or _ANY_CASE.get(lower) or _ANY_CASE.get(singular)
    return known or (singular if len(measure) > 2 else measure, "", 1.0)
