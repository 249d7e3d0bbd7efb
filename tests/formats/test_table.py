import os

import numpy as np
import pyarrow as pa
import pytest

from tests.formats.forms import (
    DATE_FORMS,
    FLEET,
    FORMS,
    PROFILE,
    SESSIONS,
    assert_same_fleet,
    parquet,
    rows_of,
    saved,
    workbook,
)
from ucev import InputError, read_fleet, read_sessions
from ucev.formats.fleets.profile import read_profile
from ucev.formats.tables import columnar
from ucev.formats.tables import workbook as xlsx
from ucev.formats.tables.table import read_table
from ucev.formats.tables.text import MAX_TEXT_BYTES


@pytest.mark.parametrize("form", FORMS)
def test_each_form_of_a_fleet_gives_the_clean_result(tmp_path, form):
    clean = read_fleet(saved(tmp_path, FLEET))
    assert_same_fleet(read_fleet(saved(tmp_path, FORMS[form](FLEET))), clean)


@pytest.mark.parametrize("form", FORMS | DATE_FORMS)
def test_each_form_of_sessions_gives_the_clean_result(tmp_path, form):
    clean, found = (
        read_sessions(saved(tmp_path, content), start="2030-01-14", hours=32)[0]
        for content in (SESSIONS, (FORMS | DATE_FORMS)[form](SESSIONS))
    )
    assert_same_fleet(found, clean)


@pytest.mark.parametrize("form", FORMS)
def test_each_form_of_a_profile_gives_the_clean_result(tmp_path, form):
    assert read_profile(saved(tmp_path, FORMS[form](PROFILE))).tolist() == [0.0125, -0.5, 2]


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        ("a;b\nx;1.234,5\n", {}, [1234.5]),
        ('a,b\nx,"1,234.5"\n', {}, [1234.5]),
        ("a;b\nx;1 234,5\ny;\u22122\n", {}, [1234.5, -2]),
        ("a;b\nx;1,234\n", {}, [1.234]),
        ("a;b\nx;1.234\ny;0.5\n", {}, [1.234, 0.5]),
        ("a;b\nx;1.234\ny;0,5\n", {}, [1234, 0.5]),
        ("a;b\nx;1.234\n", {"decimal": ","}, [1234]),
        ("a;b\nx;1.234\n", {"decimal": "."}, [1.234]),
        ("a;b\nx;1,5E-03\n", {}, [0.0015]),
        (workbook(t=[["a", "b"], ["x", " 1.200"], ["y", "950,5"]]), {}, [1200, 950.5]),
        (workbook(t=[["a", "b"], ["x", "1.234"], ["y", "950,5"]]), {}, [1.234, 950.5]),
        (workbook(t=[["a", "b"], ["x", "1.234"]]), {"decimal": ","}, [1.234]),
    ],
    ids=lambda value: "workbook" if isinstance(value, bytes) else None,
)
def test_numbers(tmp_path, content, options, expected):
    table = read_table(saved(tmp_path, content), ["a", "b"], **options)
    assert table.numbers("b").tolist() == expected


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("a;b\nx;1.234\n", r"row 2: b is .1\.234., which is ambiguous.*decimal="),
        ('a,b\nx,"1,234"\n', r"row 2.*ambiguous.*decimal="),
        ("Title\n\na,b\nx,1\n\ny,NaN\n", r'row 6: b is "NaN"'),
        ("a,b\nx,inf\n", r'row 2: b is "inf"'),
        ("a,b\nx,\n", r"row 2: b is empty"),
        ("a,b\nx,1\ny,2,5\n", r"row 3: 3 cells where the header has 2"),
        ("a,b\nx,1\ny\n", r"row 3: 1 cell"),
        ('a,b\nx,1\n"y,2\nz,3\n', r"row 3: a quote is never closed"),
        ("a,b,B\nx,1,2\n", r"the column b twice"),
        ("a,c\nx,1\n", r"(?s)no column b.*columns=..b.: .HEADER"),
        ("id,name\n1,b\n", r"The header has id, name"),
        ("a,b\n", r"no rows"),
        ("", r"is empty"),
        (("a,b\n" + "Южный,1\n").encode("cp1251"), r"row 2.*encoding="),
        (("Город,b\n" + "x,1\n").encode("cp1251"), r"line 1.*encoding="),
        (b"\xd0\xcf\x11\xe0....", r"old or encrypted workbook"),
        (b"\x1f\x8b....", r"compressed"),
        (workbook(one=rows_of("a,b\nx,1"), two=rows_of("a,b\nx,2")), r"one, two.*`sheet`"),
    ],
    ids=lambda value: value if isinstance(value, str) else "bytes",
)
def test_faults_name_their_place_and_remedy(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read_table(saved(tmp_path, content), ["a", "b"]).numbers("b")


def test_options_settle_what_is_ambiguous(tmp_path):
    path = saved(tmp_path, ("Город,b\n" + "Южный,1\n").encode("cp1251"))
    table = read_table(path, ["a", "b"], columns={"a": "город"}, encoding="cp1251")
    assert table.text("a").tolist() == ["Южный"]
    path = saved(tmp_path, workbook(one=rows_of("a,b\nx,1"), two=rows_of("a,b\nx,2")))
    assert read_table(path, ["a", "b"], sheet="two").numbers("b").tolist() == [2]


def test_arrow_s_threads_get_no_buffer_of_python_s(tmp_path, monkeypatch):
    """A thread that frees one while the interpreter exits aborts the process."""
    owned, allocate, read = [], pa.allocate_buffer, pa.csv.read_csv

    def read_csv(stream, options, *others):
        assert stream.read_buffer().address == owned[-1].address and not options.use_threads
        stream.seek(0)
        return read(stream, options, *others)

    monkeypatch.setattr(pa, "allocate_buffer", lambda n: owned.append(allocate(n)) or owned[-1])
    monkeypatch.setattr(pa.csv, "read_csv", read_csv)
    assert len(read_fleet(saved(tmp_path, FLEET))) == 2 and owned


def test_what_is_no_file_is_refused(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        read_table(tmp_path / "absent.csv", ["a"])
    with pytest.raises(InputError, match="is a folder"):
        read_table(tmp_path, ["a"])


def test_files_over_the_size_limits_are_refused_unread(tmp_path, monkeypatch):
    path = saved(tmp_path, FLEET)
    os.truncate(path, MAX_TEXT_BYTES + 1)  # sparse, so it takes no room
    with pytest.raises(InputError, match=r"over the limit of 4,096 MiB.*Parquet"):
        read_fleet(path)
    monkeypatch.setattr(xlsx, "MAX_WORKBOOK_BYTES", 1000)
    monkeypatch.setattr(columnar, "MAX_PARQUET_ROWS", 5)
    for content in (workbook(table=rows_of(FLEET)), parquet(FLEET)):
        with pytest.raises(InputError, match="over the limit"):
            read_fleet(saved(tmp_path, content))


def test_a_pickle_is_never_loaded(tmp_path):
    class Trap:
        def __reduce__(self):
            return (tmp_path / "sprung").touch, ()

    np.savez(tmp_path / "fleet.npz", header=np.array([Trap()], dtype=object))
    with pytest.raises(InputError, match="damaged"):
        read_fleet(tmp_path / "fleet.npz")
    assert not (tmp_path / "sprung").exists()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("step,power_mw\n1,1\n1,2\n3,3\n", r"row 3: a duplicate of row 2"),
        ("step,power_mw\n1,1\n3,2\n4,3\n", r"row 3: there is no row for step 2"),
        ("power_mw\n1\n2\n", r"row 3: the profile ends after 2 steps, but the fleet has 3"),
        ("step\tPower (W)\n1\t12.400\n", r"row 2.*ambiguous"),
        ('power_kw\n"1,250"\n', r"row 2.*ambiguous"),
        ("power_kw\n1\n#DIV/0!\n2\n3\n", r"row 3.*#DIV/0!"),
        ("time,power_kw\n14.01.2030 02:00,1\n14.01.2030 01:00,2\n", r"row 3.*Sort the rows"),
        ("Hour,power_kw\n1,1\n2,2\nTotal,3\n", r'row 4: time is "Total".*totals'),
        ("step,power\n1,1\n", r'(?s)no column power_mw.*"power_mw": "power"'),
        ("bid\n1\n", r"(?s)no column.*columns=..power_mw.: .bid"),
        ("zone,power_mw\na,1\nb,2\n", r"zones a, b.*zone"),
    ],
)
def test_faults_in_a_profile(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read_profile(saved(tmp_path, content), steps=3)


def test_a_gap_in_a_profile_without_steps_is_pointed_out(tmp_path):
    for text in ("hour,power_kw\na,1\nb,\nc,3\n", "power_kw\n\n2\n3\n"):
        with pytest.warns(UserWarning, match="rows with no power"):
            read_profile(saved(tmp_path, text))


def test_a_profile_may_be_one_column_in_kw_or_in_any_order(tmp_path):
    assert read_profile(saved(tmp_path, "Power (kW)\n1,5\n250\n")).tolist() == [0.0015, 0.25]
    path = saved(tmp_path, "zone,step,power_mw\nb,2,4\na,1,9\nb,1,3\n")
    assert read_profile(path, zone="b").tolist() == [3, 4]


@pytest.mark.parametrize(
    ("header", "times"),
    [
        ("Time (UTC)", ["2030-01-14 22:00", "2030-01-14 23:00", "2030-01-15 00:00"]),
        ("time", ["22:00", "23:00", "00:00"]),
        ("timestamp", ["1894579200", "1894582800", "1894586400"]),
        ("Hour", ["22", "23", "24", "1", "2"]),
    ],
)
def test_a_profile_that_has_the_newest_row_first_is_refused(tmp_path, header, times):
    rows = [f"{time},{power}" for power, time in enumerate(times)]
    path = saved(tmp_path, "\n".join([f"{header},power_mw", *rows]))
    assert read_profile(path).tolist() == [*range(len(rows))]
    with pytest.raises(InputError, match="Sort the rows"):
        read_profile(saved(tmp_path, "\n".join([f"{header},power_mw", *rows[::-1]])))
