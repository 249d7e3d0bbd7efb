"""Exact electric-vehicle fleets in unit commitment.

The names in `__all__` are the public API. They load on first use, so that importing the package
does not wait for numba or HiGHS.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ucev.api import solve as solve
    from ucev.datasets.demo_diaries import demo_diaries as demo_diaries
    from ucev.datasets.demo_system import demo_system as demo_system
    from ucev.datasets.eraa import read_eraa as read_eraa
    from ucev.datasets.survey import read_survey as read_survey
    from ucev.errors import InputError as InputError
    from ucev.fleet.fleet import Fleet as Fleet
    from ucev.fleet.settings import FleetSettings as FleetSettings
    from ucev.fleet.synthesis import synthesise as synthesise
    from ucev.formats.fleets.fleet_table import read_fleet as read_fleet
    from ucev.formats.fleets.fleet_table import write_fleet as write_fleet
    from ucev.formats.results.result_reader import load_result as load_result
    from ucev.formats.sessions.sessions import read_sessions as read_sessions
    from ucev.formats.systems.system_file import read_system as read_system
    from ucev.formats.systems.system_file import write_system as write_system
    from ucev.grid.parts import CommittedUnit as CommittedUnit
    from ucev.grid.parts import Link as Link
    from ucev.grid.parts import Storage as Storage
    from ucev.grid.parts import Unit as Unit
    from ucev.grid.parts import Zone as Zone
    from ucev.grid.system import System as System
    from ucev.report.saving import save_result as save_result
    from ucev.solver.disaggregation import disaggregate as disaggregate
    from ucev.solver.model import solve_model as solve_model
    from ucev.solver.result import Result as Result
    from ucev.solver.result import Status as Status

_HOMES = {
    "CommittedUnit": "ucev.grid.parts",
    "Fleet": "ucev.fleet.fleet",
    "FleetSettings": "ucev.fleet.settings",
    "InputError": "ucev.errors",
    "Link": "ucev.grid.parts",
    "Result": "ucev.solver.result",
    "Status": "ucev.solver.result",
    "Storage": "ucev.grid.parts",
    "System": "ucev.grid.system",
    "Unit": "ucev.grid.parts",
    "Zone": "ucev.grid.parts",
    "demo_diaries": "ucev.datasets.demo_diaries",
    "demo_system": "ucev.datasets.demo_system",
    "disaggregate": "ucev.solver.disaggregation",
    "load_result": "ucev.formats.results.result_reader",
    "read_eraa": "ucev.datasets.eraa",
    "read_fleet": "ucev.formats.fleets.fleet_table",
    "read_sessions": "ucev.formats.sessions.sessions",
    "read_survey": "ucev.datasets.survey",
    "read_system": "ucev.formats.systems.system_file",
    "save_result": "ucev.report.saving",
    "solve": "ucev.api",
    "solve_model": "ucev.solver.model",
    "synthesise": "ucev.fleet.synthesis",
    "write_fleet": "ucev.formats.fleets.fleet_table",
    "write_system": "ucev.formats.systems.system_file",
}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name in ("linopy", "pypsa"):  # the bridges, which need the extra only when they are called
        return import_module(f"ucev.{name}")
    if name == "__version__":
        return import_module("importlib.metadata").version("ucev")
    if name not in _HOMES:
        raise AttributeError(f"module 'ucev' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
