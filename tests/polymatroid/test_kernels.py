"""Each kernel against an LP on one vehicle, or against all sets."""

import numpy as np
import pytest

from tests.fleet.reference import extremes
from tests.solver.cases import boxes, cars, every_set
from ucev.fleet.fleet import store_of, vehicles_of
from ucev.parallel import Workers
from ucev.polymatroid.border import border, lift
from ucev.polymatroid.greedy import greedy, greedy_scratch
from ucev.polymatroid.levels import Levels
from ucev.polymatroid.schedules import Schedules
from ucev.polymatroid.sums import envelope
from ucev.polymatroid.tighten import all_bounds, tighten
from ucev.polymatroid.wolfe import combine, minimise

KINDS = {
    "boxes": boxes,
    "ties": lambda *given: boxes(*given, whole=True),
    "cars": cars,
    "compact cars": lambda *given: cars(*given, compact=True),
}
pytestmark = pytest.mark.parametrize("make", KINDS.values(), ids=KINDS)


def limits_of(vehicles, weight, sets, threads=1):
    with Workers(threads) as workers:
        return border(vehicles_of(vehicles.fleet)[0]._replace(weight=weight), sets, workers)


def most_by_lp(vehicles, weight, members):
    direction = members[:-1] - float(members[-1])
    return weight @ [extremes(own, direction)[1] for own in vehicles.bounds.transpose(1, 0, 2)]


@pytest.mark.parametrize("steps", [1, 6])
def test_tightened_bounds_are_the_attained_ones(make, steps):
    for given in make(np.random.default_rng(steps), 3, steps).bounds.transpose(1, 0, 2):
        tight = given.copy()
        tighten(tight)
        attained = [extremes(given, row) for row in np.vstack([np.eye(steps), np.tri(steps)])]
        expected = np.reshape(attained, (2, steps, 2)).transpose(0, 2, 1).reshape(4, steps)
        assert tight == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("steps", [1, 3, 70])
def test_the_border_is_the_lp_optimum(make, steps):
    rng = np.random.default_rng(steps)
    vehicles, weight = make(rng, 3, steps), np.array([1.0, 0.0, 2.5])
    sets = every_set(steps + 1) if steps < 4 else rng.random((4, steps + 1)) < 0.5
    expected = [most_by_lp(vehicles, weight, members) for members in sets]
    assert limits_of(vehicles, weight, sets) == pytest.approx(expected, abs=1e-8)


def test_the_border_is_submodular_over_all_sets(make):
    limits = limits_of(make(np.random.default_rng(0), 5, 7), np.ones(5), every_set(8))
    first, second = np.indices((256, 256))
    joined = limits[first | second] + limits[first & second]
    assert np.all(limits[first] + limits[second] >= joined - 1e-9)


def test_sums_over_threads_equal_the_sums_over_vehicles(make, monkeypatch):
    monkeypatch.setattr("ucev.parallel.CELLS", 4000)
    rng = np.random.default_rng(0)
    few, sets = make(rng, 7, 5), every_set(6)
    rows, weight = rng.integers(7, size=5000), rng.random(5000)
    many, summed = (
        vehicles_of(few.fleet[rows])[0]._replace(weight=weight),
        np.bincount(rows, weight),
    )
    with Workers(2) as workers:
        limits, naive = border(many, sets, workers), envelope(many, workers)
    tight = all_bounds(store_of(few.fleet), tight=True)
    assert limits == pytest.approx(limits_of(few, summed, sets), abs=1e-7)
    assert naive == pytest.approx(np.tensordot(summed, tight, 1), abs=1e-7)


@pytest.mark.parametrize("steps", [1, 5, 63, 64, 65, 200])
def test_the_greedy_schedule_attains_the_border_on_each_prefix(make, steps):
    rng = np.random.default_rng(steps)
    vehicles, scratch = make(rng, 4, steps), greedy_scratch(steps)
    tight, schedules = all_bounds(store_of(vehicles.fleet), tight=True), np.empty((4, steps))
    for _ in range(10):
        order = rng.permutation(steps + 1)
        rank = np.argsort(order)
        for bounds, power in zip(tight, schedules, strict=True):
            greedy(bounds, order, rank, scratch, power)
        total, prefixes = schedules.sum(axis=0), rank <= np.arange(steps + 1)[:, None]
        vehicles.assert_follow(schedules, total / 1000)
        limits = limits_of(vehicles, np.ones(4), prefixes)
        assert prefixes @ lift(total) == pytest.approx(limits, abs=1e-8)
    assert limits[steps // 2] == pytest.approx(
        most_by_lp(vehicles, np.ones(4), prefixes[steps // 2]), abs=1e-8
    )


@pytest.mark.parametrize("steps", [1, 2, 7, 8, 9, 64, 200])
def test_four_vehicles_at_once_get_their_greedy_schedules(make, steps):
    rng = np.random.default_rng(steps)
    fleet = make(rng, 7, steps).fleet
    tight, expected = all_bounds(store_of(fleet), tight=True), np.empty((7, steps))
    for _ in range(5):
        prices = rng.normal(size=steps)
        order = np.argsort(np.append(prices, 0))
        for bounds, power in zip(tight, expected, strict=True):
            greedy(bounds, order, np.argsort(order), greedy_scratch(steps), power)
        with Workers(1) as workers:
            schedules = Schedules(vehicles_of(fleet)[0], workers)
            schedules.start(1, Levels.of(prices[:, None]), prices, lambda _: None)
        assert schedules.powers.draw == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("steps", [1, 2, 5, 9])
@pytest.mark.parametrize("kept", [0, 10**6])
def test_wolfe_finds_the_worst_of_all_sets(make, steps, kept, monkeypatch):
    monkeypatch.setattr("ucev.polymatroid.wolfe.KEPT_LIMITS", kept)
    rng, sets = np.random.default_rng(steps), every_set(steps + 1)
    for noise in (0, 0, 1e-3, 1, 1, 10, 10, 100):
        vehicles, weight = make(rng, 5, steps), rng.uniform(0, 2, 5)
        power = weight @ vehicles.schedules + noise * rng.normal(size=steps)
        tight = all_bounds(store_of(vehicles.fleet), tight=True)
        found = minimise(tight, weight, power, 50.0, lambda: None)

        worst = (sets @ lift(power) - limits_of(vehicles, weight, sets)).max()
        assert found.violation == pytest.approx(worst, rel=1e-5, abs=1e-7)
        orders, limits = map(np.concatenate, zip(*found.chains, strict=True))
        ranks = np.argsort(orders, axis=1)
        met = (ranks[:, None] <= np.arange(steps + 1)[:, None]).reshape(-1, steps + 1)
        assert limits.ravel() == pytest.approx(limits_of(vehicles, weight, met), abs=1e-8)
        if worst < 1e-9:
            schedules = combine(tight, found.corral, found.shares)
            vehicles.with_count(weight).assert_follow(schedules, power / 1000)
