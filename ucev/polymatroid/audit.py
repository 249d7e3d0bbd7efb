"""The verifier's pass over the schedules.

It replays each battery from the terms as they were given, and on purpose shares no code with any
other kernel.
"""

from typing import NamedTuple

import numpy as np

from ucev.arrays import FloatArray
from ucev.jit import inlined_kernel, kernel, vector_kernel
from ucev.parallel import Workers, vehicle_slices
from ucev.polymatroid.store import Entries, Store

ABSOLUTE, RELATIVE = 1e-6, 1e-9  # kW or kWh by which a schedule may pass a bound
SUMMED_AT_ONCE = 1024  # vehicles; summing in blocks keeps the rounding of millions of terms small
LEAST_KW, MOST_KW, LEAST_KWH, MOST_KWH, DRIVE, BOTH, GAIN = range(7)  # the rows of the scratch
_TOTALS = 5


class Audit(NamedTuple):
    """The sums are over all vehicles, and mean nothing if there is a fault."""

    fault: tuple[int, int] | None  # the first vehicle that breaks a bound, and the step
    power: FloatArray  # (T,) kW
    totals: FloatArray  # kWh drawn, fed back, lost, drawn and fed at once; kWh fed times its cost


@inlined_kernel
def _beyond(value: float, least: float, most: float) -> bool:
    allowed = ABSOLUTE + RELATIVE * abs(value)
    return not ((value >= least - allowed) & (value <= most + allowed))


@inlined_kernel
def _spread(entries: Entries, n: int, row: FloatArray) -> None:
    if len(entries.step):
        for entry in range(entries.start[n], entries.start[n + 1]):
            row[entries.step[entry]] += entries.value[entry]


@inlined_kernel
def _lay_out(store: Store, n: int, work: FloatArray) -> None:
    """The vehicle's limits and trips, step by step."""
    steps = work.shape[1]
    for t in range(steps):
        work[DRIVE, t] = work[BOTH, t] = 0.0
    _spread(store.trips, n, work[DRIVE])
    if len(store.dense):
        for row in range(4):
            for t in range(steps):
                work[row, t] = store.dense[n, row, t]
        return
    least, most, plug = work[LEAST_KW], work[MOST_KW], store.plug[n]
    empty, full, target = store.battery[n, 0], store.battery[n, 1], store.battery[n, 3]
    for t in range(steps):
        least[t], most[t], work[LEAST_KWH, t], work[MOST_KWH, t] = 0.0, 0.0, empty, full
    work[LEAST_KWH, steps - 1] = max(empty, target)
    for charger in range(store.charge.shape[1]):
        out, into = -store.discharge[n, charger], store.charge[n, charger]
        for t in range(steps):
            used = plug[t] == charger + 1
            least[t] += out if used else 0.0
            most[t] += into if used else 0.0
    _spread(store.fixed, n, least)
    _spread(store.fixed, n, most)


@vector_kernel
def _links(
    power: FloatArray, stored: float, taken: float, work: FloatArray
) -> tuple[int, float, float, float]:
    """The first step at which a link breaks its limits, or T; and the kW drawn, fed and both.

    A kW drawn adds `stored` kWh to the battery and one fed takes `taken`, which fills GAIN.
    """
    steps = len(power)
    least, most, both, drive, gain = (
        work[LEAST_KW],
        work[MOST_KW],
        work[BOTH],
        work[DRIVE],
        work[GAIN],
    )
    broken, drawn, fed, at_once = steps, 0.0, 0.0, 0.0
    for t in range(steps):
        draw = (0.0 if power[t] < 0 else power[t]) + both[t]
        feed = (-power[t] if power[t] < 0 else 0.0) + both[t]
        wrong = _beyond(draw, max(least[t], 0.0), max(most[t], 0.0))
        wrong |= _beyond(feed, max(-most[t], 0.0), max(-least[t], 0.0))
        broken = min(broken, t if wrong else steps)
        gain[t] = stored * draw - taken * feed - drive[t]
        drawn, fed, at_once = drawn + draw, fed + feed, at_once + both[t]
    return broken, drawn, fed, at_once


@kernel
def _audit(
    store: Store,
    count: FloatArray,
    schedules: FloatArray,
    simultaneous: Entries,
    first: int,
    last: int,
    work: FloatArray,
    sums: FloatArray,
) -> tuple[int, int]:
    total, partial, steps, hours = sums[0], sums[1], work.shape[1], store.step_hours
    for n in range(first, last):
        power, losses = schedules[n], store.losses[n if len(store.losses) > 1 else 0]
        _lay_out(store, n, work)
        _spread(simultaneous, n, work[BOTH])
        broken, drawn, fed, at_once = _links(power, hours * losses[0], hours / losses[1], work)
        charge = store.battery[n, 2]
        for t in range(broken):
            charge += work[GAIN, t]
            within = (charge >= work[LEAST_KWH, t] - ABSOLUTE) & (
                charge <= work[MOST_KWH, t] + ABSOLUTE
            )
            if not within and _beyond(charge, work[LEAST_KWH, t], work[MOST_KWH, t]):
                return n, t
        if broken < steps:
            return n, broken
        vehicles = count[n]
        for t in range(steps):
            partial[t] += vehicles * power[t]
        lost = (1 - losses[0]) * drawn + (1 / losses[1] - 1) * fed
        for index, amount in enumerate((drawn, fed, lost, at_once, fed * losses[2])):
            partial[steps + index] += vehicles * hours * amount
        if n % SUMMED_AT_ONCE == 0 or n == last - 1:
            for t in range(len(total)):
                total[t], partial[t] = total[t] + partial[t], 0.0
    return -1, -1


def audit(
    store: Store, count: FloatArray, schedules: FloatArray, simultaneous: Entries, workers: Workers
) -> Audit:
    """Replay the net (N, T) kW, with the kW that each vehicle both draws and feeds in a step."""
    steps = store.steps

    def part(rows: slice) -> tuple[tuple[int, int], FloatArray]:
        work, sums = np.empty((GAIN + 1, steps)), np.zeros((2, steps + _TOTALS))
        return _audit(
            store, count, schedules, simultaneous, rows.start, rows.stop, work, sums
        ), sums[0]

    faults, sums = zip(*workers.each(part, vehicle_slices(store.vehicles, steps)), strict=True)
    total = np.sum(sums, axis=0)
    return Audit(next((f for f in faults if f[0] >= 0), None), total[:steps], total[steps:])
