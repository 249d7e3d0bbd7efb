"""Columns that hold a fleet's mean power agree with an LP of every battery at its own steps."""

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog

from ucev import Fleet
from ucev.solver.coarse import solve_coarse
from ucev.solver.model import solve_program
from ucev.solver.program import Program

CARS, HOURS = 3, 0.5


def random_case(seed, lossy):
    """Some seeds have prices below 0, a least charge within a snapshot, or a forced power."""
    rng = np.random.default_rng(seed)
    lengths = rng.integers(1, 5, 6)
    shape = CARS, lengths.sum()
    plugged = rng.random(shape) < 0.7
    plugged[:, :3] = plugged[:, -3:] = True
    high = 11.0 * plugged
    low, least = -high * (np.arange(CARS) > 0)[:, None], np.zeros(shape)
    least[:, 2], least[:, -1] = 20.0 * (seed % 2), 10.0
    if seed % 5 == 0:
        low[:, 1] = 4.0
    terms = {"power_max": high, "power_min": low, "soc_min": least, "soc_max": 24.0}
    terms |= {"drive": ~plugged * rng.uniform(0, 2, shape), "soc_initial": 15.0}
    terms |= {"efficiency": 0.9 if lossy else 1.0, "discharge_cost": 3.0 * (lossy and seed % 3 > 0)}
    prices = rng.uniform(-30 if seed % 4 == 0 else 5, 100, len(lengths))
    return terms, lengths, prices, rng.uniform(8, 16)


def stores_and_links(terms, lengths, prices, limit):
    """Columns: the kW drawn, then fed, by car and step. 1,000 cars a profile make them MW."""
    low, high, share = terms["power_min"], terms["power_max"], terms["efficiency"]
    steps = lengths.sum()
    running = np.kron(np.eye(CARS), np.tri(steps)) * HOURS
    stored = np.hstack([running * share, -running / share])
    base = (terms["soc_initial"] - terms["drive"].cumsum(axis=1)).ravel()
    mean = np.tile(np.eye(len(lengths)).repeat(lengths, axis=1) / lengths[:, None], CARS)
    mean = np.hstack([mean, -mean])
    cost = (prices * lengths * HOURS) @ mean
    cost[CARS * steps :] += terms["discharge_cost"] * HOURS
    rows = np.vstack([stored, -stored, mean, -mean])
    sides = [terms["soc_max"] - base, base - terms["soc_min"].ravel(), [limit] * 2 * len(lengths)]
    bounds = np.append(low.clip(min=0), 0 * low), np.append(high, -low.clip(max=0))
    return linprog(cost, rows, np.concatenate(sides), bounds=np.transpose(bounds))


@pytest.mark.parametrize("lossy", [False, True])
def test_uneven_columns_are_exact(lossy):
    solves = []
    for seed in range(24):
        terms, lengths, prices, limit = random_case(seed, lossy)
        fleet = Fleet.from_battery(**terms, count=1000, step_hours=HOURS)
        size, none, sizes = len(lengths), np.empty(0), []
        bounds = np.full(size, -limit), np.full(size, limit)
        matrix, whole = sparse.csc_array((0, size)), np.zeros(size, bool)
        program = Program(prices * lengths * HOURS, *bounds, matrix, none, none, whole)

        def solve(program, fleets, options, sizes=sizes):
            sizes.append(fleets["a"][1].steps)
            return solve_program(program, fleets, "flow", options)

        result = solve_coarse(solve, program, {"a": (np.arange(size), fleet)}, {"a": lengths}, {})
        best = stores_and_links(terms, lengths, prices, limit)
        if best.status == 2:
            assert result.status == "infeasible"
            continue
        assert (result.status, result.objective) == ("optimal", pytest.approx(best.fun, rel=1e-7))
        charge = fleet.state_of_charge(result.schedules["a"], result.simultaneous.get("a"))
        assert (charge > terms["soc_min"] - 1e-6).all() and charge.max() < 24 + 1e-6
        by_column = np.split(result.schedules["a"].sum(axis=0), lengths.cumsum()[:-1])
        assert list(map(np.mean, by_column)) == pytest.approx(result.column_values, abs=1e-6)
        solves.append("merged" if sizes == [size] else "fine")
    assert solves.count("merged") >= 10 and ("fine" in solves) == lossy
