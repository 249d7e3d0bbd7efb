"""Losses, unsteered cars and long steps in synthetic fleets."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from tests.fleet.links import cheapest
from tests.fleet.reference import bounds_of
from ucev import Fleet, FleetSettings, InputError, demo_diaries, synthesise
from ucev.fleet import sample
from ucev.fleet.fleet import store_of, two_way
from ucev.fleet.horizon import Windows
from ucev.fleet.storage import from_arrays, to_arrays
from ucev.progress import listening

LOSSY = FleetSettings(efficiency=0.9, discharge_efficiency=0.8, discharge_cost=10)


@pytest.fixture(scope="module")
def diaries():
    return demo_diaries()


def least_kwh(fleet):
    return cheapest(fleet, np.ones(fleet.steps))[0]


def test_consumption_stays_at_the_socket(diaries):
    big = FleetSettings(battery_kwh=[900], battery_mix=[1], v2g_share=0)
    lossless, lossy = (
        to_arrays(synthesise(diaries, 50, settings=replace(big, efficiency=a))) for a in (1, 0.8)
    )
    assert lossy["trip_kwh"] == approx(0.8 * lossless["trip_kwh"])
    assert lossy["losses"].tolist() == [[0.8, 0.8, 0]]


def test_a_lossy_fleet_draws_the_energy_asked_for(diaries):
    settings = replace(LOSSY, vehicles=1000, v2g_share=0)
    fleet = synthesise(diaries, 20, hours=48, settings=settings, energy_mwh=20)
    assert least_kwh(fleet) @ fleet.count == approx(20_000)


@pytest.mark.parametrize("hours", [0.25, 1, 6])
@pytest.mark.parametrize("energy_mwh", [None, 1e5, 3e5])
def test_every_car_passes_the_check_of_a_users_fleet(diaries, hours, energy_mwh):
    settings = replace(LOSSY, steered_share=0.5, plug_probability=0.5, home_kw=[1, 3, 11])
    fleet = synthesise(diaries, 1000, step_hours=hours, settings=settings, energy_mwh=energy_mwh)
    assert np.array_equal(bounds_of(from_arrays(to_arrays(fleet))), bounds_of(fleet))


def test_unsteered_cars_are_fixed_and_draw_only_what_they_need(diaries):
    steered, mixed, one_way = (
        synthesise(diaries, 30, hours=48, settings=replace(LOSSY, **changes))
        for changes in ({}, {"steered_share": 0.5}, {"v2g_share": 0})
    )
    fixed = (mixed.power_min == mixed.power_max).all(axis=1)
    assert store_of(mixed).compact and 8 < fixed.sum() < 22 and not two_way(mixed)[fixed].any()
    assert np.array_equal(bounds_of(mixed[~fixed]), bounds_of(steered[~fixed]))
    power, cars = mixed.power_max[fixed], one_way[fixed]
    assert power.sum(axis=1) == approx(least_kwh(cars), abs=1e-7)
    assert (power <= cars.power_max + 1e-9).all()
    assert (power.cumsum(axis=1) >= cars.energy_min - 1e-9).all()
    earliest = cheapest(cars, 1 + np.arange(48) * 1e-3)[1]
    latest = cheapest(cars, 1 - np.arange(48) * 1e-3)[1]
    assert (earliest @ np.arange(48)).sum() <= (power @ np.arange(48)).sum()
    assert (power @ np.arange(48)).sum() < (latest @ np.arange(48)).sum()
    assert np.array_equal(mixed.window(10, 20).power_min[fixed], power[:, 10:30])
    assert np.array_equal(mixed.resample(0.5).power_min[fixed], power.repeat(2, axis=1))


@pytest.mark.parametrize("step_hours", [3, 12, 24])
def test_long_steps_lose_no_driving_and_no_charger_hours(diaries, step_hours):
    coarse = synthesise(diaries, 300, step_hours=step_hours, seed=1)
    hourly = synthesise(diaries, 300, seed=1)
    assert coarse.power_max == approx(hourly.power_max.reshape(300, -1, step_hours).mean(axis=2))
    assert coarse.envelope()[2][-1] == approx(hourly.envelope()[2][-1])


def test_a_fleet_knows_its_first_weekday_and_hour(diaries):
    fleet = synthesise(diaries, 2, hours=12, first_weekday=6, first_hour=18.5)
    assert (fleet.start, fleet.first_weekday, fleet.first_hour) == (None, 6, 18.5)
    later = from_arrays(to_arrays(fleet.window(8, 2)))
    assert (later.first_weekday, later.first_hour) == (0, 2.5)
    with pytest.raises(InputError, match="Fleet 2 starts on Monday 00:00, but fleet 1 on Sunday"):
        Fleet.join([fleet, synthesise(diaries, 2, hours=12)])


def test_threads_and_blocks_change_no_car_and_progress_ends_at_1(diaries, monkeypatch):
    shares = []
    with listening(lambda _, share: shares.append(share)):
        whole = to_arrays(synthesise(diaries, 20_000, hours=12))
    assert shares == sorted(shares) and shares[-1] == 1
    monkeypatch.setattr(sample, "_BLOCK_CELLS", 5000)
    monkeypatch.setattr("ucev.parallel.usable_cores", lambda: 1)
    np.testing.assert_equal(to_arrays(synthesise(diaries, 20_000, hours=12)), whole)


@pytest.mark.parametrize(
    "change",
    [
        {"efficiency": 90},
        {"efficiency": 0},
        {"efficiency": None},
        {"discharge_efficiency": float("nan")},
        {"discharge_cost": -1},
        {"steered_share": 50},
    ],
)
def test_a_bad_setting_is_named(change):
    ((name, value),) = change.items()
    with pytest.raises(InputError, match=f"{name} has the value {value}"):
        FleetSettings(**change)


def test_a_years_rounding_leaves_every_window_possible(diaries):
    settings = replace(LOSSY, steered_share=0.7)
    year = synthesise(diaries, 300, hours=8736, settings=settings)
    spans = [(start, 168) for start in range(0, year.steps, 168)]
    windows = Windows(year, spans)
    reserve = to_arrays(year)["soc_min"]
    for span in spans:
        stored = to_arrays(windows.window(*span))
        assert from_arrays(stored).steps == 168
        assert stored["soc_min"] == approx(reserve, abs=1e-9)
    assert from_arrays(to_arrays(year.resample(24))).steps == 364
