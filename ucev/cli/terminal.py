"""What the commands say. Answers go to standard output; progress, notes and errors do not."""

import sys
from enum import IntEnum
from math import isfinite
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ucev.fleet.fleet import Fleet
    from ucev.solver.result import FleetEnergy, Result

_SAME_COST = 1e-8  # relative


class Exit(IntEnum):
    DONE = 0
    FAILED = 1
    BAD_INPUT = 2
    INFEASIBLE = 3
    LIMIT = 4
    UNBOUNDED = 5
    INTERRUPTED = 130


EXIT_OF_STATUS = {
    "optimal": Exit.DONE,
    "feasible": Exit.DONE,
    "relaxation": Exit.DONE,
    "time_limit": Exit.LIMIT,
    "iteration_limit": Exit.LIMIT,
    "interrupted": Exit.INTERRUPTED,
    "infeasible": Exit.INFEASIBLE,
    "unbounded": Exit.UNBOUNDED,
    "unverified": Exit.FAILED,
}


def tell(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def counted(number: float, noun: str) -> str:
    return f"{number:,.10g} {noun}{'' if number == 1 else 's'}"


def amount(value: float) -> str:
    return f"{value:,.{2 if abs(value) >= 100 else 6}f}" if isfinite(value) else "-"


def percent(share: float) -> str:
    return f"{100 * round(share, 12):.3g}%" if isfinite(share) else "-"


def quantity(value: float, suffix: str) -> str:
    """MW or MWh in the handiest unit; `suffix` is "W" or "Wh"."""
    size = abs(value)
    factor, prefix = (1e3, "k") if size < 1 else (1, "M") if size < 1e4 else (1e-3, "G")
    return f"{round(value * factor, 9) + 0.0:,.5g} {prefix}{suffix}"


def describe_fleet(fleet: "Fleet", zone: str = "") -> str:
    low, high, floor, top = fleet.envelope()
    return (
        f"Fleet{f' in {zone}' if zone else ''}: {counted(fleet.count.sum(), 'vehicle')} in "
        f"{counted(len(fleet), 'profile')}, {counted(fleet.steps, 'step')} of "
        f"{fleet.step_hours:g} h; power from {quantity(low.min(), 'W')} to "
        f"{quantity(high.max(), 'W')}; energy from {quantity(floor[-1], 'Wh')} to "
        f"{quantity(top[-1], 'Wh')}"
    )


def describe_result(result: "Result", *, maximised: bool = False) -> str:
    """A stored result's sense shows only in its bounds."""
    slack = _SAME_COST * max(1, abs(result.objective))
    maximised |= result.status != "unverified" and result.naive_bound > result.objective + slack
    lines = [("Status", f"{result.status}{'. ' * bool(result.message)}{result.message}")]
    if isfinite(result.objective) or isfinite(result.bound):
        lines += [("Max" if maximised else "Cost", amount(result.objective))]
        lines += [("Bound", amount(result.bound)), ("Gap", percent(result.gap))]
    lines += [("Naive", _naive_verdict(result, maximised)), ("Prices", result.price_kind)]
    for zone, energy in result.energy.items():
        place = f"{zone}: " if len(result.energy) > 1 else ""
        lines.append(("Energy", place + _describe_energy(energy)))
    added = "move" if result.method == "flow" and result.price_kind != "fixed commitment" else "cut"
    rolled = result.status == "feasible" or "window" in result.price_kind
    work = (
        f"{counted(result.iterations, 'window' if rolled else 'iteration')}, "
        f"{counted(result.cuts, added)}, {result.seconds:.2f} s with {result.method}"
    )
    lines += [("Work", work), *(("Note", note) for note in result.notes)]
    return "\n".join(f"{label + ':':<8}{text}" for label, text in lines if text)


def _describe_energy(energy: "FleetEnergy") -> str:
    parts = [
        f"{quantity(energy.drawn_mwh, 'Wh')} drawn",
        f"{quantity(energy.fed_back_mwh, 'Wh')} fed back",
        f"{quantity(energy.lost_mwh, 'Wh')} lost",
    ]
    if energy.simultaneous_mwh:
        parts.append(f"{quantity(energy.simultaneous_mwh, 'Wh')} drawn and fed back in one step")
    if energy.discharge_cost:
        parts.append(f"feeding back costs {amount(energy.discharge_cost)}")
    return ", ".join(parts)


def _naive_verdict(result: "Result", maximised: bool) -> str:
    """How far off summed bounds were, as far as this result proves it."""
    naive, sign = result.naive_bound, -1 if maximised else 1
    if not (result.fleet_power and isfinite(naive) and isfinite(result.objective)):
        return ""
    if result.status == "relaxation" or not result.schedules:
        return "this is the naive aggregate: a relaxation, which the vehicles may not follow"

    def off(true: float) -> str:
        error = max(sign * (true - naive), 0)
        return amount(error) + (f" ({percent(error / abs(true))})" if error and true else "")

    verdict = f"the naive aggregate is too {'high' if maximised else 'cheap'} by"
    slack = _SAME_COST * max(1, abs(result.objective))
    if sign * (result.objective - naive) <= slack:
        return f"the naive aggregate has the same {'objective' if maximised else 'cost'} here"
    if result.price_kind == "fixed commitment":
        return (
            f"{verdict} at most {off(result.objective)}, which includes relaxing the integers; "
            "--method naive solves it with them"
        )
    if abs(result.objective - result.bound) <= slack:
        return f"{verdict} {off(result.objective)}"
    if sign * (result.bound - naive) <= slack:
        return f"{verdict} at most {off(result.objective)}"
    return f"{verdict} at least {off(result.bound)}"
