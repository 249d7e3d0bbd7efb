import random
from dataclasses import fields, replace
from pathlib import Path

import numpy as np
import pytest

from ucev import InputError, demo_diaries, synthesise
from ucev.formats.fleets.diaries_file import load_diaries, save_diaries

# Written by save_diaries when version 1 was current. Never write it again.
VERSION_1 = Path(__file__).with_name("samples") / "diaries_v1.npz"


@pytest.mark.parametrize("notes", [(), ("One.", "Two.")])
def test_diaries_come_back_as_they_were(tmp_path, notes):
    diaries = replace(demo_diaries(), notes=notes)
    save_diaries(diaries, tmp_path / "diaries.npz")
    loaded = load_diaries(tmp_path / "diaries.npz")
    assert (loaded.source, loaded.notes) == (diaries.source, notes)
    for field in fields(diaries):
        assert np.array_equal(getattr(loaded, field.name), getattr(diaries, field.name))


def test_newer_and_damaged_files_are_refused(tmp_path):
    path = tmp_path / "diaries.npz"
    np.savez(path, diaries_version=2)
    with pytest.raises(InputError, match=r"version 2 .* Upgrade"):
        load_diaries(path)
    path.write_bytes(path.read_bytes()[:40])
    with pytest.raises(InputError, match="cannot be read"):
        load_diaries(path)


def test_version_1_still_opens():
    diaries = load_diaries(VERSION_1)
    assert (diaries.source, diaries.notes) == (
        "trips.csv",
        ("No diary for Sunday: cars stay at home.",),
    )
    assert diaries.driving_share.tolist() == [0.75, 1, 0]
    assert diaries.day_type.tolist() == [0, 0, 1]
    assert diaries.weight.tolist() == [2, 1, 5]
    assert diaries.start_place.tolist() == [0, 0, 2]
    assert diaries.first_trip.tolist() == [0, 2, 4, 5]
    assert diaries.depart.tolist() == [8, 17, 20, 24.5, 9.25]
    assert diaries.arrive.tolist() == [8.5, 17.5, 20.5, 25, 13.75]
    assert diaries.km.tolist() == [10.5, 10.5, 3, 3, 412]
    assert diaries.destination.tolist() == [1, 0, 2, 0, 0]
    assert len(synthesise(diaries, 3)) == 3


@pytest.mark.parametrize(
    "changes",
    [
        {"first_trip": [0, 2, 4, 9]},
        {"first_trip": [0, 2, 2, 5]},
        {"destination": [1, 0, 7, 0, 0]},
        {"km": [1.0, 2.0]},
        {"weight": [1.0, np.nan, 1.0]},
        {"day_type": [0.0, 0.0, 1.0]},
    ],
)
def test_arrays_that_do_not_fit_are_refused(tmp_path, changes):
    save_diaries(replace(load_diaries(VERSION_1), **changes), tmp_path / "diaries.npz")
    with pytest.raises(InputError, match="do not fit together"):
        load_diaries(tmp_path / "diaries.npz")


def test_damage_gives_our_own_error_or_the_same_diaries(tmp_path):
    path, rng, refused = tmp_path / "diaries.npz", random.Random(0), 0
    km = load_diaries(VERSION_1).km_per_car().tolist()
    for _ in range(200):
        data = bytearray(VERSION_1.read_bytes())
        at = rng.randrange(len(data))
        data[at : at + rng.choice([1, 1, 1, 0, 10**6])] = rng.randbytes(1)
        path.write_bytes(data)
        try:
            assert load_diaries(path).km_per_car().tolist() == km
        except InputError:
            refused += 1
    assert 0 < refused < 200
