"""The picture of a solve: dispatch, prices, and each fleet's power and energy in its envelope."""

from collections import defaultdict
from collections.abc import Callable
from datetime import timedelta
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ucev.arrays import FloatArray
from ucev.grid.parts import CommittedUnit, Storage
from ucev.grid.system import System
from ucev.report.chart import Chart, Mark, Panel, TimeAxis
from ucev.report.palette import BAND, FLEET, INK, SERIES, kind_colours
from ucev.solver.result import Result, timing_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_LAYERS = 14
_MOST_ZONES = len(SERIES)
_MOST_FLEETS = 3
_LONGEST_LABEL = 24  # characters that fit beside a panel
_TICK_HOURS = (0.25, 0.5, 1, 2, 3, 6, 12, 24, 48, 168, 336, 672, 1344, 4368, 8736)
_MOST_TICKS = 9


class _Steps(NamedTuple):
    steps: int
    step_hours: float


def plot_dispatch(
    result: Result, system: System | None, note: str, make: Callable[..., "Figure"]
) -> "Figure | None":
    from ucev.report.drawing import draw  # slow to import

    chart = dispatch_chart(result, system, note)
    return draw(chart, make) if chart else None


def dispatch_chart(result: Result, system: System | None, note: str) -> Chart | None:
    """None if the result has nothing to show. Only the largest fleets get panels."""
    fleets = {
        zone: _Steps(len(power), hours)
        for zone, power in result.fleet_power.items()
        if (hours := result.fleets[zone].step_hours if zone in result.fleets else result.step_hours)
    }
    zones = sorted(fleets, key=lambda zone: -np.abs(_reach(result, zone)).sum())[:_MOST_FLEETS]
    system = system if result.dispatch else None
    if system is None and not zones:
        return None
    sized = _Steps(system.steps, system.step_hours) if system else fleets[zones[0]]
    prices = {zone: each for zone, each in result.prices.items() if len(each) == sized.steps}
    panels = [_dispatch_panel(result, system)] if system else []
    panels += [_price_panel(result, prices, sized.step_hours)] if prices else []
    panels += [panel for zone in zones for panel in _fleet_panels(result, zone, fleets[zone])]
    end = max(each.steps * each.step_hours for each in [sized, *map(fleets.__getitem__, zones)])
    start = timing_of(result)[0] or (system.start if system else None)
    status = str(result.status).replace("_", " ")
    shown = f"; the {len(zones)} largest of {len(fleets)} fleets" * (len(fleets) > len(zones))
    title = f"Cost {result.objective:,.2f} ({status}, method {result.method}{shown})"
    return Chart(title, note, panels, _time_axis(end, start))


def _time_axis(end: float, start: Any) -> TimeAxis:
    """In dates if the start is known, and else in hours."""
    apart = next((hours for hours in _TICK_HOURS if end / hours <= _MOST_TICKS), end)
    first = -(start.hour + start.minute / 60) % min(apart, 24) if start else 0.0
    ticks = np.arange(first, end + 1e-9, apart).tolist()
    if not start:
        return TimeAxis("Hours from the start", end, {tick: f"{tick:g}" for tick in ticks})
    form = "%a %d %b" if apart >= 24 else "%a %H:%M"
    labels = {tick: f"{start + timedelta(hours=tick):{form}}" for tick in ticks}
    return TimeAxis(f"From {start:%d %B %Y, %H:%M}", end, labels)


def _label(name: str) -> str:
    """The space keeps matplotlib from hiding a name that begins with an underscore."""
    return f" {name if len(name) <= _LONGEST_LABEL else name[: _LONGEST_LABEL - 1] + '…'}"


def _curve(panel: Panel, values: FloatArray, hours: float, **style: Any) -> None:
    style |= {"drawstyle": "steps-post"}
    panel.marks.append(Mark(_edges(values, hours), (_held(values),), style))


def _band(panel: Panel, low: FloatArray, high: FloatArray, hours: float, **style: Any) -> None:
    style |= {"step": "post", "lw": 0}
    panel.marks.append(Mark(_edges(low, hours), (_held(low), _held(high)), style))


def _held(values: FloatArray) -> FloatArray:
    return np.append(values, values[-1])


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


def _dispatch_panel(result: Result, system: System) -> Panel:
    demand = np.sum([zone.demand for zone in system.zones], axis=0)
    total = demand + np.sum(list(result.fleet_power.values()), axis=0)
    factor, unit = _unit(np.abs(total).max())
    hours, layers = system.step_hours, _layers(result, system)
    title = "All zones" + "; storage charges below zero" * bool(system.storages)
    panel = Panel(f"Dispatch ({unit})", title, height=2.0)
    top, bottom = np.zeros((2, system.steps))
    for label, colour in kind_colours(layers).items():
        power = factor * layers[label]
        above, below = top + power.clip(min=0), bottom + power.clip(max=0)
        _band(panel, top, above, hours, color=colour, label=_label(label))
        if power.min() < 0:
            _band(panel, below, bottom, hours, color=colour)
        top, bottom = above, below
    _curve(panel, factor * demand, hours, color=INK, lw=1, label=" demand")
    if result.fleet_power:
        _curve(panel, factor * total, hours, color=INK, lw=1, ls=":", label=" demand with fleets")
    panel.limits = 1.05 * bottom.min(), 1.05 * top.max() or 1
    return panel


def _price_panel(result: Result, prices: dict[str, FloatArray], hours: float) -> Panel:
    """Each curve is thinner than the last, so that equal prices hide none."""
    zones = sorted(prices, key=lambda zone: zone not in result.fleet_power)[:_MOST_ZONES]
    panel = Panel(f"Price a MWh\n({result.price_kind})")
    widths = np.linspace(1.2 + 0.3 * (len(zones) - 1), 0.6, len(zones))
    for zone, colour, width in zip(zones, SERIES, widths, strict=False):
        _curve(panel, prices[zone], hours, color=colour, lw=width, label=_label(zone))
    if len(prices) > len(zones):
        panel.title = f"{len(zones)} of {len(prices)} zones"
    return panel


def _reach(result: Result, zone: str) -> FloatArray:
    """The MW that a fleet could draw or, if the result was loaded without it, those that it did."""
    fleet = result.fleets.get(zone)
    return np.array(fleet.envelope()[:2]) if fleet else result.fleet_power[zone]


def _fleet_panels(result: Result, zone: str, sized: _Steps) -> tuple[Panel, Panel]:
    power, hours = result.fleet_power[zone], sized.step_hours
    factor, unit = _unit(np.abs(_reach(result, zone)).max())
    upper, lower = Panel(f"Power ({unit})", f"Fleet: {zone}"), Panel(f"Energy ({unit}h)")
    edges = _edges(power, hours)
    if fleet := result.fleets.get(zone):
        low, high, floor, top = (factor * bound for bound in fleet.envelope())
        _band(upper, low, high, hours, color=BAND, label="envelope")
        band = np.append(0, floor), np.append(0, top)
        lower.marks.append(Mark(edges, band, {"color": BAND, "label": "envelope"}))
    _curve(upper, factor * power, hours, color=FLEET, lw=1.4, label="net power")
    if energy := result.energy.get(zone):
        amounts = {"drawn": energy.drawn_mwh, "fed back": energy.fed_back_mwh}
        amounts |= {"lost": energy.lost_mwh, "drawn and fed at once": energy.simultaneous_mwh}
        said = [f"{_rounded(factor * mwh)} {unit}h {what}" for what, mwh in amounts.items() if mwh]
        upper.title += f" ({', '.join(said)})" * bool(said)
    net = np.append(0, factor * hours * power.cumsum())
    style = {"color": FLEET, "lw": 1.4, "label": "net energy so far"}
    lower.marks.append(Mark(edges, (net,), style))
    return upper, lower


def _rounded(amount: float) -> str:
    return f"{amount:,.0f}" if amount >= 100 else f"{amount:.3g}"
