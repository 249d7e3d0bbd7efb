import warnings

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linprog
from scipy.sparse import coo_array

from tests.fleet.reference import bounds_of, compact_terms
from ucev import Fleet, InputError

CAR = {"power_max": [7, 7, 0, 7], "drive": [0, 0, 12, 0], "soc_max": 50, "soc_initial": 10}


def most_by_battery_lp(terms, direction):
    """Most kWh in `direction`, with the state of charge as variables beside the power."""
    steps, hours = len(direction), terms["step_hours"]
    balance = np.hstack(
        [-terms["efficiency"] * hours * np.eye(steps), np.eye(steps) - np.eye(steps, k=-1)]
    )
    change = terms["soc_initial"] * np.eye(steps)[0] - terms["drive"]
    bounds = [(-kw * terms["v2g"], kw) for kw in terms["power_max"]]
    bounds += [(terms["soc_min"], terms["soc_max"])] * (steps - 1)
    bounds += [(terms["soc_target"], terms["soc_max"])]
    cost = np.concatenate([-hours * direction, np.zeros(steps)])
    return -linprog(cost, A_eq=balance, b_eq=change, bounds=bounds).fun


@pytest.mark.parametrize("step_hours", [0.5, 2])
@pytest.mark.parametrize(("v2g", "efficiency"), [(False, 1), (True, 1), (False, 0.85)])
def test_battery_terms_agree_with_an_lp_on_the_state_of_charge(v2g, efficiency, step_hours):
    rng = np.random.default_rng(0)
    plugged = np.array([1, 1, 0, 1, 0, 1, 1])
    terms = {
        "power_max": 11.0 * plugged,
        "drive": 6.0 * (1 - plugged),
        "soc_min": 4,
        "soc_max": 20,
        "soc_initial": 9,
        "soc_target": 13,
        "v2g": v2g,
        "efficiency": efficiency,
        "step_hours": step_hours,
    }
    sets = rng.integers(0, 2, (8, len(plugged)))
    least, most = Fleet.from_battery(**terms, count=1000).energy_limits(sets)
    assert most == pytest.approx([most_by_battery_lp(terms, row) for row in sets], abs=1e-9)
    assert least == pytest.approx([-most_by_battery_lp(terms, -row) for row in sets], abs=1e-9)


def test_terms_may_differ_by_vehicle_and_by_step():
    fleet = Fleet.from_battery(
        **CAR | {"soc_max": [[50], [30]], "soc_initial": [10, 20]},
        soc_min=[0, 15, 0, 0],
        soc_target=[8, 0],
        v2g=[False, True],
    )
    assert fleet.power_min.tolist() == [[0, 0, 0, 0], [-7, -7, 0, -7]]
    assert fleet.energy_min.tolist() == [[-10, 5, 2, 10], [-20, -5, -8, -8]]
    assert fleet.energy_max.tolist() == [[40, 40, 52, 52], [10, 10, 22, 22]]


@pytest.mark.parametrize("step_hours", [0.25, 1, 3])
def test_any_step_gives_the_same_energy_by_departure(step_hours):
    plugged = np.arange(0, 12, step_hours) < 6
    fleet = Fleet.from_battery(
        power_max=7 * plugged,
        drive=5 * step_hours * ~plugged,
        soc_max=60,
        soc_initial=10,
        count=1000,
        step_hours=step_hours,
    )
    assert np.ravel(fleet.energy_limits(plugged)) == pytest.approx([20, 42])


@pytest.mark.parametrize("two_way", [{"v2g": [False, True]}, {"power_min": [[0], [-3]]}])
def test_losses_are_kept_for_each_vehicle(two_way):
    fleet = Fleet.from_battery(**CAR, **two_way, efficiency=[0.8, 0.5], discharge_cost=7)
    assert fleet.energy_min[:, -1] == pytest.approx([2.5, 4])
    assert fleet.efficiency.tolist() == fleet.discharge_efficiency.tolist() == [0.8, 0.5]
    assert (fleet[1].efficiency.tolist(), fleet.discharge_cost.tolist()) == ([0.5], [7, 7])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"soc_initial": 60, "names": ["van"]}, '"van": soc_initial is 60 kWh.* soc_max of 50 kWh'),
        ({"soc_target": 55}, "soc_target is 55 kWh.* 50 kWh"),
        ({"soc_min": [0, 51, 0, 0]}, "step 2: soc_min is 51 kWh"),
        ({"soc_initial": -1}, "soc_initial is -1"),
        ({"soc_min": [0, 40, 0, 0]}, r"needs 30.0 kWh by step 2 .*\(16.0 kWh short\)"),
        ({"drive": [0, 0, 70, 0], "power_max": [90, 0, 0, 0]}, r"step 3 .*\(20.0 kWh short\)"),
        ({"drive": [0, -1, 0, 0]}, "step 2: drive is -1"),
        ({"drive": [0, 0, 1]}, r"drive has shape \(3,\)"),
        ({"power_max": [7, -7, 0, 7], "v2g": True}, "step 2: power_max is -7"),
        ({"power_max": [7, np.inf, 0, 7]}, "step 2: power_max is inf"),
        ({"efficiency": 90}, "efficiency is 90; give a fraction"),
        ({"efficiency": 0}, "efficiency is 0"),
        ({"v2g": 0.5}, "v2g is 0.5"),
        ({"v2g": True, "power_min": -3}, "either v2g or power_min"),
        ({"soc_initial": None}, "soc_initial is"),
        ({"drive": None}, "drive is"),
    ],
)
def test_bad_battery_terms_are_named(changes, message):
    with pytest.raises(InputError, match=message):
        Fleet.from_battery(**CAR | changes)


@pytest.mark.parametrize(("seed", "step_hours"), [(0, 0.25), (1, 1), (2, 3)])
def test_the_compact_form_equals_the_dense_one(seed, step_hours):
    terms = compact_terms(seed)
    high, low = (
        np.take_along_axis(np.pad(terms[name], ((0, 0), (1, 0))), terms["plug"], axis=1)
        for name in ("charge_kw", "discharge_kw")
    )
    dense = Fleet.from_battery(
        power_max=high,
        power_min=-low,
        drive=terms["drive"].toarray(),
        **{name: terms[name][:, None] for name in ("soc_min", "soc_max")},
        **{name: terms[name] for name in ("soc_initial", "soc_target", "count")},
        step_hours=step_hours,
    )
    compact = Fleet.compact(**terms, step_hours=step_hours)
    sets = np.random.default_rng(seed).integers(0, 2, (200, dense.steps))
    assert np.allclose(bounds_of(compact), bounds_of(dense), rtol=0, atol=1e-12)
    assert np.allclose(compact.envelope(), dense.envelope(), rtol=0, atol=1e-12)
    assert np.allclose(compact.energy_limits(sets), dense.energy_limits(sets), rtol=0, atol=1e-12)


def test_the_compact_form_takes_a_mask_numbers_and_trips_in_one_step():
    fleet = Fleet.compact(
        plug=[[True, True, False, True]],
        charge_kw=7,
        discharge_kw=0,
        drive=coo_array(([5, 7], ([0, 0], [2, 2])), shape=(1, 4)),
        soc_min=0,
        soc_max=50,
        soc_initial=10,
        soc_target=0,
    )
    assert np.array_equal(bounds_of(fleet), bounds_of(Fleet.from_battery(**CAR)))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"plug": np.ones((4, 8))}, "plug is a float64 array"),
        ({"plug": [[1, 0], [1]]}, "plug"),
        ({"plug": np.full((4, 8), 257)}, "step 1: plug is 257.* numbered 1 to 2"),
        ({"charge_kw": -np.ones(4)}, "charge_kw is -1"),
        ({"charge_kw": np.ones((4, 0))}, "charge_kw"),
        ({"discharge_kw": np.ones((4, 3))}, "the same chargers"),
        ({"drive": np.zeros((4, 7))}, r"drive has shape \(4, 7\)"),
        ({"drive": -np.eye(4, 8, k=2)}, "vehicle 1 .* at step 3: drive is -1"),
        ({"drive": "far"}, "drive must be"),
        ({"drive": 70 * np.eye(4, 8)}, "by step 1 .* short"),
        ({"soc_initial": 60, "soc_max": 50}, "soc_initial is 60 kWh.* soc_max of 50 kWh"),
        ({"soc_target": np.nan}, "soc_target is nan"),
    ],
)
def test_bad_compact_terms_are_named(changes, message):
    with pytest.raises(InputError, match=message):
        Fleet.compact(**compact_terms() | changes)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"efficiency": [0.9, 90]}, r'"b": efficiency is 90; .* For 90%, give 0.9\.'),
        ({"discharge_efficiency": [0, 1]}, '"a": discharge_efficiency is 0;'),
        ({"discharge_efficiency": [1, 1.01]}, '"b": discharge_efficiency is 1.01;'),
        ({"discharge_efficiency": np.nan}, '"a": discharge_efficiency is nan'),
        ({"discharge_cost": [0, -5]}, '"b": discharge_cost is -5'),
        ({"discharge_cost": np.inf}, '"a": discharge_cost is inf'),
    ],
)
def test_bad_losses_are_named_in_both_forms(changes, message):
    with pytest.raises(InputError, match=message):
        Fleet.from_battery(**CAR | {"soc_initial": [10, 10]}, **changes, names="ab")
    with pytest.raises(InputError, match=message):
        Fleet.compact(**compact_terms(vehicles=2), **changes, names="ab")


def test_what_is_possible_follows_from_a_store_and_two_links():
    forced_out = {"power_min": [[-9.0]], "power_max": -9, "drive": 0, "soc_max": 50}
    Fleet.from_battery(**forced_out, soc_initial=10, discharge_efficiency=0.9)
    with pytest.raises(InputError, match="short"):
        Fleet.from_battery(**forced_out, soc_initial=9.9, discharge_efficiency=0.9)
    shrinking = {"power_max": [[8.0, 0]], "drive": 0, "soc_initial": 30, "v2g": True}
    Fleet.from_battery(**shrinking, soc_max=[30, 20], efficiency=0.8)
    with pytest.raises(InputError, match="too much"):
        Fleet.from_battery(**shrinking, soc_max=[30, 19.9], efficiency=0.8)


def test_a_huge_battery_keeps_its_losses_and_its_digits():
    fleet = Fleet.from_battery(**CAR | {"soc_max": 1e15}, v2g=True, efficiency=0.5)
    assert fleet.energy_max[0] == pytest.approx([7, 14, 14, 21])
    assert fleet.power_min.tolist() == [[-7, -7, 0, -7]]


TIMES = pd.date_range("2030-01-14", periods=2, freq="h")


@pytest.mark.parametrize(
    "index",
    [
        TIMES,
        TIMES.tz_localize("UTC"),
        TIMES.to_period("h"),
        TIMES - TIMES[0],
        TIMES.astype(str),
        pd.Index(TIMES.time),
        pd.Index(["00:00", "00:15"]),
        pd.RangeIndex(2, name="snapshot"),
        pd.MultiIndex.from_product([[2030], TIMES]),
    ],
)
def test_a_table_indexed_by_time_is_not_read_as_vehicles(index):
    power = pd.DataFrame({"van": [11, 0], "car": [7, 7]}, index=index)
    for make in (
        lambda: Fleet(0, power, 0, 100),
        lambda: Fleet.from_battery(power_max=7, drive=power, soc_max=50, soc_initial=20),
        lambda: Fleet.compact(**compact_terms(vehicles=2, steps=2) | {"plug": power > 0}),
        lambda: Fleet.compact(**compact_terms(vehicles=2, steps=2) | {"drive": power}),
    ):
        with pytest.raises(InputError, match=r"a row for each time.*\.T"):
            make()
    with pytest.raises(InputError, match="count has a row for each time"):
        Fleet(0, power.T, 0, 100, count=power["car"])
    assert Fleet(0, power.T, 0, 100).power_max.tolist() == [[11, 0], [7, 7]]
    assert Fleet(0, power["van"], 0, 100).power_max.tolist() == [[11, 0]]


def test_labelled_terms_in_different_orders_get_a_warning():
    power = pd.DataFrame([[7, 7], [3, 3]], index=["car 10", "car 2"])  # as a pivot sorts them
    charge = pd.Series({"car 2": 5, "car 10": 30})
    terms = {"power_max": power, "drive": 0, "soc_max": 50}
    with pytest.warns(match="soc_initial lists the vehicles in another order than power_max") as w:
        Fleet.from_battery(**terms, soc_initial=charge)
    assert w[0].filename == __file__
    with pytest.warns(match="power_max lists the vehicles in another order than names"):
        Fleet(0, power, 0, 9, names=charge.index)
    with warnings.catch_warnings(action="error"):
        Fleet.from_battery(**terms, soc_initial=charge.loc[power.index], names=power.index)
