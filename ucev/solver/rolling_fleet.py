"""A fleet in a rolling horizon: its pools for the guide, its windows, and each car's charge."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ucev.arrays import BoolArray, FloatArray, IntArray
from ucev.fleet import battery
from ucev.fleet.fleet import MW_PER_KW, Fleet, fleet_of, store_of, two_way
from ucev.fleet.steps import cut_window
from ucev.polymatroid.store import EFFICIENCY, FLOOR, HIGH, SOC_INITIAL, TOP, select

CHUNK = 2**21  # vehicles times steps that are tightened at a time: about 100 MB


@dataclass(frozen=True)
class Pool:
    """The summed bounds of some vehicles. Energy is the batteries' gain over their efficiency."""

    members: BoolArray  # (N,)
    draw: FloatArray  # (2, T) least and most MW
    feed: FloatArray  # (2, T)
    energy: FloatArray  # (2, T) cumulative MWh
    round_trip: float  # the members' mean
    discharge_cost: float
    uniform: bool  # whether they all share those two, which makes the pool a relaxation


class RollingFleet:
    """`marks` are the fleet's steps at which a window may start or stop, from 0 to T.

    The cars that feed back are pooled apart from the others. In one pool they would sell the
    charge of cars that cannot, and the guide would not see a shortage coming.
    """

    def __init__(self, fleet: Fleet, marks: IntArray) -> None:
        self.fleet, self._store, self._marks = fleet, store_of(fleet), marks
        groups = [group for group in (~two_way(fleet), two_way(fleet)) if group.any()]
        # The charge at each mark from which a car can still make every later trip.
        self._viable = np.empty((len(fleet), 2, len(marks)))
        self.pools = [self._tightened(members) for members in groups]
        self._charge = {0: self._store.battery[:, SOC_INITIAL]}
        self.schedules = np.empty((len(fleet), fleet.steps))
        self._simultaneous: dict[int, sparse.csr_array] = {}

    def _tightened(self, members: BoolArray) -> Pool:
        fleet, rows = self.fleet, np.flatnonzero(members)
        sums = np.zeros((3, 2, fleet.steps))
        for part in np.array_split(rows, min(len(rows), -(-len(rows) * fleet.steps // CHUNK))):
            store, weight = select(self._store, part), fleet.count[part] * MW_PER_KW
            tight = battery.tight_terms(store)
            self._viable[part] = tight[:, FLOOR:, self._marks - 1]
            power, energy = tight[:, :FLOOR], tight[:, FLOOR:] + battery.used(store)[:, None]
            energy /= battery.column(store, EFFICIENCY)[:, None]
            for total, bounds in zip(sums, (power.clip(0), (-power).clip(0), energy), strict=True):
                total += np.einsum("n,nkt->kt", weight, bounds)
        terms = np.array([fleet.efficiency * fleet.discharge_efficiency, fleet.discharge_cost])
        terms, weight = terms[:, rows], fleet.count[rows]
        trip, cost = np.average(terms, axis=1, weights=weight if weight.any() else None)
        uniform = not (sums[1].any() and np.ptp(terms, axis=1).any())
        return Pool(members, sums[0], sums[1, ::-1], sums[2], trip, cost, uniform)

    def window(self, start: int, stop: int) -> Fleet:
        """These steps, and before the horizon's end one more for each pool.

        In its pool's step a car fills up, so that step's power is the pool's lack of charge. A
        price on it is a value on the charge left in the batteries, whatever their losses.
        """
        floor, top = self._viable_at(stop)
        store = cut_window(self._store, start, stop, self._charge[start], floor, top)
        if stop == self.fleet.steps:
            return fleet_of(store, self.fleet.count)
        store, steps = battery.as_dense(store), stop - start
        dense = np.pad(store.dense, ((0, 0), (0, 0), (0, len(self.pools))))
        dense[:, FLOOR, steps - 1 :], dense[:, TOP, steps - 1 :] = floor[:, None], top[:, None]
        most = (top - floor) / (self.fleet.efficiency * self.fleet.step_hours)
        for step, pool in enumerate(self.pools, steps):
            dense[:, HIGH, step] = np.where(pool.members, most, 0.0)
        dense[:, FLOOR, -1] = top
        plug = np.empty((0, dense.shape[2]), np.uint8)
        return fleet_of(store._replace(dense=dense, plug=plug), self.fleet.count)

    def commit(
        self,
        start: int,
        stop: int,
        window: Fleet,
        schedules: FloatArray,
        simultaneous: sparse.csr_array | None,
    ) -> None:
        """Keep these steps of a window's plan, in place of any earlier plan from `start` on."""
        kept = schedules[:, : stop - start]
        both = sparse.csr_array(kept.shape) if simultaneous is None else simultaneous
        both = both[:, : stop - start]
        self.schedules[:, start:stop] = kept
        self._simultaneous = {at: part for at, part in self._simultaneous.items() if at < start}
        self._simultaneous[start] = both
        charge = battery.state_of_charge(store_of(window), kept, both)[:, -1]
        self._charge[stop] = charge.clip(*self._viable_at(stop))  # against rounding

    def simultaneous(self) -> sparse.csr_array:
        return sparse.hstack(list(self._simultaneous.values()), format="csr")

    def _viable_at(self, mark: int) -> FloatArray:
        return self._viable[:, :, np.searchsorted(self._marks, mark)].T
