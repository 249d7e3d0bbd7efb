"""The JSON instances of power-grid-lib/pglib-uc: one bus, hourly steps."""

from typing import Any

from ucev.errors import InputError
from ucev.formats.systems.system_document import check_keys
from ucev.grid.parts import CommittedUnit, Unit, Zone
from ucev.grid.system import System

ZONE = "system"
KEYS = ["time_periods", "demand", "reserves", "thermal_generators", "renewable_generators"]
SAME_MEANING = {
    "power_min": "power_output_minimum",
    "power_max": "power_output_maximum",
    "ramp_up": "ramp_up_limit",
    "ramp_down": "ramp_down_limit",
    "startup_limit": "ramp_startup_limit",
    "shutdown_limit": "ramp_shutdown_limit",
    "min_up_hours": "time_up_minimum",
    "min_down_hours": "time_down_minimum",
}


def is_pglib(document: Any) -> bool:
    return isinstance(document, dict) and not {"thermal_generators", "time_periods"}.isdisjoint(
        document
    )


def pglib_system(document: dict[str, Any]) -> System:
    """The system of a parsed instance, with one zone named "system" and no lost load."""
    check_keys(document, KEYS, "the instance")
    top = _Record(document, "the instance")
    demand, steps = top.get("demand", list), top.get("time_periods")
    if len(demand) != steps:
        raise InputError(f"demand has {len(demand)} values, but time_periods is {steps!r:.60}.")
    if any(isinstance(value, int | float) and value < 0 for value in demand):
        raise InputError("demand is negative. Give generation as one of the renewable_generators.")
    zone = Zone(ZONE, demand=demand, reserve=document.get("reserves", 0.0))
    units: list[Unit | CommittedUnit] = [
        _thermal(name, _Record(values, f'generator "{name}"'))
        for name, values in top.get("thermal_generators", dict).items()
    ]
    if "renewable_generators" in document:
        for name, values in top.get("renewable_generators", dict).items():
            record = _Record(values, f'generator "{name}"')
            bounds = {key: record.get(SAME_MEANING[key]) for key in ("power_min", "power_max")}
            units.append(Unit(name, zone=ZONE, kind="renewable", **bounds))
    return System([zone], units)


class _Record:
    """A JSON object whose faults name its place."""

    def __init__(self, values: Any, place: str) -> None:
        if not isinstance(values, dict):
            raise InputError(f"{place} must be a JSON object, not {values!r:.60}.")
        self._values, self._place = values, place

    def get(self, key: str, kind: type = object) -> Any:
        if (value := self._values.get(key)) is None:
            raise InputError(f'{self._place} lacks "{key}", which pglib-uc requires.')
        if not isinstance(value, kind):
            wanted = "a list" if kind is list else "an object"
            raise InputError(f'"{key}" of {self._place} must be {wanted}, not {value!r:.60}.')
        return value

    def flag(self, key: str) -> bool:
        if (value := self.get(key)) not in (0, 1):
            raise InputError(f'"{key}" of {self._place} must be 0 or 1, not {value!r:.60}.')
        return bool(value)

    def pairs(self, key: str, first: str) -> tuple[tuple[float, float], ...]:
        points = [_Record(p, f'a point in "{key}" of {self._place}') for p in self.get(key, list)]
        return tuple((point.get(first), point.get("cost")) for point in points)


def _thermal(name: str, record: _Record) -> CommittedUnit:
    on = record.flag("unit_on_t0")
    return CommittedUnit(
        name,
        zone=ZONE,
        kind="thermal",
        **{ours: record.get(theirs) for ours, theirs in SAME_MEANING.items()},
        cost_curve=record.pairs("piecewise_production", "mw"),
        start_costs=record.pairs("startup", "lag"),
        must_run=record.flag("must_run"),
        initial_on=int(on),
        initial_hours=record.get("time_up_t0" if on else "time_down_t0"),
        initial_power=record.get("power_output_t0") if on else None,
    )
