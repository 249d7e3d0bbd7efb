"""Draw the vehicles of a synthetic fleet, chunk by chunk on all cores."""

from contextlib import closing
from dataclasses import dataclass
from threading import Event

import numpy as np
from numpy.typing import NDArray

from ucev.arrays import BoolArray, FloatArray
from ucev.fleet.charge import Reach, charge_on_road
from ucev.fleet.diaries import Diaries
from ucev.fleet.settings import FleetSettings
from ucev.fleet.weeks import Draws, Horizon, draw_days, draw_plugging, lay_out, pick
from ucev.parallel import in_order
from ucev.polymatroid.store import Entries

CHUNK = 8192  # vehicles that share random streams; changing it changes every seed's fleet
_BLOCK_CELLS = 2**17  # vehicles times steps laid out at once, so that they stay in the cache


@dataclass(frozen=True)
class Sample:
    """Vehicles whose initial and target charge are still to be chosen."""

    plug: NDArray[np.uint8]
    charge_kw: FloatArray
    discharge_kw: FloatArray
    steered: BoolArray
    trips: Entries
    reach: Reach


def draw_sample(
    diaries: Diaries,
    settings: FleetSettings,
    profiles: int,
    horizon: Horizon,
    entropy: tuple[int, int],
) -> Sample:
    sample = Sample(
        plug=np.zeros((profiles, horizon.steps), dtype=np.uint8),
        charge_kw=np.empty((profiles, 2)),
        discharge_kw=np.empty((profiles, 2)),
        steered=np.empty(profiles, dtype=bool),
        trips=Entries(np.zeros(profiles + 1, np.int64), np.empty(0, np.int32), np.empty(0)),
        reach=Reach(*np.empty((len(Reach._fields), profiles))),
    )
    stopped, done = Event(), 0

    def draw(start: int) -> list[Entries]:
        draws = Draws((*entropy, start), min(CHUNK, profiles - start))
        return _draw_chunk(diaries, settings, horizon, draws, start, sample, stopped)

    chunks = in_order(draw, range(0, profiles, CHUNK), "Drawing vehicles", stopped)
    with closing(chunks):
        for blocks in chunks:
            done = _append(sample.trips, done, blocks)
    return sample


def _append(trips: Entries, done: int, blocks: list[Entries]) -> int:
    """Add the trips of the vehicles after the first `done`, and return how many there now are."""
    # Growing in place spares the second copy that joining all blocks at the end would need.
    size = len(trips.step) + sum(len(block.step) for block in blocks)
    trips.step.resize(size, refcheck=False)
    trips.value.resize(size, refcheck=False)
    for block in blocks:
        filled, vehicles = trips.start[done], len(block.start) - 1
        trips.start[done : done + vehicles + 1] = filled + block.start
        place = slice(filled, filled + len(block.step))
        trips.step[place], trips.value[place] = block.step, block.value
        done += vehicles
    return done


def _draw_chunk(
    diaries: Diaries,
    settings: FleetSettings,
    horizon: Horizon,
    draws: Draws,
    start: int,
    sample: Sample,
    stopped: Event,
) -> list[Entries]:
    """Fill the chunk's rows of `sample`, and return its trips in blocks of vehicles."""
    rows = slice(start, start + draws.size)
    days, commuter = draw_days(diaries, settings, horizon.day_types(), draws)
    steered = draws.uniform("steered") < settings.steered_share
    two_way = steered & (draws.uniform("v2g") < settings.v2g_share)
    charge_kw = _draw_chargers(settings, commuter, draws)
    sample.steered[rows], sample.charge_kw[rows] = steered, charge_kw
    sample.discharge_kw[rows] = charge_kw * two_way[:, None]
    sample.reach.capacity[rows] = _draw_capacity(settings, draws)
    plugs_in = draw_plugging(charge_kw > 0, days.shape[1], settings.plug_probability, draws)
    stored, delivered, _ = settings.losses
    lowest, highest = settings.consumption_kwh_per_km
    kwh_per_km = (lowest + (highest - lowest) * draws.uniform("consumption")) * stored
    gain, loss = np.zeros((2, draws.size, 3))  # by socket, of which 0 is none
    gain[:, 1:] = horizon.step_hours * charge_kw * stored
    loss[:, 1:] = horizon.step_hours * sample.discharge_kw[rows] / delivered

    size = min(max(1, _BLOCK_CELLS // horizon.steps), draws.size)
    km, cells = np.empty((size, horizon.steps)), size * horizon.steps
    room = Entries(np.zeros(size + 1, np.int64), np.empty(cells, np.int32), np.empty(cells))
    blocks = []
    for first in range(0, draws.size, size):
        if stopped.is_set():
            break
        own = slice(first, min(first + size, draws.size))
        plug, reach = sample.plug[rows][own], Reach(*(each[rows][own] for each in sample.reach))
        lay_out(diaries, days[own], plugs_in[own], horizon, plug, km)
        terms = kwh_per_km[own], plug, gain[own], loss[own], float(settings.soc_min)
        charge_on_road(km, *terms, reach, room)
        edges = room.start[: len(plug) + 1].copy()
        blocks.append(Entries(edges, room.step[: edges[-1]].copy(), room.value[: edges[-1]].copy()))
    return blocks


def _draw_capacity(settings: FleetSettings, draws: Draws) -> FloatArray:
    new = pick(settings.battery_kwh, settings.battery_mix, draws.uniform("battery"))
    return new * (1 - settings.battery_wear * draws.uniform("wear"))


def _draw_chargers(settings: FleetSettings, commuter: BoolArray, draws: Draws) -> FloatArray:
    """(N, 2) kW at home and at work, or 0, drawn on the condition that a car has at least one."""
    home, work = settings.home_access, settings.work_access * commuter
    at_home = draws.uniform("home access") * (home + (1 - home) * work) < home
    at_work = np.where(at_home, draws.uniform("work access") < work, work > 0)
    return np.column_stack(
        [
            at_home * pick(settings.home_kw, settings.home_mix, draws.uniform("home power")),
            at_work * pick(settings.work_kw, settings.work_mix, draws.uniform("work power")),
        ]
    )
