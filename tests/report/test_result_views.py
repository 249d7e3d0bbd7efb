"""A result's tables, state of charge and picture."""

from dataclasses import replace
from importlib.metadata import version

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from matplotlib.colors import to_rgb
from pytest import approx

import ucev
from tests.formats import lossy
from ucev.report.palette import kind_colours, size_colours


def test_tables_are_indexed_by_real_time_and_named():
    tables = lossy.result().tables
    assert tables.prices.index.hour.tolist() == [0, 1, 3]
    assert tables.fleet_power.loc[lossy.START, "town"] == 16.4
    assert tables.schedules("town")["car"].tolist() == [3.2, 0, -1]
    assert approx(np.array(lossy.CHARGE)) == tables.state_of_charge().to_numpy().T
    assert tables.simultaneous().sum().to_dict() == {"van": 0, "car": 0.8}
    assert tables.energy.loc["town", "lost_mwh"] == 4.9
    assert tables.history.loc[1, "gap"] == approx(0.04)
    assert tables.dispatch.empty and tables.commitment.empty


def test_the_results_own_start_comes_first_and_steps_serve_without_one():
    result = lossy.result()
    own = replace(result, start=pd.Timestamp("2031-01-01"), step_hours=1 / 3)
    assert own.tables.prices.index[-1] == pd.Timestamp("2031-01-01 00:40")
    bare = replace(result, fleets={}).tables.schedules()
    assert (bare.index.name, bare.index.tolist(), bare.columns.tolist()) == (
        "step",
        [1, 2, 3],
        [1, 2],
    )


def test_series_on_other_steps_than_the_fleets_get_no_false_times():
    result = replace(lossy.result(), prices={"town": np.ones(2), "port": np.ones(2)})
    assert result.tables.prices.index.tolist() == [1, 2]


def test_a_loaded_result_keeps_its_labels_and_asks_for_its_batteries(tmp_path):
    ucev.save_result(lossy.result(), tmp_path)
    assert (tmp_path / "dispatch.pdf").read_bytes().startswith(b"%PDF")
    loaded = ucev.load_result(tmp_path)
    pd.testing.assert_frame_equal(loaded.tables.schedules(), lossy.result().tables.schedules())
    with pytest.raises(ucev.InputError, match=r"load_result\(folder, fleets="):
        loaded.state_of_charge()
    with pytest.raises(ucev.InputError, match='"town"'):
        loaded.tables.schedules("port")
    with pytest.raises(ucev.InputError, match="schedules=False"):
        ucev.load_result(tmp_path, schedules=False).tables.schedules()
    with pytest.raises(ucev.InputError, match="that was solved"):
        ucev.load_result(tmp_path, fleets=lossy.fleet()[0])


def test_a_loaded_result_is_drawn_without_its_fleets(tmp_path):
    ucev.save_result(lossy.result(), tmp_path)
    figure = ucev.load_result(tmp_path).plot()
    pyplot.close(figure)
    prices, power, energy = (axes.lines[0].get_ydata() for axes in figure.axes)
    assert (prices[:3].tolist(), power[:3].tolist()) == ([-50, 20, 90], [16.4, 0, -2])
    assert energy == approx([0, 16.4, 16.4, 14.4])
    with pytest.raises(ucev.InputError, match="fleets=fleet"):
        replace(lossy.result(), fleets={}).plot()


@pytest.mark.parametrize("tables", ["csv", "xlsx"])
def test_a_result_is_not_loaded_with_other_batteries(tmp_path, tables):
    def cars(**changes):
        terms = {"power_max": [[7, 0, 7], [3, 3, 3]], "drive": 0, "soc_max": 50, "soc_initial": 20}
        return ucev.Fleet.from_battery(**terms | {"v2g": True, "efficiency": 0.9} | changes)

    grid = ucev.Unit("grid", zone="town", power_max=9, cost=[10, 90, 50])
    solved = ucev.solve(ucev.System([ucev.Zone("town", demand=1)], [grid]), cars(names="ab"))
    ucev.save_result(solved, tmp_path, tables=tables)
    assert ucev.load_result(tmp_path, fleets=cars()).state_of_charge() == approx(
        solved.state_of_charge()
    )
    for other, sign in (
        (cars(soc_min=15), "cannot follow"),
        (cars(efficiency=1), "saved totals"),
        (cars(count=2), "saved totals"),
        (cars(names="ba"), "other names"),
        (cars()[::-1], "vehicle 1 cannot follow"),
    ):
        with pytest.raises(ucev.InputError, match=sign):
            ucev.load_result(tmp_path, fleets=other)


def test_a_number_of_profiles_has_one_colour_in_every_figure():
    grid, facets = size_colours([2, 10, 50, 100]), size_colours([3, 10, 100, 1000])
    assert (grid[10], grid[100]) == (facets[10], facets[100])
    assert len(set(grid.values())) == len(set(facets.values())) == 4


def test_the_plot_names_ucev_its_data_and_what_is_drawn_and_fed_at_once():
    figure = lossy.result().plot("Made-up data.")
    assert figure.number in pyplot.get_fignums()
    pyplot.close(figure)
    assert f"Made-up data.\nMade with ucev {version('ucev')}." in [
        text.get_text() for text in figure.texts
    ]
    assert "1.6 MWh drawn and fed at once" in figure.axes[1].get_title("left")
    with pytest.raises(ucev.InputError, match="no solution"):
        ucev.Result(status=ucev.Status.INFEASIBLE, method="flow").plot()


def test_a_result_has_a_short_repr_and_the_package_a_version():
    assert repr(lossy.result()) == "Result(status='feasible', objective=-12.5, gap=0.04, seconds=0)"
    assert ucev.__version__ == version("ucev")


def test_water_is_blue_and_no_two_layers_share_a_colour():
    water = ["hydro", "reservoir", "run-of-river", "pumped storage"]
    colours = kind_colours([*water, "gas", "gas 2", *(f"plant {n}" for n in range(12))])
    assert len(set(colours.values())) == len(colours)
    assert all(to_rgb(colours[kind])[2] > 1.5 * to_rgb(colours[kind])[0] for kind in water)


def test_a_solve_at_negative_prices_hides_nothing_from_its_folder(tmp_path):
    fleet = lossy.fleet()
    grid = ucev.Unit("grid", zone="town", power_max=99, cost=[-50, 20, 90])
    solved = ucev.solve(ucev.System([ucev.Zone("town", demand=[30, 30, 30])], [grid]), fleet)
    ucev.save_result(solved, tmp_path)
    loaded = ucev.load_result(tmp_path, fleets=fleet)
    # The car has room for 2 kWh: it draws 4 kW, which store 3, and so feeds back 0.8 at once.
    assert loaded.tables.simultaneous().loc[lossy.START, "car"] == approx(0.8)
    assert loaded.energy["town"].simultaneous_mwh == approx(1.6)
    assert loaded.state_of_charge()[1] == approx([22, 22, 20])
    assert loaded.notes == solved.notes and len(loaded.notes) > 0
    for found, cut in zip(loaded.binding_cuts["town"], solved.binding_cuts["town"], strict=True):
        np.testing.assert_equal(vars(found), vars(cut))
