"""Breaks ties against vehicles that draw and feed back in one step."""

import numpy as np

from ucev.polymatroid.levels import typical
from ucev.polymatroid.moves import UP, Moves
from ucev.solver.flow import Flow
from ucev.solver.history import Bracket
from ucev.solver.master import Objective

TIE_BREAK = 1e-6  # of the typical price: more than the solver's tolerance, less than any real cost
ROUNDS = 20


def end_overlaps(flow: Flow, best: Bracket) -> None:
    """Change the best plan, whose schedules `flow` holds, to one of no more cost with fewer.

    A slight cost on feeding back does that. First only the moves that end an overlap on the spot
    are offered. If the plan is exact, the search goes on for those that no negative price explains.
    """
    master, proof = flow.master, best.proof
    found = _overlaps(flow)
    if not (found and best.plan and proof):
        return
    prices = {name: proof.prices[name] / fleet.scale for name, fleet in master.fleets.items()}
    usual = typical(np.concatenate([*prices.values()])), typical(master.program.cost)
    floor = master.program.cost_unit / min(fleet.scale for fleet in master.fleets.values())
    slight, exact = TIE_BREAK * max(min(usual), floor), best.within(0.0)
    master.fix_integers(best.plan.values)
    master.set_objective(Objective(tie_break=slight))
    for name, moves in found.items():
        flow.schedules[name].replace_moves(moves)
    solution = flow.advance(best)
    for _ in range(ROUNDS if exact else 0):
        left = {
            name: np.concatenate([m.ends for m in moves]) for name, moves in _overlaps(flow).items()
        }
        if all((prices[name][ends[:, UP] >> 1] < -slight).all() for name, ends in left.items()):
            break
        if not flow.propose(flow.proof_of(solution))[1]:
            break
        solution = flow.advance(best)
    master.set_objective(Objective())


def _overlaps(flow: Flow) -> dict[str, list[Moves]]:
    found = {name: own.overlaps() for name, own in flow.schedules.items() if len(own.powers.feed)}
    return {name: moves for name, moves in found.items() if any(len(m.ends) for m in moves)}
