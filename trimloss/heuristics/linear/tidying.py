"""At no more cost: fewer patterns, and then the waste gathered into long offcuts.

Two or three patterns at a time are pooled and cut again as two. That is quick. The option `slack` goes further.
"""

from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import combinations

from trimloss.problems.linear.grid import Grid, PatternUse
from trimloss.problems.patterns import Pattern

FEW_STOCK_PIECES = 12  # up to this many, every way to share them between two patterns is tried

Slot = tuple[int, int]  # a stock, and how many pieces of it are cut alike


class Tidying:
    """A plan on a grid whose indices are single orders. `steps` limits the work."""

    def __init__(self, grid: Grid, patterns: Iterable[PatternUse], steps: int) -> None:
        self.grid, self.steps = grid, steps
        self.size, self.capacity = grid.size.tolist(), grid.capacity.tolist()
        self.times: Counter[tuple[int, Pattern]] = Counter()
        self._replace([], patterns)

    def patterns(self) -> list[PatternUse]:
        return [PatternUse(stock, pattern, times) for (stock, pattern), times in self.times.items()]

    def tidied(self) -> list[PatternUse]:
        """Half of the steps may go to fewer patterns, and the rest to the offcuts."""
        kept = self.steps // 2
        while self.steps > 0:
            self.steps -= kept
            while self._join():
                pass
            self.steps, kept = self.steps + kept, kept // 2
            if not self._gather():
                break
        return self.patterns()

    def _replace(self, old: Iterable[PatternUse], new: Iterable[PatternUse]) -> None:
        for stock, pattern, _ in old:
            del self.times[stock, pattern]
        for stock, pattern, times in new:
            if pattern and times:
                self.times[stock, pattern] += times

    def _offcut(self, use: PatternUse) -> int:
        return self.capacity[use.stock] - sum(self.size[index] * count for index, count in use.pattern)

    def _join(self) -> bool:
        """Make one pattern of two, or two of three. Those that are cut least often come first."""
        patterns = sorted(self.patterns(), key=lambda use: (use.times, -self._offcut(use)))
        for last, use in enumerate(patterns):
            for size in (1, 2):
                for others in combinations(patterns[:last], size):
                    if self.steps <= 0:
                        return False
                    self.steps -= 1
                    for slots in self._fewer_slots(group := (*others, use)):
                        if new := self._recut(group, *slots):
                            self._replace(group, new)
                            return True
        return False

    @staticmethod
    def _fewer_slots(group: tuple[PatternUse, ...]) -> Iterator[tuple[Slot, Slot]]:
        """Ways to put a group's stock pieces in one slot less than it has patterns."""
        pieces: Counter[int] = Counter()
        for use in group:
            pieces[use.stock] += use.times
        slots = list(pieces.items())
        if len(slots) == 1:
            stock, total = slots[0]
            shares = range(1, total // 2 + 1) if total <= FEW_STOCK_PIECES else {use.times for use in group}
            for share in shares if len(group) > 2 else [0]:
                yield (stock, total - share), (stock, share)
        elif len(slots) < len(group):
            yield slots[0], slots[1]

    def _gather(self) -> bool:
        """Lengthen the longest offcut of a pair of patterns, beginning with the longest of all."""
        gained = False
        for rank in range(len(self.times)):
            for other in self.patterns():
                patterns = sorted(self.patterns(), key=self._offcut, reverse=True)
                self.steps -= len(patterns)
                if self.steps <= 0 or rank >= len(patterns):
                    return gained
                if other not in patterns[rank + 1 :] or not self._offcut(other):
                    continue
                pair = other, patterns[rank]
                for full, spare in (pair, pair[::-1]):
                    new = self._recut(pair, (full.stock, full.times), (spare.stock, spare.times))
                    if new and self._offcut(new[1]) > self._offcut(pair[1]):
                        self._replace(pair, new)
                        gained = True
                        break
        return gained

    def _recut(self, group: Iterable[PatternUse], full: Slot, spare: Slot) -> tuple[PatternUse, PatternUse] | None:
        """The group's very pieces as two patterns, the first as full as can be. None if there is no way."""
        grid, (first, often), (second, seldom) = self.grid, full, spare
        pooled: Counter[int] = Counter()
        for _, pattern, times in group:
            for index, count in pattern:
                pooled[index] += count * times
        self.steps -= len(pooled)
        # The first pattern's counts, by the room, pieces and orders that they take, and the second pattern's orders
        states: dict[tuple[int, int, int, int], tuple[int, ...]] = {(0, 0, 0, 0): ()}
        laid, orders = 0, sorted(pooled)
        for index in orders:
            size, total, grown = self.size[index], pooled[index], {}
            laid += size * total
            least = -((self.capacity[second] * seldom - laid) // often)
            for count in range(min(total // often, self.capacity[first] // size) + 1):
                rest, self.steps = total - count * often, self.steps - 1
                if self.steps <= 0:
                    return None
                if rest % seldom if seldom else rest:
                    continue
                self.steps -= len(states)
                more = count * grid.limits_pieces, (count > 0) * grid.limits_types, (rest > 0) * grid.limits_types
                for (room, pieces, types, others), counts in states.items():
                    if least <= (room := room + count * size) <= self.capacity[first]:
                        grown[room, pieces + more[0], types + more[1], others + more[2]] = (*counts, count)
            if not (states := grown):
                return None
        for _, counts in sorted(states.items(), reverse=True):
            self.steps -= len(orders)
            ones = tuple((index, count) for index, count in zip(orders, counts) if count)
            rests = ((index, pooled[index] - count * often) for index, count in zip(orders, counts))
            remainder = tuple((index, rest // seldom) for index, rest in rests if rest)
            if all(
                not pattern or grid.allows(stock, pattern) for stock, pattern in ((first, ones), (second, remainder))
            ):
                return PatternUse(first, ones, often), PatternUse(second, remainder, seldom)
        return None
