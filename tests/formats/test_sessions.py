from datetime import date, datetime, timedelta

import numpy as np
import pytest

from tests.formats.forms import saved
from tests.formats.session_oracle import plugged_hours
from ucev import InputError, read_sessions


@pytest.fixture
def read(tmp_path):
    def read(*rows, start="2030-01-14", hours=4, **options):
        text = "\n".join(["vehicle,arrival,departure,energy_kwh,max_kw", *rows])
        path = saved(tmp_path, text.replace("@", "2030-01-14 "))
        return read_sessions(path, start=start, hours=hours, **options)

    return read


def plugged(fleet):
    return np.flatnonzero(fleet.power_max[0]).tolist()


def test_part_hours_are_prorated(read):
    fleet, report = read("a,@00:30,@02:15,5,4", start=date(2030, 1, 14))
    assert fleet.power_max.tolist() == [[2, 4, 1, 0]]
    assert (fleet.energy_min[0, 2], fleet.energy_max[0, 2], report.energy_kwh) == (5, 5, 5)


@pytest.mark.parametrize("seed", range(20))
def test_the_fleet_admits_just_the_schedules_that_serve_each_session(read, seed):
    rng, steps = np.random.default_rng(seed), 5
    minutes = np.sort(rng.choice(60 * steps, 8, replace=False)).reshape(4, 2)
    minutes = np.vstack([minutes, np.sort(rng.choice(60 * steps, 2, replace=False))])
    power = rng.choice([3.7, 7.4, 11], len(minutes))
    room = plugged_hours(*(minutes.T / 60), steps) * power[:, None]
    energy = room.sum(axis=1) * rng.random(len(room))
    times = [[datetime(2030, 1, 14) + timedelta(minutes=int(m)) for m in pair] for pair in minutes]
    rows = [f"a,{a},{b},{e},{p}" for (a, b), e, p in zip(times, energy, power, strict=True)]
    fleet, _ = read(*rows, hours=steps)
    sets = (np.arange(2**steps)[:, None] >> np.arange(steps)) & 1
    most = np.minimum(sets @ room.T, energy).sum(axis=1)
    expected = energy.sum() - most[::-1], most
    np.testing.assert_allclose(1e3 * np.array(fleet.energy_limits(sets)), expected, atol=1e-9)


def test_every_odd_session_is_counted(read):
    fleet, report = read(
        "open,@01:00,,,",
        "zero,@01:00,@01:00,1,",
        "late,@04:00,@05:00,1,",
        "edge,2030-01-13 22:00,@02:00,8,",
        "twice,@00:00,@03:00,2,11",
        "twice,@01:00,@02:00,3,11",
        "quick,@00:00,@01:20,1,11",
        "quick,@01:40,@03:00,1,11",
        "greedy,@00:00,@02:00,10,4",
    )
    counts = {"read": 9, "used": 6, "outside": 1, "open_ended": 1, "zero_length": 1, "crossing": 1}
    counts |= {"overlapping": 1, "sharing_step": 1, "over_limit": 1, "assumed_power": 1}
    assert {name: getattr(report, name) for name in counts} == counts
    assert (report.energy_kwh, report.over_limit_kwh) == (21, 2)
    energies = dict(zip(fleet.names, fleet.energy_min[:, -1], strict=True))
    assert energies == {"edge": 4, "twice": 2, "twice #2": 3, "quick": 2, "greedy": 10}


def test_energy_beyond_the_charger_can_be_cut(read):
    fleet, report = read("a,@00:00,@02:00,10,", max_kw=4, over_limit="cut-energy")
    assert (fleet.power_max.max(), fleet.energy_max[0, -1], report.over_limit_kwh) == (4, 8, 2)


@pytest.mark.parametrize("step_hours", [0.25, 1, 3, 1 / 3])
def test_any_step_gives_the_same_energy_by_departure(read, step_hours):
    fleet, _ = read("a,@00:40,@06:00,20,7", hours=9, step_hours=step_hours)
    _, _, least, most = fleet.envelope()
    leaves = round(6 / step_hours) - 1
    assert (least[leaves], most[leaves], most[-1]) == pytest.approx((0.02, 0.02, 0.02))
    assert fleet.power_max.sum() * step_hours == pytest.approx(7 * 16 / 3)


@pytest.mark.parametrize(
    ("start", "row", "steps"),
    [
        ("2028-02-28", "a,2028-03-01 01:00,2028-03-01 03:00,1,", [49, 50]),
        ("2030-12-31", "a,31.12.2030 23:00,01.01.2031 01:00,1,", [23, 24]),
        ("2030-03-31", "a,2030-03-31 01:00,2030-03-31 04:00,1,", [1, 2]),
        ("2030-10-27", "a,2030-10-27 01:00,2030-10-27 04:00,1,", [1, 2, 3, 4]),
        ("2030-10-27", "a,2030-10-27T00:00Z,2030-10-27 02:00+01:00,1,", [2]),
        ("2030-03-30", "a,2030-03-31 12:00,2030-03-31 13:00,1,", [35]),
    ],
    ids=["29 February", "New Year", "spring", "autumn", "offsets", "after the change"],
)
def test_hours_are_aligned_over_the_calendar(read, start, row, steps):
    assert plugged(read(row, start=start, hours=72, timezone="Europe/Oslo")[0]) == steps


def test_offsets_in_the_file_need_no_zone(read):
    fleet, _ = read("a,2030-03-31 01:00+01:00,2030-03-31 04:00+02:00,1,", start="2030-03-31")
    assert plugged(fleet) == [1, 2]


def test_a_repeated_hour_is_settled_by_an_option_or_by_the_session_itself(read):
    options = {"start": "2030-10-27", "hours": 6, "timezone": "Europe/Oslo"}
    row = "a,2030-10-27 02:00,2030-10-27 04:00,1,"
    with pytest.raises(InputError, match=r"row 2: arrival.*ambiguous.*repeated_hour="):
        read(row, **options)
    assert plugged(read(row, **options, repeated_hour="first")[0]) == [2, 3, 4]
    assert plugged(read(row, **options, repeated_hour="second")[0]) == [3, 4]
    assert plugged(read("a,2030-10-27 02:50,2030-10-27 02:10,1,", **options)[0]) == [2, 3]


def test_a_clock_change_without_a_zone_is_pointed_out(read):
    with pytest.warns(UserWarning, match="`timezone`"):
        read("a,2030-03-31 01:00,2030-03-31 04:00,1,", start="2030-03-31")


def test_an_ambiguous_date_is_settled_by_an_option_or_by_another_date(read):
    row = "a,03/04/2030 01:00,03/04/2030 02:00,1,"
    with pytest.raises(InputError, match=r"row 2: arrival.*ambiguous.*date_order="):
        read(row, start="2030-04-03")
    assert plugged(read(row, start="2030-04-03", date_order="day-first")[0]) == [1]
    assert plugged(read(row, start="2030-03-04", date_order="month-first")[0]) == [1]
    assert plugged(read(row, "a,13/04/2030 01:00,,,", start="2030-04-03")[0]) == [1]


@pytest.mark.parametrize(
    ("rows", "options", "message"),
    [
        (["a,@02:00,@01:00,1,"], {}, r"row 2: departure.*before the arrival"),
        (["a,@01:00,@02:00,1,"] * 2, {}, r"row 3: a duplicate of row 2"),
        (["a,@01:00,@02:00,NaN,"], {}, r'row 2: energy_kwh is "NaN"'),
        (["a,@01:00,@02:00,,"], {}, r"row 2: energy_kwh is empty"),
        (["a,2030-02-29 01:00,@02:00,1,"], {}, r"row 2: arrival.*no date"),
        (["a,@01:00Z,@02:00,1,"], {}, r"row 2: departure.*no time zone.*`timezone`"),
        (["a,13/01/2030 01:00,01/14/2030 02:00,1,"], {}, r"row 2: departure.*one way"),
        (["a,@01:00,@02:00,1,"], {"start": "2031-01-14"}, r"Arrivals run from 2030-01-14 01:00"),
        (["a,@01:00,@02:00,1,"], {"start": "03/04/2030"}, r"`start`.*ambiguous"),
        (["a,@01:00,@02:00,1,"], {"start": 2030}, r"`start`.*no date"),
        (["a,@01:00,@02:00,1,"], {"step_hours": 3}, r"whole number of steps"),
        (["a,@01:00,@02:00,1,"], {"timezone": "Oslo"}, r"time zone 'Oslo' is unknown"),
        (["a,@01:00,@02:00,1,"], {"max_kw": 0}, r"`max_kw` is 0"),
        (
            ["a,2030-03-31 02:30,2030-03-31 04:00,1,"],
            {"start": "2030-03-31", "timezone": "Europe/Oslo"},
            r"row 2: arrival.*the clock change skips",
        ),
    ],
)
def test_faults(read, rows, options, message):
    with pytest.raises(InputError, match=message):
        read(*rows, **options)
