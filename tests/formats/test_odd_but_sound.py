"""Files that are odd but sound. They have always been read, and must need no further option."""

import pytest

from tests.formats.forms import saved
from ucev import InputError, read_sessions
from ucev.formats.fleets.profile import read_profile
from ucev.formats.systems.model_file import read_model

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

HEADER = "vehicle,arrival,departure,energy_kwh"
STAY = "a,@08:00,@12:00,10"
ZONED = f"vehicle,In (#),Out (#),energy_kwh\n{STAY}"
LOGS = {  # the text, the options, the energy and the hours plugged in
    "whole days": (f"{HEADER}\na,@00:00,@24:00,5\nb,@00:00,@24:00,5", {}, 10, (0, 24)),
    "midnights": (HEADER + "\n{},@00:00,2030-07-15 00:00,5" * 2, {}, 10, (0, 24)),
    "until midnight": (
        f"{HEADER},Charging time,Time zone\na,@18:00,2030-07-15 00:00,5,1:00,CET",
        {},
        5,
        (18, 24),
    ),
    "ferries": (
        "vehicle,arrival,departure,Energy,Power\na,@08:00,@12:00,900,1000",
        {"columns": {"energy_kwh": "Energy", "max_kw": "Power"}},
        900,
        (8, 12),
    ),
    "an address": (f'{HEADER},site\n{STAY},"1, High St, Ely, Cambs, UK\nrear"', {}, 10, (8, 12)),
    "dots": (
        f"{HEADER}\na,14.07.2030 08:00,07/14/2030 12:00,10",
        {"date_order": "month-first", "start": "14.07.2030"},
        10,
        (8, 12),
    ),
    **{
        day: (f"{HEADER}\n{STAY}".replace("@", f"{day} "), {"start": day}, 10, (8, 12))
        for day in ("1900-01-01", "1970-01-01", "2100-01-01")
    },
    **{
        label: (
            ZONED.replace("#", label),
            {"columns": {"arrival": f"In ({label})", "departure": f"Out ({label})"}}
            | {"timezone": zone},
            10,
            (8, 12),
        )
        for label, zone in {
            "GMT/BST": "Europe/London",
            "UTC+1/UTC+2": "Europe/Paris",
            "IST": "Europe/Berlin",
            "EST": "UTC",
        }.items()
    },
}


@pytest.mark.parametrize("name", LOGS)
def test_logs(tmp_path, name):
    text, options, kwh, hours = LOGS[name]
    path = saved(tmp_path, text.format("a", "b").replace("@", "2030-07-14 "))
    fleet, report = read_sessions(path, hours=30, **{"start": "2030-07-14"} | options)
    assert report.energy_kwh == kwh
    assert fleet.power_max.any(axis=0).nonzero()[0].tolist() == [*range(*hours)]


@pytest.mark.parametrize(
    "text",
    [
        "time,Time,power_mw\n1,1,1\n2,2,2\n3,3,3",
        "time,power_mw\nCET,\n1,1\n2,2\n3,3\nSource: us,",
        "time,power_mw\n11:00,1\n12:00,2\n1:00,3",
        "time,power_mw\n23:00,1\n24:00,2\n25:00,3",
        "time,power_mw\n2030-01-14 23:00,1\n2030-01-14 00:00,2\n2030-01-15 01:00,3\n"
        "2030-01-15 02:00,4",
        "date,hour,power_mw\n2030-01-14,23,1\n2030-01-14,24,2\n2030-01-15,1,3",
        ",power_mw\n2,1\n1,2\n0,3",
        "step,power_mw\n#TODO\n1,1\n#1 note\n2,2\n3,3",
    ],
)
def test_profiles(tmp_path, text):
    assert read_profile(saved(tmp_path, text), step_hours=1).tolist()[:3] == [1, 2, 3]


def test_a_shuffled_profile_is_not_sound(tmp_path):
    text = "time,power_mw\n01:00,1\n03:00,3\n02:00,2\n04:00,4"
    with pytest.raises(InputError, match=r"row 4.*Sort the rows"):
        read_profile(saved(tmp_path, text))


@pytest.mark.parametrize(
    ("column", "bounds", "tail", "most"),
    [
        (" y c 1e-12\n", "", "", 5),
        ("", " UP B x 3\n UP B x 3\n", "", 3),
        ("", " LO B x 0.0\n BV B x\n UP B x 1\n", "", 1),
        ("", "", "Written by our tool\nENDATA\n\0\0", 5),
    ],
    ids=["a tiny coefficient", "a repeated bound", "a binary's bounds", "a footer"],
)
def test_models(tmp_path, column, bounds, tail, most):
    text = f"NAME t\nROWS\n N o\n L c\nCOLUMNS\n x o -1 c 1\n{column}RHS\n R c 5\nBOUNDS\n{bounds}"
    model = read_model(saved(tmp_path, f"{text}ENDATA\n{tail}", "model.mps"))
    model.run()
    assert model.getObjectiveValue() == -most
