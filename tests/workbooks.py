"""Workbooks that hold CSV tables as a spreadsheet program would."""

import csv
import io
import re
import zipfile
from datetime import datetime, time

from openpyxl import Workbook


def rows(text):
    return list(csv.reader(io.StringIO(text)))


def typed(cell, as_time):
    """A cell as a spreadsheet holds it."""
    if clock := re.fullmatch(r"(\d\d):(\d\d)", cell):
        return as_time(int(clock[1]), int(clock[2]))
    return float(cell) if re.fullmatch(r"[\d.]+", cell) else cell or None


def time_of_day(hours, minutes):
    return time(hours, minutes) if hours < 24 else datetime(1900, 1, 1, hours - 24, minutes)


def workbook(tables, as_time=time_of_day):
    book = Workbook()
    book.active.append(["Read me"])
    for name, text in tables.items():
        sheet = book.create_sheet(name.title())
        sheet.append(["Plan for", datetime(2026, 1, 5)])
        sheet.append([])
        for row in rows(text):
            sheet.append([None, *(typed(cell, as_time) for cell in row)])
    return book


def saved(book, path, *replacements):
    """The replacements edit the sheets' XML, to put in what only a spreadsheet program writes."""
    book.save(content := io.BytesIO())
    with zipfile.ZipFile(content) as source, zipfile.ZipFile(path, "w") as target:
        for name in source.namelist():
            part = source.read(name).decode()
            for pattern, new in replacements:
                part = re.sub(pattern, new, part)
            target.writestr(name, part)
    return path
