"""Joins, windows and other steps, against an LP of a store and two links for each vehicle."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from tests.fleet.links import batteries, cheapest, replay
from tests.fleet.reference import bounds_of, compact_terms, random_bounds
from ucev import Fleet, InputError, read_fleet, write_fleet
from ucev.fleet.fleet import store_of, two_way
from ucev.fleet.horizon import Windows, grouped

FORMS = pytest.mark.parametrize("compact", [False, True])


@FORMS
@pytest.mark.parametrize("seed", range(3))
def test_greedy_windows_strand_no_vehicle(compact, seed):
    cars = batteries(seed, hours=0.5, compact=compact)
    spans = [(start, min(3, 12 - start)) for start in range(0, 12, 2)]
    windows, rng = Windows(cars.fleet, spans), np.random.default_rng(seed)
    charge, kept, charges = None, [], []
    for start, steps in spans:
        window = windows.window(start, steps, charge)
        public = cars.fleet.window(start, steps, soc_initial=charge)
        assert np.allclose(bounds_of(window), bounds_of(public), rtol=0, atol=1e-12)
        assert store_of(window).compact == compact
        _, draw, feed = cheapest(window, rng.normal(1, 1, steps))
        kept.append([draw[:, :2], feed[:, :2]])
        charges.append(window.state_of_charge((draw - feed)[:, :2], np.minimum(draw, feed)[:, :2]))
        charge = charges[-1][:, -1]
    assert replay(cars.terms, *np.concatenate(kept, axis=2)) == approx(np.hstack(charges))


@FORMS
def test_a_window_rules_out_no_schedule_that_can_go_on(compact):
    fleet, prices = batteries(4, compact=compact).fleet, np.random.default_rng(0).normal(size=5)
    whole = cheapest(fleet, np.pad(prices, (0, 7)))[0]
    assert cheapest(fleet.window(0, 5), prices)[0] == approx(whole)


def test_a_charge_that_strands_a_vehicle_is_refused():
    van = Fleet.from_battery(
        power_max=[9, 9, 9, 0], drive=[0, 0, 0, 30], soc_max=50, soc_initial=10, names=["van"]
    )
    with pytest.raises(InputError, match=r'"van": it holds 11 kWh.* from 21 to 28 kWh'):
        van.window(2, 1, soc_initial=11)
    assert van.window(2, 2).state_of_charge([[9, 0]]).tolist() == [[30, 0]]
    for start, steps in ((-1, 2), (3, 2), (0, 0), (0.5, 1)):
        with pytest.raises(InputError, match="does not fit"):
            van.window(start, steps)


@FORMS
@pytest.mark.parametrize("lossy", [False, True])
@pytest.mark.parametrize("sizes", [[3, 3, 3, 3], [1, 5, 2, 4], [12]])
def test_merged_steps_allow_just_the_sums_of_fine_schedules(compact, lossy, sizes):
    fleet = batteries(len(sizes), hours=0.5, compact=compact, lossy=lossy).fleet
    coarse = fleet.resample(1.5) if sizes[0] == 3 else grouped(fleet, sizes)
    assert coarse.discharge_cost.tolist() == fleet.discharge_cost.tolist()
    for prices in np.random.default_rng(0).normal(size=(3, len(sizes))):
        fine = cheapest(fleet, prices.repeat(sizes), on_battery=True)[0]
        assert cheapest(coarse, prices, on_battery=True)[0] == approx(fine)


@pytest.mark.parametrize("seed", range(3))
def test_longer_steps_cost_lossy_cars_the_same_at_the_socket(seed):
    fleet, prices = batteries(seed, compact=True).fleet, np.array([30.0, 90, 10, 70])
    assert cheapest(fleet.resample(3), prices)[0] == approx(cheapest(fleet, prices.repeat(3))[0])


@FORMS
def test_shorter_steps_allow_the_same_sums(compact):
    fleet, prices = batteries(1, compact=compact).fleet, np.random.default_rng(0).normal(size=12)
    fine = fleet.resample(0.25)
    assert (fine.steps, store_of(fine).compact) == (48, compact)
    assert cheapest(fine, prices.repeat(4))[0] == approx(cheapest(fleet, prices)[0])


@pytest.mark.parametrize(("hours", "message"), [(1.5, "whole multiple"), (5, "Fleet.window")])
def test_steps_that_do_not_fit_are_refused(hours, message):
    with pytest.raises(InputError, match=message):
        batteries(0).fleet.resample(hours)


@pytest.mark.parametrize("dense", [False, True])
def test_joined_fleets_keep_every_vehicle(dense):
    parts = [Fleet.compact(**compact_terms()), batteries(0, steps=8, compact=True).fleet]
    if dense:
        parts += [batteries(1, steps=8).fleet, Fleet(*random_bounds(0, steps=8), names="xyz")]
    joined = Fleet.join(parts)
    assert store_of(joined).compact != dense
    assert np.allclose(bounds_of(joined), np.hstack([bounds_of(part) for part in parts]))
    for name in ("count", "efficiency", "discharge_efficiency", "discharge_cost"):
        assert getattr(joined, name).tolist() == [x for p in parts for x in getattr(p, name)]
    assert two_way(joined).tolist() == (joined.power_min < 0).any(axis=1).tolist()
    assert joined.names == ((*map(str, range(1, 15)), *"xyz") if dense else None)


def test_joined_fleets_that_share_names_can_be_written_and_read_back(tmp_path):
    vans, cars = (
        Fleet(0, [[kw], [kw]], 0, 9, names=["1", name]) for kw, name in ((3, "v"), (7, "c"))
    )
    write_fleet(Fleet.join([vans, cars]), tmp_path / "both.csv")
    both = read_fleet(tmp_path / "both.csv")
    assert both.names == ("1 (fleet 1)", "v", "1 (fleet 2)", "c")
    assert both.power_max.ravel().tolist() == [3, 3, 7, 7]


def test_fleets_that_differ_in_time_are_not_joined():
    fleet = batteries(0).fleet
    monday, tuesday = fleet.with_start("2030-01-14"), fleet.with_start("2030-01-15")
    assert Fleet.join([fleet, monday]).start == monday.start
    for parts, message in (
        ([monday, tuesday], "Fleet 2 starts on Tuesday 2030-01-15 00:00, but fleet 1 on Monday"),
        ([fleet, fleet.resample(2)], "Fleet 2 has 6 steps of 2 h"),
        ([], "one or more"),
        (fleet, "one or more"),
    ):
        with pytest.raises(InputError, match=message):
            Fleet.join(parts)


def test_the_calendar_follows_the_fleet():
    fleet = batteries(0).fleet.with_start(pd.Timestamp("2030-03-30 23:00", tz="Europe/Paris"))
    later = fleet[1:].with_count(2).resample(2).window(2, 1)
    assert later.start == pd.Timestamp("2030-03-31 04:00", tz="Europe/Paris")
    assert (later.first_weekday, later.first_hour) == (6, 4)
    assert fleet.with_start(None).first_weekday is None
    for start in ("soon", 5, pd.NaT):
        with pytest.raises(InputError, match="start is"):
            fleet.with_start(start)
