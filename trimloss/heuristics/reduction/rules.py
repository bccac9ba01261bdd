"""What the four problems with patterns have in common: items, cut from kinds of stock."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from trimloss.clock import Clock
from trimloss.problems.base import Plan
from trimloss.problems.patterns import Pattern

UNLIMITED = 1 << 60


class Item(NamedTuple):
    """An order, in whole steps and with any kerf."""

    width: int
    least: int
    most: int = UNLIMITED
    length: int = 1
    turns: bool = False
    unit: int = 1  # how often a pattern must be cut for one piece of it
    group: int = 0  # it goes only on stock of the same group


class Kind(NamedTuple):
    """A kind of stock, with the room that it has for items."""

    width: int
    cost: float  # each time that it is cut
    supply: int = UNLIMITED
    length: int = 1
    swaps: int = 0  # 1 if its shelves span its length and not its width, and 2 if they may span either
    least_used: int = 0
    credit: float = 0.0  # taken off the cost, for each step of width that the items fill
    group: int = 0


class PatternUse(NamedTuple):
    """A pattern, and how often it is cut."""

    kind: int
    pattern: Pattern
    times: int
    shelves: tuple[tuple[Pattern, int], ...] = ()  # in two dimensions: each one's items, and its repeats
    swapped: bool = False


@dataclass(frozen=True)
class PatternRules:
    """What may be cut."""

    items: Sequence[Item]
    kinds: Sequence[Kind]
    max_pieces: int | None = None
    max_types: int | None = None
    kerf: int = 0  # the part of an item's width that does not count towards `least_used`
    prepaid: bool = False  # the whole supply is paid for, used or not
    constant: float = 0.0  # with it, a plan's cost is its objective in steps of the lattice
    prices: Sequence[float] | None = None  # for a piece of each item, such that no pattern is worth more than it costs

    @property
    def fewest_settings(self) -> int:
        """A lower bound: every item is on some pattern of its group."""
        areas: Counter[int] = Counter()
        for item in self.items:
            areas[item.group] += item.width * item.length
        largest = max(kind.width * kind.length for kind in self.kinds)
        types = min(self.max_types or UNLIMITED, self.max_pieces or UNLIMITED)
        return max(sum(-(-area // largest) for area in areas.values()), -(-len(self.items) // types))

    def cost(self, patterns: Sequence[PatternUse]) -> float:
        kinds = self.kinds
        return self.constant + sum(
            c.times * (kinds[c.kind].cost - kinds[c.kind].credit * self.used(c)) for c in patterns
        )

    def used(self, use: PatternUse) -> int:
        return sum(self.items[index].width * count for index, count in use.pattern)


class Reducible(NamedTuple):
    """A plan as cuts in a shop, and the way back.

    `rebuild(cuts, limit, clock)` may give a very different plan within the limit, to anneal from.
    """

    rules: PatternRules
    patterns: list[PatternUse]
    plan: Callable[[Sequence[PatternUse]], Plan]
    rebuild: Callable[[Sequence[PatternUse], float, Clock], list[PatternUse] | None] | None = None
