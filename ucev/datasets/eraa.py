"""The seven-zone European system of ENTSO-E's ERAA 2023.2."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ucev.arrays import FloatArray
from ucev.datasets.assembly import MW_PER_GW, StorageFigures, ZoneFigures, assemble
from ucev.datasets.assumptions import Assumptions
from ucev.datasets.calendar import WEEK_HOURS, WEEKS, YEAR_HOURS, first_moment, horizon
from ucev.datasets.eraa_files import (
    REMEDY,
    Capacities,
    read_capacities,
    read_hourly,
    read_hydro,
    read_links,
)
from ucev.errors import InputError
from ucev.grid.system import System

# Hourly series exist for 2025 and 2033. The years between them are these blends.
BLENDS = {
    2025: {2025: 1.0},
    2028: {2025: 5 / 8, 2033: 3 / 8},
    2030: {2025: 3 / 8, 2033: 5 / 8},
    2033: {2033: 1.0},
}
CAPACITY_ROWS = {
    "nuclear": "Nuclear",
    "lignite": "Lignite",
    "hard coal": "Hard Coal",
    "gas": "Gas",
    "oil": "Oil",
    "other thermal": "Others non-renewable",
    "biofuel": "Biofuel",
    "demand response": "Demand Side Response capacity",
}
WEATHER_ROWS = {
    "wind_onshore": "Wind Onshore",
    "wind_offshore": "Wind Offshore",
    "solar_pv": "Solar (Photovoltaic)",
    "csp_nostorage": "Solar (Thermal)",
}
INFLOW_COLUMNS = ["cum_inflow_into_reservoirs", "cum_nat_inflow_into_pump-storage_reservoirs"]
INFLOW_IN_MWH = ("scandinavia",)  # the other zones' inflows are in GWh


def read_eraa(
    folder: str | Path,
    *,
    hours: int = 168,
    target_year: int = 2030,
    climate_year: int = 2003,
    start: str = "01-13",
    commitment: bool = False,
    assumptions: str | Path | None = None,
) -> System:
    """The seven-zone European system of ENTSO-E's ERAA 2023.2, over a part of its year.

    Its dates are in the target year, but its demand keeps ERAA's weekdays, in which 1 January
    is a Monday. A horizon across a leap day, which the series lack, has no `start`.

    Parameters
    ----------
    folder : str or Path
        The data, as the workflow's rule `download_eraa` fetches it.
    target_year : {2025, 2028, 2030, 2033}, default 2030
    climate_year : {1982, 1989, 1996, 2003, 2010, 2016}, default 2003
        The year whose weather the series follow.
    hours : int, default 168
        The horizon, in steps of an hour: at most 8,760.
    start : str, default "01-13"
        The month and day at whose midnight it starts.
    commitment : bool, default False
        Make each thermal technology of a zone a cluster of units that are on or off.
    assumptions : str or Path, optional
        A table of costs and technical figures, whose rows replace the built-in ones.

    Returns
    -------
    System

    Raises
    ------
    InputError
        If a file is missing or damaged, a year is not in the data, or the horizon passes New Year.

    Examples
    --------
    >>> import ucev
    >>> ucev.read_eraa("resources/eraa", target_year=2033, start="02-12", hours=24).steps
    24
    """
    span = horizon(start, hours)
    if span.stop > YEAR_HOURS:
        raise InputError(
            f"{hours} hours from {start} run {span.stop - YEAR_HOURS} hours past New Year, where a "
            f"climate year ends. Start earlier, or take at most {YEAR_HOURS - span.start} hours."
        )
    if target_year not in BLENDS:
        years = ", ".join(map(str, BLENDS))
        raise InputError(f"ERAA has no target year {target_year!r}. Choose one of: {years}.")
    year = _YearOfData(Path(folder), target_year, climate_year, assumptions)
    links = read_links(Path(folder, "interco_capas", f"interco-capas_{max(year.blend)}.csv"))
    system = assemble(year.zones(), links, year.assume, commitment)
    return replace(system.window(span.start, hours), start=first_moment(target_year, span))


class _YearOfData:
    """The files of one target year and climate year, as each zone's figures."""

    def __init__(
        self, folder: Path, target_year: int, climate_year: int, assumptions: str | Path | None
    ) -> None:
        self._folder, self._target_year, self._climate_year = folder, target_year, climate_year
        self.blend = BLENDS[target_year]
        self._capacities = read_capacities(folder, target_year)
        self.assume = Assumptions(assumptions, self._capacities)
        self._demand = {zone: self._hourly("demand/demand", zone) for zone in self._capacities}
        self._rivers = self._hydro("daily-ror-generation", "day", ["value"])
        self._inflows = self._hydro("weekly-inflows", "week", INFLOW_COLUMNS)
        self._limits = self._hydro(
            "weekly-reservoir-min-max-generation", "week", ["min_value", "max_value"]
        )

    def zones(self) -> list[ZoneFigures]:
        return [self._zone(name, rows) for name, rows in self._capacities.items()]

    def _hourly(self, stem: str, zone: str) -> FloatArray:
        series = [
            read_hourly(self._folder / f"{stem}_{year}_{zone}.csv", self._climate_year)
            for year in self.blend
        ]
        return np.average(series, axis=0, weights=list(self.blend.values()))

    def _hydro(self, name: str, period: str, columns: list[str]) -> dict[str, FloatArray]:
        path = self._folder / "hydro" / f"PECD-hydro-{name}.csv"
        return read_hydro(path, period, columns, self._climate_year)

    def _zone(self, name: str, rows: Capacities) -> ZoneFigures:
        demand = self._demand[name]
        if self._target_year == 2030:
            demand = demand * self.assume("demand", "factor_2030", name)
        flat = rows["Others renewable"] * self.assume("other renewables", "capacity_factor", name)
        renewables = np.full(YEAR_HOURS, flat)
        for stem, label in WEATHER_ROWS.items():
            if rows[label] > 0:
                renewables += rows[label] * self._hourly(
                    f"res_capa-factors/capa_factor_{stem}", name
                )

        river, pondage = rows["Hydro - Run of River (Turbine)"], rows["Hydro - Pondage (Turbine)"]
        flow = self._river_load(name, river + pondage)
        stores = self._reservoirs(name, rows, demand - renewables) | {
            "pondage": StorageFigures(pondage, rows["Hydro - Pondage MWh"], inflow=pondage * flow),
            "closed-loop pumped storage": _pumped(rows, "Closed"),
            "battery": StorageFigures(
                rows["Batteries (Injection)"],
                rows["Batteries MWh"],
                abs(rows["Batteries (Offtake)"]),
                "battery",
            ),
        }
        capacity = {kind: rows[label] for kind, label in CAPACITY_ROWS.items()}
        stores = {kind: store for kind, store in stores.items() if np.any(store.power_max)}
        return ZoneFigures(name, demand, renewables, river * flow, capacity, stores)

    def _river_load(self, zone: str, capacity: float) -> FloatArray:
        """The fraction of their capacity at which the rivers let their turbines run."""
        gwh_a_day = self._rivers.get(zone, np.full((1, YEAR_HOURS), np.nan))[0]
        if capacity == 0 or np.isnan(gwh_a_day).all():
            return np.full(YEAR_HOURS, self.assume("run-of-river", "capacity_factor", zone))
        return np.minimum(gwh_a_day * MW_PER_GW / 24 / capacity, 1)

    def _reservoirs(
        self, zone: str, rows: Capacities, residual: FloatArray
    ) -> dict[str, StorageFigures]:
        turbines, pumped = rows["Hydro - Reservoir (Turbine)"], _pumped(rows, "Open")
        if turbines == pumped.power_max == 0:
            return {}
        if zone not in self._inflows or np.isnan(self._inflows[zone]).any():
            raise InputError(f"The hydro files have no inflows for {zone}'s reservoirs. {REMEDY}")
        to_mwh = 1 if zone in INFLOW_IN_MWH else MW_PER_GW
        inflow, pumped_inflow = self._inflows[zone] * to_mwh / WEEK_HOURS
        least, most = self._limits.get(zone, np.full((2, YEAR_HOURS), np.nan))
        most = np.fmin(most, turbines)
        least = np.minimum(np.nan_to_num(least), most)
        stores = {
            "reservoir": StorageFigures(
                most, rows["Hydro - Reservoir MWh"], inflow=inflow, power_min=least
            ),
            "open-loop pumped storage": replace(pumped, inflow=pumped_inflow),
        }
        share = self.assume("reservoir", "seasonal_share", zone)
        return {kind: _seasonal(store, residual, share) for kind, store in stores.items()}


def _pumped(rows: Capacities, loop: str) -> StorageFigures:
    label = f"Hydro - Pump Storage {loop} Loop"
    return StorageFigures(
        rows[f"{label} (Turbine)"], rows[f"{label} MWh"], abs(rows[f"{label} (Pumping)"])
    )


def _seasonal(store: StorageFigures, residual: FloatArray, share: float) -> StorageFigures:
    """Spend part of a reservoir on moving the year's water to the weeks of high residual demand.

    A horizon of a week cannot see that winter should use the spring's water. It gets the water
    that this plan releases as its inflow, and the rest of the reservoir to shift it in.
    """
    week = np.minimum(np.arange(YEAR_HOURS) // WEEK_HOURS, WEEKS - 1)
    need = (np.bincount(week, residual.clip(0)) / np.bincount(week))[week]
    spare = np.sum(store.inflow - store.power_min)
    if spare <= 0 or not need.any():
        return store
    shift = store.power_min + spare * need / need.sum() - store.inflow
    swing = float(np.ptp(np.append(0, np.cumsum(shift))))
    used = min(swing, share * store.energy_max)
    inflow = np.maximum(store.inflow + shift * (used / swing if swing else 0), store.power_min)
    return replace(store, inflow=inflow, energy_max=store.energy_max - used)
