"""Charging sessions as power and energy bounds that admit just the schedules that serve them.

Sessions of one vehicle follow one another, so at the end of a step at most one is under way. The
vehicle's cumulative energy then tells how much that session has had, and bounds on it hold every
session to its own window and power, even where several share a step.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ucev.arrays import FloatArray, IntArray
from ucev.fleet.fleet import Fleet
from ucev.memory import require_memory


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
    profile = np.empty(len(sessions.vehicle), dtype=np.int64)
    labels: list[str] = []
    taken, overlapping, previous = set(names), 0, -1
    free_from: dict[int, float] = {}  # for each of the current vehicle's profiles
    order = np.lexsort((sessions.departure, sessions.arrival, sessions.vehicle))
    columns = (order, sessions.vehicle[order], sessions.arrival[order], sessions.departure[order])
    for index, vehicle, arrival, departure in zip(*(c.tolist() for c in columns), strict=True):
        if vehicle != previous:
            previous, free_from = vehicle, {len(labels): 0.0}
            labels.append(names[vehicle])
        overlapping += max(free_from.values()) > arrival
        chosen = next((n for n, time in free_from.items() if time <= arrival), len(labels))
        if chosen == len(labels):
            number = len(free_from) + 1
            while (label := f"{names[vehicle]} #{number}") in taken:
                number += 1
            taken.add(label)
            labels.append(label)
        profile[index], free_from[chosen] = chosen, departure
    return profile, labels, overlapping


def count_sharing(sessions: Sessions, profile: IntArray) -> int:
    """How many sessions begin in the step in which their profile's previous one ends."""
    order = np.lexsort((sessions.arrival, profile))
    same_step = sessions.first_step[order[1:]] == sessions.last_step[order[:-1]]
    return int((same_step & (np.diff(profile[order]) == 0)).sum())


def session_fleet(
    sessions: Sessions, profile: IntArray, names: Sequence[str], steps: int, step_hours: float
) -> Fleet:
    """The one-way fleet in which every session gets its energy within its window."""
    first, last = sessions.first_step, sessions.last_step
    lengths = last - first + 1
    size = 64 * len(names) * steps + 100 * int(lengths.sum())
    require_memory(size, f"A fleet of {len(names):,} vehicles and {steps:,} steps")
    owner = np.repeat(np.arange(len(profile)), lengths)  # an entry for each session and step
    step = np.arange(len(owner)) - np.repeat(lengths.cumsum() - lengths - first, lengths)
    arrival, departure = sessions.arrival[owner], sessions.departure[owner]
    energy, power = sessions.energy_kwh[owner], sessions.power_kw[owner]
    end = np.minimum(step + 1, departure)

    power_max, finished = np.zeros((2, len(names), steps))
    np.add.at(power_max, (profile[owner], step), power * (end - np.maximum(step, arrival)))
    np.add.at(finished, (profile, last), sessions.energy_kwh)
    energy_min = finished.cumsum(axis=1)
    energy_max = energy_min.copy()
    most = np.minimum(energy, power * step_hours * (end - arrival))
    least = np.clip(energy - power * step_hours * (departure - end), 0, most)
    going = step < last[owner]
    energy_min[profile[owner[going]], step[going]] += least[going]
    energy_max[profile[owner[going]], step[going]] += most[going]
    return Fleet(0.0, power_max, energy_min, energy_max, step_hours=step_hours, names=names)
