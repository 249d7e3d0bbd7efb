"""A schedule for each vehicle of a fleet, and the moves that lead on from it, summed to columns."""

import threading
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ucev.arrays import FloatArray, IntArray
from ucev.parallel import CELLS, Check, Workers
from ucev.polymatroid import moves as kernels
from ucev.polymatroid.channels import DRAW, FEED, Vehicles, by_channel
from ucev.polymatroid.cheapest import Powers, Scratch, start_schedules
from ucev.polymatroid.levels import Levels
from ucev.polymatroid.moves import BACK, COLUMN, DOWN, FORWARD, NEW, UP, VEHICLE, Moves
from ucev.polymatroid.proposals import MoveScratch, propose_moves

SMALLEST_GROUP = 256  # vehicles; fewer could not spread their ties over the steps
GROUPS = 40  # that a large fleet has at least, so that the first few are a sample
ORDERS = 16  # in which a group breaks its ties; each takes as long as a dozen vehicles
FLEET_ORDERS = 1024  # that a fleet's start needs at least, if it has that many batches of vehicles
STRANDS = 8  # of groups that start side by side; each makes up for the misses of the one before
NEIGHBOURS = 16  # vehicles that stay together in a group at least, so that memory is read in runs
RUNS = 32  # of neighbours in a large group, which sample the fleet from end to end


class Columns(NamedTuple):
    """A column raises the power at step `up` by 1, and lowers `channel` at step `down` by 1.

    Step T is the lift. Moves within any one channel look like those within channel 0.
    """

    channel: IntArray
    up: IntArray
    down: IntArray


def deal_groups(vehicles: Vehicles) -> list[IntArray]:
    """Rows for each piece of work, class by class. Every group is a sample of the whole fleet."""
    count, steps = vehicles.store.vehicles, vehicles.store.steps
    size = max(SMALLEST_GROUP, min(count // GROUPS, CELLS // steps))
    groups, run = -(-count // size), max(NEIGHBOURS, size // RUNS)
    dealt = np.arange(-(-count // (groups * run)) * groups * run)
    hands = (hand[hand < count] for hand in dealt.reshape(-1, groups, run).swapaxes(0, 1))
    return [vehicles.by_class(rows) for rows in hands if len(rows)]


class Schedules:
    """Until all groups have `started`, those that have stand for the whole fleet.

    Sums have shape (K, 2, T): each class's power in its own two channels. The groups are fixed, so
    no result depends on the number of threads.
    """

    def __init__(self, vehicles: Vehicles, workers: Workers, powers: Powers | None = None) -> None:
        self._vehicles, self._workers = vehicles, workers
        self.groups = deal_groups(vehicles)
        self.powers = powers or Powers.empty(vehicles)
        self.started = 0
        self._weights = np.cumsum([vehicles.weight[rows].sum() for rows in self.groups])
        self._shape = len(vehicles.gain), 2, vehicles.store.steps
        self._sums = np.zeros((len(self.groups), *self._shape))
        self._moves = [Moves.empty(0)] * len(self.groups)
        self._keys = np.empty(0, np.int64)  # of the columns, in the order in which they arose
        self._order = np.empty(0, np.int64)  # which sorts them
        self._passes = 0
        self._local = threading.local()

    @property
    def _factor(self) -> float:
        started = self._weights[self.started - 1]
        return float(self._weights[-1] / started) if started else 1.0

    def _scratch(self) -> tuple[Scratch, MoveScratch]:
        """The calling thread's own."""
        if not hasattr(self._local, "scratch"):
            work = Scratch.of(self._vehicles)
            self._local.scratch = work, MoveScratch.of(work)
        return self._local.scratch

    def sums(self) -> FloatArray:
        return self._factor * self._sums[: self.started].sum(axis=0)

    def start(self, groups: int, levels: Levels, target: FloatArray, check: Check) -> None:
        """Start the first `groups` at their cheapest, with ties broken toward the (T,) `target`."""
        vehicles, share = self._vehicles, target / (self._weights[-1] or 1.0)

        alike = min(len(self.groups[0]) // ORDERS, len(self.groups[0]) * groups // FLEET_ORDERS)
        ahead = np.zeros((STRANDS, len(share)))  # of its share, for each strand of groups

        def work(group: int) -> None:
            rows, total, lead = self.groups[group], np.zeros(self._shape), ahead[group % STRANDS]
            given = levels.elements, levels.free, share, self.powers, total, lead.copy(), alike
            start_schedules(vehicles, rows, *given, self._scratch()[0])
            self._sums[group] = total
            lead += by_channel(total) @ vehicles.gain - vehicles.weight[rows].sum() * share

        for first in range(self.started, groups, STRANDS):
            check(first / groups)
            wave = range(first, min(first + STRANDS, groups))
            self.started += len(list(self._workers.each(work, wave)))

    def adopt(self, powers: Powers) -> None:
        """Go on from other schedules, with no moves."""
        if powers is self.powers:
            return
        vehicles = self._vehicles
        self.powers, self.started = powers, len(self.groups)
        self._moves = [Moves.empty(0)] * self.started
        places = vehicles.channel, np.arange(len(vehicles.channel))
        by_class = sparse.csc_array((vehicles.weight, places), (self._shape[0], len(places[1])))
        self._sums[:] = 0.0  # only the sum over the groups matters from here on
        self._sums[0, :, DRAW] = by_class @ powers.draw
        self._sums[0, :, FEED] = by_class[:, vehicles.channel > 0] @ powers.feed

    def leave_powers(self) -> None:
        """Go on in a copy, so that whoever holds the present `powers` keeps them."""
        self.powers = Powers(self.powers.draw.copy(), self.powers.feed.copy(), self.powers.row)

    def propose(
        self, groups: int, levels: Levels, check: Check, kept: float
    ) -> tuple[FloatArray, int]:
        """Give the first `groups` moves toward their cheapest schedules.

        Return what those schedules would add to the sums, and the number of new moves.
        """
        vehicles, first_seed = self._vehicles, self._passes * len(self.groups)
        self._passes += 1
        alike = max(8, len(self.groups[0]) // ORDERS)

        def work(group: int) -> tuple[Moves, FloatArray]:
            rows, old, (scratch, own) = self.groups[group], self._moves[group], self._scratch()
            out = Moves.empty(len(old.ends) + len(rows) * len(scratch.level))
            change = np.zeros(self._shape)
            given = levels.elements, levels.free, self.powers, old, out, change
            count = propose_moves(
                vehicles, rows, *given, first_seed + group, alike, kept, scratch, own
            )
            return Moves(out.ends[:count].copy(), out.room[:count].copy()), change

        total, new = np.zeros(self._shape), 0
        for group, (moves, change) in enumerate(self._workers.each(work, range(groups), check)):
            new += self._hold(group, moves)
            total += change
        return self._factor * total, new

    def overlaps(self) -> list[Moves]:
        """For each group, the moves that would end all drawing and feeding in one step."""

        def work(rows: IntArray) -> Moves:
            out = Moves.empty(len(rows) * self._shape[2])
            count = kernels.find_overlaps(self._vehicles, rows, self.powers, out)
            return Moves(out.ends[:count].copy(), out.room[:count].copy())

        return list(self._workers.each(work, self.groups))

    def replace_moves(self, moves: list[Moves]) -> None:
        for group, own in enumerate(moves):
            self._hold(group, own)

    def _hold(self, group: int, moves: Moves) -> int:
        """Keep a group's moves, and give each new one its column. Return how many are new."""
        new = np.flatnonzero(moves.ends[:, COLUMN] == NEW)
        self._moves[group] = moves
        if len(new):
            ends, size = moves.ends[new].astype(np.int64), self._shape[2] + 1
            channel = self._vehicles.channel[ends[:, VEHICLE]] * ((ends[:, UP] ^ ends[:, DOWN]) & 1)
            keys = (channel * size + (ends[:, UP] >> 1)) * size + (ends[:, DOWN] >> 1)
            moves.ends[new, COLUMN] = self._columns_of(keys)
        return len(new)

    def _columns_of(self, keys: IntArray) -> IntArray:
        distinct, which = np.unique(keys, return_inverse=True)
        if not len(self._keys):
            self._keys, self._order = distinct, np.arange(len(distinct))
            return which
        places = np.searchsorted(self._keys, distinct, sorter=self._order)
        columns = self._order[places.clip(max=len(self._keys) - 1)]
        unknown = self._keys[columns] != distinct
        if unknown.any():
            columns[unknown] = len(self._keys) + np.arange(unknown.sum())
            self._order = np.insert(self._order, places[unknown], columns[unknown])
            self._keys = np.append(self._keys, distinct[unknown])
        return columns[which]

    def columns(self, first: int) -> Columns:
        """The columns from number `first` on."""
        size = self._shape[2] + 1
        rest, down = np.divmod(self._keys[first:], size)
        return Columns(*np.divmod(rest, size), down)

    def room(self) -> FloatArray:
        """How far each column can go forward and back, shape (C, 2)."""
        room = np.zeros((len(self._keys), 2))
        for moves in self._moves:
            if len(moves.ends):
                kernels.add_room(self._vehicles, moves, room)
        return self._factor * room

    def move(self, values: FloatArray, room: FloatArray) -> None:
        """Share each column's value among its vehicles, in proportion to their room."""
        reach = np.where(values > 0, room[:, FORWARD], room[:, BACK])
        shares = np.divide(values, reach, out=np.zeros(len(reach)), where=reach > 0).clip(-1, 1)

        def work(group: int) -> None:
            moves, sums = self._moves[group], self._sums[group]
            kernels.make_moves(self._vehicles, moves, shares, self.powers, sums)

        busy = [group for group, moves in enumerate(self._moves) if len(moves.ends)]
        if shares.any():
            list(self._workers.each(work, busy))

    def finish(self) -> tuple[FloatArray, sparse.csr_array | None]:
        """The (N, T) net kW, and any kW that are drawn and fed at once. This uses up `powers`."""
        vehicles, powers = self._vehicles, self.powers
        if not len(powers.feed):
            return powers.draw, None
        ends = np.concatenate([moves.ends for moves in self.overlaps()])
        rows, steps = ends[:, VEHICLE], ends[:, UP] >> 1
        fed = -vehicles.gain[vehicles.channel[rows]] * powers.feed[powers.row[rows], steps]
        both = np.minimum(powers.draw[rows, steps], fed), (rows, steps)
        list(self._workers.each(lambda own: kernels.make_net(vehicles, own, powers), self.groups))
        return powers.draw, sparse.csr_array(both, powers.draw.shape) if len(rows) else None
