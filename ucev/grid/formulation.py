"""The sparse program of a system. Columns and rows that cannot matter are left out."""

from collections.abc import Iterable
from math import inf
from typing import NamedTuple

import numpy as np

from ucev.arrays import FloatArray, IntArray
from ucev.grid.builder import Builder, Term, earlier
from ucev.grid.commitment import Commitment
from ucev.grid.dispatch import Dispatch
from ucev.grid.fields import INSTANT
from ucev.grid.parts import CommittedUnit, Storage, Unit, Zone
from ucev.grid.system import System


class Budget(NamedTuple):
    """The energy that a storage, or a unit within a day, shares between steps."""

    rows: IntArray  # (T,) the row that counts each step's flows; ABSENT if none can bind
    flows: IntArray  # (k, T) the columns of its output, then of any charging
    levels: IntArray | None = None  # (T,) columns


class Formulation:
    """The program of `system`, with free columns for the power (MW) of a fleet in some zones."""

    def __init__(self, system: System, fleet_zones: Iterable[str] = ()) -> None:
        self.builder = builder = Builder(system.steps)
        self._hours = system.step_hours
        self._power: dict[str, list[Term]] = {}
        self._charging: dict[str, list[Term]] = {}
        self._on: dict[str, IntArray] = {}
        self.budgets: dict[str, Budget] = {}
        self.balance_rows = {
            zone.name: builder.add_rows(zone.residual_demand, zone.residual_demand)
            for zone in system.zones
        }
        self.reserve_rows = {
            zone.name: builder.add_rows(np.where(zone.reserve > 0, zone.reserve, -inf), inf)
            for zone in system.zones
            if np.any(zone.reserve)
        }
        for unit in system.units:
            if isinstance(unit, CommittedUnit):
                self._add_committed(unit)
            else:
                self._add_unit(unit)
        for storage in system.storages:
            self._add_storage(storage)
        for link in system.links:
            flow = builder.add_columns(link.flow_min, link.power_max)
            self._feed(link.name, link.destination, (1.0, flow))
            builder.add_terms(self.balance_rows[link.origin], (-1.0, flow))
        for zone in system.zones:
            self._add_last_resorts(zone)
        self.fleet_columns: dict[str, IntArray] = {}
        for name in fleet_zones:
            self.fleet_columns[name] = columns = builder.add_columns(-inf, inf)
            builder.add_terms(self.balance_rows[system.zone(name).name], (-1.0, columns))
        if not (self._power or self.fleet_columns):
            builder.add_columns(0.0, 0.0)  # HiGHS does not judge the rows of an empty model

    def dispatch(self, column_values: FloatArray) -> Dispatch:
        """Read a solution of the program."""

        def value(terms: list[Term]) -> FloatArray:
            total = np.zeros(self.builder.steps)
            for coefficient, columns in terms:
                total += np.atleast_2d(np.multiply(coefficient, column_values[columns])).sum(axis=0)
            return total

        return Dispatch(
            power={name: value(terms) for name, terms in self._power.items()},
            charging={name: value(terms) for name, terms in self._charging.items()},
            commitment={name: value([(1.0, on)]) for name, on in self._on.items()},
        )

    def prices(self, row_duals: FloatArray) -> dict[str, FloatArray]:
        """The cost of one more MWh in each zone and step."""
        return {
            zone: row_duals[rows] / self._hours + 0.0 for zone, rows in self.balance_rows.items()
        }

    def _feed(self, name: str, zone: str, *terms: Term) -> None:
        self._power[name] = list(terms)
        self.builder.add_terms(self.balance_rows[zone], *terms)

    def _add_last_resorts(self, zone: Zone) -> None:
        if zone.lost_load_cost is not None:
            cost = zone.lost_load_cost * self._hours
            lost = self.builder.add_columns(0.0, np.maximum(zone.demand, 0), cost)
            self._feed(zone.lost_load_name, zone.name, (1.0, lost))
        free = zone.renewables + np.maximum(-zone.demand, 0)
        if free.any():
            curtailed = self.builder.add_columns(0.0, free, zone.curtailment_cost * self._hours)
            self._feed(zone.curtailment_name, zone.name, (-1.0, curtailed))

    def _add_committed(self, unit: CommittedUnit) -> None:
        reserve_rows = self.reserve_rows.get(unit.zone)
        commitment = Commitment(self.builder, unit, self._hours, reserve_rows)
        self._on[unit.name] = commitment.on
        self._feed(unit.name, unit.zone, (unit.power_min, commitment.on), (1.0, commitment.pieces))

    def _add_unit(self, unit: Unit) -> None:
        builder, hours = self.builder, self._hours
        power = builder.add_columns(unit.power_min, unit.power_max, unit.cost * hours)
        self._feed(unit.name, unit.zone, (1.0, power))
        low, high = (np.broadcast_to(x, builder.steps) for x in (unit.power_min, unit.power_max))
        if min(unit.ramp_up, unit.ramp_down) < inf:
            up, down = unit.ramp_up * hours, unit.ramp_down * hours
            rise = np.where(high - np.roll(low, 1) > up, up, inf)
            fall = np.where(np.roll(high, 1) - low > down, -down, -inf)
            before = unit.initial_power
            fall[0], rise[0] = (-inf, inf) if before is None else (before - down, before + up)
            builder.add_rows(fall, rise, (1.0, power), (-1.0, earlier(power, 1)))
        if unit.energy_per_day < inf:
            day = np.unique(
                (np.arange(builder.steps) * hours + INSTANT) // 24, return_inverse=True
            )[1]
            binds = np.bincount(day, high * hours) > unit.energy_per_day
            rows = builder.add_rows(
                -inf, np.where(binds, unit.energy_per_day, inf), count=len(binds)
            )
            builder.add_terms(rows[day], (hours, power))
            self.budgets[unit.name] = Budget(rows[day], power[None])

    def _add_storage(self, storage: Storage) -> None:
        """Spilling is the slack of the level's rows, so it has no column."""
        builder, hours = self.builder, self._hours
        release = builder.add_columns(storage.power_min, storage.power_max)
        fed: list[Term] = [(1.0, release)]
        drained: list[Term] = [(hours, release)]
        self._charging[storage.name] = []
        if np.any(storage.charge_max):
            charge = builder.add_columns(0.0, storage.charge_max)
            self._charging[storage.name] = [(1.0, charge)]
            fed.append((-1.0, charge))
            drained.append((-hours * storage.efficiency, charge))
        self._feed(storage.name, storage.zone, *fed)

        flows = np.array([columns for _, columns in fed])
        first, last = storage.levels
        inflow = np.full(builder.steps, hours) * storage.inflow
        if not _can_fill_or_empty(storage, inflow, hours):
            row = builder.add_rows(-inf, first + inflow.sum() - last, count=1)
            builder.add_terms(row.repeat(builder.steps), *drained)
            self.budgets[storage.name] = Budget(row.repeat(builder.steps), flows)
            return
        floor, carried = np.zeros((2, builder.steps))
        floor[-1], carried[0] = last, first
        level = builder.add_columns(floor, storage.energy_max)
        previous = earlier(level, 1)
        rows = builder.add_rows(carried, carried + inflow, (1.0, level), (-1.0, previous), *drained)
        self.budgets[storage.name] = Budget(rows, flows, level)


def _can_fill_or_empty(storage: Storage, inflow: FloatArray, hours: float) -> bool:
    """Whether any plan that spills nothing and meets the last level can leave the level bounds."""
    first, last = storage.levels
    gain = np.cumsum(inflow + hours * (storage.efficiency * storage.charge_max - storage.power_min))
    loss = np.cumsum(hours * storage.power_max - inflow)
    lowest = np.maximum(first - loss, last - (gain[-1] - gain))
    return bool(first + gain.max() > storage.energy_max or lowest.min() < 0)
