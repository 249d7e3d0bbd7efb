"""Awkward logs, diaries and profiles, each with a command and its right outcome.

`kwh` is the fleet's energy over the horizon, and `km` a car's on a weekday. `refused` and `flagged`
are words of the output, with exit code 2 and 0. A `real` case reads a third party's file.
"""

import json
import re
from pathlib import Path

import pytest

from ucev import read_fleet

FOLDER = Path(__file__).with_name("cases")
CASES = json.loads((FOLDER / "cases.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["kind"])
def test_each_case_has_its_right_outcome(ucev, request, case):
    folder = request.getfixturevalue("real_data") / "sessions" if "real" in case else FOLDER
    words = [folder / word if (folder / word).is_file() else word for word in case["command"]]
    code, out, err = ucev("", *words, *(["--out", "f.npz"] if words[0] == "fleet" else []))
    assert code == (2 if "refused" in case else 0), err
    assert Path("f.npz").exists() == (code == 0 and words[0] == "fleet")
    assert all(word in err for word in case.get("refused", ())), err
    assert all(word in out for word in case.get("flagged", ())), out
    if "kwh" in case:
        fleet = read_fleet("f.npz")
        for bound in (fleet.energy_min, fleet.energy_max):
            assert bound[:, -1].sum() == pytest.approx(case["kwh"], abs=1e-4)
    if "km" in case:
        assert re.search(r"([\d.]+) on a weekday", out)[1] == f"{case['km']:.1f}"
