"""Costs and other assumptions: the built-in table, with a user's rows laid over it."""

from collections.abc import Collection
from difflib import get_close_matches
from pathlib import Path

from ucev.errors import InputError
from ucev.formats.tables.table import Table, read_table

BUILT_IN = Path(__file__).with_name("assumptions.csv")
Key = tuple[str, str, str]  # subject, parameter, and a zone or "" for all of them


class Assumptions:
    """A user's row beats the built-in ones; within one table, a zone's row beats a general one."""

    def __init__(self, path: str | Path | None, zones: Collection[str]) -> None:
        table = _read(BUILT_IN)
        keys = _keys(table)
        self._units = {key[:2]: unit for key, unit in zip(keys, table.text("unit"), strict=True)}
        self._layers = [dict(zip(keys, table.numbers("value").tolist(), strict=True))]
        if path is not None:
            self._layers.insert(0, self._checked(_read(path), {*zones, *(key[2] for key in keys)}))

    def __call__(self, subject: str, parameter: str, zone: str = "") -> float:
        keys = (subject, parameter, zone), (subject, parameter, "")
        return next(layer[key] for layer in self._layers for key in keys if key in layer)

    def _checked(self, table: Table, zones: set[str]) -> dict[Key, float]:
        if "zone" not in table:  # under another header, a zone's rows would hold for all zones
            table.warn_of_ignored()
        values: dict[Key, float] = {}
        units = table.text("unit") if "unit" in table else [""] * len(table)
        rows = zip(_keys(table), table.numbers("value", minimum=0).tolist(), units, strict=True)
        for index, (key, value, given_unit) in enumerate(rows):
            subject, parameter, zone = key
            place, name = table.place(index), f"{subject} {parameter}"
            if (unit := self._units.get(key[:2])) is None:
                nearest = get_close_matches(name, [" ".join(known) for known in self._units], 1, 0)
                raise InputError(f'{place}: "{name}" is unknown. Did you mean "{nearest[0]}"?')
            if zone not in zones:
                known = ", ".join(sorted(zones - {""}))
                raise InputError(f'{place}: no zone is "{zone}". Leave it empty, or use: {known}.')
            if key in values:
                raise InputError(f"{place}: {name} is given twice. Delete one of the rows.")
            if given_unit not in ("", unit):
                raise InputError(f"{place}: {name} is in {given_unit}. Give it in {unit}.")
            if unit == "fraction" and value > 1:
                raise InputError(f"{place}: {name} is {value:g}. Give a fraction from 0 to 1.")
            if value == 0 and parameter in ("efficiency", "unit_size"):
                raise InputError(f"{place}: {name} is 0. Give a positive number.")
            values[key] = value
        return values


def _read(path: str | Path) -> Table:
    return read_table(path, ["subject", "parameter", "value"], ["zone", "unit"])


def _keys(table: Table) -> list[Key]:
    zones = table.text("zone") if "zone" in table else [""] * len(table)
    rows = zip(table.text("subject"), table.text("parameter"), zones, strict=True)
    return [(subject.lower(), parameter.lower(), zone.lower()) for subject, parameter, zone in rows]
