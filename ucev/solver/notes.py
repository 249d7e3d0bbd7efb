"""What a user should know about a solve, besides its status."""

from collections.abc import Mapping

import numpy as np

from ucev.solver.result import FleetEnergy
from ucev.solver.scaled_fleet import PEAK, ScaledFleet

NOISE = 1e-7  # of a step at the fleet's peak: what the verifier lets pass as rounding
MANY_CLASSES = 32  # from which their columns outnumber those of a usual model


def notes_on(
    fleets: Mapping[str, ScaledFleet], energy: Mapping[str, FleetEnergy]
) -> tuple[str, ...]:
    notes = []
    for name, fleet in fleets.items():
        pairs = np.column_stack([fleet.gain.round(2), fleet.discharge_cost.round()])[1:]
        if len(pairs) > MANY_CLASSES:
            notes.append(
                f'The fleet "{name}" has {len(pairs):,} classes of round trip and discharge cost, '
                "and the model grows with their number. Rounding round trips to 0.01 and costs to "
                f"1 would leave {len(np.unique(pairs, axis=0)):,}."
            )
        both = energy[name].simultaneous_mwh if name in energy else 0.0
        if both > NOISE * fleet.mwh * PEAK:
            notes.append(
                f'In the fleet "{name}", vehicles draw and feed back {both:.4g} MWh in the same '
                "step. An exact plan does so only to use up energy, at prices of 0 or below."
            )
    return tuple(notes)
