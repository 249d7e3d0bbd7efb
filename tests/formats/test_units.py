"""Units in headers, cells and options."""

import pandas as pd
import pytest

from tests.formats.forms import saved
from ucev import InputError
from ucev.formats.fleets.profile import read_profile
from ucev.formats.tables.durations import read_durations
from ucev.formats.tables.faults import Faults
from ucev.formats.tables.table import read_table


def column(name, header, cell="2", **options):
    return read_table(pd.DataFrame({header: [cell]}), [name], columns={name: header}, **options)


WORTH = {  # of a 1 under these headers, in the column's own unit
    ("energy_kwh", 1e-3): "E (Wh)|E [Wh]|E {wh}|E_wh|energyWh|ENERGY_WH|Energy in Wh|Wh total|sumWh"
    "|E (W·h)|Energy, Watt hours|VerbruikWh|Energy__Wh_|E\uff08Wh\uff09|E/Wh|energywh"
    "|E (Wh) [billed]|Wattstunden|StromWh|Энергия, Вт·ч",
    (
        "energy_kwh",
        1,
    ): "Energy|kWhDelivered|El_kWh|KWH|E (kW h)|energy_k_wh|Energy (K Wh)|E (AC kWh)"
    "|kiloWattHours|Energy (total)|totalkwh|kwhtotal|Energy A+ (kWh)|Whole|energyKwh|E (kW-h)"
    "|Energy (delivered to EV)|E (grid side)|E (kWh, 3 dp)|kWh/session|E (kWh L2)|充电量(度)"
    "|Энергия (кВт·ч)",
    ("energy_kwh", 1e3): "E (MWh)|energy_mwh|energyMWh",
    ("max_kw", 1e-3): "Pmax (W)|PeakW|maxPowerW|power_w|P [W] max|Watts|MaximumW|P_W_max",
    ("max_kw", 1): "maxkW|Flow|max. Leistung [kW]|Power|MAXKW|Power now|10 min peak (kW)",
    ("max_kw", 1e3): "P (MW)|Bid (MWh/h)|P (MWel)|Мощность, МВт",
    ("duration", 1): "Stay (s)|durationSeconds|duration_s|Dauer [Sek]",
    ("duration", 60): "Stay (min)|STAYMINUTES|Plugged in, mins",
    ("duration", 3600): "Stay (h)|Duration_hours|Dauer (Std.)|Stay (h) total",
    ("km", 1.609344): "TRPMILES|Distance (mi)|miles",
    ("km", 1e-3): "Distance (m)",
}


@pytest.mark.parametrize(("name", "worth"), WORTH)
def test_a_unit_in_a_header_counts(name, worth):
    headers = WORTH[name, worth].split("|")
    found = {header: column(name, header).numbers(name)[0] for header in headers}
    assert found == pytest.approx(dict.fromkeys(headers, 2 * worth))


@pytest.mark.parametrize(
    ("name", "header", "unit", "message"),
    [
        ("energy_kwh", "Energy (quads)", None, "unknown unit"),
        ("energy_kwh", "Energy (0.1 kWh)", None, "unknown unit"),
        ("energy_kwh", "Use (kWh/100km)", None, "unknown unit"),
        *(
            ("energy_kwh", header, None, "unknown unit.*units=")
            for header in (
                *("E (TWh)", "E (daWh)", "milliWattHours", "E 0.1 kWh", "E_10Wh", "E (Wh)/10"),
                *("E (kWh) x100", "E (thousand kWh)", "E kWh (MJ)", "HP depot energy"),
            )
        ),
        ("energy_kwh", "Total (therms used)", None, "has the unit therms"),
        ("km", "Trip (nautical miles)", None, "unknown unit"),
        ("energy_kwh", "SoC (%)", None, "unknown unit"),
        ("energy_kwh", "Energy (mWh)", None, "has the unit milliwatt"),
        ("energy_kwh", "Energy (MJ)", "kWh", "has the unit mj"),
        ("energy_kwh", "energy_J", None, "has the unit j"),
        ("energy_kwh", "Power (kW)", None, "has the unit kW, but energy_kwh needs Wh"),
        ("energy_kwh", "Duration_hours", None, "has the unit h"),
        ("energy_kwh", "Energy (Wh)", "kWh", "says Wh, which contradicts"),
        ("energy_kwh", "energy_kwh", "Wh", "says kWh, which contradicts"),
        ("energy_kwh", "Energy", "kW", "no unit of energy"),
        ("max_kw", "Current (A)", None, "unknown unit"),
        ("duration", "Stay", None, "does not say whether"),
        ("duration", "Stay (h:m:s)", None, "does not say whether"),
        ("meter_start", "meterStart", None, "does not say whether"),
        ("count", "count", "kWh", "count has no unit"),
    ],
)
def test_an_unclear_unit_is_refused(name, header, unit, message):
    with pytest.raises(InputError, match=message):
        column(name, header, units={name: unit} if unit else None).numbers(name)


def test_the_option_states_what_the_header_lacks():
    for header in ("Energy", "Energy (Wh)", "Energy (site 2)", "HP energy", "E (0.001 kWh)"):
        assert (
            column("energy_kwh", header, units={"energy_kwh": "wh"}).numbers("energy_kwh") == 2e-3
        )


def test_the_option_may_take_kva_for_kw():
    with pytest.raises(InputError, match=r"unknown unit.*units="):
        column("max_kw", "Rating (kVA)").numbers("max_kw")
    assert column("max_kw", "Rating (kVA)", units={"max_kw": "kW"}).numbers("max_kw") == 2


def test_a_header_with_another_unit_needs_no_mapping(tmp_path):
    assert read_profile(saved(tmp_path, "Power [W]\n500\n")).tolist() == [5e-4]
    assert read_profile(saved(tmp_path, "power\n500\n"), units={"power_kw": "W"}).tolist() == [5e-4]
    path = saved(tmp_path, "Power (kW),step\n500,1\n")
    assert read_profile(path, columns={"power_mw": "Power (kW)"}).tolist() == [0.5]


def test_units_below_the_header_or_in_the_cells(tmp_path):
    def read(text):
        path, columns = saved(tmp_path, text), {"energy_kwh": "e"}
        return read_table(path, ["a", "energy_kwh"], columns=columns).numbers("energy_kwh").tolist()

    assert read("a;e\n-;[Wh]\nx;250\n") == [0.25]
    assert read("a;e\nx;250 Wh\ny;1,5 kWh\nz;2\n") == [0.25, 1.5, 2]
    assert read("a;e\nUTC+1;MWh\nx;2\n") == [2000]
    for unit in ("MJ", "[therms]"):
        with pytest.raises(InputError, match=r"the header .* unit"):
            read(f"a;e\n;{unit}\nx;3\n")
    with pytest.warns(UserWarning, match='taken to be in kWh, and the column "Unit" is not read'):
        read("a;e;Unit\nx;3;MWh\n")
    for text in ("a;e\nx;3 kW\n", "a;e\n;Wh\nx;3 kWh\n"):
        with pytest.raises(InputError, match="finite number"):
            read(text)


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Stay", "26:30:00|26:30|1 day, 2:30:00|1 days 02:30:00|1.02:30:00|1:02:30:00|26h30m0s"),
        ("Stay", "P1DT2H30M|PT1590M|26h30|26 h 30 min|1d 2h 30m|26,5 h|1900-01-01 02:30:00"),
        ("Stay (min)", "1590|1590:00|26:30:00"),
        ("Stay (mm:ss)", "1590:00"),
        ("Dauer (h:min)", "26:30"),
        ("Stay (hours:minutes)", "26:30"),
        ("Stay (minutes:seconds)", "1590:00"),
        ("Stay (dd:hh:mm)", "01:02:30"),
    ],
)
def test_durations(header, cells):
    for cell in (*cells.split("|"), pd.Timedelta(hours=26.5)):
        if "dd:" not in header or isinstance(cell, str):
            assert read_durations(Faults(column("duration", header, cell)), "duration") == 95_400, (
                cell
            )
