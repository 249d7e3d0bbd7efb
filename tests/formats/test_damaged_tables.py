"""Whatever happens to a file, its reader gives a result or an InputError that names the file."""

import gzip
import random
import re
import shutil
from pathlib import Path

import pytest

from tests.formats.forms import FLEET, FORMS, PROFILE, SESSIONS, saved
from ucev import InputError, load_result, read_fleet, read_sessions
from ucev.formats.fleets.profile import read_profile
from ucev.formats.systems.model_file import read_model

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", "error::RuntimeWarning")

STORED = Path(__file__).parent / "version_1"
ROUNDS = 80
READERS = {
    "fleet": (FLEET, read_fleet),
    "sessions": (SESSIONS, lambda path: read_sessions(path, start="2030-01-14", hours=32)),
    "profile": (PROFILE, lambda path: read_profile(path, steps=3)),
}
WORDS = [
    *b"nan inf -1 0 1e308 -1e308 1e-320 99999999999999999999 1,5 NA null [] {} true".split(),
    *(b"", b" ", b'"', b"\n", b"\0", b"\xff", b";", b"\t", b"0001-01-01", b"9999-12-31 24:00"),
]


def damaged(data, rng):
    for _ in range(rng.choice([1, 1, 2, 4])):
        at, kind = rng.randrange(len(data) + 1), rng.randrange(8)
        if kind == 0:
            data = data[:at]
        elif kind == 1:
            data = data[:at] + rng.randbytes(1) + data[at + 1 :]
        elif kind == 2:
            data = data[:at] + data[at + rng.randrange(40) :]
        elif kind == 3:
            lines = data.split(b"\n")
            lines.insert(rng.randrange(len(lines)), rng.choice(lines))
            data = b"\n".join(lines)
        elif kind == 4:
            data = data[:at] + rng.choice(WORDS) + data[at:]
        else:
            cells = re.split(rb"([,;\n]|: |  )", data)
            cells[rng.randrange(0, len(cells), 2)] = rng.choice(WORDS)
            data = b"".join(cells)
    return data


def refusals(read, path, data, rounds):
    rng, count = random.Random(path.name), 0
    for _ in range(rounds):
        path.write_bytes(damaged(data, rng))
        try:
            read(path)
        except InputError as error:
            assert str(path.parent) in str(error)
            count += 1
    return count


@pytest.mark.parametrize(
    "form", ["CRLF", "semicolons and decimal commas", "xlsx", "parquet", "json"]
)
@pytest.mark.parametrize("kind", READERS)
def test_damaged_tables(tmp_path, kind, form):
    text, read = READERS[kind]
    assert refusals(read, tmp_path / f"{kind} {form}", FORMS[form](text), ROUNDS) > ROUNDS / 4


def test_damaged_fleet_archives(tmp_path):
    data = (STORED / "fleet.npz").read_bytes()
    assert refusals(read_fleet, tmp_path / "fleet.npz", data, ROUNDS) > ROUNDS / 4


@pytest.mark.parametrize("name", ["model.lp", "model.mps", "model.mps.gz"])
def test_damaged_models(tmp_path, name):
    data = (STORED / "model.lp").read_bytes()
    if name != "model.lp":
        read_model(saved(tmp_path, data, "model.lp")).writeModel(str(tmp_path / "model.mps"))
        data = (tmp_path / "model.mps").read_bytes()
    data = gzip.compress(data, mtime=0) if name.endswith(".gz") else data
    assert refusals(read_model, tmp_path / name, data, ROUNDS) > ROUNDS / 10


@pytest.mark.parametrize(
    "name", ["summary.json", "schedules.csv", "cuts.csv", "history.csv", "fleet_power.csv"]
)
def test_damaged_results(tmp_path, name):
    path = shutil.copytree(STORED / "result", tmp_path / "result") / name
    assert refusals(lambda path: load_result(path.parent), path, path.read_bytes(), ROUNDS // 2)
