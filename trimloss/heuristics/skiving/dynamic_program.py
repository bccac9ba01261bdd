"""A dynamic program over the reel types that cuts the bars which need each, and takes whole reels of it.

A state is the rolls still to be cut, and the deficit that wider reels must supply. Its bound is its cost so far plus a
Lagrangian bound on the rest, at given prices for the bars. As a beam search it keeps the states with the best bounds,
and it is exact if it never has to drop one.

It starts from the narrowest reel. Most is lost there, among few choices, which leaves the many choices on the wide
reels little room below the cut-off.
"""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial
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
LOG_SIZE = 3_000_000  # new entries, past which those that lead to no state are dropped
PACE_STATES = 200_000  # over all levels so far, from which their time says something
FULL_LEVELS = 0.5  # the share of the levels to come on which a beam tends to be full
PART = 500_000  # states that go through the bars of one length and level together
FEW_STATES = 20_000  # are not worth a part of their own
CHUNK = 2_000_000  # pairs of a state and a bar that are tried between looks at the clock


class States(NamedTuple):
    """`rolls` has every length's index as one digit. `entry` leads into the log of moves."""

    rolls: Ints
    deficit: Any  # of 32 bits, as `entry` is
    cost: Ints
    bound: Floats
    entry: Any

    def only(self, kept: Any) -> "States":
        return States(*(column[kept] for column in self))


class _Options:
    """Gathers states, with the move that led to each, and thins them out before they are too many for the memory."""

    def __init__(self, thinned: Callable[[States], Ints], most: int) -> None:
        self._thinned, self._most = thinned, most
        self._columns: list[list[Any]] = [[] for _ in range(len(States._fields) + 1)]
        self._size = 0

    def add(self, states: States, move: int = 0) -> None:
        if self._size + len(states.cost) > self._most and len(self._columns[0]) > 1:
            self._append(*self.taken())
        self._append(states, np.full(len(states.cost), move, np.min_scalar_type(move)))

    def _append(self, states: States, moves: Any) -> None:
        self._size += len(moves)
        for parts, column in zip(self._columns, (*states, moves)):
            parts.append(column)

    def taken(self) -> tuple[States, Any]:
        """The best of them and their moves. Columns are handled one by one, so that only one is ever held twice."""
        columns, several, self._size = [], len(self._columns[0]) > 1, 0
        for parts in self._columns:
            columns.append(np.concatenate(parts) if several else parts[0])
            parts.clear()
        if several:
            kept = self._thinned(States(*columns[:-1]))
            for place, column in enumerate(columns):
                columns[place] = column[kept]
        return States(*columns[:-1]), columns[-1]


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
        self._entries, self._log_size = [0], LOG_SIZE
        none = np.zeros(1, np.int32)
        states = States(self._stride[-1:] - 1, none, none.astype(np.int64), np.zeros(1), none - 1)
        states.bound[0] = self._supply.least + sum(
            self._rest(self._index(states, g), len(self.grid.reels), g)[0] for g in range(len(self.lengths))
        )
        self._states = states.only(self._best(states.bound))
        began, handled = clock.elapsed - clock.compiling, 0
        for level in reversed(range(len(self.grid.reels))):
            if (handled := handled + len(self._states.cost)) > PACE_STATES:
                # A beam that the time cuts off gives nothing, so it is narrowed to what its pace allows.
                pace = (clock.elapsed - clock.compiling - began) / handled
                self._width = max(1, int(min(width, clock.remaining / (pace * (1 + FULL_LEVELS * level) + 1e-12))))
            for number in range(len(self.lengths)):
                self._advance(partial(self._cut_bars, level=level, number=number))
            self._advance(partial(self._take_reels, level=level))
            if self._cut_short():
                break
        states = vars(self).pop("_states")
        best = (
            self._plan(int(states.entry[states.cost.argmin()])) if len(states.cost) and not self._cut_short() else None
        )
        self._log.clear()
        return Outcome(best, min(cutoff, self._dropped - self._margin, *states.cost.tolist()))

    def _advance(self, step: Callable[..., States]) -> None:
        """A step needs many times the memory of its states, so a wide beam takes it in parts."""
        if not (count := len(self._states.cost)) or self._cut_short():
            return
        parts = min(-(-2 * self._width // PART), 1 + count // FEW_STATES)
        if parts <= 2:
            self._states = step(self._states, parts=1)
        else:
            states, ended = vars(self).pop("_states"), _Options(self._thinned, 3 * self._width // 2)
            waiting = [states.only(np.arange(part, count, parts)) for part in range(parts)]
            del states
            while waiting:
                page = len(self._log)
                ended.add(self._forget(step(waiting.pop(), parts=parts), page))
            self._states = ended.taken()[0]
        if self._entries[-1] > self._log_size:
            self._states = self._forget(self._states)
            self._log_size = self._entries[-1] + LOG_SIZE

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

    def _best(self, bound: Floats, parts: int = 1) -> Ints:
        """The places of the states that may stay. One of several `parts` of them gets twice its share of the width."""
        width = min(self._width, -(-2 * self._width // parts))
        kept = np.flatnonzero(bound <= self._limit)
        if len(kept) <= width:
            return kept
        left = bound[kept]
        first_out = float(np.partition(left, width)[width])
        self._dropped, stays = min(self._dropped, first_out), left < first_out
        stays[np.flatnonzero(left == first_out)[: width - np.count_nonzero(stays)]] = True
        return kept[stays]

    def _logged(self, states: States, what: Rolls | int, moves: Ints) -> States:
        self._log.append(
            (what, states.entry.astype(np.int32), moves.astype(np.min_scalar_type(int(moves.max(initial=0)))))
        )
        self._entries.append(self._entries[-1] + len(moves))
        return states._replace(entry=np.arange(*self._entries[-2:], dtype=np.int32))

    def _forget(self, states: States, page: int = 0) -> States:
        """Drop the log's entries from a `page` on that none of these states comes from."""
        first = self._entries[page]
        alive = np.zeros(self._entries[-1] - first + 1, bool)  # the first place stands for all earlier entries

        def place(entries: Any) -> Any:
            return np.maximum(entries - (first - 1), 0)

        alive[place(states.entry)] = True
        pages = list(zip(self._log[page:], pairwise(entry - first + 1 for entry in self._entries[page:])))
        for (_, origins, _), (start, end) in reversed(pages):
            alive[place(origins[alive[start:end]])] = True
        alive[0] = False
        new = np.cumsum(alive, dtype=np.int32) + np.int32(first - 1)

        def moved(entries: Any) -> Any:
            return np.where(entries < first, entries, new[place(entries)])

        self._log[page:] = [(what, moved(own[alive[a:b]]), moves[alive[a:b]]) for (what, own, moves), (a, b) in pages]
        self._entries = list(accumulate((len(moves) for _, _, moves in self._log), initial=0))
        return states._replace(entry=moved(states.entry))

    def _thinned(self, states: States) -> Ints:
        """The places of the best states. With the same rolls left, a smaller deficit for no more cost is better."""
        most = int(states.deficit.max(initial=0)) + 1
        if most * int(self._stride[-1]) < 2**63:
            order = np.argsort(states.rolls * most + states.deficit, kind="stable")
        else:
            order = np.lexsort((states.deficit, states.rolls))
        kept = undominated(states.rolls, states.cost, order)
        return kept[self._best(states.bound[kept])]

    def _take_reels(self, states: States, level: int, parts: int) -> States:
        length, options = int(self.grid.reel_length[level]), _Options(self._thinned, 2 * PART)
        for_rolls = states.bound - self._supply.onward[level][-1][states.deficit]
        for count in range(int(most_reels(self.grid)[level]) + 1):
            deficit, cost = (
                np.maximum(states.deficit - min(count * length, 2**31 - 1), 0),
                count * length * self.grid.reel_cost[level],
            )
            bound = for_rolls + cost + self._supply.wider[level][deficit]
            bound[states.deficit <= min((count - 1) * length, 2**31 - 1)] = np.inf  # one reel fewer would do
            taken = states._replace(deficit=deficit, bound=bound).only(self._best(bound, parts))
            options.add(taken._replace(cost=taken.cost + cost), count)
        states, moves = options.taken()
        return self._logged(states, level, moves)

    def _cut_bars(self, states: States, level: int, number: int, parts: int) -> States:
        """Any number of bars of one length and level. Each is no wider than the one before."""
        rolls, ended = self.lengths[number], _Options(self._thinned, 2 * PART)
        places, first = np.flatnonzero(rolls.level == level), np.zeros(len(states.cost), np.int64)
        now, after = self._supply.onward[level][number : number + 2]
        while True:
            index = self._index(states, number)
            others = states.bound - self._rest(index, level + 1, number) - now[states.deficit]
            closed = others + self._rest(index, level, number) + after[states.deficit]
            ended.add(states._replace(bound=closed).only(self._best(closed, parts)))
            if not len(places):
                break
            base = others + np.append(now, np.full(rolls.length, np.inf))[states.deficit + rolls.length]
            origin, first, bound = self._next_bars(index, first, base, level, number, places, parts)
            states = states.only(origin)
            left = states.rolls - rolls.bars[INDEX, places[first]] * self._stride[number]
            states = states._replace(rolls=left, deficit=states.deficit + rolls.length, bound=bound)
            states = self._logged(states, rolls, places[first])
            if not len(states.cost) or self._cut_short():
                break
        return ended.taken()[0]

    def _next_bars(
        self, index: Ints, first: Ints, base: Floats, level: int, number: int, places: Ints, parts: int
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
            if len(bound) > min(self._width, 2 * self._width // parts):
                kept = self._best(bound, parts)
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
