"""A table as JSON: an array of records, bare or anywhere in an object, or a record on each line.

Records are decoded a piece at a time, since millions of them would not fit in memory as dicts.
"""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, islice
from pathlib import Path
from typing import Any

from ucev.errors import InputError
from ucev.formats.tables.cells import (
    BROKEN_JSON,
    PIECE_ROWS,
    Cells,
    Column,
    column_of,
    joined,
    wanted_positions,
)
from ucev.formats.tables.header import Wanted
from ucev.formats.tables.json_lines import has_record_lines, line_records

_ASIDE = r"(?://|```)[^\n]*+"  # a comment, or a code fence
_OPENING = re.compile(rf"(?:\s|{_ASIDE})*+".encode() + rb'(?:\[\s*(?:[{\]]|\[\s*")|\{\s*["}])')
_RECORDS = re.compile(r"\[\s*\{")
_GAP = re.compile(rf"[\s,:]*+(?:{_ASIDE}[\s,:]*+)*+")
_FIRST_KEY = re.compile(r'\{\s*"[^"]*"')
_STRETCH = 2**18  # characters
_FEWEST_KEYS = 3  # that records share; a session's start and end may share two
_MOST_KEYS = 2_000  # beyond this, an object's keys are data and not a header

Record = dict[str, Any]


def is_json(data: bytes) -> bool:
    return _OPENING.match(data) is not None


def read_json(path: Path, text: str, wanted: Wanted, array: str | None) -> Cells:
    broken: list[int] = []
    try:
        arrays = _Scanner(text, wanted).arrays()
    except json.JSONDecodeError as error:
        if not has_record_lines(text):
            raise InputError(
                f"{path}, line {error.lineno}: this is not JSON ({error.msg}, in column "
                f"{error.colno}). Mend it, or export the file again if it was cut short."
            ) from None
        arrays = {"": _Records(wanted)}
        arrays[""].extend(line_records(text, broken))
    except (RecursionError, TypeError, ValueError):
        raise InputError(f"{path} is JSON that is too deep or uneven to be a table.") from None
    if not arrays:
        raise InputError(
            f'{path} is JSON, but has no records. Give an array like [{{"name": value}}, ...].'
        )
    headers = {name: list(records.pieces) for name, records in arrays.items()}
    name = wanted.choose_sheet(path, headers, array, "array")
    records, header = arrays[name], headers[name]
    positions = wanted.locate(path, header)
    columns = {at: records.column(header[at]) for at in wanted_positions(positions)}
    rows = range(1, sum(records.sizes) + 1)
    return Cells(header, positions, columns, rows, misfits=dict.fromkeys(broken, BROKEN_JSON))


class _Records:
    """The columns of an array of records. A nested value's key is like `tariff.name`."""

    def __init__(self, wanted: Wanted) -> None:
        self._wanted = wanted
        self.sizes: list[int] = []
        self.pieces: dict[str, dict[int, Column]] = {}  # by key, then by the piece's number

    def extend(self, records: Iterator[Record]) -> None:
        while piece := list(islice(records, self._wanted.sample or PIECE_ROWS)):
            if self._wanted.sample and self.sizes:
                continue
            values = dict(islice(_flattened(piece, ""), _MOST_KEYS))
            for key in values:
                self.pieces.setdefault(key, {})
            header = list(self.pieces)
            found = self._wanted.matches(header).values()
            keep = {header[at] for places in found for joined_at in places for at in joined_at}
            texts = " ".join(self._wanted.headers.values())  # a part's partner may come later
            for key, column in values.items():
                if self._wanted.sample or key in keep or key in texts:
                    self.pieces[key][len(self.sizes)] = column_of(column)
            self.sizes.append(len(piece))

    def column(self, key: str) -> Column:
        held = self.pieces[key]
        return joined([held.get(n) or column_of([None] * k) for n, k in enumerate(self.sizes)])


def _flattened(records: list[Record], prefix: str) -> Iterator[tuple[str, list[Any]]]:
    for key in dict.fromkeys(key for keys in dict.fromkeys(map(tuple, records)) for key in keys):
        values = [record.get(key) for record in records]
        kinds = set(map(type, values))
        if dict not in kinds or kinds - {dict, type(None)}:
            yield prefix + key, values
        if dict in kinds:
            nested = [value if type(value) is dict else {} for value in values]
            yield from _flattened(nested, f"{prefix}{key}.")


def _unfolded(document: Record) -> list[Record]:
    """The records of a lone object: it may hold columns, rows below a header, or records by key."""
    values, header = list(document.values()), document.get("columns")
    kinds = set(map(type, values))
    if type(header) is list and type(rows := document.get("data")) is list:
        return [dict(zip(map(str, header), row, strict=True)) for row in rows]
    if kinds == {list}:
        return [dict(zip(document, row, strict=True)) for row in zip(*values, strict=True)]
    if kinds == {dict} and all(key.isdigit() for key in values[0]):  # as pandas writes by default
        keys = dict.fromkeys(key for value in values for key in value)
        return [{name: document[name].get(key) for name in document} for key in keys]
    return _by_key(document) or (values if kinds == {dict} else [document])


def _by_key(document: Record) -> list[Record]:
    """The values of the object, at any depth, that holds only records with keys in common."""
    inner = [value for value in document.values() if type(value) is dict]
    if len(document) == len(inner) > 1 and len({*inner[0]} & {*inner[1]}) >= _FEWEST_KEYS:
        return inner
    return max(map(_by_key, inner), key=len, default=[])


class _Scanner:
    """Walks a document's outer objects, and leaves each record to the standard decoder."""

    def __init__(self, text: str, wanted: Wanted) -> None:
        self._text, self._wanted, self._at = text, wanted, 0
        self._decode = json.JSONDecoder(strict=False).raw_decode
        self._found: dict[str, _Records] = {}
        self._keys: list[str] = []  # of the values that are in no array of records

    def arrays(self) -> dict[str, _Records]:
        """The arrays of records, by the keys that lead to them."""
        is_object = self._next() == "{"
        self._walk("")
        if is_object and (self._next() or not self._found) and not self._is_page():
            self._at, self._found = 0, {}  # the objects are themselves the records
            records = self._records("")
            first = list(islice(records, 2))
            self._add("", chain(_unfolded(first[0]) if len(first) == 1 else first, records))
        while self._next():  # further pages
            self._walk("")
        return self._found

    def _is_page(self) -> bool:
        """Whether what was read is a page of a web service's answer, and not one record."""
        ranks = [
            (self._wanted.is_served_by(keys), len(keys))
            for keys in (self._keys, *(list(each.pieces) for each in self._found.values()))
        ]
        return max(ranks) > ranks[0]

    def _next(self) -> str:
        self._at = _GAP.match(self._text, self._at).end()  # type: ignore[union-attr]
        return self._text[self._at : self._at + 1]

    def _value(self) -> Any:
        value, self._at = self._decode(self._text, self._at)
        return value

    def _walk(self, name: str) -> None:
        if self._next() == "{":
            self._at += 1
            while self._next() != "}":
                key = self._value()
                self._walk(f"{name}.{key}" if name else str(key))
        elif _RECORDS.match(self._text, self._at):
            self._at += 1
            self._add(name, self._records("]"))
        else:
            self._value()
            self._keys.append(name)
            return
        self._at += 1

    def _add(self, name: str, records: Iterator[Record]) -> None:
        self._found.setdefault(name, _Records(self._wanted)).extend(records)

    def _records(self, closing: str) -> Iterator[Record]:
        singly_until = 0
        while self._next() != closing:
            start = self._at
            if start >= singly_until:
                if stretch := self._stretch():
                    yield from stretch
                    continue
                singly_until = start + _STRETCH
            record = self._value()
            if type(record) is not dict and record is not None:
                raise json.JSONDecodeError("Expecting a record", self._text, start)
            yield record or {}

    def _stretch(self) -> list[Record]:
        """Many records in one call, which is far quicker; none if that cannot be done here.

        The stretch ends where the next record seems to begin. If it does not, the decoder says so.
        """
        opening = _FIRST_KEY.match(self._text, self._at)
        end = self._text.rfind(opening[0], self._at + 1, self._at + _STRETCH) if opening else -1
        text = self._text[self._at : max(end, 0)].rstrip(", \t\n").replace("}\n{", "},{")
        with suppress(json.JSONDecodeError):
            records = json.loads(f"[{text}]")
            if set(map(type, records)) == {dict}:
                self._at = end
                return records
        return []
