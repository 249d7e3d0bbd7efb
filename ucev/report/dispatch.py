"""The picture of a solve: dispatch, prices, and each fleet's power and energy in its envelope."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np
from matplotlib import colormaps, rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ucev.arrays import FloatArray
from ucev.fleet.fleet import Fleet
from ucev.formats.results.result_tables import Envelope
from ucev.grid.parts import CommittedUnit, Storage
from ucev.grid.system import System
from ucev.solver.result import Result

_MOST_LAYERS = 14
_MOST_ZONES = 10
_MOST_FLEETS = 3
_FLEET, _BAND = "#c2185b", "#d9d9d9"


def plot_dispatch(
    result: Result,
    system: System | None,
    fleets: Mapping[str, Fleet],
    envelopes: Mapping[str, Envelope],
) -> Figure | None:
    """The figure, or None if the result has nothing to show. Only the largest fleets get panels."""
    zones = sorted(envelopes, key=lambda zone: -envelopes[zone][1].sum())[:_MOST_FLEETS]
    system = system if result.dispatch else None
    if system is None and not zones:
        return None
    heights = [2.0] * (system is not None) + [1.0] * (bool(result.prices) + 2 * len(zones))
    hours = system.step_hours if system else fleets[zones[0]].step_hours
    with rc_context({"text.parse_math": False, "font.size": 9}):
        figure = Figure(figsize=(11, 0.8 + 1.7 * sum(heights)), layout="constrained")
        axes = figure.subplots(len(heights), sharex=True, squeeze=False, height_ratios=heights)[
            :, 0
        ]
        panels = iter(axes)
        if system is not None:
            _draw_dispatch(next(panels), result, system)
        if result.prices:
            _draw_prices(next(panels), result, hours)
        for zone in zones:
            power = result.fleet_power[zone]
            _draw_fleet(next(panels), next(panels), zone, power, envelopes[zone], hours)
        for panel in axes:
            panel.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize=8)
            panel.spines[["top", "right"]].set_visible(False)
            panel.margins(x=0)
        axes[-1].set_xlabel("Hours from the start")
        if (end := axes[-1].get_xlim()[1]) in range(24, 24 * 15):
            axes[-1].set_xticks(np.arange(0, end + 1, 24 if end > 72 else 6))
        status = str(result.status).replace("_", " ")
        shown = f"; the {len(zones)} largest of {len(envelopes)} fleets" * (
            len(envelopes) > len(zones)
        )
        figure.suptitle(f"Cost {result.objective:,.2f} ({status}, method {result.method}{shown})")
    return figure


def _edges(values: FloatArray, hours: float) -> FloatArray:
    return np.arange(len(values) + 1, dtype=np.float64) * hours


def _unit(largest_mw: float) -> tuple[float, str]:
    """The factor from MW to the handiest unit, and its name."""
    return (1e-3, "GW") if largest_mw >= 5e3 else (1.0, "MW") if largest_mw >= 1 else (1e3, "kW")


def _layers(result: Result, system: System) -> dict[str, FloatArray]:
    """Output by kind of plant over all zones, the steadiest first. Links cancel out."""
    layers: dict[str, FloatArray] = defaultdict(lambda: np.zeros(system.steps))
    plants = [*system.units, *system.storages]
    for plant in plants:
        group = {CommittedUnit: "committed units", Storage: "storage"}.get(type(plant), "units")
        label = plant.kind or (plant.name if len(plants) < _MOST_LAYERS else group)
        layers[label] += result.dispatch.get(plant.name, 0.0)
    for zone in system.zones:
        layers["renewables"] += zone.renewables + result.dispatch.get(zone.curtailment_name, 0.0)
        layers["lost load"] += result.dispatch.get(zone.lost_load_name, 0.0)
    sizes = {label: np.abs(power).mean() for label, power in layers.items()}
    used = [label for label in sizes if sizes[label] > 1e-9 * max(sizes.values())]
    used.sort(key=lambda label: (label != "lost load", -sizes[label]))
    kept = sorted(used[:_MOST_LAYERS], key=lambda label: layers[label].std() / sizes[label])
    rest = [layers[label] for label in used[_MOST_LAYERS:]]
    return {label: layers[label] for label in kept} | (
        {"the rest": np.sum(rest, 0)} if rest else {}
    )


def _draw_dispatch(panel: Axes, result: Result, system: System) -> None:
    demand = np.sum([zone.demand for zone in system.zones], axis=0)
    total = demand + np.sum(list(result.fleet_power.values()), axis=0)
    factor, unit = _unit(np.abs(total).max())
    edges = _edges(demand, system.step_hours)
    top, bottom = np.zeros((2, system.steps))
    for number, (label, power) in enumerate(_layers(result, system).items()):
        colour = colormaps["tab20"]((2 * number + number // 10) % 20)
        above, below = top + factor * power.clip(min=0), bottom + factor * power.clip(max=0)
        panel.stairs(above, edges, baseline=top, fill=True, color=colour, lw=0, label=label)
        panel.stairs(below, edges, baseline=bottom, fill=True, color=colour, lw=0)
        top, bottom = above, below
    panel.stairs(factor * demand, edges, baseline=None, color="black", label="demand")
    if result.fleet_power:
        label = "demand with fleets"
        panel.stairs(factor * total, edges, baseline=None, color="black", ls=":", label=label)
    panel.set_ylim(1.05 * bottom.min(), 1.05 * top.max() or 1)
    panel.set_ylabel(f"Dispatch ({unit})")
    title = "All zones" + "; storage charges below zero" * bool(system.storages)
    panel.set_title(title, loc="left", fontsize=9)


def _draw_prices(panel: Axes, result: Result, hours: float) -> None:
    zones = sorted(result.prices, key=lambda zone: zone not in result.fleet_power)[:_MOST_ZONES]
    for zone in zones:
        prices, width = result.prices[zone], 1.6 if zone in result.fleet_power else 0.8
        panel.stairs(prices, _edges(prices, hours), baseline=None, lw=width, label=f" {zone}")
    panel.set_ylabel(f"Price a MWh\n({result.price_kind})")


def _draw_fleet(
    upper: Axes, lower: Axes, zone: str, power: FloatArray, envelope: Envelope, hours: float
) -> None:
    factor, unit = _unit(np.abs(envelope[:2]).max())
    low, high, floor, top = (factor * bound for bound in envelope)
    edges = _edges(power, hours)
    upper.stairs(high, edges, baseline=low, fill=True, color=_BAND, label="envelope")
    upper.stairs(factor * power, edges, baseline=None, color=_FLEET, lw=1.4, label="power")
    upper.use_sticky_edges = False
    upper.set_title(f"Fleet: {zone}", loc="left", fontsize=9)
    upper.set_ylabel(f"Power ({unit})")
    floor, top, energy = (np.append(0, e) for e in (floor, top, factor * hours * power.cumsum()))
    lower.fill_between(edges, floor, top, color=_BAND, label="envelope")
    lower.plot(edges, energy, color=_FLEET, lw=1.4, label="energy so far")
    lower.set_ylabel(f"Energy ({unit}h)")
