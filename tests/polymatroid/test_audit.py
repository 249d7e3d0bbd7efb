"""The verifier's pass over the schedules, against the bounds in plain numpy."""

import numpy as np
import pytest

from tests.solver.cases import cars
from ucev.fleet.fleet import store_of
from ucev.parallel import Workers
from ucev.polymatroid.audit import audit
from ucev.polymatroid.store import Entries

NONE = Entries.none()
pytestmark = pytest.mark.parametrize("compact", [False, True])


@pytest.mark.parametrize("hours", [0.25, 1.0, 3.0])
def test_it_names_the_first_broken_bound(compact, hours):
    rng, outcomes = np.random.default_rng(0), set()
    vehicles = cars(rng, 20, 9, hours=hours, compact=compact)
    low, high, floor, top = vehicles.bounds
    with Workers(1) as workers:
        for _ in range(400):
            power = vehicles.schedules.copy()
            power[rng.integers(20), rng.integers(9)] += rng.choice([-5, -1e-4, 1e-4, 5, np.nan])
            energy = hours * power.cumsum(axis=1)
            broken = np.argwhere(
                ~(np.max([low - power, power - high, floor - energy, energy - top], axis=0) < 1e-6)
            )
            fault = audit(store_of(vehicles.fleet), np.ones(20), power, NONE, workers).fault
            assert fault == (tuple(broken[0]) if len(broken) else None)
            outcomes.add(fault is None)
    assert outcomes == {True, False}


def test_threads_miss_no_vehicle(compact):
    rng = np.random.default_rng(0)
    vehicles, count = cars(rng, 5000, 4, compact=compact), rng.random(5000)
    store, power = store_of(vehicles.fleet), vehicles.schedules
    with Workers(2) as workers:
        fault, total, _ = audit(store, count, power, NONE, workers)
        assert fault is None
        assert total == pytest.approx(count @ power, rel=1e-12)
        for vehicle in (4999, 2560, 2559, 0):
            power[vehicle, 2] = 23.0
            assert audit(store, count, power, NONE, workers)[0] == (vehicle, 2)
