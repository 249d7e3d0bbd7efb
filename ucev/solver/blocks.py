"""A fleet as columns and rows of a master: pooled into one battery, or vehicle by vehicle."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ucev.arrays import BoolArray, FloatArray
from ucev.polymatroid.cheapest import Powers
from ucev.polymatroid.store import FLOOR, HIGH, LOW, TOP
from ucev.polymatroid.tighten import all_bounds
from ucev.solver.scaled_fleet import ScaledFleet


class FleetBlock(NamedTuple):
    cost: FloatArray
    lower: FloatArray
    upper: FloatArray
    power: sparse.sparray  # (T, columns) what the columns draw, in the fleet's unit
    rows: sparse.sparray  # each is 0


def pooled_block(fleet: ScaledFleet) -> FleetBlock:
    """The naive aggregate. Columns: each step's channels, then the cumulative energy."""
    pool, steps, gain = fleet.pool, fleet.steps, fleet.gain
    step, elements = np.arange(steps), np.arange(pool.low.size)
    shape, energy = (steps, len(elements) + steps), len(elements) + step
    signs = np.repeat([-1.0, 1.0, -1.0], [len(elements), steps, steps - 1])
    places = np.r_[elements // len(gain), step, step[1:]], np.r_[elements, energy, energy[:-1]]
    return FleetBlock(
        np.append(np.tile(fleet.cost, steps), np.zeros(steps)),
        np.append(pool.low, pool.floor),
        np.append(pool.high, pool.top),
        sparse.coo_array((np.tile(gain, steps), (elements // len(gain), elements)), shape),
        sparse.coo_array((signs, places), shape),
    )


def cut_rows(sets: BoolArray, steps: int) -> sparse.csr_array:
    """Sums over lifted sets, on a pooled block. The energy has two entries for a run of steps."""
    member = (sets[:, :-1].astype(np.int8) - sets[:, -1:]).reshape(len(sets), steps, -1)
    beside_draw = (member - member[:, :, :1]).reshape(len(sets), -1)
    on_energy = -np.diff(member[:, :, 0], axis=1, append=np.int8(0))
    return sparse.csr_array(np.hstack([beside_draw, on_energy])).astype(float)


def whole_block(fleet: ScaledFleet) -> FleetBlock:
    """A store and two links for each vehicle. Columns: drawing, energy, then any feeding."""
    vehicles = fleet.vehicles
    bounds, lossy = all_bounds(vehicles.store, tight=False), vehicles.channel > 0
    low, high, floor, top = (bounds[:, kind] for kind in (LOW, HIGH, FLOOR, TOP))
    channel, one = vehicles.channel[lossy], sparse.eye_array(fleet.steps)
    gain, weight = vehicles.gain[channel], vehicles.weight[lossy]

    def columns(power: FloatArray, energy: FloatArray) -> FloatArray:
        draw = np.where(lossy[:, None], power.clip(min=0), power)
        return np.concatenate([draw, energy, power[lossy].clip(max=0) / gain[:, None]]).ravel()

    each = sparse.eye_array(len(low), format="csc")
    step = sparse.kron(each, one - sparse.eye_array(fleet.steps, k=-1), "coo")
    drawn = np.concatenate([vehicles.weight, np.zeros(len(low)), weight * gain])
    return FleetBlock(
        np.append(np.zeros(2 * low.size), np.repeat(weight * fleet.cost[channel], fleet.steps)),
        columns(low, floor),
        columns(high, top),
        sparse.kron(sparse.coo_array(drawn[None]), one, "coo"),
        sparse.hstack(
            [-sparse.eye_array(low.size), step, -sparse.kron(each[:, lossy], one, "coo")]
        ),
    )


def whole_powers(fleet: ScaledFleet, values: FloatArray) -> Powers:
    """The schedules in the values of a whole block."""
    powers, rows = Powers.empty(fleet.vehicles), values.reshape(-1, fleet.steps)
    powers.draw[:], powers.feed[:] = rows[: len(powers.draw)], rows[2 * len(powers.draw) :]
    return powers
