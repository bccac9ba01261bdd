"""A dynamic program over the reel types that cuts the bars which need each, and takes whole reels of it.

A state is the rolls still to be cut, and the deficit that wider reels must supply. Its bound is its cost so far plus a
Lagrangian bound on the rest, at given prices for the bars. As a beam search it keeps the states with the best bounds,
and it is exact if it never has to drop one.

It starts from the narrowest reel. Most is lost there, among few choices, which leaves the many choices on the wide
reels little room below the cut-off.
"""

import math
from collections import Counter
from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

import numpy as np

from trimloss.basics.arrays import Floats, Ints
from trimloss.clock import Clock
from trimloss.heuristics.skiving.rolls import Rolls
from trimloss.heuristics.skiving.supply import Supply, most_deficit, most_reels
from trimloss.kernels.skiving.rolls import INDEX, next_bars, undominated
from trimloss.problems.patterns import Patterns
from trimloss.problems.skiving.grid import Grid

ROUNDING = 1e-9  # of the sums that a bound is made of, relative to their size
LOG_SIZE = 8_000_000  # entries, past which those that lead to no state are dropped
PACE_STATES = 200_000  # over all levels so far, from which their time says something
FULL_LEVELS = 0.5  # the share of the levels to come on which a beam tends to be full
CHUNK = 4_000_000  # pairs of a state and a bar that are tried between looks at the clock


class States(NamedTuple):
    """`rolls` has every length's index as one digit. `entry` leads into the log of moves."""

    rolls: Ints
    deficit: Ints
    cost: Ints
    bound: Floats
    entry: Ints

    def only(self, kept: Any) -> "States":
        return States(*(column[kept] for column in self))


def _joined(parts: list[States]) -> States:
    return States(*map(np.concatenate, zip(*parts)))


class Outcome(NamedTuple):
    """The best bars and reels below the cut-off, if any were found, and a bound on the cost of all plans."""

    best: tuple[Patterns, Ints] | None
    bound: float


class DynamicProgram:
    """`price[g, level]` is that of a bar of the g-th length, and `duals[g]` are fair ones for its priced orders.

    It must not be used if the `clock` ends while it is made.
    """

    def __init__(
        self, grid: Grid, lengths: Sequence[Rolls], price: Floats, duals: Sequence[Floats], clock: Clock
    ) -> None:
        self.grid, self.lengths = grid, lengths
        self._supply = Supply(grid, price)
        self._bounds = [rolls.bounds(own, fair, clock) for rolls, own, fair in zip(lengths, price, duals)]
        self._stride = np.cumprod([1, *(rolls.sets for rolls in lengths)])
        paid = float((price[:, 0] / grid.lengths).max()) * 2 * most_deficit(grid) + price.max() * grid.demand.sum()
        self._dearest = grid.area(most_reels(grid) * grid.reel_length)
        self._margin = ROUNDING * (self._dearest + paid)

    def search(self, cutoff: float, width: int, clock: Clock) -> Outcome:
        """Look for a plan that costs less than `cutoff`, with at most `width` states at a time."""
        self._limit = min(cutoff, self._dearest + 1) - 1 + self._margin
        self._width, self._dropped, self._clock = width, math.inf, clock
        self._log: list[tuple[Rolls | int, Any, Any]] = []  # for each step: its length or reel type, origins and moves
        self._entries = [0]
        zeros = np.zeros((2, 1), np.int64)
        states = States(self._stride[-1:] - 1, zeros[0], zeros[1], np.zeros(1), np.full(1, -1))
        states.bound[0] = self._supply.least + sum(
            self._rest(self._index(states, g), len(self.grid.reels), g)[0] for g in range(len(self.lengths))
        )
        states = states.only(self._best(states.bound))
        began, handled = clock.elapsed - clock.compiling, 0
        for level in reversed(range(len(self.grid.reels))):
            if (handled := handled + len(states.cost)) > PACE_STATES:
                # A beam that the time cuts off gives nothing, so it is narrowed to what its pace allows.
                pace = (clock.elapsed - clock.compiling - began) / handled
                self._width = max(1, int(min(width, clock.remaining / (pace * (1 + FULL_LEVELS * level) + 1e-12))))
            for number in range(len(self.lengths)):
                states = self._cut_bars(states, level, number)
            states = self._take_reels(states, level)
            if self._cut_short():
                return Outcome(None, -math.inf)
            if self._entries[-1] > LOG_SIZE:
                states = self._forget(states)
        bound = min(cutoff, self._dropped - self._margin, *states.cost.tolist())
        return Outcome(self._plan(int(states.entry[states.cost.argmin()])) if len(states.cost) else None, bound)

    def _cut_short(self) -> bool:
        """Whether the time has ended. States are then lost, so the search proves nothing."""
        if self._clock.expired:
            self._dropped = -math.inf
        return self._dropped == -math.inf

    def _index(self, states: States, number: int) -> Ints:
        return states.rolls // self._stride[number] % self.lengths[number].sets

    def _rest(self, index: Ints, levels: int, number: int) -> Floats:
        """The bound on one length's rolls, with so many of the widest levels to come."""
        low, high = self._bounds[number][levels]
        if len(high) == 1:
            return low[index]
        return low[index % len(low)] + high[index // len(low)]

    def _best(self, bound: Floats) -> Ints:
        """The places of the states that may stay."""
        kept = np.flatnonzero(bound <= self._limit)
        if len(kept) <= self._width:
            return kept
        left = bound[kept]
        first_out = float(np.partition(left, self._width)[self._width])
        self._dropped, stays = min(self._dropped, first_out), left < first_out
        stays[np.flatnonzero(left == first_out)[: self._width - np.count_nonzero(stays)]] = True
        return kept[stays]

    def _logged(self, states: States, what: Rolls | int, moves: Ints) -> States:
        self._log.append((what, states.entry.astype(np.int32), moves.astype(np.int32)))
        self._entries.append(self._entries[-1] + len(moves))
        return states._replace(entry=np.arange(*self._entries[-2:]))

    def _forget(self, states: States) -> States:
        """Drop the log's entries that none of these states comes from."""
        alive = np.zeros(self._entries[-1] + 1, bool)  # the last place stands for the start
        alive[states.entry] = True
        pages = list(zip(self._log, pairwise(self._entries)))
        for (_, origins, _), (start, end) in reversed(pages):
            alive[origins[alive[start:end]]] = True
        moved = np.cumsum(alive, dtype=np.int32) - 1
        moved[-1] = -1
        self._log = [(what, moved[origins[alive[a:b]]], moves[alive[a:b]]) for (what, origins, moves), (a, b) in pages]
        self._entries = list(accumulate((len(moves) for _, _, moves in self._log), initial=0))
        return states._replace(entry=moved[states.entry].astype(np.int64))

    def _undominated(self, states: States) -> Ints:
        """With the same rolls left, a smaller deficit for no more cost is better."""
        most = int(states.deficit.max(initial=0)) + 1
        if most * int(self._stride[-1]) < 2**63:
            order = np.argsort(states.rolls * most + states.deficit, kind="stable")
        else:
            order = np.lexsort((states.deficit, states.rolls))
        return undominated(states.rolls, states.cost, order)

    def _take_reels(self, states: States, level: int) -> States:
        length, options, moves = int(self.grid.reel_length[level]), [], []
        for_rolls = states.bound - self._supply.onward[level][-1][states.deficit]
        for count in range(int(most_reels(self.grid)[level]) + 1):
            deficit, cost = np.maximum(states.deficit - count * length, 0), count * length * self.grid.reel_cost[level]
            bound = for_rolls + cost + self._supply.wider[level][deficit]
            bound[states.deficit <= (count - 1) * length] = np.inf  # one reel fewer would do
            taken = states._replace(deficit=deficit, bound=bound).only(self._best(bound))
            options.append(taken._replace(cost=taken.cost + cost))
            moves.append(np.full(len(taken.cost), count))
        states = _joined(options)
        kept = self._undominated(states)
        kept = kept[self._best(states.bound[kept])]
        return self._logged(states.only(kept), level, np.concatenate(moves)[kept])

    def _cut_bars(self, states: States, level: int, number: int) -> States:
        """Any number of bars of one length and level. Each is no wider than the one before."""
        rolls, ended = self.lengths[number], []
        places, first = np.flatnonzero(rolls.level == level), np.zeros(len(states.cost), np.int64)
        now, after = self._supply.onward[level][number : number + 2]
        while len(states.cost) and not self._cut_short():
            index = self._index(states, number)
            others = states.bound - self._rest(index, level + 1, number) - now[states.deficit]
            closed = others + self._rest(index, level, number) + after[states.deficit]
            ended.append(states._replace(bound=closed).only(self._best(closed)))
            if not len(places):
                break
            base = others + np.append(now, np.full(rolls.length, np.inf))[states.deficit + rolls.length]
            origin, first, bound = self._next_bars(index, first, base, level, number, places)
            states = states.only(origin)
            left = states.rolls - rolls.bars[INDEX, places[first]] * self._stride[number]
            states = states._replace(rolls=left, deficit=states.deficit + rolls.length, bound=bound)
            states = self._logged(states, rolls, places[first])
        if len(ended) < 2:
            return ended[0] if ended else states
        states = _joined(ended)
        kept = self._undominated(states)
        return states.only(kept[self._best(states.bound[kept])])

    def _next_bars(
        self, index: Ints, first: Ints, base: Floats, level: int, number: int, places: Ints
    ) -> tuple[Ints, Ints, Floats]:
        """States, bars that each may cut next, and the bounds then. `base` is the bound without the rolls left."""
        rolls, tables = self.lengths[number], self._bounds[number][level + 1]
        bars, word = np.ascontiguousarray(rolls.bars[:, places]), rolls.words(index)
        pairs, bound, step = np.zeros((0, 2), np.int64), np.zeros(0), CHUNK // len(places) + 1
        for start in range(0, len(index), step):
            if self._cut_short():
                break
            part = slice(start, start + step)
            found = next_bars(
                index[part], word[part], first[part], self._limit - base[part], rolls.guard, bars, *tables
            )
            found[:, 0] += start
            rest = self._rest(index[found[:, 0]] - bars[INDEX, found[:, 1]], level + 1, number)
            pairs, bound = np.concatenate((pairs, found)), np.append(bound, base[found[:, 0]] + rest)
            if len(bound) > self._width:
                kept = self._best(bound)
                pairs, bound = pairs[kept], bound[kept]
        return pairs[:, 0], pairs[:, 1].copy(), bound

    def _plan(self, entry: int) -> tuple[Patterns, Ints]:
        patterns: Counter = Counter()
        reels = np.zeros(len(self.grid.reels), np.int64)
        while entry >= 0:
            page = int(np.searchsorted(self._entries, entry, side="right")) - 1
            what, origins, moves = self._log[page]
            entry, move = int(origins[entry - self._entries[page]]), int(moves[entry - self._entries[page]])
            if isinstance(what, Rolls):
                patterns[what.pattern(move)] += 1
            else:
                reels[what] = move
        return list(patterns.items()), reels
