"""Diaries in a .npz file, which loads far faster than the survey that they were read from."""

from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np

from ucev.errors import InputError
from ucev.fleet.diaries import HOME, LATEST_HOUR, OTHER, SUNDAY, WEEKDAY, Diaries
from ucev.formats.atomic import whole_file

VERSION = 1


def save_diaries(diaries: Diaries, path: str | Path) -> None:
    arrays = {field.name: np.asarray(getattr(diaries, field.name)) for field in fields(diaries)}
    with whole_file(path) as draft, draft.open("wb") as file:
        np.savez(file, allow_pickle=False, diaries_version=VERSION, **arrays)


def load_diaries(path: str | Path) -> Diaries:
    try:
        with Path(path).open("rb") as file, np.lib.npyio.NpzFile(file) as stored:
            version = int(stored["diaries_version"])
            if version <= VERSION:
                values: dict[str, Any] = {key.name: stored[key.name] for key in fields(Diaries)}
                values.update(source=str(values["source"]), notes=tuple(map(str, values["notes"])))
                return _coherent(Diaries(**values))
    except Exception as error:  # a damaged archive fails in zip's or NumPy's own many ways
        raise InputError(
            f"{path} cannot be read as a file of diaries ({error}). Read the survey again."
        ) from None
    raise InputError(
        f"{path} has version {version} of the diaries format, and this ucev reads up to "
        f"{VERSION}. Upgrade ucev, or read the survey again."
    )


def _coherent(diaries: Diaries) -> Diaries:
    """The diaries, if kernels that check no index can follow them."""
    first_trip, days, trips = diaries.first_trip, len(diaries), len(diaries.km)
    expected: list[tuple[Any, ...]] = [
        (diaries.driving_share, 3, np.float64, 0, 1),
        (diaries.day_type, days, np.int64, WEEKDAY, SUNDAY),
        (diaries.weight, days, np.float64, np.finfo(float).tiny, np.finfo(float).max),
        (diaries.start_place, days, np.int64, HOME, OTHER),
        (np.diff(first_trip), days, np.int64, 1, trips),
        (diaries.depart, trips, np.float64, 0, LATEST_HOUR),
        (diaries.arrive, trips, np.float64, diaries.depart, LATEST_HOUR),
        (diaries.km, trips, np.float64, 0, np.finfo(float).max),
        (diaries.destination, trips, np.int64, HOME, OTHER),
    ]
    if (first_trip[0], first_trip[-1]) != (0, trips) or not all(
        (array.shape, array.dtype) == ((size,), kind) and ((least <= array) & (array <= most)).all()
        for array, size, kind, least, most in expected
    ):
        raise ValueError("its arrays do not fit together")
    return diaries
