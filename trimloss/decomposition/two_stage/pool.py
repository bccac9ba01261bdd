"""Generate-and-Solve's patterns while they wait outside the LP.

Nearly all of them die unused. So the LP is solved by sifting: a pattern enters it only once its reduced cost is
negative, which gives the optimum over all the patterns at a small part of the work.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np

from trimloss.basics.arrays import Flags, Floats, Ints
from trimloss.basics.tolerances import REDUCED_COST
from trimloss.clock import checkpoint
from trimloss.decomposition.two_stage.restricted import Restricted
from trimloss.heuristics.two_stage.mill_rolls import Size
from trimloss.problems.patterns import pattern_of
from trimloss.problems.two_stage.columns import Slitting, Splitting

Held = tuple[int, ...]  # a pattern's orders or intermediate widths, with repeats
Source = tuple[int, ...]  # a first-stage tree's length; or a second-stage tree's length, width and pattern length
ENTERING = 100  # patterns of one batch that enter the LP at a time


@dataclass
class _Batch:
    """One iteration's patterns. Their entries are in slots: the orders, then every intermediate roll there has been."""

    sources: list[Source]
    held: list[Held]
    costs: Floats
    owners: Ints
    slots: Ints
    values: Floats
    waiting: Flags
    life: int

    def pattern(self, k: int) -> Splitting | Slitting:
        length, *roll = self.sources[k]
        if roll:
            return Slitting(length, roll[0], pattern_of(self.held[k]))
        return Splitting(length, tuple(sorted(self.held[k])))


class Pool:
    def __init__(self, master: Restricted) -> None:
        self.master, self.grid = master, master.grid
        self._batches: list[_Batch] = []
        self._slots: dict[Size, int] = {}

    def _slot(self, size: Size) -> int:
        return self._slots.setdefault(size, len(self.grid.width) + len(self._slots))

    def add(self, drawn: dict[Source, list[Held]], life: int) -> None:
        parts: list[tuple[Any, ...]] = []
        grid, count = self.grid, 0
        for (length, *roll), held in drawn.items():
            if not held:
                continue
            items, own = np.fromiter(chain.from_iterable(held), np.int64), np.arange(len(held))
            owners = np.repeat(own, list(map(len, held)))
            if roll:
                width, size = roll
                costs = float(size * width) - np.bincount(owners, grid.credit[items])
                slots = np.append(items, np.full(len(held), self._slot((length, width))))
                owners, values = np.append(owners, own), np.repeat([1.0, -size], [len(items), len(held)])
            else:
                costs = float(length) * (grid.stock_width - np.bincount(owners, items))
                widths, places = np.unique(items, return_inverse=True)
                slots = np.array([self._slot((length, width)) for width in widths.tolist()])[places]
                values = np.full(len(items), float(length))
            parts.append((costs, owners + count, slots, values))
            count += len(held)
        if parts:
            sources = list(chain.from_iterable([source] * len(held) for source, held in drawn.items()))
            costs, owners, slots, values = (np.concatenate(part) for part in zip(*parts))
            every = list(chain.from_iterable(drawn.values()))
            self._batches.append(
                _Batch(sources, every, costs.astype(float), owners, slots, values, np.ones(count, bool), life)
            )

    def reduced_costs(self, duals: Floats) -> Iterator[tuple[_Batch, Floats]]:
        rows = self.master.rows
        rolls = [duals[rows[size]] if size in rows else 0.0 for size in self._slots]
        by_slot = np.append(duals[: len(self.grid.width)], rolls)
        for batch in self._batches:
            reduced = batch.costs - np.bincount(batch.owners, by_slot[batch.slots] * batch.values)
            yield batch, np.where(batch.waiting, reduced, np.inf)

    def improving(self, duals: Floats) -> dict[Splitting | Slitting, int]:
        """Take out the best patterns whose reduced cost is negative, each with the life that it has left."""
        taken: dict[Splitting | Slitting, int] = {}
        for batch, reduced in self.reduced_costs(duals):
            negative = np.flatnonzero(reduced < -REDUCED_COST)
            best = negative[np.argsort(reduced[negative], kind="stable")[:ENTERING]]
            batch.waiting[best] = False
            taken |= {batch.pattern(k): batch.life for k in best.tolist()}
        return taken

    def by_reduced_cost(self, duals: Floats) -> Iterator[Splitting | Slitting]:
        """All that wait, the most promising first."""
        places = [(batch, k) for batch in self._batches for k in range(len(batch.held))]
        reduced = np.concatenate([np.zeros(0), *(costs for _, costs in self.reduced_costs(duals))])
        for place in np.argsort(reduced, kind="stable")[: np.isfinite(reduced).sum()].tolist():
            checkpoint()
            yield places[place][0].pattern(places[place][1])

    def age(self) -> None:
        """Every pattern loses a life, and those that have none left go."""
        for batch in self._batches:
            batch.life -= 1
        self.master.outside += self._count([batch for batch in self._batches if batch.life <= 0])
        self._batches = [batch for batch in self._batches if batch.life > 0]

    def _count(self, batches: list[_Batch]) -> Counter[type]:
        counts: Counter[type] = Counter()
        for batch in batches:
            second = int(batch.waiting[batch.owners[batch.values < 0]].sum())  # only these use up a roll
            counts.update({Slitting: second, Splitting: int(batch.waiting.sum()) - second})
        return counts

    def counts(self) -> Counter[type]:
        """The waiting patterns of each stage."""
        return self._count(self._batches)

    def rolls(self) -> set[Size]:
        """The intermediate rolls that a waiting pattern makes or uses."""
        named = np.zeros(len(self.grid.width) + len(self._slots), bool)
        for batch in self._batches:
            named[batch.slots[batch.waiting[batch.owners]]] = True
        return {size for size, slot in self._slots.items() if named[slot]}
