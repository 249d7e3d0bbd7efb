"""The Fujishige-Wolfe minimum-norm point of B(f* - p*), with every set that it evaluates."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ucev.arrays import FloatArray, IntArray
from ucev.jit import kernel
from ucev.polymatroid.border import lift
from ucev.polymatroid.chain import Tree, prefix_limits
from ucev.polymatroid.corral import Corral, add_vertex, minor_cycles, project_out
from ucev.polymatroid.greedy import Scratch, greedy, greedy_scratch
from ucev.polymatroid.order import sort_order

Orders = NDArray[np.int32]
ABSOLUTE_GAP, RELATIVE_GAP = 1e-9, 1e-6  # between the best set and the point's negative part
PATIENCE = 30  # major cycles in which the norm does not fall, once rounding is all that is left
KEPT_LIMITS = 20_000_000  # later ones are evaluated again if wanted; most long runs find no cut
WORK_AT_ONCE = 5_000_000  # vehicle-steps between looks at the clock


class Chains(NamedTuple):
    """Orderings of the T + 1 elements, and f* of each one's prefixes."""

    orders: Orders  # (K, T + 1)
    limits: FloatArray  # (K, T + 1)


class Minimum(NamedTuple):
    """The outcome of a minimisation, in which `shares` of the `corral` orders come nearest."""

    violation: float  # the most by which the power breaks a cut that was met
    chains: Iterator[Chains]
    corral: Orders
    shares: FloatArray


@kernel
def _major_cycles(
    tree: Tree,
    target: FloatArray,
    height: float,
    corral: Corral,
    state: tuple[int, int, float, float, int],
    orders: IntArray,
    work: FloatArray,
    chains: Chains,
) -> tuple[bool, tuple[int, int, float, float, int]]:
    """Go on until the minimum is proved or `chains` is full. Return which, and the state."""
    cycles, size, best, least_norm, idle = state
    elements, first = len(target), cycles
    point, vertex, residual = work[0, :elements], work[1], work[2]
    while cycles - first < len(chains.orders):
        sort_order(point, point, orders[0], orders[1])
        limits, before, drawn = chains.limits[cycles - first], 0.0, 0.0
        prefix_limits(tree, orders[0], limits)
        for place in range(elements):
            t = chains.orders[cycles - first, place] = orders[0, place]
            vertex[t + 1] = limits[place] - before - target[t]
            before, drawn = limits[place], drawn + target[t]
            best = min(best, before - drawn)
        vertex[0], cycles = height, cycles + 1
        if size == elements or not add_vertex(corral, size, vertex, cycles - 1):
            return True, (cycles, size, best, least_norm, idle)
        size = minor_cycles(corral, size + 1)
        # The point is read from the factor's residual, whose direction stays accurate near zero.
        for i in range(elements + 1):
            residual[i] = height if i == 0 else 0.0
        project_out(corral, size, residual, corral.trial)
        negative = norm = 0.0
        for t in range(elements):
            point[t] = -residual[t + 1] * height / (height - residual[0])
            negative, norm = negative + min(point[t], 0.0), norm + point[t] ** 2
        idle = 0 if norm < least_norm else idle + 1
        least_norm = min(least_norm, norm)
        if best - negative <= ABSOLUTE_GAP - RELATIVE_GAP * best or idle > PATIENCE:
            return True, (cycles, size, best, least_norm, idle)
    return False, (cycles, size, best, least_norm, idle)


def minimise(
    bounds: FloatArray,
    weight: FloatArray,
    power: FloatArray,
    height: float,
    check: Callable[[], None],
) -> Minimum:
    """Minimise f* - p* for tightened (N, 4, T) `bounds`. `height` is the size of a vertex.

    `check` is called now and then, and may raise to stop.
    """
    steps, target = len(power), lift(power)
    corral, tree, work = Corral.of(steps), Tree.of(bounds, weight), np.zeros((3, steps + 2))
    orders, met, limits = np.tile(np.arange(steps + 1), (2, 1)), [], []
    shape = int(np.clip(WORK_AT_ONCE // (len(bounds) * steps), 1, 256)), steps + 1
    done, state = False, (0, 0, 0.0, np.inf, 0)
    while not done:
        check()
        batch, before = Chains(np.empty(shape, np.int32), np.empty(shape)), state[0]
        done, state = _major_cycles(tree, target, height, corral, state, orders, work, batch)
        met.append(batch.orders[: state[0] - before].astype(np.min_scalar_type(steps)))
        if state[0] * (steps + 1) <= KEPT_LIMITS:
            limits.append(batch.limits[: state[0] - before])
    size = state[1]
    places = zip(*np.divmod(corral.chain[:size], shape[0]), strict=True)
    members = np.array([met[batch][row] for batch, row in places], np.int32)
    return Minimum(-state[2], _chains(tree, met, limits), members, corral.share[:size])


def _chains(tree: Tree, met: list[NDArray], kept: list[FloatArray]) -> Iterator[Chains]:
    for index, orders in enumerate(met):
        if index < len(kept):
            limits = kept[index]
        else:
            limits = np.empty(orders.shape)
            for order, row in zip(orders.astype(np.int64), limits, strict=True):
                prefix_limits(tree, order, row)
        yield Chains(orders.astype(np.int32), limits)


@kernel
def _add_greedy(
    bounds: FloatArray,
    orders: IntArray,
    share: float,
    scratch: Scratch,
    power: FloatArray,
    schedules: FloatArray,
) -> None:
    for n in range(len(bounds)):
        greedy(bounds[n], orders[0], orders[1], scratch, power)
        for t in range(len(power)):
            schedules[n, t] += share * power[t]


def combine(bounds: FloatArray, corral: Orders, shares: FloatArray) -> FloatArray:
    """Each vehicle's (N, T) schedule: the same convex combination of its own greedy vertices."""
    vehicles, _, steps = bounds.shape
    schedules, scratch = np.zeros((vehicles, steps)), greedy_scratch(steps)
    for order, share in zip(corral, shares / shares.sum(), strict=True):
        orders = np.array([order, np.argsort(order)], np.int64)
        _add_greedy(bounds, orders, share, scratch, np.empty(steps), schedules)
    return schedules
