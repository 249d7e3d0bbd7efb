"""What summary.json says of a result, and the same read back."""

from collections.abc import Mapping
from dataclasses import asdict, fields
from math import inf
from pathlib import Path
from typing import Any

from ucev.errors import InputError
from ucev.fleet.calendar import Calendar
from ucev.fleet.checks import positive_hours
from ucev.solver.result import FleetEnergy, Result, Status, timing_of

# The summary's fields that are a result's too: their type, and what null stands for.
_SCALARS: dict[str, tuple[type, float | None]] = {
    "status": (Status, None),
    "objective": (float, inf),
    "bound": (float, -inf),
    "naive_bound": (float, -inf),
    "method": (str, None),
    "message": (str, None),
    "price_kind": (str, None),
    "iterations": (int, None),
    "cuts": (int, None),
    "seconds": (float, None),
    "seconds_lp": (float, None),
    "seconds_separation": (float, None),
}


def summary_of(result: Result) -> dict[str, Any]:
    summary = {name: kind(getattr(result, name)) for name, (kind, _) in _SCALARS.items()}
    start, step_hours = timing_of(result)
    return summary | {
        "gap": result.gap,
        "notes": list(result.notes),
        "start": Calendar.at(start).text() or None,
        "step_hours": step_hours,
        "energy": {zone: asdict(energy) for zone, energy in result.energy.items()},
        "fleets": {
            zone: {
                "profiles": len(fleet),
                "vehicles": float(fleet.count.sum()),
                "steps": fleet.steps,
                "step_hours": fleet.step_hours,
            }
            for zone, fleet in result.fleets.items()
        },
    }


def fields_of(summary: Mapping[str, Any], path: Path) -> dict[str, Any]:
    """The fields of a `Result`. Version 1 has only the scalars."""
    found: dict[str, Any] = {}
    later = {"notes": _notes, "start": _start, "step_hours": positive_hours, "energy": _energy}
    try:
        for name, (kind, null) in _SCALARS.items():
            found[name] = kind(null if summary[name] is None else summary[name])
        for name, read in later.items():
            if summary["version"] > 1 and summary[name] is not None:
                found[name] = read(summary[name])
    except (KeyError, TypeError, ValueError, OverflowError, AttributeError):
        raise InputError(f"{path}: {name} is missing or damaged.") from None
    return found


def _notes(texts: Any) -> tuple[str, ...]:
    return tuple(map(str, texts))


def _start(text: Any) -> Any:
    return Calendar.from_text(text).start


def _energy(by_zone: Any) -> dict[str, FleetEnergy]:
    return {
        zone: FleetEnergy(*(float(amounts[field.name]) for field in fields(FleetEnergy)))
        for zone, amounts in by_zone.items()
    }
