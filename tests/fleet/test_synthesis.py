from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linprog

from ucev import FleetSettings, InputError, demo_diaries, read_survey, synthesise
from ucev.fleet.storage import to_arrays

# One kWh a km and no charging on the road, so that energy reads as distance.
ODOMETER = FleetSettings(battery_kwh=[3000], battery_mix=[1], consumption_kwh_per_km=[1, 1])
ONE_CAR = FleetSettings(
    vehicles=1,
    v2g_share=0,
    battery_kwh=[50],
    battery_mix=[1],
    battery_wear=0,
    consumption_kwh_per_km=[0.2, 0.2],
    home_kw=[7],
    home_mix=[1],
    work_kw=[11],
    work_mix=[1],
    home_access=1,
    work_access=1,
    commute_days=5,
    driving_share=[1, 1, 1],
)
COMMUTE = ("monday,07:30,08:30,20,home,work", "monday,17:00,17:45,20,work,home")
FRENCH_DEMAND_MW = 72_000  # in mid-January


@pytest.fixture
def diaries_of(tmp_path):
    def read(*trips):
        path = tmp_path / "diaries.csv"
        rows = "".join(f"a,{trip}\n" for trip in trips)
        path.write_text(f"person,weekday,depart,arrive,km,origin,destination\n{rows}")
        return read_survey(path, weekends="home")

    return read


@pytest.fixture(params=["demo", "emp"])
def survey(request):
    if request.param == "demo":
        return demo_diaries()
    return read_survey(request.getfixturevalue("real_data") / "surveys" / "emp2019_standin.zip")


def drive(fleet):
    """(N, T) kWh."""
    arrays = to_arrays(fleet)
    dense = np.zeros((len(fleet), fleet.steps))
    rows = np.repeat(np.arange(len(fleet)), np.diff(arrays["trip_start"]))
    dense[rows, arrays["trip_step"]] = arrays["trip_kwh"]
    return dense


def needed_mwh(fleet):
    return fleet.energy_limits(np.ones(fleet.steps))[0][0]


def test_km_by_day_type_match_the_survey(survey):
    days = drive(synthesise(survey, 80_000, settings=ODOMETER)).mean(axis=0).reshape(7, 24).sum(1)
    print(f"\n{survey.source}: {days[:5].mean():.1f}, {days[5]:.1f} and {days[6]:.1f} km")
    assert days == pytest.approx([35.5] * 5 + [33.7, 29.7], rel=0.1)
    assert days.sum() == pytest.approx(survey.km_per_car() @ [5, 1, 1], rel=0.015)


def test_a_commute_laid_out_by_hand(diaries_of):
    fleet = synthesise(diaries_of(*COMMUTE), 1, settings=ONE_CAR)
    power = [7] * 7 + [0, 0] + [11] * 8 + [0] + [7] * 6
    assert fleet.power_max[0].tolist() == power * 5 + [7] * 48
    assert not fleet.power_min.any()
    day = np.zeros(24)
    day[[7, 8, 17]] = 2, 2, 4
    assert drive(fleet)[0] == pytest.approx([*np.tile(day, 5), *np.zeros(48)])
    assert needed_mwh(fleet) == pytest.approx(0.040)


def test_the_horizon_can_start_at_any_day_and_hour(diaries_of):
    diaries = diaries_of(*COMMUTE)
    week = synthesise(diaries, 1, settings=ONE_CAR)
    late = synthesise(diaries, 1, hours=40, first_weekday=4, first_hour=8, settings=ONE_CAR)
    assert late.power_max[0].tolist() == week.power_max[0, 104:144].tolist()
    assert drive(late)[0] == pytest.approx(drive(week)[0, 104:144])


def test_a_night_out_runs_into_the_next_day_and_from_the_eve(diaries_of):
    diaries = diaries_of("monday,20:00,21:00,10,home,other", "monday,01:00,02:00,15,other,home")
    fleet = synthesise(diaries, 1, hours=24, first_weekday=5, settings=ONE_CAR)
    assert fleet.power_max[0].tolist() == [0, 0] + [7] * 22
    assert drive(fleet)[0] == pytest.approx([0, 3] + [0] * 22)


def test_a_car_left_away_is_home_when_the_next_diary_starts(diaries_of):
    fleet = synthesise(diaries_of("monday,20:00,21:00,10,home,other"), 1, settings=ONE_CAR)
    assert fleet.power_max[0, 24:48].tolist() == [0] * 4 + [7] * 16 + [0] * 4


def test_a_trip_beyond_the_battery_charges_on_the_road(diaries_of):
    diaries = diaries_of("monday,08:00,13:00,500,home,other", "monday,14:00,19:00,500,other,home")
    fleet = synthesise(diaries, 1, hours=24, settings=ONE_CAR)
    assert drive(fleet).sum() == pytest.approx(45)  # of 200 kWh: a full battery less the reserve
    assert fleet.envelope()[2][7] == pytest.approx(0.020)  # so it must leave full


def test_a_commuter_keeps_one_commute(tmp_path):
    path = tmp_path / "two.csv"
    path.write_text(
        "person,weekday,depart,arrive,km,origin,destination,weight\n"
        "a,monday,07:00,08:00,10,home,work,3\na,monday,17:00,18:00,10,work,home,3\n"
        "b,friday,09:00,10:00,30,home,work,1\nb,friday,19:00,20:00,30,work,home,1\n"
    )
    fleet = synthesise(read_survey(path, weekends="home"), 4000, hours=120, settings=ODOMETER)
    km = drive(fleet).reshape(-1, 5, 24).sum(axis=2).round(6)
    assert set(km.ravel()) == {0, 20, 60}
    assert not ((km == 20).any(axis=1) & (km == 60).any(axis=1)).any()
    assert (km == 20).sum() / (km > 0).sum() == pytest.approx(0.75, abs=0.03)
    assert (km > 0).mean() == pytest.approx(35.5 / 46.9, abs=0.02)
    assert (km > 0).sum(axis=1)[km.any(axis=1)].mean() == pytest.approx(4.3, abs=0.1)


@pytest.mark.parametrize("step_hours", [0.25, 1 / 3, 3])
def test_any_step_drives_the_same_distance(step_hours):
    hourly = synthesise(demo_diaries(), 50, hours=48, settings=ODOMETER)
    other = synthesise(demo_diaries(), 50, hours=48, step_hours=step_hours, settings=ODOMETER)
    assert other.steps == round(48 / step_hours)
    assert drive(other).sum(axis=1) == pytest.approx(drive(hourly).sum(axis=1))
    assert step_hours > 1 or not (drive(other) * other.power_max).any()


def test_traits_follow_the_settings():
    fleet = synthesise(demo_diaries(), 20_000, hours=24, settings=FleetSettings(v2g_share=0.3))
    arrays = to_arrays(fleet)
    home, work = arrays["charge_kw"].T
    assert fleet.count.tolist() == [255] * 20_000
    assert arrays["discharge_kw"].any(axis=1).mean() == pytest.approx(0.3, abs=0.015)
    assert (home[home > 0] == 7.4).mean() == pytest.approx(0.55, abs=0.015)
    assert (home[work > 0] > 0).mean() == pytest.approx(0.82, abs=0.03)
    assert (home + work > 0).all()
    assert arrays["soc_max"].mean() == pytest.approx(64 * 0.95, rel=0.01)
    assert len(set(arrays["soc_max"])) == len(fleet)


@pytest.mark.parametrize("changes", [{"plug_probability": 0}, {"home_access": 0, "work_access": 0}])
def test_cars_that_never_plug_in_are_still_feasible(changes):
    fleet = synthesise(demo_diaries(), 100, settings=FleetSettings(**changes))
    assert not fleet.power_max.any()


def test_a_seed_fixes_each_vehicle_whatever_the_size_and_horizon():
    large = synthesise(demo_diaries(), 9000, hours=48, seed=3)
    again = synthesise(demo_diaries(), 9000, hours=48, seed=3)
    assert all(np.array_equal(a, to_arrays(again)[key]) for key, a in to_arrays(large).items())
    small = synthesise(demo_diaries(), 20, hours=24, seed=3)
    assert np.array_equal(small.power_min, large[:20].power_min[:, :24])
    assert not np.array_equal(synthesise(demo_diaries(), 20, hours=24).power_min, small.power_min)
    assert not np.array_equal(large[:20].power_max, large[8192:8212].power_max)


@pytest.mark.filterwarnings("error")
def test_the_papers_grid_takes_three_to_four_percent_of_demand(survey):
    for hours in (24, 48, 96, 168):
        demand = FRENCH_DEMAND_MW * hours
        for profiles in (2, 10, 50, 100):
            for seed in range(10):
                fleet = synthesise(
                    survey, profiles, hours=hours, seed=seed, energy_mwh=0.035 * demand
                )
                assert 0.03 < needed_mwh(fleet) / demand < 0.04


@pytest.mark.parametrize("energy_mwh", [10_000, 60_000, 200_000])
def test_the_energy_asked_for_is_met_exactly(energy_mwh):
    fleet = synthesise(demo_diaries(), 300, hours=24, energy_mwh=energy_mwh)
    assert needed_mwh(fleet) == pytest.approx(energy_mwh, rel=1e-6)


def test_an_energy_out_of_reach_is_a_warning_with_both_figures(diaries_of):
    with pytest.warns(UserWarning, match=r"85\.0 MWh.* 200\.0 MWh"):
        fleet = synthesise(
            diaries_of(*COMMUTE), 101, settings=replace(ONE_CAR, vehicles=1000), energy_mwh=200
        )
    assert needed_mwh(fleet) == pytest.approx(85)  # 40 kWh of driving, and 5 up to 50 kWh


@pytest.mark.filterwarnings("ignore:The fleet must draw")
@pytest.mark.parametrize("seed", range(12))
def test_every_vehicle_has_a_schedule_under_harsh_settings(seed):
    rng = np.random.default_rng(seed)
    settings = FleetSettings(
        battery_kwh=rng.uniform(1, 30, 3),
        home_kw=rng.uniform(0.1, 3, 3),
        home_access=rng.random(),
        plug_probability=rng.random(),
        soc_min=0.3 * rng.random(),
        soc_initial=rng.uniform(0.3, 1),
        soc_target=rng.uniform(0.3, 1),
    )
    step_hours = rng.choice([0.5, 1, 4])
    fleet = synthesise(
        demo_diaries(),
        2000,
        hours=36,
        step_hours=step_hours,
        seed=seed,
        first_weekday=seed % 7,
        settings=settings,
        energy_mwh=[None, -1e9, 1e9][seed % 3],
    )[:8]
    cumulative = np.tri(fleet.steps) * step_hours
    for n in range(len(fleet)):
        limits = np.concatenate([fleet.energy_max[n], -fleet.energy_min[n]])
        bounds = np.column_stack([fleet.power_min[n], fleet.power_max[n]])
        rows = np.vstack([cumulative, -cumulative])
        assert linprog(np.ones(fleet.steps), rows, limits, bounds=bounds).success


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"profiles": 0}, "profiles is 0"),
        ({"profiles": 2.5}, "whole number"),
        ({"seed": -1}, "seed is -1"),
        ({"hours": 0}, "hours is 0"),
        ({"step_hours": float("nan")}, "step_hours is nan"),
        ({"hours": 10, "step_hours": 4}, "2.5 steps"),
        ({"first_weekday": 7}, "Monday"),
        ({"first_hour": 24}, "first_hour is 24"),
        ({"settings": {"efficiency": 0.9}}, "must be a FleetSettings"),
        ({"diaries": "trips.csv"}, "read_survey"),
        ({"energy_mwh": float("inf")}, "finite"),
        ({"profiles": 10**11}, r"100,000,000,000 profiles .* needs about [\d.]+ GiB"),
    ],
)
def test_bad_arguments_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        synthesise(**{"diaries": demo_diaries(), "profiles": 2, **arguments})
