"""Seeded lossy cars, and an LP of a store and two links for each that shares no code with ucev."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint

from tests.solver.cases import least_cost
from ucev import Fleet


@dataclass(frozen=True)
class Batteries:
    """A fleet, and its terms as they were drawn here: (N, T) or (N,) arrays in kW and kWh."""

    fleet: Fleet
    low: np.ndarray
    high: np.ndarray
    drive: np.ndarray
    empty: np.ndarray
    full: np.ndarray
    initial: np.ndarray
    efficiency: np.ndarray
    discharge_efficiency: np.ndarray
    discharge_cost: np.ndarray

    @property
    def bounds(self):
        return np.array([self.low, self.high])

    def links(self):
        """Columns: drawn, fed, charge. Their cost, bounds, rows with their sides, and net MW."""
        (size, steps), hours, count = self.low.shape, self.fleet.step_hours, self.fleet.count
        one = sparse.eye_array(steps)
        rows = sparse.hstack(
            [
                sparse.kron(sparse.diags_array(-hours * self.efficiency), one),
                sparse.kron(sparse.diags_array(hours / self.discharge_efficiency), one),
                sparse.kron(sparse.eye_array(size), one - sparse.eye_array(steps, k=-1)),
            ]
        )
        sides = np.outer(self.initial, np.arange(steps) == 0) - self.drive
        lower = np.ravel([self.low.clip(min=0), (-self.high).clip(min=0), self.empty])
        upper = np.ravel([self.high.clip(min=0), (-self.low).clip(min=0), self.full])
        cost = np.r_[0 * count, count * self.discharge_cost * hours / 1000, 0 * count]
        net = sparse.kron(np.r_[count, -count, 0 * count][None] / 1000, one)
        return cost.repeat(steps), lower, upper, rows, sides.ravel(), net

    def replay(self, schedules, simultaneous, power):
        """Assert that the batteries can follow, and return the MWh drawn and fed, and the cost."""
        both = 0 if simultaneous is None else simultaneous.toarray()
        drawn, fed, hours = (
            schedules.clip(min=0) + both,
            both - schedules.clip(max=0),
            self.fleet.step_hours,
        )
        gained = drawn * self.efficiency[:, None] - fed / self.discharge_efficiency[:, None]
        charge = self.initial[:, None] + (hours * gained - self.drive).cumsum(axis=1)
        _, lower, upper, *_ = self.links()
        values = np.ravel([drawn, fed, charge])
        assert np.all((lower - 2e-6 <= values) & (values <= upper + 2e-6))
        weight = self.fleet.count / 1000
        peak = (weight @ np.abs(self.bounds).max(axis=0)).max()
        assert np.abs(weight @ schedules - power).max() <= 1e-8 + 1e-7 * peak
        sums = (drawn, fed, fed * self.discharge_cost[:, None])
        return [hours * (weight @ x).sum() for x in sums]


def batteries(rng, size, steps, *, classes=1, hours=1.0, v2g=0.7, forced=0.0, compact=False):
    """Cars in `classes` of efficiencies and costs, whose power is `forced` in a share of steps."""
    kinds = np.array(
        [
            rng.uniform(0.8, 1, classes),
            rng.uniform(0.8, 1, classes),
            rng.choice([0, 0, 5, 20], classes),
        ]
    )
    kinds[:2, rng.random(classes) < 0.15] = 1
    efficiency, discharge_efficiency, cost = kinds[:, rng.integers(classes, size=size)]
    plugged, charger = rng.random((size, steps)) < 0.7, rng.choice([3.7, 7.4, 11.0, 22.0], size)
    back = charger * rng.uniform(0.5, 1, size) * (rng.random(size) < v2g)
    low, high = -back[:, None] * plugged, charger[:, None] * plugged
    full = rng.uniform(4, 40, size) * hours
    empty, initial = 0.1 * full, rng.uniform(0.1, 1, size) * full
    drive, charge = np.zeros((size, steps)), initial
    for t in range(steps):  # along a schedule that is then known to be possible
        drive[:, t] = ~plugged[:, t] * rng.random(size) * (charge - empty).clip(min=0)
        most = np.minimum(high[:, t], (full - charge).clip(min=0) / efficiency / hours)
        least = np.maximum(low[:, t], (empty - charge).clip(max=0) * discharge_efficiency / hours)
        power, held = rng.uniform(least, most), rng.random(size) < forced
        low[:, t] = np.where(held & (power > 0), power / 2, low[:, t])
        high[:, t] = np.where(held & (power < 0), power / 2, high[:, t])
        charge = charge + hours * power * np.where(power > 0, efficiency, 1 / discharge_efficiency)
        charge = charge - drive[:, t]
    target = np.clip(charge, empty, full)
    terms = {"efficiency": efficiency, "discharge_efficiency": discharge_efficiency}
    terms |= {"discharge_cost": cost, "count": rng.uniform(200, 2000, size), "step_hours": hours}
    terms |= {"soc_initial": initial, "soc_target": target}
    if compact:
        own = {"plug": plugged, "charge_kw": charger, "discharge_kw": back, "soc_min": empty}
        fleet = Fleet.compact(**own, drive=sparse.csr_array(drive), soc_max=full, **terms)
    else:
        own = {"power_min": low, "power_max": high, "soc_min": empty[:, None]}
        fleet = Fleet.from_battery(**own, drive=drive, soc_max=full[:, None], **terms)
    floor, top = (np.tile(x[:, None], steps) for x in (empty, full))
    floor[:, -1] = target
    given = low, high, drive, floor, top, initial
    return Batteries(fleet, *given, efficiency, discharge_efficiency, cost)


def optimum(problem):
    """The least cost of a `Problem` of `Batteries`: inf or -inf if there is none."""
    cost, lower, upper, rows, sides, net = zip(
        *(v.links() for v in problem.vehicles.values()), strict=True
    )
    net = sparse.block_diag(net)
    tie, zeros = sparse.eye_array(net.shape[0], len(problem.cost)), np.zeros(net.shape[0])
    model = sparse.coo_array(problem.matrix)
    matrix = sparse.block_array([[model, None], [tie, -net], [None, sparse.block_diag(rows)]])
    return least_cost(
        np.r_[problem.cost, *cost],
        Bounds(np.r_[problem.lower, *lower], np.r_[problem.upper, *upper]),
        LinearConstraint(
            matrix, np.r_[problem.row_lower, zeros, *sides], np.r_[problem.row_upper, zeros, *sides]
        ),
        np.pad(problem.integer, (0, net.shape[1])),
    )


def assert_plan(problem, result):
    """The result's point keeps the model and every battery, and costs and moves what it says."""
    problem.assert_model(result)
    cost = problem.cost @ result.column_values
    for name, (columns, _) in problem.fleets.items():
        given = result.schedules[name], result.simultaneous.get(name), result.column_values[columns]
        moved, energy = problem.vehicles[name].replay(*given), result.energy[name]
        said = energy.drawn_mwh, energy.fed_back_mwh, energy.discharge_cost
        assert np.allclose(moved, said, rtol=1e-9, atol=1e-9)
        cost += moved[2]
    assert np.isclose(cost, result.objective, rtol=1e-9, atol=1e-9)
