"""Small tables, and the forms in which people and spreadsheets save them."""

import codecs
import csv
import io
import json
import re
from datetime import datetime

import numpy as np
import openpyxl
import pyarrow as pa
import pyarrow.parquet

FLEET = """\
vehicle,step,power_min_kw,power_max_kw,drive_kwh,soc_min_kwh,soc_max_kwh,soc_initial_kwh,count
Zoé,1,0,7.4,0,5,50,20.5,3
Zoé,2,0,0,6.25,5,50,20.5,3
Zoé,3,0,7.4,0,22,50,20.5,3
007,1,-11,11,0,10,60,30,1.5
007,2,-11,11,0,10,60,30,1.5
007,3,0,0,12.5,25,60,30,1.5
"""
SESSIONS = """\
vehicle,arrival,departure,energy_kwh,max_kw
Zoé,2030-01-14 00:30,2030-01-14 03:00,6.5,3.7
Zoé,2030-01-14 13:00,2030-01-14 15:45,10,11
007,2030-01-14 18:15,2030-01-15 06:00,30.25,7.4
"""
PROFILE = "step,power_mw\n1,0.0125\n2,-0.5\n3,2\n"


def rows_of(text):
    return list(csv.reader(io.StringIO(text)))


def as_csv(rows, separator=",", end="\n", quoting=csv.QUOTE_MINIMAL):
    stream = io.StringIO()
    csv.writer(stream, delimiter=separator, lineterminator=end, quoting=quoting).writerows(rows)
    return stream.getvalue()


def typed(cell):
    """A cell as a spreadsheet holds it."""
    if re.fullmatch(r"-?(0|[1-9]\d*)(\.\d+)?", cell):
        return float(cell)
    return datetime.fromisoformat(cell) if re.match(r"\d{4}-", cell) else cell


def workbook(**sheets):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append([typed(cell) for cell in row])
    book.save(stream)
    return stream.getvalue()


def parquet(text):
    header, *rows = rows_of(text)
    columns = {name: [typed(row[k]) for row in rows] for k, name in enumerate(header)}
    stream = io.BytesIO()
    pyarrow.parquet.write_table(pa.table(columns), stream)
    return stream.getvalue()


def _commas(text):
    return [[re.sub(r"(\d)\.(\d)", r"\1,\2", cell) for cell in row] for row in rows_of(text)]


def _header(text, change):
    header, *rows = rows_of(text)
    return as_csv([[change(name) for name in header], *rows]).encode()


def _dated(text, pattern):
    def change(found):
        return datetime.fromisoformat(found[0]).strftime(pattern)

    return re.sub(r"\d{4}-\d\d-\d\d \d\d:\d\d", change, text).encode()


FORMS = {
    "utf-8 with BOM": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 big-endian": lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
    "utf-16 without BOM": lambda text: text.encode("utf-16-le"),
    "windows-1252": lambda text: text.encode("cp1252"),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "no last newline": lambda text: text.rstrip().encode(),
    "semicolons": lambda text: as_csv(rows_of(text), ";").encode(),
    "tabs": lambda text: as_csv(rows_of(text), "\t").encode(),
    "semicolons and decimal commas": lambda text: as_csv(_commas(text), ";").encode(),
    "quoted decimal commas": lambda text: as_csv(_commas(text)).encode(),
    "Excel's Unicode text": lambda text: as_csv(_commas(text), "\t", "\r\n").encode("utf-16"),
    "all quoted": lambda text: as_csv(rows_of(text), quoting=csv.QUOTE_ALL).encode(),
    "padded cells": lambda text: text.replace(",", " , ").encode(),
    "upper-case header": lambda text: _header(text, str.upper),
    "spaced header": lambda text: _header(text, lambda name: name.replace("_", " ").title()),
    "units in brackets": lambda text: _header(text, lambda n: re.sub(r"_(.wh?)$", r" (\1)", n)),
    "blank rows": lambda text: text.replace("\n", "\n\n,,\n").encode(),
    "title row": lambda text: f"Export of 3 May, by depot\n\n{text}".encode(),
    "separator hint": lambda text: f"sep=;\n{as_csv(rows_of(text), ';')}".encode(),
    "reversed columns": lambda text: as_csv([row[::-1] for row in rows_of(text)]).encode(),
    "xlsx": lambda text: workbook(table=rows_of(text)),
    "xlsx with notes and a title": lambda text: workbook(
        notes=[["Read me"]], more=[], table=[["Export"], [], *rows_of(text)]
    ),
    "parquet": parquet,
    "json": lambda text: json.dumps([*csv.DictReader(io.StringIO(text))], indent=1).encode(),
    "header repeated": lambda text: (text + text.partition("\n")[0]).encode(),
}
DATE_FORMS = {
    "ISO with T and seconds": lambda text: _dated(text, "%Y-%m-%dT%H:%M:%S"),
    "ISO in UTC": lambda text: _dated(text, "%Y-%m-%dT%H:%M:%SZ"),
    "ISO with an offset": lambda text: _dated(text, "%Y-%m-%d %H:%M+01:00"),
    "dotted": lambda text: _dated(text, "%d.%m.%Y %H:%M"),
    "dotted, short year": lambda text: _dated(text, "%d.%m.%y %H:%M"),
    "slashes, day first": lambda text: _dated(text, "%d/%m/%Y %H:%M"),
    "slashes, month first": lambda text: _dated(text, "%m/%d/%Y %I:%M %p"),
    "month's name": lambda text: _dated(text, "%d %b %Y %H:%M"),
}


def assert_same_fleet(found, expected):
    assert (found.names, found.step_hours) == (expected.names, expected.step_hours)
    for name in ("power_min", "power_max", "energy_min", "energy_max", "count"):
        np.testing.assert_allclose(getattr(found, name), getattr(expected, name), atol=1e-11)


def saved(folder, content, name="table.csv"):
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path
