"""A result's arrays as labelled pandas tables."""

from collections.abc import Mapping
from dataclasses import asdict, fields
from typing import Any

import numpy as np
import pandas as pd

from ucev.arrays import FloatArray
from ucev.solver.result import FleetEnergy, Iteration, Result, names_of, scheduled_zone, timing_of


class Tables:
    """A result's arrays with labels; get it as `result.tables`.

    A table over the horizon has a row for each step. Its index is the `time` at which the step
    begins if the system or a fleet knows its start, and else the `step`, counted from 1. A `zone`
    is a fleet's name, which may be left out if there is only one.

    Examples
    --------
    >>> import ucev
    >>> van = ucev.Fleet(0, [2, 2], [0, 3], 3, names=["van"])
    >>> plant = ucev.Unit("gas", zone="town", power_max=9, cost=[50, 40])
    >>> system = ucev.System([ucev.Zone("town", demand=[1, 2])], [plant], start="2030-01-14")
    >>> tables = ucev.solve(system, van).tables
    >>> tables.prices.loc["2030-01-14 01:00", "town"].round(6).item()
    40.0
    >>> tables.schedules("town")["van"].round(6).tolist()
    [1.0, 2.0]
    """

    def __init__(self, result: Result) -> None:
        self._result = result

    def __repr__(self) -> str:
        return f"Tables({', '.join(name for name in vars(Tables) if not name.startswith('_'))})"

    @property
    def prices(self) -> pd.DataFrame:
        """The cost of a MWh, with a column for each zone."""
        return self._series(self._result.prices, "zone")

    @property
    def fleet_power(self) -> pd.DataFrame:
        """The net MW drawn, with a column for each fleet."""
        return self._series(self._result.fleet_power, "zone")

    @property
    def dispatch(self) -> pd.DataFrame:
        """MW, with a column for each unit, storage and link of the system."""
        return self._series(self._result.dispatch, "unit")

    @property
    def commitment(self) -> pd.DataFrame:
        """The units that are on, with a column for each committed unit."""
        return self._series(self._result.commitment, "unit")

    @property
    def energy(self) -> pd.DataFrame:
        """A row for each fleet: MWh drawn, fed back, lost and simultaneous; the discharge cost."""
        energy = self._result.energy
        return pd.DataFrame(
            [asdict(each) for each in energy.values()],
            pd.Index(list(energy), name="zone"),
            [field.name for field in fields(FleetEnergy)],
        )

    @property
    def history(self) -> pd.DataFrame:
        """A row for each iteration, with its bound, cost, cuts, violation, time and gap."""
        names = [*(field.name for field in fields(Iteration)), "gap"]
        rows = [[getattr(each, name) for name in names] for each in self._result.history]
        return pd.DataFrame(rows, columns=names).set_index("iteration")

    def schedules(self, zone: str | None = None) -> pd.DataFrame:
        """The net kW of one vehicle of each profile, by its name or else its number from 1.

        Parameters
        ----------
        zone : str, optional
            The fleet's name, if there are several.

        Returns
        -------
        pandas.DataFrame
            (T, N) kW.

        Raises
        ------
        InputError
            If the result has no schedules for that fleet.

        Examples
        --------
        >>> import ucev
        >>> van = ucev.Fleet(0, [2, 2], [0, 3], 3, names=["van"])
        >>> gas = ucev.Unit("gas", zone="town", power_max=9, cost=[50, 40])
        >>> result = ucev.solve(ucev.System([ucev.Zone("town", demand=1)], [gas]), van)
        >>> result.tables.schedules()["van"].round(6).tolist()
        [1.0, 2.0]
        """
        zone = scheduled_zone(self._result, zone)
        view = self._result.schedules[zone].view()  # no copy, since it may be gigabytes
        view.flags.writeable = False
        return self._vehicles(zone, view)

    def state_of_charge(self, zone: str | None = None) -> pd.DataFrame:
        """The kWh in each profile's battery at the end of each step.

        Parameters
        ----------
        zone : str, optional
            The fleet's name, if there are several.

        Returns
        -------
        pandas.DataFrame
            (T, N) kWh.

        Raises
        ------
        InputError
            If the result has no schedules for that fleet, or was loaded without its `fleets`.

        Examples
        --------
        >>> import ucev
        >>> van = ucev.Fleet(0, [2, 2], [0, 3], 3, names=["van"])
        >>> gas = ucev.Unit("gas", zone="town", power_max=9, cost=[50, 40])
        >>> result = ucev.solve(ucev.System([ucev.Zone("town", demand=1)], [gas]), van)
        >>> result.tables.state_of_charge()["van"].round(6).tolist()
        [1.0, 3.0]
        """
        zone = scheduled_zone(self._result, zone)
        return self._vehicles(zone, self._result.state_of_charge(zone))

    def simultaneous(self, zone: str | None = None) -> pd.DataFrame:
        """The kW that each profile both draws and feeds back in a step; as a rule all 0.

        Parameters
        ----------
        zone : str, optional
            The fleet's name, if there are several.

        Returns
        -------
        pandas.DataFrame
            (T, N) kW.

        Raises
        ------
        InputError
            If the result has no schedules for that fleet.

        Examples
        --------
        >>> import ucev
        >>> van = ucev.Fleet(0, [2, 2], [0, 3], 3, names=["van"])
        >>> gas = ucev.Unit("gas", zone="town", power_max=9, cost=[50, 40])
        >>> result = ucev.solve(ucev.System([ucev.Zone("town", demand=1)], [gas]), van)
        >>> result.tables.simultaneous()["van"].round(6).tolist()
        [0.0, 0.0]
        """
        zone = scheduled_zone(self._result, zone)
        both, shape = self._result.simultaneous.get(zone), self._result.schedules[zone].shape
        return self._vehicles(zone, np.zeros(shape) if both is None else both.toarray())

    def _index(self, zone: str, steps: int) -> "pd.Index[Any]":
        start, hours = timing_of(self._result, zone, steps)
        if start is None or hours is None:
            return pd.RangeIndex(1, steps + 1, name="step")
        length = pd.Timedelta(hours=hours).round("ms")
        return pd.date_range(start, periods=steps, freq=length, name="time")

    def _series(self, series: Mapping[str, FloatArray], title: str) -> pd.DataFrame:
        indexes = [self._index(key, len(values)) for key, values in series.items()]
        if len({(index.name, str(index.dtype)) for index in indexes}) > 1:  # no common clock
            indexes = [pd.RangeIndex(1, len(index) + 1, name="step") for index in indexes]
        columns = zip(series.items(), indexes, strict=True)
        table = pd.DataFrame({key: pd.Series(values, index) for (key, values), index in columns})
        return table.rename_axis(columns=title)

    def _vehicles(self, zone: str, values: FloatArray) -> pd.DataFrame:
        names = names_of(self._result, zone) or range(1, len(values) + 1)
        index, columns = self._index(zone, values.shape[1]), pd.Index(names, name="vehicle")
        return pd.DataFrame(values.T, index, columns, copy=False)
