"""Make every synthetic vehicle feasible, and choose its initial and target charge."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ucev.arrays import FloatArray
from ucev.fleet.settings import FleetSettings
from ucev.jit import kernel
from ucev.polymatroid.store import Entries

_BISECTIONS = 40


class Reach(NamedTuple):
    """What each of N batteries can do over the horizon, in kWh.

    From an initial charge s of at least `least_initial`, the final charge can be anything from
    s - most_loss to min(s + most_gain, most_final) that is above the reserve.
    """

    capacity: FloatArray
    drive: FloatArray
    least_initial: FloatArray
    most_loss: FloatArray
    most_gain: FloatArray
    most_final: FloatArray


@kernel
def charge_on_road(
    km: FloatArray,
    kwh_per_km: FloatArray,
    plug: NDArray[np.uint8],
    gain: FloatArray,
    loss: FloatArray,
    soc_min: float,
    reach: Reach,
    trips: Entries,
) -> None:
    """Fill `trips` with the kWh of the (N, T) km that is not bought on the road, and `reach`.

    A car buys there what it lacks even though it starts full and charges whenever it can. `gain`
    and `loss` are the kWh that a step allows, indexed by vehicle and `plug`. Of `reach`, only the
    capacity is read.
    """
    vehicles, steps = plug.shape
    filled = 0
    for n in range(vehicles):
        full = reach.capacity[n]
        reserve = soc_min * full
        highest, total, most_gain, most_loss, dip = full, 0.0, 0.0, 0.0, 0.0
        for t in range(steps):
            up, down, used = gain[n, plug[n, t]], loss[n, plug[n, t]], 0.0
            if km[n, t] > 0:
                used = min(km[n, t] * kwh_per_km[n], max(highest + up - reserve, 0.0))
                trips.step[filled], trips.value[filled] = t, used
                filled += used > 0
            highest = min(highest + (up - used), full)
            total += used
            most_gain += up - used
            most_loss += down + used
            dip = min(dip, most_gain)
        trips.start[n + 1] = filled
        reach.drive[n], reach.least_initial[n] = total, min(reserve - dip, full)
        reach.most_loss[n], reach.most_gain[n], reach.most_final[n] = most_loss, most_gain, highest


def choose_charge(
    reach: Reach, settings: FleetSettings, mean_kwh: float | None
) -> tuple[FloatArray, FloatArray, float]:
    """Initial and target charge (N,), and the mean energy that a vehicle must then draw.

    With `mean_kwh`, the two levels of the settings move apart (at most to the reserve and a full
    battery) until the mean is met. Each vehicle follows them as far as its trips allow.
    """
    initial, target = np.empty_like(reach.capacity), np.empty_like(reach.capacity)

    def drawn(spread: float) -> float:
        initial_end, target_end = (settings.soc_min, 1) if spread > 0 else (1, settings.soc_min)
        return _apply_levels(
            reach,
            settings.soc_min,
            settings.soc_initial + abs(spread) * (initial_end - settings.soc_initial),
            settings.soc_target + abs(spread) * (target_end - settings.soc_target),
            settings.losses[:2],
            initial,
            target,
        )

    if mean_kwh is None:
        spread = 0.0
    elif drawn(1.0) <= mean_kwh:
        spread = 1.0
    elif drawn(-1.0) >= mean_kwh:
        spread = -1.0
    else:
        spread = 0.0  # importing scipy's root finders would take longer than a small synthesis
        for halving in range(1, _BISECTIONS + 1):
            spread += 0.5**halving * np.sign(mean_kwh - drawn(spread))
    return initial, target, drawn(spread)


@kernel
def _apply_levels(
    reach: Reach,
    soc_min: float,
    soc_initial: float,
    soc_target: float,
    efficiencies: tuple[float, float],
    initial: FloatArray,
    target: FloatArray,
) -> float:
    drawn = 0.0
    for n in range(len(initial)):
        full = reach.capacity[n]
        start = min(max(soc_initial * full, reach.least_initial[n]), full)
        highest = min(start + reach.most_gain[n], reach.most_final[n])
        initial[n] = start
        target[n] = max(min(soc_target * full, highest), soc_min * full)
        need = reach.drive[n] + max(target[n] - start, -reach.most_loss[n])
        drawn += need / efficiencies[0] if need > 0 else need * efficiencies[1]
    return drawn / len(initial)
