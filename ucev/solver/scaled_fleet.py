"""A fleet as the solver sees it: in channels, and in a unit of power that suits its size."""

from dataclasses import dataclass

import numpy as np

from ucev.arrays import FloatArray
from ucev.fleet.fleet import MW_PER_KW, Fleet, vehicles_of
from ucev.parallel import Check, Workers
from ucev.polymatroid.channels import Vehicles
from ucev.polymatroid.sums import Pool, pool_of

PEAK = 1000.0  # a fleet's greatest power in its own unit: far above 1e-7, with digits to spare
VIOLATION = 5e-7  # in that unit; a cut is broken only beyond what HiGHS's tolerance allows


@dataclass(frozen=True)
class ScaledFleet:
    """The fleet's unit is `scale` MW."""

    vehicles: Vehicles
    discharge_cost: FloatArray  # (K,) for each MWh that a channel feeds back
    pool: Pool
    scale: float

    @staticmethod
    def of(fleet: Fleet, workers: Workers, check: Check | None = None) -> "ScaledFleet":
        vehicles, discharge_cost = vehicles_of(fleet)
        pool = pool_of(vehicles, workers, check)
        peak = max(np.abs(power @ vehicles.gain).max() for power in (pool.low, pool.high))
        scale = float(max(peak / PEAK, MW_PER_KW))
        vehicles = vehicles._replace(weight=vehicles.weight / scale)
        return ScaledFleet(vehicles, discharge_cost, Pool(*(x / scale for x in pool)), scale)

    @property
    def steps(self) -> int:
        return self.vehicles.store.steps

    @property
    def gain(self) -> FloatArray:
        return self.vehicles.gain

    @property
    def mwh(self) -> float:
        """The energy of one unit over one step."""
        return self.scale * self.vehicles.store.step_hours

    @property
    def cost(self) -> FloatArray:
        """(K,) of one unit in each channel. What is fed back counts below 0, and so does this."""
        return -self.discharge_cost * self.gain * self.mwh
