"""A `System` as nested plain values, which system files and instance files both hold."""

import re
from dataclasses import MISSING, fields
from difflib import get_close_matches
from typing import Any

import numpy as np

from ucev.errors import InputError
from ucev.grid.fields import Part
from ucev.grid.parts import CommittedUnit, Link, Storage, Unit, Zone
from ucev.grid.system import GROUPS, System
from ucev.moments import as_text

VERSION = 2  # adds start
SECTIONS: dict[str, type[Part]] = {
    "zones": Zone,
    "units": Unit,
    "committed_units": CommittedUnit,
    "storages": Storage,
    "links": Link,
}


def check_version(version: Any, newest: int) -> None:
    if isinstance(version, str | float) and re.fullmatch(r"\d{1,9}(\.0)?", str(version)):
        version = int(float(version))
    if type(version) is not int or version < 1:
        fault = "it has no version" if version is None else f"its version is {version!r:.40}"
        raise InputError(f'{fault}. Write "version: {newest}".')
    if version > newest:
        raise InputError(
            f"it has format version {version}, but this ucev reads up to {newest}. Upgrade ucev."
        )


def to_document(system: System) -> dict[str, Any]:
    """Every field that is not at its default. Series stay arrays.

    The version is the lowest that holds the system, so that older readers take what they can.
    """
    document: dict[str, Any] = {"version": 1, "step_hours": system.step_hours}
    if system.start:
        document |= {"version": VERSION, "start": as_text(system.start)}
    parts = [part for group in GROUPS for part in getattr(system, group)]
    for section, kind in SECTIONS.items():
        document[section] = [_entry(part) for part in parts if isinstance(part, kind)]
    return document


def _entry(part: Part) -> dict[str, Any]:
    values = ((spec, getattr(part, spec.name)) for spec in fields(part))
    return {
        spec.name: value
        for spec, value in values
        if isinstance(value, np.ndarray) or value != spec.default
    }


def from_document(document: Any) -> System:
    if not isinstance(document, dict):
        raise InputError('it is not a system: that has keys such as "version" and "zones".')
    check_version(document.get("version"), VERSION)
    check_keys(document, ["version", "step_hours", "start", *SECTIONS], "the system")
    zones = _parts(document, "zones", {})
    shared = {"zone": zones[0].name} if len(zones) == 1 else {}
    return System(
        zones,
        _parts(document, "units", shared) + _parts(document, "committed_units", shared),
        _parts(document, "storages", shared),
        _parts(document, "links", {}),
        step_hours=document.get("step_hours", 1.0),
        start=document.get("start"),
    )


def _parts(document: dict[str, Any], section: str, shared: dict[str, str]) -> list[Any]:
    entries, kind = document.get(section) or [], SECTIONS[section]
    if not isinstance(entries, list) or not all(isinstance(entry, dict) for entry in entries):
        raise InputError(f'{section} must be a list of entries, each starting with "- name:".')
    parts = []
    for position, entry in enumerate(entries, 1):
        place = f"entry {position} of {section}"
        place += f' ("{entry["name"]}")' if isinstance(entry.get("name"), str) else ""
        check_keys(entry, [spec.name for spec in fields(kind)], place)
        values = shared | entry
        for spec in fields(kind):
            if spec.default is MISSING and spec.name not in values:
                raise InputError(f'{place} lacks "{spec.name}".')
        parts.append(kind(**values))
    return parts


def check_keys(entry: dict[Any, Any], known: list[str], place: str) -> None:
    for key in entry:
        if key in known:
            continue
        if "energy_per_day" in known and key in (spec.name for spec in fields(CommittedUnit)):
            remedy = "Move the unit to committed_units."
        elif nearest := get_close_matches(str(key), known, 1):
            remedy = f'Did you mean "{nearest[0]}"?'
        else:
            remedy = f"Its keys are: {', '.join(known)}."
        raise InputError(f'{place} has the unknown key "{key}". {remedy}')
