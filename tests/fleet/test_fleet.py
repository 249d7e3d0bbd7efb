from itertools import product

import numpy as np
import pytest

from tests.fleet.reference import bounds_of, compact_terms, extremes, random_bounds
from ucev import Fleet, InputError

SETS = np.array(list(product((False, True), repeat=4)))
SOUND = {
    "power_min": np.zeros((2, 3)),
    "power_max": np.full((2, 3), 7.0),
    "energy_min": np.zeros((2, 3)),
    "energy_max": np.full((2, 3), 20.0),
}


def with_entry(name, value):
    array = SOUND[name].copy()
    array[1, 2] = value
    return {name: array}


def fleet_extremes(bounds, count, direction, step_hours):
    """MW, by an LP for each vehicle."""
    vehicles = np.transpose(bounds, (1, 0, 2))
    return count @ np.array([extremes(own, direction, step_hours) for own in vehicles]) / 1000


@pytest.mark.parametrize(("seed", "step_hours"), [(0, 0.25), (1, 1), (2, 3)])
def test_energy_limits_agree_with_an_lp_on_every_set(seed, step_hours):
    bounds, count = random_bounds(seed, 2, 4, step_hours), np.array([2.5, 700])
    expected = [fleet_extremes(bounds, count, step_hours * row, step_hours) for row in SETS]
    limits = Fleet(*bounds, count, step_hours).energy_limits(SETS)
    assert np.transpose(limits) == pytest.approx(np.array(expected), abs=1e-9)


@pytest.mark.parametrize(("seed", "step_hours"), [(0, 0.25), (1, 1), (2, 3)])
def test_the_envelope_sums_the_attained_bounds(seed, step_hours):
    bounds, count = random_bounds(seed, 2, 4, step_hours), np.array([2.5, 700])
    envelope = np.array(Fleet(*bounds, count, step_hours).envelope())
    for found, rows in ((envelope[:2], np.eye(4)), (envelope[2:], step_hours * np.tri(4))):
        expected = [fleet_extremes(bounds, count, row, step_hours) for row in rows]
        assert pytest.approx(np.array(expected), abs=1e-9) == found.T


def test_a_vehicle_is_refused_exactly_when_an_lp_finds_no_schedule():
    rng, outcomes = np.random.default_rng(0), set()
    for _ in range(60):
        bounds = np.sort(rng.integers(-3, 6, (2, 2, 3)), axis=1).reshape(4, 3)
        possible = extremes(bounds, np.ones(3)) is not None
        outcomes.add(possible)
        if possible:
            assert Fleet(*bounds).steps == 3
        else:
            with pytest.raises(InputError, match=r"kWh (short|too much)"):
                Fleet(*bounds)
    assert outcomes == {False, True}


def test_a_car_that_cannot_charge_in_time_is_named_with_step_and_shortfall():
    need = [[0, 5], [0, 30]]
    with pytest.raises(InputError, match=r'"van-7" needs 30.0 .* step 2 .* 14.0 .*16.0 kWh short'):
        Fleet(0, 7, need, 50, names=["car", "van-7"])
    with pytest.raises(InputError, match=r"vehicle 2 \(index 1\) needs"):
        Fleet(0, 7, need, 50, count=[1, 0])


def test_a_car_that_must_overfill_is_named_with_the_excess():
    with pytest.raises(InputError, match=r"room for 5.0 kWh by step 3 .*1.0 kWh too much"):
        Fleet([2, 2, 2], 7, 0, 5)


def test_a_pooled_battery_overstates():
    fleet = Fleet(0, 1, [[0, 0, 0, 3], [0, 0, 0, 1]], [[3], [1]], count=1000)
    plan = np.array([2, 0, 2, 0])
    low, high, floor, top = fleet.envelope()
    assert ((low <= plan) & (plan <= high)).all()
    assert ((floor <= plan.cumsum()) & (plan.cumsum() <= top)).all()
    assert fleet.energy_limits(plan > 0)[1] == pytest.approx([3])


def test_a_count_acts_as_copies_and_zero_as_no_vehicle():
    fleet = Fleet(*random_bounds(0, 2, 4))
    counted, copied = fleet.with_count([3, 0]), fleet[[0, 0, 0]]
    assert np.allclose(counted.energy_limits(SETS), copied.energy_limits(SETS), atol=1e-15)
    assert np.allclose(counted.envelope(), copied.envelope(), atol=1e-15)
    assert fleet.count.tolist() == [1, 1]


def test_bounds_come_back_as_given_and_cannot_be_changed():
    bounds, count = np.array(random_bounds(1, step_hours=0.5)), np.array([1.0, 2.0, 3.0])
    given = bounds.copy()
    fleet = Fleet(*bounds, count, 0.5)
    bounds[:], count[:] = 0, 0
    assert np.array_equal(bounds_of(fleet), given)
    assert repr(fleet) == "Fleet(3 profiles, 6 vehicles, 5 steps of 0.5 h)"
    for array in (fleet.power_max, fleet.count):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 1


@pytest.mark.parametrize("none", [np.inf, 1e30])
def test_a_bound_that_stands_for_none_gives_way_to_the_attained_one(none):
    fleet = Fleet(0, [7, 3], -none, none, count=1000, step_hours=0.5)
    assert fleet.energy_max.tolist() == [[3.5, 5]]
    assert np.ravel(fleet.energy_limits([True, True])) == pytest.approx([0, 5])


@pytest.mark.parametrize("which", [2, -1, slice(1, None, 2), [3, 0, 3], [True, False, True, False]])
@pytest.mark.parametrize("compact", [False, True])
def test_selection_keeps_bounds_counts_and_names(which, compact):
    fleet = Fleet.compact(**compact_terms(), names="abcd")
    if not compact:
        fleet = Fleet(*bounds_of(fleet), fleet.count, names=fleet.names)
    rows, part = np.atleast_1d(np.arange(4)[which]), fleet[which]
    assert np.array_equal(bounds_of(part), bounds_of(fleet)[:, rows])
    assert np.array_equal(part.count, fleet.count[rows])
    assert part.names == tuple("abcd"[row] for row in rows)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (with_entry("power_max", np.nan), r"vehicle 2 \(index 1\) at step 3: power_max is nan"),
        (with_entry("power_min", 9), "step 3: power_min is 9 kW, above its power_max of 7 kW"),
        (with_entry("energy_min", 21), "energy_min is 21 kWh, above its energy_max of 20 kWh"),
        (with_entry("energy_min", np.inf), "energy_min is inf, which nothing can meet"),
        ({"power_max": np.inf, "energy_max": np.inf}, "power is unbounded"),
        ({"power_max": np.ones((2, 4))}, r"power_max has shape \(2, 4\).*\(2, 3\)"),
        ({"power_max": [7, 11]}, r"as a column, shape \(N, 1\)"),
        ({"power_max": np.ones((2, 3, 1))}, r"shape \(vehicles, steps\)"),
        ({"power_max": [[1, 2, 3], [1]]}, "rectangular array"),
        ({"power_max": "fast"}, "power_max must be"),
        (dict.fromkeys(SOUND, 0), r"shape \(vehicles, steps\)"),
        (dict.fromkeys(SOUND, np.empty((0, 3))), "0 vehicles"),
        (dict.fromkeys(SOUND, np.empty((2, 0))), "0 steps"),
        ({"count": [1, -2]}, "vehicle 2 .* count is -2"),
        ({"count": [1, np.inf]}, "count is inf"),
        ({"count": [1, 2, 3]}, r"count has shape \(3,\)"),
        ({"step_hours": 0}, "step_hours is 0"),
        ({"step_hours": [1, 1, 2]}, "one number above zero"),
        ({"names": ["one"]}, "names has 1 entries for 2 vehicles"),
    ],
)
def test_bad_terms_are_named(changes, message):
    with pytest.raises(InputError, match=message):
        Fleet(**SOUND | changes)


def test_sets_of_another_horizon_are_refused():
    with pytest.raises(InputError, match=r"\(K, 3\) is expected"):
        Fleet(**SOUND).energy_limits(SETS)


def test_a_fleet_too_large_for_memory_is_refused_with_the_estimate():
    huge = np.broadcast_to(0.0, (10**10, 168))
    with pytest.raises(InputError, match=r"10,000,000,000 profiles .* about [\d.]+ GiB"):
        Fleet(huge, huge, huge, huge)


def test_the_envelope_is_the_callers_own():
    fleet = Fleet.compact(**compact_terms(vehicles=9))
    whole = np.array(fleet.envelope())
    fleet.envelope()[0][:] = 7
    assert np.array_equal(fleet.envelope(), whole)
