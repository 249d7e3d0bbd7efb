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
    **options: Unpack[Options],
) -> Result:
    """Dispatch a system, and the fleets in its zones, at least cost.

    `system` is a `System`, or the path of a system file, a pglib-uc file or an instance file
    (.npz, whose own fleets are used if `fleets` is None). `fleets` are keyed by zone; a system of
    one zone also takes a bare `Fleet`. The options are those of `solve_model`.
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
    return solve_system(system, fleets, method, **options)
