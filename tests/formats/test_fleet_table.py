import numpy as np
import openpyxl
import pyarrow.parquet
import pytest

from tests.formats.forms import FLEET, as_csv, assert_same_fleet, rows_of, saved
from ucev import Fleet, InputError, demo_diaries, read_fleet, synthesise, write_fleet
from ucev.formats.tables import vehicle_rows

HEADER = "vehicle,step,power_min_kw,power_max_kw,drive_kwh,soc_min_kwh,soc_max_kwh,soc_initial_kwh"
KINDS = ("csv", "xlsx", "parquet", "npz")


def test_battery_terms_become_cumulative_bounds(tmp_path):
    fleet = read_fleet(saved(tmp_path, FLEET))
    assert (fleet.names, fleet.count.tolist(), fleet.step_hours) == (("Zoé", "007"), [3, 1.5], 1)
    assert fleet.power_min.tolist() == [[0, 0, 0], [-11, -11, 0]]
    assert fleet.energy_min.tolist() == [[-15.5, -9.25, 7.75], [-20, -20, 7.5]]
    assert fleet.energy_max.tolist() == [[29.5, 35.75, 35.75], [30, 30, 42.5]]


def test_rows_may_come_in_any_order(tmp_path):
    header, *rows = rows_of(FLEET)
    mixed = as_csv([header, *(rows[k] for k in (2, 4, 0, 5, 3, 1))])
    assert_same_fleet(read_fleet(saved(tmp_path, mixed)), read_fleet(saved(tmp_path, FLEET)))


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("van,1,0,7,0,0,50,60", r'"van".*60 kWh, above its soc_max of 50 kWh'),
        ("van,1,0,7,0,0,50,0\nvan,2,0,7,0,30,50,0", r'"van" needs 30.0 kWh by step 2.*16.0 kWh sh'),
        ("a,1,0,7,0,0,50,0\na,1,0,7,0,0,50,0", r"row 3: a duplicate of row 2"),
        ("a,1,0,7,0,0,50,0\na,3,0,7,0,0,50,0", r'row 2: vehicle "a" has no row for step 2'),
        ("a,1,0,7,0,0,50,0\na,2,0,7,0,0,50,0\nb,1,0,7,0,0,50,0", r'row 4: vehicle "b" has no row'),
        ("a,1,0,7,0,0,50,0\na,2,0,7,0,0,50,0\nsum,3,0,14,0,0,100,0", r'row 4: vehicle "sum"'),
        ("a,0,0,7,0,0,50,0", r"row 2: step is .0., but steps count from 1"),
        ("a,1,0,nan,0,0,50,0", r'row 2: power_max_kw is "nan"'),
        ("a,1,0,7,-1,0,50,0", r"row 2: drive_kwh.*at least 0"),
        ("a,1,0,7,0,0,50,0\na,2,0,7,0,0,50,5", r"row 3: soc_initial_kwh.*one value"),
        (",1,0,7,0,0,50,0", r"row 2: vehicle is empty"),
    ],
)
def test_faults_name_the_row_or_the_vehicle(tmp_path, rows, message):
    with pytest.raises(InputError, match=rf"table\.csv.*{message}"):
        read_fleet(saved(tmp_path, f"{HEADER}\n{rows}\n"))


def test_a_vehicle_draws_its_losses(tmp_path):
    fleet = read_fleet(saved(tmp_path, f"{HEADER},efficiency\na,1,0,11,0,9,50,0,0.9\n"))
    assert fleet.energy_min[0, 0] == pytest.approx(10)


def test_a_table_of_a_later_version_is_refused(tmp_path):
    assert len(read_fleet(saved(tmp_path, f"{HEADER},format_version\na,1,0,1,0,0,9,0,1\n"))) == 1
    with pytest.raises(InputError, match=r"row 2: format_version.*Upgrade"):
        read_fleet(saved(tmp_path, f"{HEADER},format_version\na,1,0,1,0,0,9,0,3\n"))


def test_a_csv_too_large_to_read_back_is_not_written(tmp_path, monkeypatch):
    monkeypatch.setattr("ucev.formats.fleets.fleet_table.MAX_CSV_ROWS", {1: 2})
    with pytest.raises(InputError, match=r"3 rows, over the limit.*\.npz"):
        write_fleet(Fleet(0, [[1, 1, 1]], 0, 1), tmp_path / "f.csv")
    assert not list(tmp_path.iterdir())


def test_a_misspelt_optional_column_is_pointed_out(tmp_path):
    with pytest.warns(UserWarning, match="columns not read: cuont"):
        read_fleet(saved(tmp_path, FLEET.replace("count", "cuont")))


@pytest.mark.filterwarnings("ignore:A spreadsheet")
def test_zones(tmp_path):
    fleet, path = read_fleet(saved(tmp_path, FLEET)), tmp_path / "zones.csv"
    write_fleet({"north": fleet, "south": fleet[1]}, path)
    assert_same_fleet(read_fleet(path, zone="north"), fleet)
    assert_same_fleet(read_fleet(path, zone="south"), fleet[1])
    with pytest.raises(InputError, match=r"north, south.*`zone`"):
        read_fleet(path)


@pytest.mark.parametrize("kind", KINDS)
def test_a_written_fleet_reads_back(tmp_path, kind, monkeypatch):
    monkeypatch.setitem(vehicle_rows.BLOCK_ROWS, kind, 100)
    fleet, path = synthesise(demo_diaries(), 5, hours=24, step_hours=0.5), tmp_path / f"f.{kind}"
    write_fleet(fleet, path)
    found = read_fleet(path)
    assert found.step_hours == 0.5
    for name in ("power_min", "power_max", "energy_min", "energy_max", "count"):
        np.testing.assert_allclose(getattr(found, name), getattr(fleet, name), atol=1e-9)
    if kind == "parquet":
        assert pyarrow.parquet.ParquetFile(path).num_row_groups == 3
    with pytest.raises(InputError, match=r"records steps of 0\.5 h"):
        read_fleet(path, step_hours=1)


@pytest.mark.parametrize("kind", KINDS)
def test_loose_bounds_keep_their_schedules_when_written(tmp_path, kind):
    fleet = Fleet([[-2, 0, -1], [-3, -3, -3]], [[4, 4, 1], [0, 0, 0]], -9, [[9, 9, 3], [0, -2, -2]])
    write_fleet(fleet, tmp_path / f"f.{kind}")
    sets = np.unpackbits(np.arange(8, dtype=np.uint8)[:, None], axis=1)[:, -3:]
    found = read_fleet(tmp_path / f"f.{kind}").energy_limits(sets)
    np.testing.assert_allclose(found, fleet.energy_limits(sets), atol=1e-14)


@pytest.mark.filterwarnings("ignore:A spreadsheet")
@pytest.mark.parametrize("kind", KINDS)
def test_names_stay_text(tmp_path, kind):
    names = ("007", "1E5", "=1+1", "-2", "@home", "'=x", "NA", "3/4", 'a,"b"', "Zoé", "#1")
    fleet, path = Fleet(0, np.ones((len(names), 1)), 0, 1, names=names), tmp_path / f"f.{kind}"
    write_fleet(fleet, path)
    assert read_fleet(path).names == names
    if kind == "xlsx":
        column = openpyxl.load_workbook(path).active["A"][1:]
        assert [(cell.value, cell.data_type) for cell in column] == [(n, "s") for n in names]
    if kind == "csv":
        assert not any(row[0][0] in "=+-@" for row in rows_of(path.read_text("utf-8-sig")))


def test_a_failed_write_leaves_the_old_file(tmp_path):
    path = saved(tmp_path, "old", "f.xlsx")
    with pytest.raises(InputError, match="control character"):
        write_fleet(Fleet(0, [[1]], 0, 1, names=["a\x01"]), path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_a_cost_for_each_kwh_is_not_taken_for_one_for_each_mwh(tmp_path):
    def read(header):
        path = saved(tmp_path, f"{HEADER},{header}\na,1,-7,7,0,0,50,20,3\n")
        return read_fleet(path, columns={"discharge_cost_per_mwh": header})

    assert read("Wear (EUR/MWh)").discharge_cost == read("Wear").discharge_cost == 3
    with pytest.raises(InputError, match="is for each kWh"):
        read("Wear (ct/kWh)")
