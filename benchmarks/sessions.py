"""How long a large log of sessions takes to become a week's fleet, and how much memory."""

import os
import subprocess
import sys
from collections.abc import Iterator, Sequence
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from benchmarks.data import parser_of
from benchmarks.record import Row, figure, machine, record
from ucev.report.markdown import Section

LAYOUTS = ("iso", "export", "json-lines")
_START, _ZONE = "2030-06-03", "Europe/Berlin"
_SESSIONS_A_VEHICLE = 100  # in the log's year
_PIECE_ROWS = 100_000
_EXPORT_COLUMNS = (
    "vehicle=Karte",
    "arrival=Startdatum+Startzeit",
    "departure=Enddatum+Endzeit",
    "energy_kwh=Energie [Wh]",
)


def made_up_sessions(rows: int, vehicles: int, seed: int) -> dict[str, pa.Array]:
    """Sessions over a year, in no order, and to the second, so that hardly a time recurs."""
    rng = np.random.default_rng(seed)
    arrival = np.datetime64("2030-01-01", "s") + rng.integers(365 * 86_400, size=rows)
    stay = rng.integers(1_800, 14 * 3_600, size=rows)
    energy = np.minimum(rng.gamma(3, 5, rows), 7 * stay / 3_600).round(3)
    return {
        "vehicle": _joined("card-", rng.integers(vehicles, size=rows)),
        "arrival": pa.array(arrival),
        "departure": pa.array(arrival + stay),
        "energy_kwh": pa.array(energy),
    }


def _joined(*parts: object) -> pa.Array:
    texts = [p if isinstance(p, str) else pc.cast(p, pa.string()) for p in parts]
    return pc.binary_join_element_wise(*texts, "")


def _lines(log: dict[str, pa.Array], layout: str) -> pa.Array:
    card, come, go, energy = log.values()
    if layout == "iso":
        return _joined(card, ",", come, ",", go, ",", energy, "\n")
    if layout == "json-lines":
        times = '", "arrival": "', come, '", "departure": "', go
        return _joined('{"vehicle": "', card, *times, '", "energy_kwh": ', energy, "}\n")
    come, go = (pc.strftime(times, "%d.%m.%Y;%H:%M:%S") for times in (come, go))
    wh = pc.round(pc.multiply(energy, 1e3))
    site = ';"Parkhaus Süd; Ebene 2";DE*ABC*E0001*1;Typ 2;abgeschlossen;'
    return _joined(card, site, come, ";", go, ";", wh, ",0\r\n")


def write_log(path: Path, rows: int, layout: str) -> None:
    """`export` is a back office's: wide, with dates and times apart, Wh and a last line of text."""
    headers = {
        "iso": "vehicle,arrival,departure,energy_kwh\n",
        "export": "Karte;Standort;Ladepunkt;Stecker;Status;Startdatum;Startzeit;Enddatum;Endzeit;"
        "Energie [Wh]\r\n",
    }
    with path.open("w", encoding="utf-8", newline="") as file:
        file.write(headers.get(layout, ""))
        for start in range(0, rows, _PIECE_ROWS):
            size, vehicles = min(_PIECE_ROWS, rows - start), max(1, rows // _SESSIONS_A_VEHICLE)
            file.writelines(_lines(made_up_sessions(size, vehicles, start), layout).to_pylist())
        file.write("Ende des Berichts\r\n" if layout == "export" else "")


def measure(log: Path, layout: str) -> dict[str, float]:
    """Run the whole command, with its start-up and its writing, in a process of its own."""
    command = [sys.executable, "-m", "ucev", "fleet", "sessions", str(log), "--start", _START]
    command += ["--hours", "168", "--timezone", _ZONE, "--out", str(log.with_name("fleet.csv"))]
    if layout == "export":
        command += [word for column in _EXPORT_COLUMNS for word in ("--column", column)]
    begin = perf_counter()
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise RuntimeError(f"The command failed on the layout {layout}.")
    return {
        "seconds": perf_counter() - begin,
        "cpu_seconds": usage.ru_utime + usage.ru_stime,
        "peak_gib": usage.ru_maxrss / (2**30 if sys.platform == "darwin" else 2**20),
    }


def _rows(layouts: Sequence[str], sizes: Sequence[int]) -> Iterator[Row]:
    with TemporaryDirectory() as folder:
        log = Path(folder, "log")
        write_log(log, 10_000, "iso")
        measure(log, "iso")  # compiles the fleet's checks, if this is their first use
        for layout, rows in product(layouts, sizes):
            write_log(log, rows, layout)
            size = {"layout": layout, "rows": rows, "file_mib": log.stat().st_size / 2**20}
            yield size | measure(log, layout)


def _sections(runs: pd.DataFrame) -> list[Section]:
    headings = {"file_mib": "file (MiB)", "seconds": "seconds", "peak_gib": "peak GiB"}
    columns = {"layout": runs.layout, "rows": runs["rows"].map("{:,}".format)}
    columns |= {heading: runs[key].map(figure) for key, heading in headings.items()}
    note = f"`ucev fleet sessions` on a made-up year's log, for one week. On {machine()}."
    return [Section("From a log to a fleet", note, pd.DataFrame(columns))]


def main(arguments: Sequence[str] | None = None) -> None:
    parser = parser_of(__doc__)
    parser.add_argument("--rows", type=int, nargs="+", default=[200_000, 2_000_000])
    parser.add_argument("--layouts", nargs="+", choices=LAYOUTS, default=LAYOUTS)
    options = parser.parse_args(arguments)
    record(_rows(options.layouts, options.rows), _sections, options.out, "sessions")


if __name__ == "__main__":
    main()
