import random
import re
from datetime import time, timedelta

import numpy as np
import openpyxl
import pytest

from ucev import InputError, read_survey, synthesise
from ucev.datasets.diary_days import clock_hours

CLEAN = """\
person,weekday,depart,arrive,km,origin,destination,weight
a,monday,08:00,08:30,10.5,home,work,2
a,monday,17:00,17:30,10.5,work,home,2
b,tuesday,20:00,20:30,3,home,other,1
b,tuesday,24:30,25:00,3,other,home,1
"""


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8", weekends="home", **options):
        path = tmp_path / "trips.csv"
        path.write_text(text, encoding=encoding)
        return read_survey(path, weekends=weekends, **options)

    return read


def assert_clean(diaries):
    assert diaries.depart.tolist() == [8, 17, 20, 24.5]
    assert diaries.arrive.tolist() == [8.5, 17.5, 20.5, 25]
    assert diaries.km.tolist() == [10.5, 10.5, 3, 3]
    assert diaries.weight.tolist() == [2, 1]
    assert diaries.commutes.tolist() == [True, False]


def test_forms_of_the_same_file(read):
    header, *rows = CLEAN.splitlines()
    assert_clean(read(CLEAN))
    assert_clean(read("Trips\n\n" + CLEAN.upper().replace(",", ";").replace(".", ","), "utf-16"))
    assert_clean(read(CLEAN.replace("24:30", "00:30").replace("25:00", "1:00:00")))
    assert_clean(read(CLEAN.replace("monday", "Lundi").replace("tuesday", "Tue")))
    assert_clean(read("\n".join([header, *reversed(rows)])))
    assert_clean(read(CLEAN.replace("km", "distance"), columns={"km": "distance"}))


def test_a_workbook_with_real_times(tmp_path):
    book = openpyxl.Workbook()
    header, *rows = (line.split(",") for line in CLEAN.splitlines())
    book.active.append(header)
    for row in rows:
        for cell in (2, 3):
            hour, minute = map(int, row[cell].split(":"))
            row[cell] = time(hour, minute) if hour < 24 else timedelta(hours=hour, minutes=minute)
        book.active.append(row)
    book.save(tmp_path / "trips.xlsx")
    assert_clean(read_survey(tmp_path / "trips.xlsx", weekends="home"))


def test_clock_times():
    texts = ["7:30:00", "07:30", "25:15:00", "7h30", "7:30 PM", "12:30 am", "7", "7:60", "48:00"]
    expected = [7.5, 7.5, 25.25, 7.5, 19.5, 0.5, np.nan, np.nan, np.nan]
    assert [clock_hours(text) for text in texts] == pytest.approx(expected, nan_ok=True)


def test_weekends_must_be_accounted_for(read):
    with pytest.raises(
        InputError, match=r"trips.csv has no diary for Saturday or Sunday.*weekends"
    ):
        read(CLEAN, weekends=None)
    with pytest.raises(InputError, match="no diary for Sunday"):
        read(CLEAN.replace("tuesday", "saturday"), weekends=None)
    assert read(CLEAN, weekends="home").km_per_car()[1:].tolist() == [0, 0]
    reused = read(CLEAN, weekends="weekdays")
    assert reused.km_per_car()[1:] == pytest.approx([6 * 33.7 / 49.0, 6 * 29.7 / 48.8])
    assert "weekdays without a commute" in reused.notes[-1]


def test_days_at_home_come_from_the_file_or_are_announced(read):
    assert "added at EMP 2019's rates (24% of weekdays" in read(CLEAN).notes[0]
    at_home = "c,friday,,,,,,1\nc,saturday,,,0,home,home,1\nc,sunday,,,,,,1\n"
    diaries = read(CLEAN + at_home, weekends=None)
    assert diaries.driving_share.tolist() == [0.75, 0, 0]
    assert diaries.notes == ()


def test_overlapping_trips_are_skipped_and_counted(read):
    diaries = read(CLEAN.replace("17:00", "08:15"))
    assert len(diaries) == 1
    assert any("Skipped 1 of 2" in note for note in diaries.notes)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("17:00", "17.00", 'row 3: depart is "17.00"'),
        ("17:30", "", "row 3: arrive is empty"),
        ("20:30,3", "20:30,-3", 'row 4: km is "-3"'),
        ("20:30,3", "20:30,NaN", "row 4: km"),
        ("20:30,3", "20:30,", "row 4: km is empty"),
        ("tuesday", "2", "row 4: weekday .* monday to sunday"),
        ("home,other", "home,shop", "row 4: destination .* home, work or other"),
        ("17:00,17:30,10.5,work,home", "08:00,08:30,10.5,home,work", "row 3: a duplicate of row 2"),
        ("17:00,17:30,10.5", ",,", "row 3: .* a day at home"),
        ("\nb,", "\n,", "row 4: person is empty"),
        ("arrive", "end", "arrive"),
    ],
)
def test_a_fault_names_its_row(read, old, new, message):
    with pytest.raises(InputError, match=message):
        read(CLEAN.replace(old, new))


def test_damage_gives_only_our_own_errors(read):
    rng, refused = random.Random(0), 0
    for _ in range(150):
        text = list(CLEAN)
        for _ in range(rng.randint(1, 2)):
            at = rng.randrange(CLEAN.index("\n"), len(text))
            text[at : at + rng.randint(0, 2)] = rng.choice(
                ["", "0", "9", ",", "\n", "-", "e99", '"']
            )
        try:
            assert len(synthesise(read("".join(text)), 5, hours=48)) == 5
        except InputError:
            refused += 1
    assert 0 < refused < 150


def test_a_real_regional_survey(real_data):
    path = real_data / "surveys" / "edgt44_car_trips.csv"
    diaries = read_survey(path, weekends="home")
    assert (len(diaries), len(diaries.km)) == (10_512, 41_754)
    weights = np.repeat(diaries.weight, np.diff(diaries.first_trip))
    hours = np.bincount(diaries.depart.astype(int), weights) / weights.sum()
    assert hours[[8, 17]] == pytest.approx([0.095, 0.103], abs=0.002)
    assert len(synthesise(diaries, 20_000)) == 20_000


def test_a_diary_takes_the_mean_of_its_trips_weights(read):
    diaries = read(CLEAN.replace("work,home,2", "work,home,3"))
    assert diaries.weight.tolist() == [2.5, 1] and "mean" in diaries.notes[0]


def test_times_as_numbers(read):
    def written(form):
        return re.sub(r"(\d\d):(\d\d)", lambda t: str(form(int(t[1]), int(t[2]))), CLEAN)

    assert_clean(read(written(lambda h, m: f"{h:02}{m:02}")))
    assert_clean(read(written(lambda h, m: h % 24 * 100 + m)))
    assert_clean(read(written(lambda h, m: (h + m / 60) / 24)))
    minutes = written(lambda h, m: 60 * h + m)
    assert_clean(read(minutes, units={"depart": "min"}))
    with pytest.raises(InputError, match=r"4 bad rows(?s:.*)minutes since"):
        read(minutes)


@pytest.mark.parametrize(
    ("old", "new", "code"),
    [
        ("20:30,3", "20:30,-9.0", -9),
        ("20:30,3", "20:30,999", "km=999"),
        ("20:00,20:30", "9999,9999", 9999),
        ("home,other", "home,Refused", "refused"),
    ],
)
def test_a_diary_with_a_missing_value_is_refused_or_left_out_whole(read, old, new, code):
    text = CLEAN.replace(old, new) + "c,friday,,,,,,1\n"
    with pytest.raises(InputError, match=r"(?s)row 4.*bad_rows"):
        read(text)
    for diaries in (read(text, missing=[code]), read(text, bad_rows="skip")):
        assert diaries.km.tolist() == [10.5, 10.5] and diaries.driving_share[0] == 0.75
        assert any("Skipped 1 of 2 diaries" in note for note in diaries.notes)


def test_skipping_a_duplicate_keeps_its_diary(read):
    assert_clean(read(CLEAN + CLEAN.splitlines()[1], bad_rows="skip"))


def test_trips_that_are_newest_first_are_told_from_a_night_shift(read):
    header = CLEAN.partition("\n")[0]
    late, early = "a,mon,20:30,21:00,9,{},{},1", "a,mon,7:00 a.m.,7:30 a.m.,9,{},{},1"
    for places, hours in ((("work", "home"), [7, 20.5]), (("home", "work"), [20.5, 31])):
        text = "\n".join([header, late.format(*places), early.format(*places[::-1])])
        assert read(text).depart.tolist() == hours


def test_a_trip_beyond_any_speed_is_named_and_its_code_can_be_given(read):
    text = CLEAN.replace("20:30,3,", "20:30,999.90,")
    assert "over 200 km/h (row 4)" in read(text).notes[0]
    assert read(text, missing=[999.9]).km.tolist() == [10.5, 10.5]


def test_the_24_hour_clock_is_no_unit(read):
    text = CLEAN.replace(":", "").replace("depart", "Start (24h)")
    assert_clean(read(text, columns={"depart": "Start (24h)"}))
