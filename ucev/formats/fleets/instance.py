"""Instance and fleet files: NumPy archives of plain arrays, with a JSON header."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from ucev.arrays import FloatArray
from ucev.errors import InputError
from ucev.fleet.fleet import Fleet
from ucev.fleet.storage import from_arrays, to_arrays
from ucev.formats.atomic import whole_file
from ucev.formats.systems.system_document import SECTIONS, check_version, from_document, to_document
from ucev.grid.system import System
from ucev.progress import report

VERSION = 2  # adds battery terms in dense form, losses, unsteered vehicles and the start
_REPORTED_BYTES = 2**25  # between two reports of progress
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


class _Watched:
    """A file that reports how much of a large archive has been read or written."""

    def __init__(self, file: BinaryIO, task: str, size: int) -> None:
        self._file, self._task, self._size, self._done = file, task, size, 0

    def __getattr__(self, name: str) -> Any:
        return getattr(self._file, name)

    def read(self, size: int = -1) -> bytes:
        self._count(len(data := self._file.read(size)))
        return data

    def write(self, data: bytes) -> int:
        self._count(written := self._file.write(data))
        return written

    def _count(self, size: int) -> None:
        before, self._done = self._done, self._done + size
        if before // _REPORTED_BYTES < self._done // _REPORTED_BYTES:
            last = self._done // _REPORTED_BYTES >= self._size // _REPORTED_BYTES
            report(self._task, 1.0 if last else self._done / self._size)


def _save(path: str | Path, kind: str, header: dict[str, Any], arrays: Arrays) -> None:
    text = json.dumps({"format": kind, "version": VERSION} | header, default=_plain)
    members: dict[str, Any] = {"header": np.frombuffer(text.encode(), dtype=np.uint8), **arrays}
    with whole_file(path) as draft, draft.open("wb") as raw:
        file: Any = _Watched(
            raw, f"Writing {Path(path).name}", sum(a.nbytes for a in members.values())
        )
        np.savez(file, **members)


@contextmanager
def _opened(path: str | Path, kind: str) -> Iterator[tuple[Any, Mapping[str, NDArray[Any]]]]:
    try:
        path = Path(path)
        with path.open("rb") as raw:
            file: Any = _Watched(raw, f"Reading {path.name}", path.stat().st_size)
            arrays = np.load(file, allow_pickle=False)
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
