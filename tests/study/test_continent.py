"""Each treatment against an LP that is written from its description, with a store and two links."""

from dataclasses import replace
from typing import NamedTuple

import highspy
import numpy as np
import pytest

from ucev import Fleet, FleetSettings, Link, System, Unit, Zone, demo_diaries, synthesise
from ucev.study.continent import compare_pieces, follow_plan, make_plan, undeliverable
from ucev.study.stand_ins import charge_on_arrival

HOURS, CARS, EFFICIENCY, WEAR, LOST = 24, 1000, 0.9, 5.0, 3000.0
COSTS, SIZES, LINE = (10.0, 60.0, 200.0), (40.0, 20.0, 10.0), 6.0
ZONES = ("north", "south")


class Battery(NamedTuple):
    """In MW and MWh."""

    draw: np.ndarray
    feed: np.ndarray
    drive: np.ndarray
    least: np.ndarray
    most: np.ndarray
    first: float
    gain: float = EFFICIENCY


def commuters(rng):
    """Four cars, of which two feed back, as a fleet and as batteries."""
    plug, drive = np.ones((4, HOURS), int), np.zeros((4, HOURS))
    for car, (leave, back) in enumerate(rng.integers([5, 13], [10, 21], (4, 2))):
        plug[car, leave : back + 1] = 0
        drive[car, [leave, back]] = rng.uniform(2, 7)
    kw, size = rng.uniform(4, 11, 4), rng.uniform(35, 60, 4)
    feed, least = kw * [0, 1, 0, 1], np.append(np.full(HOURS - 1, 5.0), 25.0)
    terms = {"soc_min": 5, "soc_max": size, "soc_initial": 25, "soc_target": 25, "count": CARS}
    terms |= {"efficiency": EFFICIENCY, "discharge_cost": WEAR}
    fleet = Fleet.compact(plug=plug, charge_kw=kw, discharge_kw=feed, drive=drive, **terms)
    return fleet, [
        Battery(kw[n] * plug[n], feed[n] * plug[n], drive[n], least, np.full(HOURS, size[n]), 25.0)
        for n in range(4)
    ]


@pytest.fixture(scope="module", params=[0, 1])
def case(request):
    rng = np.random.default_rng(request.param)
    wave = 50 - 30 * np.cos(2 * np.pi * (np.arange(HOURS) - 4) / HOURS)
    zones = [Zone(z, demand=wave + rng.uniform(-9, 9, HOURS), lost_load_cost=LOST) for z in ZONES]
    units = [
        Unit(f"{zone} {cost}", zone=zone, power_max=size, cost=cost)
        for zone in ZONES
        for cost, size in zip(COSTS, SIZES, strict=True)
    ]
    line = Link("line", origin="north", destination="south", power_max=LINE)
    fleets, batteries = zip(*(commuters(rng) for _ in ZONES), strict=True)
    return System(zones, units, links=[line]), dict(zip(ZONES, fleets, strict=True)), batteries


def add_batteries(highs, batteries):
    """Their net power by hour, and all that they feed back."""
    net, fed = [0.0] * HOURS, 0.0
    for battery in batteries:
        level = battery.first
        for t in range(HOURS):
            draw, feed = (highs.addVariable(0, most[t]) for most in (battery.draw, battery.feed))
            after = highs.addVariable(battery.least[t], battery.most[t])
            change = battery.gain * draw - (1 / battery.gain) * feed - battery.drive[t]
            highs.addConstr(after == level + change)
            level, net[t], fed = after, net[t] + draw - feed, fed + feed
    return net, fed


def new_model():
    highs = highspy.Highs()
    highs.silent()
    return highs


def least_cost(system, batteries, fixed=((0.0,) * HOURS,) * 2):
    """The cost, the lost load and the energy fed back."""
    highs, cost, lost, fed_back = new_model(), 0.0, 0.0, 0.0
    flow = [highs.addVariable(-LINE, LINE) for _ in range(HOURS)]
    for zone, own, load, sign in zip(system.zones, batteries, fixed, (-1, 1), strict=True):
        net, fed = add_batteries(highs, own)
        for t in range(HOURS):
            units, shed = [highs.addVariable(0, size) for size in SIZES], highs.addVariable(0)
            highs.addConstr(sum(units) + shed + sign * flow[t] - net[t] == zone.demand[t] + load[t])
            cost = cost + sum(c * unit for c, unit in zip(COSTS, units, strict=True))
            lost = lost + shed
        fed_back = fed_back + fed
    highs.minimize(cost + LOST * lost + WEAR * fed_back)
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return highs.getObjectiveValue(), highs.val(lost), highs.val(fed_back + 0 * lost)


def pool(cars):
    """PyPSA-Eur's components for 4,000 cars, all of them flexible and half of them two-way."""
    drive = sum(car.drive for car in cars)
    plugged = (0.95 - 0.15 * (drive - drive.min()) / (drive.mean() - drive.min())).clip(0)
    charger, store, least = 4000 * 0.011 * plugged, 4000 * 0.05, np.zeros(HOURS)
    least[[7, -1]] = 0.8 * store
    load = (drive + np.roll(drive, 1) + np.roll(drive, 2)) / 3
    return [Battery(charger, charger / 2, load, least, np.full(HOURS, store), 0.8 * store)]


def lossless(cars):
    return [Battery(car.draw, car.feed, *(x / EFFICIENCY for x in car[2:6]), 1.0) for car in cars]


@pytest.mark.parametrize(
    ("treatment", "model"), [("exact", list), ("pool", pool), ("lossless", lossless)]
)
def test_a_plan_is_the_optimum_of_its_batteries(case, treatment, model):
    system, fleets, batteries = case
    figures = make_plan(system, fleets, treatment).figures
    expected = least_cost(system, [model(cars) for cars in batteries])
    found = [figures[name] for name in ("cost", "lost_load_mwh", "fed_back_mwh")]
    assert found == pytest.approx(expected, rel=1e-6, abs=1e-4)
    assert figures["lost_load_cost"] == pytest.approx(LOST * expected[1], abs=0.1)
    assert expected[2] > 1


def test_on_arrival_each_car_refills_at_once_and_none_feeds_back(case):
    system, fleets, batteries = case
    loads = np.zeros((2, HOURS))
    for load, cars in zip(loads, batteries, strict=True):
        for car in cars:
            owed = 0.0
            for t in range(HOURS):
                owed += car.drive[t] / EFFICIENCY
                load[t] += min(owed, car.draw[t])
                owed -= min(owed, car.draw[t])
            assert owed == 0
    figures = make_plan(system, fleets, "arrival").figures
    cost, lost, _ = least_cost(system, [[], []], loads)
    peak = (loads.sum(axis=0) + sum(zone.demand for zone in system.zones)).max()
    names = ("cost", "lost_load_mwh", "peak_residual_mw", "net_mwh", "fed_back_mwh")
    expected = [cost, lost, peak, loads.sum(), 0]
    assert [figures[name] for name in names] == pytest.approx(expected, rel=1e-6, abs=1e-4)


def test_summing_relaxes_and_summing_by_direction_relaxes_less(case):
    system, fleets, batteries = case
    costs = [make_plan(system, fleets, t).figures["cost"] for t in ("summed", "split", "exact")]
    assert costs[0] < costs[1] <= costs[2] * (1 + 1e-9)
    twins = {zone: fleet[[1, 1]] for zone, fleet in fleets.items()}  # whose sum is exact
    figures = make_plan(system, twins, "summed").figures
    cost, _, fed_back = least_cost(system, [[cars[1]] * 2 for cars in batteries])
    assert (figures["cost"], figures["fed_back_mwh"]) == pytest.approx((cost, fed_back), rel=1e-6)


@pytest.mark.parametrize("treatment", ["pool", "summed", "lossless", "exact"])
def test_the_least_miss_and_the_cost_of_following(case, treatment):
    system, fleets, batteries = case
    plan, least = make_plan(system, fleets, treatment), 0.0
    for zone, cars in zip(ZONES, batteries, strict=True):
        highs = new_model()
        net, _ = add_batteries(highs, cars)
        off = [highs.addVariable(0) for _ in net]
        for drawn, asked, by in zip(net, plan.power[zone], off, strict=True):
            highs.addConstrs(drawn - asked <= by, asked - drawn <= by)
        highs.minimize(sum(off))
        least += highs.getObjectiveValue() / 2
    assert undeliverable(fleets, plan.power, 0.0) == pytest.approx((least, least), abs=1e-3)
    assert (least > 0.01) == (treatment != "exact")

    followed = follow_plan(system, fleets, plan, 0.0)
    system_cost = least_cost(system, [[], []], list(followed.power.values()))[0]
    wear = WEAR * followed.figures["fed_back_mwh"]
    assert followed.figures["cost"] == pytest.approx(system_cost + wear, rel=1e-6)
    assert followed.figures["cost"] >= least_cost(system, batteries)[0] * (1 - 1e-6)
    assert followed.figures["missed_mwh"] >= least - 1e-3
    assert undeliverable(fleets, followed.power, 0.0)[1] < 1e-3


def test_pieces_are_solved_apart(case):
    system, fleets, batteries = case
    zones = [
        replace(z, demand=np.append(z.demand, z.demand - 9), renewables=0) for z in system.zones
    ]
    rows = compare_pieces(replace(system, zones=zones), fleets, None)
    lower = replace(system, zones=[replace(z, demand=z.demand - 9) for z in system.zones])
    costs = {row["first_hour"]: row["cost"] for row in rows if row["treatment"] == "exact"}
    expected = {0: least_cost(system, batteries)[0], HOURS: least_cost(lower, batteries)[0]}
    assert costs == pytest.approx(expected, rel=1e-6)


def test_every_treatment_of_one_way_cars_draws_the_same_energy():
    settings = FleetSettings(vehicles=999, efficiency=0.9, discharge_cost=5, steered_share=0.6)
    fleet = synthesise(demo_diaries(), 12, hours=48, settings=replace(settings, v2g_share=0))
    plant = Unit("gas", zone="town", power_max=99, cost=np.arange(48) % 7 + 20)
    system = System([Zone("town", demand=5)], [plant])
    rows = compare_pieces(system, {"town": fleet}, 0.0)
    drawn = [row["net_mwh"] for row in rows if not row["followed"]]
    assert drawn == pytest.approx([fleet.envelope()[2][-1]] * 6, rel=1e-6)
    two_way, unsteered = (
        synthesise(demo_diaries(), 12, hours=48, settings=replace(settings, steered_share=share))
        for share in (0.6, 0)
    )
    assert charge_on_arrival(two_way) == pytest.approx(unsteered.envelope()[0])
