"""Write a study's results."""

import time
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from ucev.report.machine import cpu_model, peak_memory_mb
from ucev.report.record import VERSION, save_csv, save_json


def save_rows(rows: Iterable[Mapping[str, Any]], path: str | Path) -> None:
    """Print each row as it is computed, and write them all as one CSV table at the end."""
    done = _printed(rows)
    save_csv(done, list(done[0]), path)


def save_job(rows: Iterable[Mapping[str, Any]], path: str | Path) -> None:
    """The same as a JSON record, which also says what the job took, and on which processor."""
    record = {"version": VERSION, "rows": _printed(rows), "cpu": cpu_model()}
    took = {"cpu_seconds": round(time.process_time()), "peak_memory_mb": round(peak_memory_mb())}
    save_json(record | took, path)


def _printed(rows: Iterable[Mapping[str, Any]]) -> list[Mapping[str, Any]]:
    done = []
    for row in rows:
        print(row, flush=True)
        done.append(row)
    return done
