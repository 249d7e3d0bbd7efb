"""A column of a table as numbers, whatever its decimal mark and whatever unit its cells add."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ucev.arrays import BoolArray, FloatArray
from ucev.formats.tables.cells import Column
from ucev.formats.tables.numbers import distinct, evident_mark, parse_numbers, split_units
from ucev.formats.tables.units import Unit, find_unit


@dataclass(frozen=True)
class Numbers:
    values: FloatArray  # NaN where a cell is no number, or is unclear
    unclear: BoolArray  # where a mark may separate decimals or thousands
    sizes: FloatArray | None = None  # of the unit that a cell states; NaN where it states none

    def count_bare(self) -> int:
        """How many cells are numbers that need a unit, and state none."""
        bare = np.isfinite(self.values) & (self.values != 0)
        return int((bare if self.sizes is None else bare & np.isnan(self.sizes)).sum())

    def converted(self, unit: Unit | None, wanted: Unit, *, binding: bool) -> "Numbers":
        """From the column's `unit`, or a cell's own. NaN where that contradicts a `binding` one."""
        if self.sizes is None and unit == wanted:
            return self
        size = np.array(np.nan if unit is None else unit.size)
        if self.sizes is not None:
            stated = np.where(binding & (self.sizes != size), np.nan, self.sizes)
            size = np.where(np.isnan(self.sizes), size, stated)
        with np.errstate(over="ignore"):
            values = np.where(self.values == 0, 0.0, self.values * size / wanted.size)
        return Numbers(values, self.unclear)


class NumberReader:
    """Reads any of a table's columns. Those in `columns` are evidence of its decimal mark."""

    def __init__(self, columns: Sequence[Column], separator: str, decimal: str | None) -> None:
        self._columns, self._separator, self._decimal = columns, separator, decimal

    def read(self, column: Column, unit: Unit | None, *, large: bool = False) -> Numbers:
        """`unit` tells which kind of unit a cell may add to its number.

        If the numbers are likely to be `large`, as in Wh, the separator does not settle 12.400.
        """
        cells, stored = column.cells, column.stored
        clear = np.zeros(len(cells), dtype=bool)
        if not pa.types.is_string(cells.type):
            return Numbers(cells.cast(pa.float64(), safe=False).to_numpy(), clear)
        if self._has_points or (stored is not None and stored.all()):
            with suppress(pa.ArrowInvalid):
                return Numbers(cells.cast(pa.float64()).to_numpy(), clear)
        if stored is None:
            return self._read_text(cells, unit, large)
        own = pa.array(stored)
        texts = self._read_text(pc.if_else(own, "", cells), unit, large)
        values = parse_numbers(pc.if_else(own, cells, ""), ".")
        return Numbers(np.where(stored, values, texts.values), texts.unclear, texts.sizes)

    def _read_text(self, cells: pa.ChunkedArray, unit: Unit | None, large: bool) -> Numbers:
        codes, texts = distinct(cells.fill_null(""))
        sizes = None
        if unit is not None:
            numbers, symbols = split_units(texts)
            which, symbols = distinct(symbols)
            units = [find_unit(symbol) for symbol in symbols.to_pylist()]
            known = [u.size if u and u.measures == unit.measures else np.nan for u in units]
            if not np.isnan(known).all():
                texts = pc.if_else(pa.array(np.isnan(known)[which]), texts, numbers)
                sizes = np.array(known)[which][codes]
        point, comma = parse_numbers(texts, "."), parse_numbers(texts, ",")
        if self._decimal is not None:
            values = point if self._decimal == "." else comma
            return Numbers(values[codes], np.zeros(len(codes), dtype=bool), sizes)
        values = np.where(np.isnan(point), comma, point)
        unclear = (point != comma) & ~np.isnan(point) & ~np.isnan(comma)
        if unclear.any():
            mark = evident_mark([texts]) or self._evident_mark
            if mark is None and (not large or self._separator == ","):
                # The mark that suits the separator is decimal, and the other is unclear.
                usual = "," if self._separator == ";" else "."
                if pc.all(pc.match_substring(texts.filter(pa.array(unclear)), usual)).as_py():
                    mark = usual
            values[unclear] = {".": point[unclear], ",": comma[unclear], None: np.nan}[mark]
            unclear &= mark is None
        return Numbers(values[codes], unclear[codes], sizes)

    def _texts(self) -> Iterator[pa.ChunkedArray]:
        """The cells that people wrote. A stored number shows nothing about their marks."""
        for column in self._columns:
            if pa.types.is_string(column.cells.type):
                written = None if column.stored is None else pa.array(~column.stored)
                yield column.cells if written is None else column.cells.filter(written)

    @cached_property
    def _evident_mark(self) -> str | None:
        return evident_mark(self._texts())

    @cached_property
    def _has_points(self) -> bool:
        """Whether a cell like 1.234 surely has a decimal point."""
        if self._decimal is not None or self._separator not in ("", ","):
            return self._decimal == "."
        with_commas = (cells.filter(pc.match_substring(cells, ",")) for cells in self._texts())
        return evident_mark(with_commas) != ","
