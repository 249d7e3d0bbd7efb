"""Instance and fleet files: NumPy archives of plain arrays, with a JSON header."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ucev.arrays import FloatArray
from ucev.errors import InputError
from ucev.fleet.fleet import Fleet
from ucev.fleet.storage import from_arrays, to_arrays
from ucev.formats.atomic import whole_file
from ucev.formats.systems.system_document import SECTIONS, check_version, from_document, to_document
from ucev.grid.system import System

VERSION = 2
Arrays = dict[str, NDArray[Any]]


@dataclass(frozen=True)
class Instance:
    """A system, its fleets by zone, and notes that JSON can hold."""

    system: System
    fleets: dict[str, Fleet] = field(default_factory=dict)
    meta: dict[str, Any] = field(default_factory=dict)


def save_instance(instance: Instance, path: str | Path) -> None:
    document = to_document(instance.system)
    series: list[FloatArray] = []
    for section in SECTIONS:
        for entry in document[section]:
            for key, value in entry.items():
                if isinstance(value, np.ndarray):
                    entry[key] = {"series": len(series)}
                    series.append(value)
    arrays = {"series": np.array(series)}
    for index, fleet in enumerate(instance.fleets.values()):
        arrays |= _fleet_arrays(fleet, index)
    header = {"system": document, "fleets": list(instance.fleets), "meta": instance.meta}
    _save(path, "ucev instance", header, arrays)


def load_instance(path: str | Path) -> Instance:
    with _opened(path, "ucev instance") as (header, arrays):
        document, series = header["system"], arrays["series"]
        for section in SECTIONS:
            for entry in document[section]:
                for key, value in entry.items():
                    if isinstance(value, dict):
                        entry[key] = series[value["series"]]
        fleets = {zone: _fleet(arrays, index) for index, zone in enumerate(header["fleets"])}
        return Instance(from_document(document), fleets, header["meta"])


def save_fleet(fleet: Fleet, path: str | Path, meta: Mapping[str, Any] | None = None) -> None:
    _save(path, "ucev fleet", {"meta": dict(meta or {})}, _fleet_arrays(fleet, 0))


def load_fleet(path: str | Path) -> tuple[Fleet, dict[str, Any]]:
    with _opened(path, "ucev fleet") as (header, arrays):
        return _fleet(arrays, 0), header["meta"]


def _fleet_arrays(fleet: Fleet, index: int) -> Arrays:
    return {f"fleet{index}.{name}": array for name, array in to_arrays(fleet).items()}


def _fleet(arrays: Mapping[str, NDArray[Any]], index: int) -> Fleet:
    prefix = f"fleet{index}."
    return from_arrays({k.removeprefix(prefix): arrays[k] for k in arrays if k.startswith(prefix)})


def _plain(value: Any) -> Any:
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    raise InputError(f"meta holds a {type(value).__name__}. Store text, numbers, lists or dicts.")


def _save(path: str | Path, kind: str, header: dict[str, Any], arrays: Arrays) -> None:
    text = json.dumps({"format": kind, "version": VERSION} | header, default=_plain)
    members: dict[str, Any] = {"header": np.frombuffer(text.encode(), dtype=np.uint8), **arrays}
    with whole_file(path) as draft, draft.open("wb") as file:
        np.savez(file, **members)


@contextmanager
def _opened(path: str | Path, kind: str) -> Iterator[tuple[Any, Mapping[str, NDArray[Any]]]]:
    try:
        with Path(path).open("rb") as file, np.load(file, allow_pickle=False) as arrays:
            header = json.loads(arrays["header"].tobytes())
            if header["format"] != kind:
                raise InputError(f"it is a {header['format']} file, but a {kind} file is needed.")
            check_version(header["version"], VERSION)
            yield header, arrays
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except (FileNotFoundError, IsADirectoryError, PermissionError) as error:
        raise InputError(f"{path} cannot be read ({error.strerror}).") from None
    except MemoryError:
        raise InputError(f"{path} does not fit in the memory at hand.") from None
    except Exception as error:  # a damaged archive fails in zip's, NumPy's or JSON's own ways
        raise InputError(
            f"{path} is damaged, or is not a {kind} file ({type(error).__name__}). Write it again."
        ) from None
