"""Lossy vehicles, and an independent LP of a store and two links for each."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import csr_array

from ucev import Fleet


@dataclass
class Batteries:
    terms: dict  # of `Fleet.from_battery`, all in full shape
    fleet: Fleet


def batteries(seed, vehicles=5, steps=12, hours=1.0, compact=False, lossy=True):
    """Possible vehicles, some two-way. Dense ones have forced powers and a varying battery."""
    rng = np.random.default_rng(seed)
    shape = vehicles, steps
    plug = rng.random(shape) < 0.6
    charge = rng.choice([3.7, 11.0], vehicles)
    discharge = charge * (rng.random(vehicles) < 0.7)
    a, b = rng.uniform(0.7, 1, (2, vehicles)) if lossy else np.ones((2, vehicles))
    high, low = plug * charge[:, None], plug * -discharge[:, None]
    net = rng.uniform(low, high)
    drive = ~plug * rng.uniform(0, 6, shape) * (rng.random(shape) < 0.6)
    soc = (hours * np.where(net > 0, net * a[:, None], net / b[:, None]) - drive).cumsum(axis=1)
    initial = 2 - soc.min(axis=1).clip(max=0)
    soc += initial[:, None]
    full = np.maximum(soc.max(axis=1), initial) + 1
    shared = {"soc_initial": initial, "efficiency": a, "discharge_efficiency": b}
    shared |= {"discharge_cost": rng.choice([0.0, 8.0], vehicles) * lossy, "step_hours": hours}
    shared["count"] = rng.uniform(1, 900, vehicles)
    least, most = np.ones(shape), np.repeat(full[:, None], steps, axis=1)
    least[:, -1] = soc[:, -1] - 0.5
    if not compact:
        low = np.where(rng.random(shape) < 0.15, net, low)
        high = np.where(rng.random(shape) < 0.15, net, high)
        least = np.where(rng.random(shape) < 0.2, soc - 1, least)
        most[:, 1:] = np.where(rng.random(shape) < 0.2, soc + 1, most)[:, 1:]
    terms = {"power_min": low, "power_max": high, "drive": drive, "soc_min": least, "soc_max": most}
    if not compact:
        return Batteries(terms | shared, Fleet.from_battery(**terms, **shared))
    fleet = Fleet.compact(
        plug=plug,
        charge_kw=charge,
        discharge_kw=discharge,
        drive=csr_array(drive),
        soc_min=1,
        soc_max=full,
        soc_target=least[:, -1],
        **shared,
    )
    return Batteries(terms | shared, fleet)


def cheapest(fleet, prices, on_battery=False):
    """Each vehicle's least cost, with its (N, T) kW drawn and fed, from a fleet's public bounds.

    With `on_battery`, the prices are for what the battery gains, not for the power at the socket.
    """
    steps, hours = fleet.steps, fleet.step_hours
    sums, costs, plans = np.tril(np.ones((steps, steps))) * hours, [], []
    bounds = fleet.power_min, fleet.power_max, fleet.energy_min, fleet.energy_max
    for n, (low, high, floor, top) in enumerate(zip(*bounds, strict=True)):
        trip = fleet.efficiency[n] * fleet.discharge_efficiency[n]
        rows = np.hstack([sums, -sums / trip])
        least = np.concatenate([low.clip(min=0), (-high).clip(min=0)])
        most = np.concatenate([high.clip(min=0), (-low).clip(min=0)])
        found = linprog(
            hours * np.concatenate([prices, -prices / (trip if on_battery else 1)]),
            A_ub=np.vstack([rows, -rows]),
            b_ub=np.concatenate([top, -floor]),
            bounds=np.column_stack([least, most]),
        )
        assert found.status == 0
        costs.append(found.fun)
        plans.append(found.x.reshape(2, steps))
    return np.array(costs), *np.transpose(plans, (1, 0, 2))


def replay(terms, draw, feed):
    """The (N, T) kWh in each battery, having checked every limit of the terms."""
    low, high = terms["power_min"], terms["power_max"]
    stored = draw * terms["efficiency"][:, None] - feed / terms["discharge_efficiency"][:, None]
    soc = terms["soc_initial"][:, None] + (stored * terms["step_hours"] - terms["drive"]).cumsum(1)
    for values, least, most in (
        (draw, low.clip(min=0), high.clip(min=0)),
        (feed, (-high).clip(min=0), (-low).clip(min=0)),
        (soc, terms["soc_min"], terms["soc_max"]),
    ):
        assert (values >= least - 1e-7).all() and (values <= most + 1e-7).all()
    return soc
