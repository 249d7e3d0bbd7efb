"""The time zones that headers such as "Start (UTC)", or the option `units`, give to columns."""

import re
import warnings
from collections.abc import Sequence
from contextlib import suppress
from datetime import timedelta, timezone, tzinfo

from ucev.errors import InputError, keyword
from ucev.formats.tables.table import Table
from ucev.formats.tables.units import find_unit, words
from ucev.formats.tables.zones import abbreviation, find_zone

_UTC_OFFSET = re.compile(
    r"(?:utc|gmt) ?(?P<sign>[+\u2212\u2013-]) ?(?P<hours>[01]?\d)"
    r"(?:[.,](?P<fraction>5|75)|[:.]?(?P<minutes>[0-5]\d))?(?!\d)",
    re.IGNORECASE,
)
_ZONE_NAME = re.compile(r"[A-Z][A-Za-z]+(?:/[A-Z][A-Za-z_-]+)+")
_ABBREVIATION = re.compile(  # est and wet are words, unless they are in capitals
    r"(?<![a-z])(?:(?-i:EST|WET)|[ce]es?t|mes?z|[bjkcmp]st|[ecmp]dt|(?:a[cew]|nz|ak)[sd]t)"
    r"(?![a-z])",
    re.IGNORECASE,
)
_LOCAL = re.compile(r"local|lokal|ortszeit", re.IGNORECASE)


def column_zones(table: Table, names: Sequence[str], zone: tzinfo | None) -> list[tzinfo | None]:
    """Each column's own zone, or None if it is in `zone`.

    "Start (UTC)" speaks for "End", but not for "End (local)" or "End (CET)".
    """
    stated = {name: _stated_zone(table, name) for name in names}
    clocks = {name: _clock_name(table.header(name)) for name in names}
    zones = []
    for name, clock in clocks.items():
        alike = (stated[other] for other in (name, *names) if clock in (None, clocks[other]))
        zones.append(own := next(filter(None, alike), None))
        if not own and zone and clock and clock != "local" and abbreviation(clock, zone) is None:
            message = (
                f'{table.path}: the header "{table.header(name)}" is in the zone {clock}, which '
                f"{zone} does not have. Check {keyword('timezone')}, or name the column's own "
                f"zone, as in {keyword('units', {name: 'America/Denver'})}."
            )
            if zone.utcoffset(None) is None:  # a fixed one may only say that clocks do not change
                raise InputError(message)
            warnings.warn(f"{message} Its times are taken to be in {zone}.", stacklevel=1)
    return zones


def _clock_name(header: str) -> str | None:
    """What a header calls its clock, where that is no zone by itself."""
    if found := _ABBREVIATION.search(header):
        return found[0].upper()
    return "local" if _LOCAL.search(header) else None


def _stated_zone(table: Table, name: str) -> tzinfo | None:
    header, given = table.header(name), table.units.get(name)
    stated, unit = _header_zone(header), find_unit(given or "")
    if given is None or (unit and unit.measures == "time"):  # a count shows its unit by its size
        return stated
    option = keyword("units", {name: given})
    try:
        zone = _header_zone(given) if _UTC_OFFSET.fullmatch(given) else find_zone(given)
    except InputError:
        raise InputError(
            f"{option}: for a time, give the zone of its clock, such as UTC."
        ) from None
    if stated is not None and str(stated) != str(zone):
        raise InputError(f'{table.path}: the header "{header}" contradicts {option}.')
    return zone


def _header_zone(header: str) -> tzinfo | None:
    if len({*_UTC_OFFSET.findall(header)}) > 1:  # those of winter and summer
        return None
    if found := _UTC_OFFSET.search(header):
        hours = float(f"{found['hours']}.{found['fraction'] or 0}")
        ahead = timedelta(hours=hours, minutes=int(found["minutes"] or 0))
        return timezone(ahead if found["sign"] == "+" else -ahead)
    for name in _ZONE_NAME.findall(header):
        with suppress(InputError):  # "Date/Time" looks like one too
            return find_zone(name)
    if _clock_name(header):  # as in "GMT/BST"
        return None
    is_utc = any(
        word in ("gmt", "zulu") or "utc" in (word[:3], word[-3:]) for word in words(header)
    )
    return find_zone("UTC") if is_utc or re.search(r"[(\[]Z[)\]]", header) else None
