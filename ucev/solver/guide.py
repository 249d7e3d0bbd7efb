"""The guide of a rolling horizon: one solve of the whole horizon, with each fleet as pools."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import inf

import numpy as np
from scipy import sparse

from ucev.arrays import FloatArray, IntArray
from ucev.solver.clock import Stop
from ucev.solver.program import Program
from ucev.solver.result import Result, Status
from ucev.solver.rolling_fleet import Pool, RollingFleet

SolveLP = Callable[[Program], Result]
Pooled = Mapping[str, tuple[IntArray, RollingFleet]]  # each fleet's columns, and the fleet


@dataclass(frozen=True)
class Guide:
    """What the later steps are expected to do, and what one more unit is worth to them."""

    values: FloatArray  # for each column
    duals: FloatArray  # for each row; NaN where the guide has no view
    lack: dict[str, FloatArray]  # (pools, T) MWh that would fill each pool after each step
    worth: dict[str, FloatArray]  # (pools, T) of each of those MWh
    bound: float = -inf  # on the cost, if the guide is a relaxation

    @cached_property
    def typical_price(self) -> float:
        sizes = np.abs(self.duals[np.nan_to_num(self.duals) != 0])
        return float(np.median(sizes)) if sizes.size else 1.0

    @staticmethod
    def blind(program: Program, fleets: Pooled) -> "Guide":
        """A guide that aims at nothing."""
        lack = {name: np.zeros((len(f.pools), f.fleet.steps)) for name, (_, f) in fleets.items()}
        worth = {name: zeros + np.nan for name, zeros in lack.items()}
        values = np.zeros(program.columns).clip(program.lower, program.upper)
        return Guide(values, np.full(program.rows, np.nan), lack, worth)


def pooled_guide(program: Program, fleets: Pooled, solve: SolveLP, block: int = 1) -> Guide:
    """Solve with pooled fleets. Each of a fleet's columns is the mean of `block` of its steps.

    Raises `Stop` if that has no optimum.
    """
    pooled, places = _with_pools(program, fleets, block)
    result = solve(pooled)
    if result.status != Status.OPTIMAL:
        raise Stop(result.status, result.message)
    lack, worth = {}, {}
    for name, (_, rolling) in fleets.items():
        steps = np.arange(rolling.fleet.steps)
        levels, rows = np.moveaxis(np.array(places[name]), 1, 0)
        ends = block * np.arange(1, levels.shape[1] + 1) - 1
        lacking = pooled.upper[levels] - result.column_values[levels]
        lack[name] = np.array([np.interp(steps, ends, each) for each in lacking])
        after = np.minimum((steps + 1) // block, rows.shape[1] - 1)
        worth[name] = -result.row_duals[rows][:, after]
    values, duals = result.column_values[: program.columns], result.row_duals[: program.rows]
    valid = block == 1 and is_relaxation(fleets)
    return Guide(values, duals, lack, worth, result.bound if valid else -inf)


def is_relaxation(fleets: Pooled) -> bool:
    return all(pool.uniform for _, rolling in fleets.values() for pool in rolling.pools)


def _with_pools(
    program: Program, fleets: Pooled, block: int
) -> tuple[Program, dict[str, list[tuple[IntArray, IntArray]]]]:
    """The program with its pools, and the columns and rows of each pool's energy."""
    columns = [np.array([program.cost, program.lower, program.upper])]
    ties, own = [], []
    places: dict[str, list[tuple[IntArray, IntArray]]] = {}
    column, row = program.columns, program.rows
    for name, (tied, rolling) in fleets.items():
        steps, hours = np.arange(len(tied)), block * rolling.fleet.step_hours
        columns += [_pool_columns(pool, len(tied), block, hours) for pool in rolling.pools]
        own.append(_pool_rows(rolling.pools, len(tied), hours))
        shape = own[-1].shape[0], program.columns
        ties.append(sparse.coo_array((np.ones(len(tied)), (steps, tied)), shape=shape))
        # A pool has three runs of columns, the last its energy. The rows for net power come first.
        places[name] = [
            (column + (3 * k + 2) * len(tied) + steps, row + (k + 1) * len(tied) + steps)
            for k in range(len(rolling.pools))
        ]
        column, row = column + own[-1].shape[1], row + own[-1].shape[0]
    matrix = program.matrix
    if fleets:
        blocks = [[matrix, None], [sparse.vstack(ties), sparse.block_diag(own)]]
        matrix = sparse.block_array(blocks, format="csc")
    cost, lower, upper = np.concatenate(columns, axis=1)
    zeros = np.zeros(row - program.rows)
    pooled = replace(
        program,
        cost=cost,
        lower=lower,
        upper=upper,
        matrix=matrix,
        row_lower=np.append(program.row_lower, zeros),
        row_upper=np.append(program.row_upper, zeros),
        integer=np.pad(program.integer, (0, column - program.columns)),
    )
    return pooled, places


def _pool_columns(pool: Pool, steps: int, block: int, hours: float) -> FloatArray:
    """The cost and the two bounds of the power drawn, the power fed back and the energy."""
    padding = (0, 0), (0, steps * block - pool.draw.shape[1])
    draw, feed = (
        np.pad(p, padding).reshape(2, steps, block).mean(2) for p in (pool.draw, pool.feed)
    )
    energy = np.pad(pool.energy, padding, "edge")[:, block - 1 :: block]
    cost = np.repeat([0.0, pool.discharge_cost * hours, 0.0], steps)
    return np.vstack([cost, np.sort(np.hstack([draw, feed, energy]), axis=0)])


def _pool_rows(pools: Sequence[Pool], steps: int, hours: float) -> sparse.sparray:
    """The pools' net power, negated; then the steps of each pool's energy."""
    one = sparse.eye_array(steps)
    change = one - sparse.eye_array(steps, k=-1)
    net = sparse.hstack([-one, one, 0 * one] * len(pools))
    energy = [sparse.hstack([-hours * one, hours / p.round_trip * one, change]) for p in pools]
    return sparse.vstack([net, sparse.block_diag(energy)])
