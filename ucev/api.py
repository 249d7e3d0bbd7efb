"""`ucev.solve`, which joins the readers of files to the solver."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Unpack

from ucev.errors import InputError
from ucev.fleet.fleet import Fleet
from ucev.formats.fleets.instance import load_instance
from ucev.formats.systems.system_file import read_system
from ucev.grid.system import System
from ucev.solver.options import Options, takes_options
from ucev.solver.result import Result
from ucev.solver.system import solve as solve_system


@takes_options
def solve(
    system: System | str | PathLike[str],
    fleets: Mapping[str, Fleet] | Fleet | None = None,
    method: str = "flow",
    *,
    window: int | None = None,
    overlap: int | None = None,
    **options: Unpack[Options],
) -> Result:
    """Dispatch a system, and the fleets in its zones, at least cost.

    Parameters
    ----------
    system : System, str or Path
        A system, or a system file, a pglib-uc file or an instance file (.npz).
    fleets : dict of str to Fleet, or Fleet, optional
        By zone, each with the system's steps. A system of one zone also takes a bare `Fleet`. An
        instance file's own fleets are used if none are given.
    window : int, optional
        Roll through the horizon in windows of this many steps. Every car, storage and unit
        carries its state on, and the plan is verified as one. Its status is then "feasible".
    overlap : int, optional
        The steps at the end of a window that the next one solves again. By default none.
    {options}

    Returns
    -------
    Result
        With `dispatch` (MW by part), `commitment`, `prices` (for a MWh, by zone) and
        `fleet_power` (MW by zone), all of shape (T,), and `schedules` (kW) of shape (N, T).
        A limit, Ctrl-C or a system with no solution shows in its `status` and `message`.

    Raises
    ------
    InputError
        If a file cannot be read, a fleet does not fit the system, or an option is out of range.

    Examples
    --------
    >>> import ucev
    >>> gas = ucev.Unit("gas", zone="town", power_max=9, cost=[10, 80, 20, 90])
    >>> system = ucev.System([ucev.Zone("town", demand=0)], [gas])
    >>> vans = ucev.Fleet(0, [[1, 1, 1, 1]], [[0, 0, 0, 2]], 2, count=1000)
    >>> result = ucev.solve(system, {"town": vans})
    >>> str(result.status), round(result.objective), result.fleet_power["town"].round().tolist()
    ('optimal', 30, [1.0, 0.0, 1.0, 0.0])
    >>> rolled = ucev.solve(system, vans, window=2, overlap=1)
    >>> str(rolled.status), round(rolled.objective)
    ('feasible', 30)
    """
    if isinstance(system, str | PathLike):
        if Path(system).suffix.lower() == ".npz":
            instance = load_instance(Path(system))
            system, fleets = instance.system, instance.fleets if fleets is None else fleets
        else:
            system = read_system(Path(system))
    if not isinstance(system, System):
        raise InputError(
            f"solve takes a System or a path, not a {type(system).__name__}. "
            "For a HiGHS model, use solve_model."
        )
    if isinstance(fleets, Fleet):
        if len(system.zones) > 1:
            zones = ", ".join(zone.name for zone in system.zones)
            raise InputError(f"Say where the fleet is, as {{zone: fleet}}. The zones are: {zones}.")
        fleets = {system.zones[0].name: fleets}
    return solve_system(system, fleets, method, window=window, overlap=overlap, **options)
