"""Units in headers, as in `due date (h)`. Columns that are compared must have the same one."""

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
TIME = {word: unit for unit, listed in _TIMES.items() for word in words(listed)}
LENGTH = {word: unit for unit, listed in _LENGTHS.items() for word in words(listed)}
_REMARKS = words(
    "est estimate estimated approx planned plan actual required optional latest promised total "
    "net gross avg average mean max min soll ist p d x y e n east north easting northing ost nord"
)


def known_unit(note: str, units: dict[str, str]) -> str | None:
    """The unit that a heading's note names. It keeps a multiple, so `100 m` is not `m`."""
    parts = folded(note.replace("°", " deg ")).split()
    if (unit := next((units[part] for part in parts if part in units), None)) is None:
        return None
    return f"{parts[0]} {unit}" if parts[0].isdecimal() and parts[0] != "1" else unit


def _unit(note: str, units: dict[str, str]) -> str | None:
    """A lone word that we do not know may be a unit in another language."""
    word = folded(note)
    return known_unit(note, units) or (word if word.isalpha() and word not in _REMARKS else None)


def require_one_unit(sheet: Sheet, units: dict[str, str], *columns: str, per: str = "") -> None:
    """The column `per` holds a rate, whose header need not name the unit."""
    notes = {column: sheet.notes.get(column, "") for column in (*columns, per)}
    found = {column: _unit(notes[column], units) for column in columns}
    _, slash, divisor = notes[per].replace("per ", "/").replace("pro ", "/").partition("/")
    found[per] = known_unit(divisor, units) if slash else None
    for one, other in combinations(filter(found.get, found), 2):
        if found[one] != found[other]:
            raise InputError(
                f"line {sheet.header_line}: the units differ: {one} is in {notes[one]!r}, and "
                f"{other} in {notes[other]!r}; convert the columns to one unit, and head them alike"
            )
