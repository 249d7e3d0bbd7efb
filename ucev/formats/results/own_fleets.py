"""Whether the fleets given with a saved result are those that were solved.

Others would give a wrong state of charge, or put a schedule under a wrong name, without a sign.
"""

from dataclasses import astuple

import numpy as np

from ucev.errors import InputError
from ucev.fleet.entries import to_entries
from ucev.fleet.fleet import MW_PER_KW, store_of
from ucev.parallel import Workers
from ucev.polymatroid.audit import audit
from ucev.polymatroid.store import Entries
from ucev.solver.result import Result, Status

_ROUNDING = 1e-7  # relative; a fleet may have been through a file too


def check_own_fleets(result: Result) -> None:
    for zone in result.schedules:
        if zone in result.fleets and (sign := _sign_of_another(result, zone)):
            raise InputError(f'fleets does not hold the fleet "{zone}" that was solved. {sign}.')


def _sign_of_another(result: Result, zone: str) -> str | None:
    fleet, both = result.fleets[zone], result.simultaneous.get(zone)
    if fleet.names and fleet.names != result.vehicle_names.get(zone, fleet.names):
        return "Its vehicles have other names, or another order"
    if result.status == Status.UNVERIFIED:
        return None
    store, entries = store_of(fleet), Entries.none() if both is None else to_entries(both)
    with Workers() as workers:
        fault, _, totals = audit(store, fleet.count, result.schedules[zone], entries, workers)
    if fault:
        return f"Its vehicle {fault[0] + 1} cannot follow the saved schedule at step {fault[1] + 1}"
    if zone in result.energy:
        saved = np.array(astuple(result.energy[zone]))
        if np.abs(totals * MW_PER_KW - saved).max() > _ROUNDING * saved.max():
            return "Its counts, efficiencies or discharge costs do not give the saved totals"
    return None
