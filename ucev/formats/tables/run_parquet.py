"""Parquet for tables with a row for each vehicle and step, encoded on all cores.

pyarrow visits every cell of every column, on one thread, which takes several times as long as a
solve. Here a column that is constant for each vehicle costs one run a vehicle. The field numbers
are those of parquet.thrift in Apache's parquet-format.
"""

import zlib
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, BinaryIO

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ucev.formats.tables.thrift import Long, struct, varint

_MAGIC = b"PAR1"
_INT32, _DOUBLE, _BYTE_ARRAY = 1, 5, 6  # physical types
_PLAIN, _RLE, _RLE_DICTIONARY = 0, 3, 8  # encodings
_DATA_PAGE, _DICTIONARY_PAGE = 0, 2
_REQUIRED, _UTF8, _SNAPPY = 0, 0, 1
_TYPES = {"i": _INT32, "f": _DOUBLE, "O": _BYTE_ARRAY}
_PAGE_CELLS = 2**16  # few enough to stay in the cache


@dataclass(frozen=True)
class Page:
    stored: bytes  # its header and compressed values
    size: int  # of the same before compression
    dictionary: bool


@dataclass(frozen=True)
class RowGroup:
    rows: int
    columns: dict[str, tuple[int, list[Page]]]  # the physical type and the pages


def encode(columns: Mapping[str, NDArray[Any]], vehicles: int, steps: int) -> RowGroup:
    """Columns of shape (N, T), (1, T), (N, 1) or (1, 1). Only the last two may hold text."""
    encoded = {}
    for name, values in columns.items():
        if values.shape[1] == 1:
            pages = _runs(values[:, 0], vehicles * steps // len(values))
        else:
            pages = list(_cells(values, vehicles))
        encoded[name] = _TYPES[values.dtype.kind], pages
    return RowGroup(vehicles * steps, encoded)


def _plain(values: NDArray[Any]) -> Any:
    if values.dtype.kind == "O":
        return b"".join([len(t).to_bytes(4, "little") + t for t in map(str.encode, values)])
    if values.dtype.kind == "i":
        return values.astype("<i4", order="C")
    return np.add(values, 0.0, order="C").astype("<f8", copy=False)  # which turns -0 into 0


def _cells(values: NDArray[Any], vehicles: int) -> Iterator[Page]:
    steps = values.shape[1]
    size, page = max(1, _PAGE_CELLS // steps), None
    for first in range(0, vehicles, size):
        rows = np.broadcast_to(values, (vehicles, steps))[first : first + size]
        if page is None or len(values) > 1 or len(rows) < size:  # else it is the last page again
            page = _page(_plain(rows), rows.size, _PLAIN)
        yield page


def _runs(values: NDArray[Any], length: int) -> list[Page]:
    """A dictionary of the values, and a run of `length` indices into it for each."""
    found = pa.array(values).dictionary_encode()
    distinct = found.dictionary.to_numpy(zero_copy_only=False)
    width = max(1, -(-(len(distinct) - 1).bit_length() // 8))  # bytes an index
    indices = found.indices.to_numpy().astype("<u4").view(np.uint8).reshape(-1, 4)[:, :width]
    head = np.frombuffer(varint(length << 1), np.uint8)
    runs = np.hstack([np.broadcast_to(head, (len(values), len(head))), indices])
    return [
        _page(_plain(distinct), len(distinct), None),
        _page(bytes([8 * width]) + runs.tobytes(), len(values) * length, _RLE_DICTIONARY),
    ]


def _page(content: Any, values: int, encoding: int | None) -> Page:
    """A page of data or, with no encoding, a dictionary."""
    plain = memoryview(content).cast("B")
    packed = pa.compress(plain, "snappy", asbytes=True)
    checksum = zlib.crc32(packed)
    header: dict[int, Any] = {
        1: _DICTIONARY_PAGE if encoding is None else _DATA_PAGE,
        2: len(plain),
        3: len(packed),
        4: checksum - (checksum >> 31 << 32),  # as a signed number
    }
    if encoding is None:
        header[7] = {1: values, 2: _PLAIN}
    else:
        header[5] = {1: values, 2: encoding, 3: _RLE, 4: _RLE}
    head = struct(header)
    return Page(head + packed, len(head) + len(plain), encoding is None)


def write_groups(stream: BinaryIO, groups: Iterable[RowGroup]) -> None:
    """A file of one or more row groups that have the same columns."""
    at, rows, described = stream.write(_MAGIC), 0, []
    for group in groups:
        chunks = []
        for name, (kind, pages) in group.columns.items():
            chunks.append({2: Long(at), 3: _describe(name, kind, pages, group.rows, at)})
            at += sum(stream.write(page.stored) for page in pages)
        size = sum(page.size for _, pages in group.columns.values() for page in pages)
        described.append({1: chunks, 2: Long(size), 3: Long(group.rows)})
        rows += group.rows
    schema: list[dict[int, Any]] = [{4: "schema", 5: len(group.columns)}]
    for name, (kind, _) in group.columns.items():
        schema.append(
            {1: kind, 3: _REQUIRED, 4: name} | ({6: _UTF8} if kind == _BYTE_ARRAY else {})
        )
    footer = struct({1: 1, 2: schema, 3: Long(rows), 4: described, 6: "ucev"})
    stream.write(footer + len(footer).to_bytes(4, "little") + _MAGIC)


def _describe(name: str, kind: int, pages: list[Page], rows: int, at: int) -> dict[int, Any]:
    """A column chunk's metadata, if its pages begin `at` this byte."""
    dictionary = pages[0].dictionary
    return {
        1: kind,
        2: [_PLAIN, _RLE_DICTIONARY] if dictionary else [_PLAIN],
        3: [name],
        4: _SNAPPY,
        5: Long(rows),
        6: Long(sum(page.size for page in pages)),
        7: Long(sum(len(page.stored) for page in pages)),
        9: Long(at + dictionary * len(pages[0].stored)),
    } | ({11: Long(at)} if dictionary else {})
