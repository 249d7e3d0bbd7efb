"""Seeded random problems, and an LP of every vehicle that shares no code with the package."""

from dataclasses import dataclass, replace
from itertools import product

import highspy
import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from ucev import Fleet, solve_model

EXACT_METHODS = ("flow", "wolfe", "extensive")


@dataclass(frozen=True)
class Vehicles:
    """A fleet, its (4, N, T) bounds as worked out here, and (N, T) kW that keep them."""

    fleet: Fleet
    bounds: np.ndarray
    schedules: np.ndarray

    def with_count(self, count):
        return replace(self, fleet=self.fleet.with_count(count))

    @property
    def power(self):
        return self.fleet.count @ self.schedules / 1000

    def assert_follow(self, schedules, power):
        low, high, floor, top = self.bounds
        energy = self.fleet.step_hours * schedules.cumsum(axis=1)
        assert schedules.shape == low.shape
        assert np.max([low - schedules, schedules - high, floor - energy, energy - top]) <= 2e-6
        peak = (self.fleet.count @ np.maximum(high, -low)).max() / 1000
        assert np.abs(self.fleet.count @ schedules / 1000 - power).max() <= 1e-8 + 1e-7 * peak


def cars(rng, size, steps, *, hours=1.0, v2g=0.5, compact=False):
    """Cars with two chargers and small batteries, which make the naive aggregate wrong."""
    plug = rng.integers(0, 3, (size, steps))
    plug[rng.random(size) < 0.1] = 0
    charge = rng.choice([3.7, 7.4, 11.0, 22.0], (size, 2))
    discharge = charge * (rng.random((size, 1)) < v2g)
    high, low = (
        np.take_along_axis(np.pad(kw, ((0, 0), (1, 0))), plug, 1) for kw in (charge, -discharge)
    )
    full = rng.uniform(4, 40, size) * hours
    empty, initial = 0.1 * full, rng.uniform(0.1, 1, size) * full
    schedules, drive, soc = np.zeros((size, steps)), np.zeros((size, steps)), initial
    for t in range(steps):
        drive[:, t] = (plug[:, t] == 0) * rng.random(size) * (soc - empty).clip(min=0)
        schedules[:, t] = np.minimum(
            rng.random(size) * high[:, t], (full - soc).clip(min=0) / hours
        )
        soc = soc + hours * schedules[:, t] - drive[:, t]
    target = np.minimum(soc, full)
    used = drive.cumsum(axis=1) - initial[:, None]
    bounds = np.array([low, high, empty[:, None] + used, full[:, None] + used])
    bounds[2, :, -1] = np.maximum(empty, target) + used[:, -1]
    if not compact:
        return Vehicles(Fleet(*bounds, step_hours=hours), bounds, schedules)
    fleet = Fleet.compact(
        plug=plug,
        charge_kw=charge,
        discharge_kw=discharge,
        drive=sparse.csr_array(drive),
        soc_min=empty,
        soc_max=full,
        soc_initial=initial,
        soc_target=target,
        step_hours=hours,
    )
    return Vehicles(fleet, bounds, schedules)


def boxes(rng, size, steps, *, hours=1.0, whole=False, rigid=0.2):
    """Any bounds around a schedule. `whole` numbers make ties, and a share is inflexible."""
    power = rng.uniform(-2, 4, (size, steps))
    room = rng.uniform(0, 5, (4, size, steps)) * (rng.random((4, size, steps)) < 0.8)
    room[:, rng.random(size) < rigid] = 0
    if whole:
        power, room = power.round(), room.round()
    energy = hours * power.cumsum(axis=1)
    bounds = np.array([power, power, energy, energy])
    bounds += room * np.array([-1, 1, -hours, hours])[:, None, None]
    return Vehicles(Fleet(*bounds, step_hours=hours), bounds, power)


def two_cars():
    """Two 1 kW cars that need exactly 3 and 1 kWh in four hours, a thousand of each."""
    need = np.array([[3.0], [1.0]])
    bounds = np.array(np.broadcast_arrays(0.0, 1.0, need * [0, 0, 0, 1], need))
    return Vehicles(Fleet(*bounds, count=1000), bounds, np.tile(need / 4, 4))


def sample_from(monkeypatch, size):
    """Have even the smallest fleets solved by samples first, from this many profiles on."""
    monkeypatch.setattr("ucev.solver.flow.LARGE", 0)
    monkeypatch.setattr("ucev.solver.flow.GROWTH", 2)
    monkeypatch.setattr("ucev.polymatroid.schedules.SMALLEST_GROUP", size)
    monkeypatch.setattr("ucev.polymatroid.schedules.NEIGHBOURS", 1)


def every_set(size):
    return np.array(list(product([False, True], repeat=size)))


@dataclass(frozen=True)
class Problem:
    """A model in plain arrays. Its first columns are the power of each fleet in turn."""

    vehicles: dict[str, Vehicles]
    cost: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    matrix: np.ndarray
    row_lower: np.ndarray
    row_upper: np.ndarray
    integer: np.ndarray

    @property
    def fleets(self):
        ends = np.cumsum([each.fleet.steps for each in self.vehicles.values()])
        return {
            name: (np.arange(end - each.fleet.steps, end), each.fleet)
            for (name, each), end in zip(self.vehicles.items(), ends, strict=True)
        }

    def highs(self):
        highs = highspy.Highs()
        highs.silent()
        columns, rows = np.arange(len(self.cost), dtype=np.int32), sparse.csr_array(self.matrix)
        highs.addVars(len(columns), self.lower, self.upper)
        highs.changeColsCost(len(columns), columns, self.cost)
        entries = rows.nnz, rows.indptr[:-1], rows.indices, rows.data
        highs.addRows(len(self.matrix), self.row_lower, self.row_upper, *entries)
        for column in columns[self.integer]:
            highs.changeColIntegrality(column, highspy.HighsVarType.kInteger)
        return highs

    def solve(self, method="flow", **options):
        return solve_model(self.highs(), self.fleets, method, **options)

    def with_rows(self, rows, lower=-np.inf, upper=np.inf):
        """More rows, over as many of the first columns as they have."""
        rows = np.pad(rows, ((0, 0), (0, len(self.cost) - np.shape(rows)[1])))
        return replace(
            self,
            matrix=np.vstack([self.matrix, rows]),
            row_lower=np.append(self.row_lower, np.broadcast_to(lower, len(rows))),
            row_upper=np.append(self.row_upper, np.broadcast_to(upper, len(rows))),
        )

    def scaled(self, size=1.0, price=1.0):
        """The problem whose optimum is `size * price` times this one's."""
        grown = np.where(self.integer, 1.0, size)
        return Problem(
            {name: v.with_count(v.fleet.count * size) for name, v in self.vehicles.items()},
            self.cost * price * size / grown,
            self.lower * grown,
            self.upper * grown,
            self.matrix * size / grown,
            self.row_lower * size,
            self.row_upper * size,
            self.integer,
        )

    def optimum(self):
        """The least cost with a column for each vehicle and step: inf or -inf if there is none."""
        own, links, sums, bounds = len(self.cost), [], [], []
        for each in self.vehicles.values():
            fleet = each.fleet
            links.append(sparse.kron(-fleet.count[None] / 1000, sparse.eye_array(fleet.steps)))
            sums.append(
                sparse.kron(sparse.eye_array(len(fleet)), fleet.step_hours * np.tri(fleet.steps))
            )
            bounds.append(each.bounds.reshape(4, -1))
        low, high, floor, top = np.hstack(bounds)
        link = sparse.block_diag(links)
        zeros = np.zeros(link.shape[0])
        matrix = sparse.block_array(
            [
                [sparse.coo_array(self.matrix), None],
                [sparse.eye_array(len(zeros), own), link],
                [None, sparse.block_diag(sums)],
            ]
        )
        sides = np.r_[self.row_lower, zeros, floor], np.r_[self.row_upper, zeros, top]
        return least_cost(
            np.r_[self.cost, 0 * low],
            Bounds(np.r_[self.lower, low], np.r_[self.upper, high]),
            LinearConstraint(matrix, *sides),
            np.r_[self.integer, 0 * low],
        )

    def optimum_of_model(self):
        """The least cost of the model alone, with no vehicles behind its columns."""
        rows = LinearConstraint(self.matrix, self.row_lower, self.row_upper)
        return least_cost(self.cost, Bounds(self.lower, self.upper), rows, self.integer)

    def optimum_by_sets(self):
        """The least cost under all 2^T limits of one fleet, which may be of any size."""
        ((_, fleet),) = self.fleets.values()
        sets = every_set(fleet.steps)
        return self.with_rows(
            sets * fleet.step_hours, *fleet.energy_limits(sets)
        ).optimum_of_model()

    def assert_model(self, result):
        values = result.column_values
        sums, room = self.matrix @ values, 2e-6 + 1e-9 * np.abs(values).max()
        assert np.all((self.lower - room <= values) & (values <= self.upper + room))
        assert np.all((self.row_lower - room <= sums) & (sums <= self.row_upper + room))
        assert np.allclose(values[self.integer], values[self.integer].round(), rtol=0, atol=1e-6)

    def assert_solution(self, result):
        """The result's point keeps the model and the vehicles, and costs what it says."""
        self.assert_model(result)
        values = result.column_values
        assert np.isclose(self.cost @ values, result.objective, rtol=1e-9, atol=1e-9)
        for name, (columns, _) in self.fleets.items():
            assert np.array_equal(result.fleet_power[name], values[columns])
            self.vehicles[name].assert_follow(result.schedules[name], values[columns])


def least_cost(cost, bounds, rows, integer):
    options = {"mip_rel_gap": 0, "presolve": False}
    found = milp(cost, integrality=integer, bounds=bounds, constraints=rows, options=options)
    return {0: found.fun, 2: np.inf, 3: -np.inf}[found.status]


def priced(vehicles, prices, lower=-np.inf, upper=np.inf):
    """A model of nothing but one fleet's columns."""
    cost, none = np.array(prices, float), np.empty(0)
    lower, upper = np.full(len(cost), lower, float), np.full(len(cost), upper, float)
    rows = np.empty((0, len(cost))), none, none
    return Problem({"fleet": vehicles}, cost, lower, upper, *rows, np.zeros(len(cost), bool))


def market(rng, *fleets, units=4, cheapest=10.0, committed=0):
    """Fleets, demand and units at one bus. The first unit ramps, and some may have binaries.

    The first T rows are the balances, with the demand as their bounds.
    """
    steps, one = fleets[0].fleet.steps, np.eye(fleets[0].fleet.steps)
    peak = sum((v.fleet.count @ np.abs(v.bounds[:2]).max(axis=0)).max() for v in fleets) / 1000 or 1
    demand, size = peak * rng.uniform(0.3, 1.2, steps), peak * rng.uniform(0.5, 2, units) / units
    price = cheapest + rng.uniform(0, 80, units).round()
    kinds = [(0, -np.inf, np.inf, -1)] * len(fleets)  # cost, lower, upper, sign in the balance
    kinds += [(cost, 0, most, 1) for cost, most in zip(price, size, strict=True)]
    kinds += [(300, 0, np.inf, 1), (100, 0, np.inf, -1)]  # lost load and curtailment
    kinds += [(5 * most, 0, 1, 0) for most in size[:committed]]
    cost, lower, upper, sign = np.array(kinds, float).T
    problem = Problem(
        {f"fleet {number}": each for number, each in enumerate(fleets)},
        *(np.repeat(values, steps) for values in (cost, lower, upper)),
        np.kron(sign, one),
        demand,
        demand,
        np.repeat(sign == 0, steps),
    )
    kind = np.eye(len(kinds))
    ramps = np.kron(kind[len(fleets)], np.diff(one, axis=0))
    problem = problem.with_rows(ramps, -0.4 * size[0], 0.4 * size[0])
    for unit in range(committed):
        output, on = kind[len(fleets) + unit], size[unit] * kind[unit - committed]
        problem = problem.with_rows(np.kron([output - on, 0.6 * on - output], one), upper=0)
    return problem


def hard_problem(seed=6, size=6, steps=24, **options):
    """A market that takes each cutting-plane method several iterations."""
    rng = np.random.default_rng(seed)
    return market(rng, cars(rng, size, steps).with_count(1000), **{"units": 8} | options)
