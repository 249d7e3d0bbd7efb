"""The on/off formulation of one unit, or of a cluster of identical ones.

It is the three-binary model with output above the minimum of Morales-España, Latorre and Ramos
(IEEE Transactions on Power Systems 28(4), 2013), with the tighter limits, ramps and cost pieces
compared by Knueven, Ostrowski and Watson (INFORMS Journal on Computing 32(4), 2020). A cluster
has the same rows, summed over its units.
"""

from itertools import pairwise
from math import ceil, inf

import numpy as np

from ucev.arrays import FloatArray, IntArray
from ucev.grid.builder import Builder, Term, earlier
from ucev.grid.fields import INSTANT, ROUNDING_MW
from ucev.grid.parts import CommittedUnit

# Lags that a row spells out. Longer sums go through a running total, or memory would grow as T².
MOST_LAGS = 200


class Commitment:
    """Adds `unit` to `builder`. Its output is `power_min` times `on`, plus the (k, T) `pieces`."""

    def __init__(
        self, builder: Builder, unit: CommittedUnit, hours: float, reserve_rows: IntArray | None
    ) -> None:
        self._builder, self._unit, self._hours = builder, unit, hours
        self._up_steps = max(1, self._steps(unit.min_up_hours))
        # All of these are MW above the minimum.
        self._span = unit.power_max - unit.power_min
        self._rise = min(unit.ramp_up * hours, self._span)
        self._fall = min(unit.ramp_down * hours, self._span)
        self._at_start = min(unit.startup_limit - unit.power_min, self._rise)
        self._at_stop_with_reserve = min(unit.shutdown_limit - unit.power_min, self._span)
        self._at_stop = min(self._at_stop_with_reserve, self._fall)

        power, cost = np.array(unit.cost_curve or [(unit.power_min, 0), (unit.power_max, 0)]).T
        self._add_states((cost[0] + unit.cost * unit.power_min) * hours)
        self._add_cold_starts()
        self._add_pieces(power, cost)
        self._offered: list[Term] = [(1.0, self.pieces)]
        if reserve_rows is not None and self._span > 0:
            reserve = builder.add_columns(0.0, unit.count * self._span)
            builder.add_terms(reserve_rows, (1.0, reserve))
            self._offered.append((1.0, reserve))
        if self._span > 0:
            self._add_output_limits()
            self._add_ramps()

    def _steps(self, hours: float) -> int:
        """The steps that cover `hours`; more than the horizon counts as one step more."""
        return ceil(min(max(hours / self._hours - INSTANT, 0), self._builder.steps + 1))

    def _lagged(self, columns: IntArray, first: int, stop: int, sign: float = 1.0) -> list[Term]:
        """Terms for the sum of the columns from `first` to before `stop` steps earlier."""
        if stop - first <= MOST_LAGS:
            return [(sign, earlier(columns, np.arange(first, stop)))]
        total = self._builder.add_columns(0, inf)
        self._builder.add_rows(0, 0, (1, total), (-1, earlier(total, 1)), (-1, columns))
        return [(sign, earlier(total, first)), (-sign, earlier(total, stop))]

    def _add_states(self, running_cost: float) -> None:
        builder, unit = self._builder, self._unit
        count, before = unit.count, unit.initial_on
        step = np.arange(builder.steps)
        owed_on = (before or 0) * (step < self._steps(unit.min_up_hours - unit.initial_hours))
        owed_off = (count - (before or 0)) * (
            step < self._steps(unit.min_down_hours - unit.initial_hours)
        )
        starts, stops = np.full((2, builder.steps), float(count))
        carried_low, carried_high = np.zeros((2, builder.steps))
        if before is None:
            starts[0] = stops[0] = 0
            carried_low[0], carried_high[0] = -inf, inf
        else:
            carried_low[0] = carried_high[0] = before
            if unit.initial_power is not None and (
                unit.initial_power - unit.power_min > self._at_stop + ROUNDING_MW
            ):
                stops[0] = 0
        self.on = on = builder.add_columns(count * unit.must_run, count, running_cost, integer=True)
        # In a cluster, a start and a stop in one step never pay, so `on` settles both.
        hottest = unit.start_costs[0][1] if unit.start_costs else 0.0
        self._start = builder.add_columns(0, starts, hottest, integer=count == 1)
        self._stop = builder.add_columns(0, stops, integer=count == 1)
        change = (1, on), (-1, earlier(on, 1)), (-1, self._start), (1, self._stop)
        builder.add_rows(carried_low, carried_high, *change)
        started = self._lagged(self._start, 0, self._up_steps)
        stopped = self._lagged(self._stop, 0, max(1, self._steps(unit.min_down_hours)))
        builder.add_rows(-inf, -owed_on, *started, (-1, on))
        builder.add_rows(-inf, count - owed_off, *stopped, (1, on))

    def _add_cold_starts(self) -> None:
        """A start costs the hottest price, and a surcharge for each lag with no stop within it.

        Discounts from the coldest price are as tight, but their negative costs start the dual
        simplex method far from any solution.
        """
        builder, unit = self._builder, self._unit
        off_since_before = np.full(builder.steps, inf)
        if unit.initial_on == 0:
            off_since_before = unit.initial_hours + np.arange(builder.steps) * self._hours
        shortest = max(1, self._steps(unit.min_down_hours))
        for (_, warmer), (lag, cost) in pairwise(unit.start_costs):
            cold = builder.add_columns(0, 1, cost - warmer)
            stops = self._lagged(self._stop, shortest, self._steps(lag), -1.0)
            never = off_since_before < lag - INSTANT
            builder.add_rows(-inf, np.where(never, inf, 0), (1, self._start), *stops, (-1, cold))

    def _add_pieces(self, power: FloatArray, cost: FloatArray) -> None:
        builder, unit = self._builder, self._unit
        widths = np.diff(power) if self._span > 0 else np.empty(0)
        pieces = [
            builder.add_columns(0, unit.count * width, (extra / width + unit.cost) * self._hours)
            for width, extra in zip(widths, np.diff(cost), strict=False)
        ]
        self.pieces = np.array(pieces, dtype=np.int64).reshape(-1, builder.steps)
        if len(pieces) == 1:
            return  # the output limits bound it
        for piece, width, foot in zip(pieces, widths, power - power[0], strict=False):
            lost = width - np.clip([self._at_start - foot, self._at_stop - foot], 0, width)
            at_start, at_stop = lost if unit.count == 1 else (0.0, 0.0)
            self._add_limit([(1.0, piece)], width, np.array([at_start]), np.array([at_stop]))

    def _add_output_limits(self) -> None:
        """A single unit's limits follow its ramp for some steps after a start and before a stop."""
        lags = np.arange(np.clip(self._up_steps - 1, 1, MOST_LAGS) if self._unit.count == 1 else 1)
        after_start = np.maximum(self._span - self._at_start - lags * self._rise, 0)
        before_stop = np.maximum(self._span - self._at_stop - lags * self._fall, 0)
        at_stop = np.array([self._span - self._at_stop_with_reserve])
        self._add_limit(self._offered, self._span, after_start, at_stop)
        if before_stop.sum() > at_stop[0]:
            before_stop = before_stop[before_stop > 0]
            after_start = after_start[: len(lags) + 1 - len(before_stop)]
            self._add_limit([(1.0, self.pieces)], self._span, after_start, before_stop)

    def _add_limit(
        self, terms: list[Term], size: float, after_start: FloatArray, before_stop: FloatArray
    ) -> None:
        """`terms` are at most `size` for each unit on, less a loss by steps from a start or stop.

        The losses add up, as no run is short enough to meet both, unless it may last one step.
        """
        losses = [(after_start, before_stop)]
        if self._up_steps == 1 and after_start[0] > 0 and before_stop[0] > 0:
            losses = [
                (after_start, np.maximum(before_stop - after_start, 0)),
                (np.maximum(after_start - before_stop, 0), before_stop),
            ]
        for after, before in losses:
            starts = after[:, None], earlier(self._start, np.arange(len(after)))
            stops = before[:, None], earlier(self._stop, -1 - np.arange(len(before)))
            self._builder.add_rows(-inf, 0, *terms, (-size, self.on), starts, stops)

    def _add_ramps(self) -> None:
        builder, unit = self._builder, self._unit
        previous = np.array([earlier(piece, 1) for piece in self.pieces])
        rise, fall = np.zeros((2, builder.steps))
        if unit.initial_on == 0 or unit.initial_power is not None:
            was_on = unit.initial_on or 0
            above = was_on * ((unit.initial_power or 0.0) - unit.power_min)
            rise[0], fall[0] = above, was_on * self._fall - above
        else:
            rise[0] = fall[0] = inf
        if self._rise < self._span:
            room = (-self._rise, self.on), (self._rise - self._at_start, self._start)
            builder.add_rows(-inf, rise, *self._offered, (-1, previous), *room)
        if self._fall < self._span:
            room = (-self._fall, earlier(self.on, 1)), (self._fall - self._at_stop, self._stop)
            builder.add_rows(-inf, fall, (1, previous), (-1, self.pieces), *room)
