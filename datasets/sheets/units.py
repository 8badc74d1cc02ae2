"""Units in headers, as in `due date (h)`. Columns that are compared must have the same one."""

import re
from fractions import Fraction
from itertools import combinations

from skerry.datasets.errors import InputError
from skerry.datasets.sheets.table import Sheet
from skerry.datasets.sheets.words import folded, words

_TIMES = {
    "ms": "ms msec millisecond milliseconds",
    "s": "s sec secs second seconds sek sekunde sekunden secondes seg segundos secondi сек 秒",
    "min": "m min mins mn minute minutes minuten minuto minutos minuti minuter dk dakika мин "
    "минуты دقیقه دقيقة 分 分钟 분",
    "h": "h hr hrs hour hours std stunde stunden heure heures hora horas ore uur uren godz saat ч "
    "час часы ساعت ساعة 小时 時間 시간",
    "d": "d day days tag tage j jour jours día días giorni dagen dni gün дн дни روز يوم 天 日",
    "week": "w wk wks week weeks woche wochen semaine semaines semana semanas",
    "month": "month months monat monate mois mes meses",
    "shift": "shift shifts",
}
_LENGTHS = {
    "mm": "mm",
    "cm": "cm",
    "m": "m meter meters metre metres metro metros метры м متر 米",
    "km": "km kms kilometer kilometers kilometre kilometres км کیلومتر 公里",
    "mi": "mi mile miles",
    "ft": "ft feet foot",
    "yd": "yd yard yards",
    "degree": "deg degree degrees grad",
}
_LOADS = {
    "g": "g gram grams",
    "kg": "kg kgs kilo kilos kilogram kilograms кг",
    "t": "t ton tons tonne tonnes tonnen т",
    "lb": "lb lbs pound pounds",
    "l": "l ltr litre litres liter liters dm3",
    "m3": "m3 cbm м3",
    "ft3": "ft3 cuft cft",
}
LOAD = {word: unit for unit, listed in _LOADS.items() for word in words(listed)}
TIME = {word: unit for unit, listed in _TIMES.items() for word in words(listed)}
LENGTH = {word: unit for unit, listed in _LENGTHS.items() for word in words(listed)}
# In seconds, and in metres.
_SIZES = {"ms": 0.001, "s": 1, "min": 60, "h": 3600, "d": 86_400}
_SIZES |= {"mm": 0.001, "cm": 0.01, "m": 1, "km": 1000, "mi": 1609.344, "ft": 0.3048, "yd": 0.9144}
_REMARKS = words(
    "est estimate estimated approx planned plan actual required optional latest promised total "
    "net gross avg average mean max min soll ist p d x y e n east north easting northing ost nord"
)


def known_unit(note: str, units: dict[str, str]) -> str | None:
    """The unit that a heading's note names. It keeps a multiple, so `100 m` is not `m`."""
    parts = re.sub(r"(?<=\d)(?=[a-z])", " ", folded(note.replace("°", " deg "))).split()
    if (unit := next((units[part] for part in parts if part in units), None)) is None:
        return None
    return f"{parts[0]} {unit}" if parts[0].isdecimal() and parts[0] != "1" else unit


def rate_parts(note: str) -> tuple[str, str]:
    """`km/h` and `km per h` as `km` and `h`."""
    spelt = re.sub(r"\b(per|pro) ", "/", note.lower())
    above, _, below = {"mph": "mi/h", "kph": "km/h", "kmh": "km/h"}.get(spelt, spelt).partition("/")
    return above, below


class Scale:
    """One unit of time or of length for several tables. If none is set, it is the first named."""

    def __init__(self, units: dict[str, str], unit: str | None = None) -> None:
        self._units, self.unit = units, unit

    def factor(self, note: str) -> Fraction:
        """How many of this scale's units make the one in a heading's note. It is 1 for none."""
        named = known_unit(note, self._units)
        self.unit = self.unit or named
        if named is None or self.unit is None or named == self.unit:
            return Fraction(1)
        if named not in _SIZES or self.unit not in _SIZES:
            raise InputError(f"skerry cannot convert {named} to {self.unit}; use one unit")
        return Fraction(str(_SIZES[named])) / Fraction(str(_SIZES[self.unit]))

    def rate_factor(self, per: str) -> Fraction:
        """What turns a figure for each `per`, such as 100 km, into one for this scale's unit."""
        if (named := known_unit(per, self._units)) is None:
            raise InputError(f"skerry cannot convert a figure per {per.strip()!r}")
        multiple, _, unit = named.rpartition(" ")
        return 1 / (max(int(multiple or 1), 1) * self.factor(unit))

    def is_named(self, note: str) -> bool:
        return known_unit(note, self._units) is not None


def scaled(value: float, factor: Fraction) -> float:
    """Dividing last keeps 90 seconds at exactly 1.5 minutes."""
    return value * factor.numerator / factor.denominator


def _unit(note: str, units: dict[str, str]) -> str | None:
    """A lone word that we do not know may be a unit in another language."""
    word = folded(note)
    return known_unit(note, units) or (word if word.isalpha() and word not in _REMARKS else None)


def require_one_unit(sheet: Sheet, units: dict[str, str], *columns: str, per: str = "") -> None:
    """The column `per` holds a rate, whose header need not name the unit."""
    notes = {column: sheet.notes.get(column, "") for column in (*columns, per)}
    found = {column: _unit(notes[column], units) for column in columns}
    found[per] = known_unit(rate_parts(notes[per])[1], units)
    for one, other in combinations(filter(found.get, found), 2):
        if found[one] != found[other]:
            raise InputError(
                f"line {sheet.header_line}: the units differ: {one} is in {notes[one]!r}, and "
                f"{other} in {notes[other]!r}; convert the columns to one unit, and head them alike"
            )
