"""The library's messages name Python's arguments, and the command's name its flags."""

import ast
import re
from pathlib import Path

import pandas as pd
import pytest

import ucev as library
from ucev import InputError, read_fleet, read_sessions

VAN = pd.DataFrame(
    {
        "vehicle": "van",
        "step": [1, 2, 3],
        "power_min_kw": 0,
        "power_max_kw": [11, 0, 11],
        "drive_kwh": [0, 15, 0],
        "soc_min_kwh": [5, 5, 20],
        "soc_max_kwh": 60,
        "soc_initial_kwh": 20,
    }
)


def test_read_fleet_takes_a_frame():
    fleet = read_fleet(VAN)
    assert (fleet.names, fleet.steps) == (("van",), 3)
    assert fleet.energy_min[0, -1] == pytest.approx(15)


@pytest.mark.parametrize(
    ("line", "flag", "call", "argument"),
    [
        ("check odd.csv", "--column drive_kwh=", lambda: read_fleet("odd.csv"), "columns={"),
        (
            "disaggregate two.csv odd.csv --out plan",
            "--zone",
            lambda: read_fleet("two.csv"),
            "`zone`",
        ),
        (
            "fleet sessions log.csv --start 2030-01-14 --hours 24 --max-kw 0 --out day.csv",
            "--max-kw",
            lambda: read_sessions("log.csv", start="2030-01-14", hours=24, max_kw=0),
            "`max_kw`",
        ),
    ],
)
def test_each_caller_hears_its_own_words(ucev, line, flag, call, argument):
    VAN.rename(columns={"drive_kwh": "used"}).to_csv("odd.csv", index=False)
    pd.concat([VAN.assign(zone=zone) for zone in "AB"]).to_csv("two.csv", index=False)
    Path("log.csv").write_text("arrival,departure,energy_kwh\n2030-01-14 08:00,,9\n")
    told = ucev(line).err
    assert flag in told and argument not in told
    with pytest.raises(InputError) as caught:
        call()
    assert argument in str(caught.value) and "--" not in str(caught.value)


def test_no_reader_spells_out_a_flag():
    package = Path(library.__file__).parent
    spelt = [
        (path.name, node.value)
        for folder in ("formats/tables", "formats/sessions", "formats/fleets", "fleet")
        for path in (package / folder).rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Constant) and re.search(r"(?<![\w-])--[a-z]{3}", str(node.value))
    ]
    assert not spelt
