"""Charging sessions as power and energy bounds that admit just the schedules that serve them.

Sessions of one vehicle follow one another, so at the end of a step at most one is under way. The
vehicle's cumulative energy then tells how much that session has had, and bounds on it hold every
session to its own window and power, even where several share a step.
"""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from heapq import heappop, heappush

import numpy as np

from ucev.arrays import FloatArray, IntArray
from ucev.fleet.fleet import Fleet
from ucev.memory import require_memory

_BYTES_PER_STEP = 64  # of a vehicle: its four bounds, here and as the fleet copies them
_PIECE_STEPS = 2**20  # of sessions, worked on at one time


@dataclass(frozen=True)
class Sessions:
    """Sessions within a horizon, with times in steps from its start."""

    vehicle: IntArray
    arrival: FloatArray
    departure: FloatArray
    energy_kwh: FloatArray
    power_kw: FloatArray

    @property
    def first_step(self) -> IntArray:
        return np.floor(self.arrival).astype(np.int64)

    @property
    def last_step(self) -> IntArray:
        return np.ceil(self.departure).astype(np.int64) - 1


def assign_profiles(sessions: Sessions, names: Sequence[str]) -> tuple[IntArray, list[str], int]:
    """Each session's profile, the profiles' names, and the number of sessions that overlap.

    A session that begins before its vehicle has left goes to a further profile, "name #2".
    """
    order = np.lexsort((sessions.departure, sessions.arrival, sessions.vehicle))
    vehicle = sessions.vehicle[order]
    arrival, departure = sessions.arrival[order], sessions.departure[order]
    firsts = np.flatnonzero(np.diff(vehicle, prepend=-1))
    bounds = np.append(firsts, len(order))
    early = (arrival < np.roll(departure, 1)) & (np.diff(vehicle, prepend=-1) == 0)
    lane, overlapping = np.zeros(len(order), dtype=np.int64), 0
    for group in np.flatnonzero(np.logical_or.reduceat(early, firsts)):
        own = slice(bounds[group], bounds[group + 1])
        lane[own] = _lanes(arrival[own].tolist(), departure[own].tolist())
        overlapping += int((np.maximum.accumulate(departure[own])[:-1] > arrival[own][1:]).sum())
    lanes = np.maximum.reduceat(lane, firsts) + 1
    labels, taken = [], set(names)
    for code, count in zip(vehicle[firsts].tolist(), lanes.tolist(), strict=True):
        labels.append(names[code])
        further = (f"{names[code]} #{number}" for number in itertools.count(2))
        labels += itertools.islice((label for label in further if label not in taken), count - 1)
    profile = np.empty(len(order), dtype=np.int64)
    profile[order] = np.repeat(lanes.cumsum() - lanes, np.diff(bounds)) + lane
    return profile, labels, overlapping


def _lanes(arrivals: list[float], departures: list[float]) -> list[int]:
    """For sessions in order of arrival, the first of their vehicle's profiles that is free."""
    free: list[int] = []
    busy: list[tuple[float, int]] = []
    lanes = []
    for arrival, departure in zip(arrivals, departures, strict=True):
        while busy and busy[0][0] <= arrival:
            heappush(free, heappop(busy)[1])
        lanes.append(heappop(free) if free else len(busy))
        heappush(busy, (departure, lanes[-1]))
    return lanes


def count_sharing(sessions: Sessions, profile: IntArray) -> int:
    """How many sessions begin in the step in which their profile's previous one ends."""
    order = np.lexsort((sessions.arrival, profile))
    same_step = sessions.first_step[order[1:]] == sessions.last_step[order[:-1]]
    return int((same_step & (np.diff(profile[order]) == 0)).sum())


def session_fleet(
    sessions: Sessions, profile: IntArray, names: Sequence[str], steps: int, step_hours: float
) -> Fleet:
    """The one-way fleet in which every session gets its energy within its window."""
    require_memory(
        _BYTES_PER_STEP * len(names) * steps,
        f"A fleet of {len(names):,} vehicles and {steps:,} steps",
    )
    power_max, energy_min = np.zeros((2, len(names), steps))
    np.add.at(energy_min, (profile, sessions.last_step), sessions.energy_kwh)
    energy_min.cumsum(axis=1, out=energy_min)
    energy_max = energy_min.copy()
    first, last = sessions.first_step, sessions.last_step
    lengths = last - first + 1
    ends = np.flatnonzero(np.diff(lengths.cumsum() // _PIECE_STEPS)) + 1
    for piece in np.split(np.arange(len(profile)), ends):
        owner, counts = np.repeat(piece, lengths[piece]), lengths[piece]  # for each session's step
        step = np.arange(len(owner)) - np.repeat(counts.cumsum() - counts - first[piece], counts)
        arrival, departure = sessions.arrival[owner], sessions.departure[owner]
        energy, power = sessions.energy_kwh[owner], sessions.power_kw[owner]
        end = np.minimum(step + 1, departure)
        np.add.at(power_max, (profile[owner], step), power * (end - np.maximum(step, arrival)))
        most = np.minimum(energy, power * step_hours * (end - arrival))
        least = np.clip(energy - power * step_hours * (departure - end), 0, most)
        going = step < last[owner]
        energy_min[profile[owner[going]], step[going]] += least[going]
        energy_max[profile[owner[going]], step[going]] += most[going]
    return Fleet(0.0, power_max, energy_min, energy_max, step_hours=step_hours, names=names)
