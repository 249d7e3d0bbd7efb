"""The bad rows of a table, gathered so that one message can tell them all."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ucev.arrays import BoolArray, FloatArray, IntArray
from ucev.errors import InputError, keyword
from ucev.formats.tables.cells import BROKEN_JSON, UNCLOSED_QUOTE, UNDECODABLE
from ucev.formats.tables.table import Table, unclear_mark

BAD_ROWS = ("refuse", "skip")
_LARGEST = 1e12  # beyond any meter or weight, and small enough that sums cannot overflow
_ROWS_SHOWN = 12  # of each kind, in a message
_UNFIT = "cells that do not fit the header"
_DAMAGE = {
    UNCLOSED_QUOTE: "a quote is never closed",
    BROKEN_JSON: "the line is not JSON",
    UNDECODABLE: "the text is in another encoding",
}


class Finding(NamedTuple):
    """A row that was left out, or that is suspect."""

    row: int  # as a spreadsheet shows it
    kind: str  # the same for all rows with this fault
    reason: str  # with the row's own values


@dataclass(frozen=True)
class _Fault:
    indices: IntArray
    name: str | None  # the column; None if the whole line is at fault
    kind: str
    reason: str
    originals: IntArray | None = None  # of duplicates


class Faults:
    """Collects what `Table.refuse` would raise."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self.bad = np.zeros(len(table), dtype=bool)
        self._faults: list[_Fault] = []
        self.misfit = self.bad.copy()
        self._told: dict[str, BoolArray] = {}
        if table.misfits:
            self.misfit[list(table.misfits)] = True
            self.bad |= self.misfit
            at = np.flatnonzero(self.misfit)
            kinds = np.array([_DAMAGE.get(table.misfits[index], _UNFIT) for index in at.tolist()])
            self._faults += [_Fault(at[kinds == k], None, k, "") for k in np.unique(kinds).tolist()]

    def add(self, wrong: BoolArray, name: str, kind: str, reason: str) -> None:
        """Note the rows that are `wrong`, with a `reason` as for `Table.refuse`.

        Only a cell's first fault counts, and none in a line whose cells may have slipped.
        """
        if not wrong.any():
            return
        told = self._told.setdefault(name, self.misfit.copy())
        self._faults.append(_Fault(np.flatnonzero(wrong & ~told), name, kind, reason))
        told |= wrong
        self.bad |= wrong

    def add_repeats(self, among: IntArray, keys: Sequence[np.ndarray], what: str) -> None:
        """Note each of the rows `among` that has all the `keys` of an earlier one."""
        copies, originals = find_repeats(among, keys)
        reason = f", with the same {what}. Delete or mend one of them."
        self._faults.append(_Fault(copies, None, "a duplicate", reason, originals))
        self.bad[copies] = True

    def numbers(
        self, name: str, checked: BoolArray, *, optional: bool = False, hint: str = ""
    ) -> FloatArray:
        """A column of numbers from 0 up. Any other cell is NaN, and a fault if it is `checked`."""
        found, blank = self.table.read_numbers(name), self.table.missing(name)
        values = found.values
        self.add(checked & found.unclear, name, f"{name} is ambiguous", unclear_mark())
        if not optional:
            self.add(checked & blank, name, f"{name} is missing", ". Give a value.")
        reason = f", where a finite number is needed, in the header's unit.{hint}"
        self.add(checked & ~np.isfinite(values) & ~blank, name, f"{name} is no number", reason)
        self.add(
            checked & (values < 0), name, f"{name} is negative", f", but must be at least 0.{hint}"
        )
        self.add(checked & (values > _LARGEST), name, f"{name} is too large", ", which is absurd.")
        return np.where((values >= 0) & (values <= _LARGEST), values, np.nan)

    def settle(self, matters: BoolArray, bad_rows: str, where: str = "") -> tuple[Finding, ...]:
        """A finding for each bad row that matters. Raises unless bad rows are skipped."""
        if bad_rows == "skip":
            return self._findings(matters)
        if (self.bad & matters).any():
            raise InputError(
                f"{self.describe(matters, where)}\nMend the rows, or leave them out with "
                f"{keyword('bad_rows', 'skip')}."
            )
        return ()

    def describe(self, matters: BoolArray, where: str = "") -> str:
        """A line for each kind of fault, with its rows."""
        count = int((self.bad & matters).sum())
        lines = {-1: f"{self.table.path} has {count:,} bad row{'s' * (count > 1)}{where}:"}
        for number, fault in enumerate(self._faults):
            chosen = np.flatnonzero(matters[fault.indices])
            if chosen.size:
                first, *others = fault.indices[chosen[: _ROWS_SHOWN + 1]]
                line = f"  row {self.table.row(first)}: {self._reasons(fault, chosen[:1])[0]}"
                if others:
                    rows = [self.table.row(index) for index in others]
                    line += f" The same goes for {row_list(rows, len(chosen) - 1)}."
                lines[int(first) * len(self._faults) + number] = line
        return "\n".join(lines[key] for key in sorted(lines))

    def _findings(self, matters: BoolArray) -> tuple[Finding, ...]:
        found: dict[int, Finding] = {}
        for fault in self._faults:
            chosen = np.flatnonzero(matters[fault.indices])
            reasons = self._reasons(fault, chosen)
            for index, reason in zip(fault.indices[chosen].tolist(), reasons, strict=True):
                if earlier := found.get(index):
                    found[index] = earlier._replace(reason=f"{earlier.reason} {reason}")
                else:
                    found[index] = Finding(self.table.row(index), fault.kind, reason)
        return tuple(found[index] for index in sorted(found))

    def _reasons(self, fault: _Fault, chosen: IntArray) -> list[str]:
        table, indices = self.table, fault.indices[chosen]
        if fault.originals is not None:
            rows = map(table.row, fault.originals[chosen])
            return [f"a duplicate of row {row}{fault.reason}" for row in rows]
        if fault.name is None:
            return [table.misfit(index) for index in indices]
        return [f"{fault.name} is {c}{fault.reason}" for c in table.shown(fault.name, indices)]


def find_repeats(among: IntArray, keys: Sequence[np.ndarray]) -> tuple[IntArray, IntArray]:
    """Those of the rows `among` that have all the `keys` of an earlier one, and that one."""
    columns = [np.nan_to_num(key[among], nan=-np.inf) for key in keys]
    order = np.lexsort(columns)
    repeats = np.arange(len(among)) > 0
    for column in columns:
        ordered = column[order]
        repeats[1:] &= ordered[1:] == ordered[:-1]
    firsts = np.maximum.accumulate(np.where(repeats, 0, np.arange(len(among))))
    copies, originals = among[order[repeats]], among[order[firsts[repeats]]]
    by_row = copies.argsort()
    return copies[by_row], originals[by_row]


def row_list(rows: Sequence[int], total: int | None = None) -> str:
    """Like "row 3, row 9 and 40 more"."""
    shown = rows[:_ROWS_SHOWN]
    more = (len(rows) if total is None else total) - len(shown)
    return ", ".join(f"row {row}" for row in shown) + (f" and {more:,} more" if more else "")


def by_kind(findings: Sequence[Finding]) -> list[tuple[int, str]]:
    """How many findings there are of each kind, and the kind with its rows."""
    counts = Counter(finding.kind for finding in findings)
    return [
        (count, f"{kind} ({row_list([f.row for f in findings if f.kind == kind])})")
        for kind, count in counts.most_common()
    ]


def check_choice(name: str, value: str | None, choices: Sequence[str | None]) -> None:
    if value not in choices:
        given = " or ".join(filter(None, choices))
        raise InputError(f"{keyword(name)} is {value!r}. Give {given}.")
