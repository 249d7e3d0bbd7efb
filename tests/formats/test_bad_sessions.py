"""Bad and doubtful rows of a log, and the report's account of them."""

import json

import numpy as np
import pandas as pd
import pytest

from tests.formats.forms import saved
from ucev import InputError, read_sessions

GOOD = "a,@08:00,@12:00,10"
DAY = {"start": "2030-01-14", "hours": 24}
BAD = {
    "negative": "b,@08:00,@09:00,-3",
    "text": "b,@08:00,@09:00,lots",
    "ambiguous number": 'b,@08:00,@09:00,"1,234"',
    "backwards": "b,@15:00,@09:00,3",
    "no arrival": "b,,@09:00,3",
    "no readable departure": "b,@08:00,soon,3",
    "no time of day": "b,@08:00,@,3",
    "another zone": "b,@08:00 PST,@09:00 PST,3",
    "a zone unlike the others": "b,@08:00Z,@09:00,3",
    "a cell too many": "b,@08:00,@09:00,3,5",
    "cut short": "b,@08:00",
    "a span of times": "b,@17:00-19:00,@19:00,3",
    "duplicate": "b,@08:00,@09:00,0\nb,@08:00,@09:00,0",
}


def read(tmp_path, *rows, **options):
    text = "\n".join(["vehicle,arrival,departure,energy_kwh", *rows]).replace("@", "2030-01-14 ")
    return read_sessions(saved(tmp_path, text), **DAY | options)


@pytest.mark.parametrize("kind", BAD)
def test_a_bad_row_matters_only_within_the_horizon(tmp_path, kind):
    with pytest.raises(InputError, match=r'(?s)1 bad row within.*row [34]: .*bad_rows="skip"'):
        read(tmp_path, GOOD, BAD[kind])
    _, report = read(tmp_path, GOOD, BAD[kind], bad_rows="skip")
    assert (report.energy_kwh, len(report.skipped)) == (10, 1)
    for day in ("2030-01-11 ", "2030-01-17 "):
        _, report = read(tmp_path, GOOD, BAD[kind].replace("@", day))
        assert (report.energy_kwh, report.outside, report.skipped) == (10, report.read - 1, ())


@pytest.mark.parametrize(
    "row",
    [
        "b,2030-01-13 22:00,soon,3",
        "b,soon,2030-01-15 06:00,3",
        "b,2030-01-01 08:00,2030-01-20 08:00,-3",
        "b,soon,later,3",
        "b;@08:00;@09:00;3",
    ],
)
def test_a_bad_row_that_may_reach_the_horizon_is_refused(tmp_path, row):
    with pytest.raises(InputError, match="row 3"):
        read(tmp_path, GOOD, row)


def test_stray_quotes_swallow_no_rows(tmp_path):
    with pytest.raises(InputError, match="row 2: a quote"):
        read(tmp_path, f'"{GOOD}', "b,@01:00,@02:00,1", 'c",@01:00,@02:00,1')


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("over_limit", ["raise-power", "cut-energy"])
def test_the_report_accounts_for_every_row_and_all_the_energy(over_limit):
    rng, size = np.random.default_rng(1), 400
    come = rng.integers(-30, 54, size)
    stay = rng.choice([np.nan, 0, 1, 3, 14], size)
    energy = rng.uniform(-2, 30, size)
    arrival = pd.Timestamp("2030-01-14") + pd.to_timedelta(come, "h")
    log = pd.DataFrame({"arrival": arrival, "duration (h)": stay, "energy_kwh": energy})
    log["vehicle"] = rng.choice(["", "a", "b", "c"], size)
    fleet, r = read_sessions(log, **DAY, bad_rows="skip", over_limit=over_limit)
    within = (come < 24) & ((come >= 0) | (come + stay > 0))
    assert r.logged_kwh == pytest.approx(energy[within & (energy > 0)].sum())
    left_out = r.crossing_kwh + r.cut_kwh + r.open_ended_kwh + r.zero_length_kwh + r.skipped_kwh
    assert r.logged_kwh == pytest.approx(fleet.energy_min[:, -1].sum() + left_out)
    assert size == r.read == r.used + r.outside + r.open_ended + r.zero_length + len(r.skipped)
    assert [f.row for f in r.skipped] == [*np.flatnonzero(within & (energy < 0) & (stay >= 0))]


def test_implausible_sessions_are_used_and_named(tmp_path):
    rows = "b,@10:00,@10:03,48", "c,2030-01-05 08:00,2030-05-01 09:00,9", "d,@10:00,@10:01,0.4"
    with pytest.warns(UserWarning, match="row 3 is implausible.*960 kW.*1 more"):
        _, report = read(tmp_path, GOOD, *rows, max_kw=11)
    assert [f.row for f in report.implausible] == [3, 4] and report.used == 4
    assert "116 days" in report.implausible[1].reason


def test_energy_that_can_only_be_in_wh_is_not_taken_for_kwh():
    log = pd.DataFrame({"arrival": ["2030-01-14 08:00"], "duration": "4:00", "Used": 12_400})
    with pytest.raises(InputError, match=r'units=\{"energy_kwh": "Wh"\}'):
        read_sessions(log, **DAY, columns={"energy_kwh": "Used"})


def test_equal_sessions_with_no_vehicle_are_kept_with_a_note(tmp_path):
    with pytest.warns(UserWarning, match=r"no vehicle.*row 3"):
        fleet, _ = read(tmp_path, ",@08:00,@12:00,10", ",@08:00,@12:00,10")
    assert fleet.names == ("row 2", "row 3")


@pytest.mark.parametrize("midnight", ["", " 00:00:00"])
def test_dates_alone_and_times_alone_are_refused(tmp_path, midnight):
    rows = [f"a,2030-01-14{midnight},2030-01-{day}{midnight},5" for day in (14, 15)]
    with pytest.raises(InputError, match=r"no time of day.*DATE\+TIME"):
        read(tmp_path, *rows)
    with pytest.raises(InputError, match=r"no date.*DATE\+departure"):
        read(tmp_path, "a,@08:00,12:00,5")


def test_a_duration_is_real_time_over_a_clock_change():
    log = pd.DataFrame({"arrival": ["2030-03-31 01:00"], "duration": "3:00", "energy_kwh": 1})
    fleet, _ = read_sessions(log, start="2030-03-31", hours=6, timezone="Europe/Oslo")
    assert np.flatnonzero(fleet.power_max[0]).tolist() == [1, 2, 3]


def test_a_log_with_day_and_month_swapped_is_pointed_out(tmp_path):
    nights = [f"b,2030-{day:02}-05 22:00,2030-{day + 1:02}-05 06:00,9" for day in (2, 3, 4)]
    with pytest.warns(UserWarning, match=r"seem to be swapped.*row 3, row 4, row 5"):
        read(tmp_path, GOOD, *nights)


def test_one_mapped_meter_needs_the_other(tmp_path):
    with pytest.raises(InputError, match="no column meter_stop"):
        read(tmp_path, GOOD, columns={"meter_start": "energy_kwh"})


@pytest.mark.parametrize("cut", ['"b","2030-02-01 08:00","2030-02-01 0', 'b,"2030-02-01 08:00'])
def test_a_quote_left_open_outside_the_horizon_costs_no_other_row(tmp_path, cut):
    quoted = '"c","@09:00","@13:00","5"'
    for rows in ((cut, quoted, GOOD), (GOOD, cut, quoted), (GOOD, quoted, cut)):
        _, report = read(tmp_path, *rows)
        assert (report.energy_kwh, report.read, report.outside) == (15, 3, 1)


def test_a_last_number_that_is_cut_within_its_quotes_is_not_used(tmp_path):
    with pytest.raises(InputError, match="row 3: a quote is never closed"):
        read(tmp_path, GOOD, '"c","@09:00","@13:00","1')


def test_midnights_are_believed_when_the_refusal_s_advice_is_taken(tmp_path):
    rows = [f"{car},@00:00,2030-01-15 00:00,5" for car in "ab"] + ["c,@00:00,@00:00,0"]
    with pytest.raises(InputError, match=r'midnight is meant.*"arrival\+arrival"'):
        read(tmp_path, *rows)
    columns = {name: f"{name}+{name}" for name in ("arrival", "departure")}
    fleet, report = read(tmp_path, *rows, columns=columns)
    assert report.energy_kwh == 10 and (fleet.power_max == 7.4).all()


def test_a_session_is_open_ended_though_it_shares_its_date():
    log = pd.DataFrame({"d": "2030-01-14", "in": "08:00", "out": ["12:00", "", "still charging"]})
    columns = {"arrival": "d+in", "departure": "d+out"}
    _, report = read_sessions(log.assign(energy_kwh=[3, 2, 1]), columns=columns, **DAY)
    assert (report.used, report.open_ended) == (1, 2)


def test_a_duration_that_may_lack_its_hours_needs_a_unit():
    log = pd.DataFrame({"arrival": "2030-01-14 08:00", "duration": ["45:00", "1:30:00"]})
    log["energy_kwh"] = 1
    with pytest.raises(InputError, match=r'"45:00", which may begin with hours.*"min"'):
        read_sessions(log, **DAY)
    fleet, _ = read_sessions(log, max_kw=4, units={"duration": "min"}, **DAY)
    assert fleet.power_max.sum(axis=1).tolist() == [3, 6]


def test_dotted_dates_with_the_month_first_are_not_half_read(tmp_path):
    rows = [f"a,01.{day:02}.2030 08:00,01.{day:02}.2030 12:00,10" for day in range(1, 20)]
    week = {"start": "2030-01-01", "hours": 168, "bad_rows": "skip"}
    with pytest.raises(InputError, match=r'row 14.*date_order="month-first"'):
        read(tmp_path, *rows, **week)
    assert read(tmp_path, *rows, date_order="month-first", **week)[1].energy_kwh == 70


def test_a_name_does_not_settle_the_decimal_mark(tmp_path):
    text = "vehicle;arrival;departure;energy_kwh\n1.2;2030-01-14 08:00;2030-01-14 12:00;12,400"
    assert read_sessions(saved(tmp_path, text), **DAY)[1].energy_kwh == 12.4


@pytest.mark.parametrize(
    ("come", "go", "units", "hours"),
    [
        ("In (UTC\u22125)", "Out", {}, (14, 18)),
        ("In (UTC + 2)", "Out", {}, (7, 11)),
        ("In (GMT+5.5)", "Out", {}, (3.5, 7.5)),
        ("In (Europe/London)", "Out", {}, (9, 13)),
        ("In (UTC)", "Out (local)", {}, (9, 12)),
        ("In (Z)", "Out (CET)", {}, (9, 12)),
        ("Date/Time in", "Out (est.)", {}, (8, 12)),
        ("In", "Out", {"arrival": "UTC+2"}, (7, 11)),
        ("In (PST)", "Out (PST)", {"arrival": "America/Vancouver"}, (17, 21)),
        ("In (PST)", "Out (PST)", {}, None),
    ],
)
def test_a_header_s_zone_is_applied_or_refused(come, go, units, hours):
    log = pd.DataFrame({come: ["2030-01-14 08:00"], go: "2030-01-14 12:00", "energy_kwh": 1})
    options = DAY | {"columns": {"arrival": come, "departure": go}, "timezone": "Europe/Berlin"}
    if hours is None:
        with pytest.raises(InputError, match=r"zone PST, which Europe/Berlin does not.*units="):
            read_sessions(log, **options)
    else:
        fleet, _ = read_sessions(log, step_hours=0.5, units=units, **options)
        plugged = np.flatnonzero(fleet.power_max[0])
        assert (plugged[0] / 2, (plugged[-1] + 1) / 2) == hours


def test_a_day_zero_is_not_added_to_every_duration():
    stays = ["1900-01-01 04:30:00", "1900-01-01 01:30:00"]
    log = pd.DataFrame({"arrival": "2030-01-14 08:00", "duration": stays, "energy_kwh": 1})
    with pytest.raises(InputError, match="whose date may add a day"):
        read_sessions(log, **DAY)


@pytest.mark.parametrize(
    ("header", "ten"), [("At (min)", 600), ("At (s)", 36_000), ("Hour", 10), ("Hour", 1000)]
)
def test_a_time_of_day_is_in_its_header_s_unit(header, ten):
    log = pd.DataFrame({"Day": ["2030-01-14"], header: ten, "duration (h)": 1, "energy_kwh": 1})
    fleet, _ = read_sessions(log, columns={"arrival": f"Day+{header}"}, **DAY)
    assert np.flatnonzero(fleet.power_max[0]).tolist() == [10]


def record(day):
    stay = {"arrival": f"2030-{day} 08:00", "departure": f"2030-{day} 12:00"}
    return json.dumps({"stay": stay, "energy_kwh": 10, "note": "é"}, ensure_ascii=False).encode()


@pytest.mark.parametrize("place", [0, 1, 2])
@pytest.mark.parametrize(
    "damage",
    [lambda line: line[:55], lambda line: line[:-1], lambda line: line.replace(b"12:", b"\xff:")],
    ids=["cut", "unclosed", "undecodable"],
)
def test_a_damaged_line_of_json_is_one_bad_row(tmp_path, damage, place):
    def read(day, **options):
        lines = [record("01-14"), record("01-14").replace(b"10,", b"5,")]
        lines.insert(place, damage(record(day)))
        columns = {name: f"stay.{name}" for name in ("arrival", "departure")}
        path = saved(tmp_path, b"\n".join(lines))
        return read_sessions(path, columns=columns, **DAY, **options)[1]

    assert (read("02-14").energy_kwh, read("02-14").outside) == (15, 1)
    with pytest.raises(InputError, match=rf"row {place + 1}: .*(not JSON|encoding)"):
        read("01-14")
    report = read("01-14", bad_rows="skip")
    assert (report.energy_kwh, [found.row for found in report.skipped]) == (15, [place + 1])


def test_a_broken_line_hides_no_record_that_ran_into_it(tmp_path):
    lines = [record("01-14"), record("02-14")[:55] + record("01-14")]
    columns = {name: f"stay.{name}" for name in ("arrival", "departure")}
    with pytest.raises(InputError, match="row 2: the line is not JSON"):
        read_sessions(saved(tmp_path, b"\n".join(lines)), columns=columns, **DAY)


def test_undecodable_bytes_matter_only_in_a_wanted_cell_within_the_horizon(tmp_path):
    text = f"vehicle,arrival,departure,energy_kwh,note\né{GOOD},?\n?,#08:00,#09:00,3,\n"
    data = text.replace("@", "2030-01-14 ").encode().replace(b"?", b"\x81")
    _, report = read_sessions(saved(tmp_path, data.replace(b"#", b"2030-02-14 ")), **DAY)
    assert (report.energy_kwh, report.outside) == (10, 1)
    with pytest.raises(InputError, match=r"(?s)1 bad row.*row 3: .*encoding="):
        read_sessions(saved(tmp_path, data.replace(b"#", b"2030-01-14 ")), **DAY)


def test_a_row_cut_after_its_arrival_is_not_taken_for_an_open_session(tmp_path):
    with pytest.raises(InputError, match="row 3: 2 cells"):
        read(tmp_path, GOOD, "b,2030-01-13 22:00")


def test_sessions_of_a_few_watt_hours_get_a_note(tmp_path):
    with pytest.warns(UserWarning, match="only 0.012 kWh. Check the unit"):
        read(tmp_path, "a,@08:00,@12:00,0.012")
