"""A plan under the reduction kernel's annealing."""

from collections.abc import Sequence

import numpy as np

from trimloss.basics.arrays import Ints
from trimloss.heuristics.reduction.rules import PatternRules, PatternUse
from trimloss.kernels import reduction
from trimloss.kernels.reduction import END, HEAD, SETTINGS, SPENT, Cutting, Scratch
from trimloss.problems.patterns import Pattern

FREE_ROWS = 16  # for new patterns
MOST_ENTRIES = 64  # orders on a new pattern, counted on each shelf


def _tables(rules: PatternRules, rng: np.random.Generator) -> reduction.PatternRules:
    items, kinds = rules.items, rules.kinds
    keys = rng.integers(1 << 62, size=len(items) + len(kinds))
    orders = np.array([(i.width, i.length, i.group, i.turns, i.unit, i.least, i.most, k) for i, k in zip(items, keys)])
    stock = np.array([(k.width, k.length, k.group, k.swaps, k.least_used, key) for k, key in zip(kinds, keys[::-1])])
    room = np.array([float(kind.width) * kind.length for kind in kinds])
    material = room if rules.prepaid else np.array([float(kind.cost) for kind in kinds])
    areas = np.array([float(item.width) * item.length * item.unit for item in items])
    prices = (
        areas * (material[room > 0] / room[room > 0]).min() if rules.prices is None else np.array(rules.prices, float)
    )
    surplus = any(item.most > item.least for item in items)
    fillers = 2 * (surplus and any(kind.least_used or kind.credit for kind in kinds))
    limits = [rules.max_pieces or 1 << 30, rules.max_types or 1 << 30, rules.kerf, rules.prepaid, fillers, surplus]
    costs = np.array([[kind.cost for kind in kinds], [kind.credit for kind in kinds], material], float)
    return reduction.PatternRules(orders.T.copy(), stock.T.copy(), costs, prices, np.array(limits, np.int64))


class Annealer:
    """A plan under ruin and recreate."""

    def __init__(self, rules: PatternRules, patterns: Sequence[PatternUse], rng: np.random.Generator) -> None:
        self.rules, self.tables = rules, _tables(rules, rng)
        self.state = rng.integers(1 << 62, size=1)
        self.restart(patterns)

    @property
    def least_cost(self) -> float:
        """What a plan would cost if it wasted nothing."""
        rules = self.rules
        if rules.prepaid:
            return rules.constant - sum(kind.supply * kind.credit * kind.width for kind in rules.kinds)
        return rules.constant + float(self.tables.price @ self.tables.orders[reduction.LEAST])

    def restart(self, patterns: Sequence[PatternUse]) -> None:
        """Go on from this plan."""
        rules, count = self.rules, len(self.rules.items)
        listed = [_entries(use) for use in patterns]
        entries = max(min(MOST_ENTRIES, rules.max_types or MOST_ENTRIES), *map(len, listed))
        rows = np.zeros((len(patterns) + FREE_ROWS, HEAD + 4 * entries), np.int64)
        times, made, left = np.zeros(len(rows), np.int64), [0] * count, [kind.supply for kind in rules.kinds]
        keys, stocks = self.tables.orders[reduction.KEY].tolist(), self.tables.kinds[reduction.STOCK].tolist()
        for place, (use, held) in enumerate(zip(patterns, listed)):
            key = (stocks[use.kind] + sum(keys[index] * n for index, n in use.pattern) + (1 << 63)) % (1 << 64)
            head = [use.kind, rules.used(use), key - (1 << 63), HEAD + 4 * len(held), use.swapped]
            rows[place, : head[END]] = head + [number for entry in held for number in entry]
            times[place] = use.times
            left[use.kind] -= use.times
            for index, n in use.pattern:
                made[index] += n * (use.times // rules.items[index].unit)
        tally = np.array([rules.cost(patterns), len(patterns)], float)
        self.now = Cutting(rows, times, np.array(made), np.array(left), tally)
        self.work = Scratch(
            saved=times.copy(),
            ruined=_zeros(reduction.MOST_RUINED),
            open=_zeros(count),
            held=_zeros(count),
            usual=np.ones(count, np.int64),
            bonus=np.zeros(count),
            trial=_zeros(rows.shape[1]),
            tried=_zeros(reduction.TRIES),
            options=_zeros((reduction.BEST + 1, count)),
            values=np.zeros((reduction.REST + 1, count)),
            path=_zeros((entries, 4)),
            sums=np.zeros((entries, 2)),
            state=self.state,
        )

    @property
    def cost(self) -> float:
        return float(self.now.tally[SPENT])

    @property
    def settings(self) -> int:
        return int(self.now.tally[SETTINGS])

    def patterns(self) -> list[PatternUse]:
        return _cuts_in(self.now)

    def run(
        self, steps: int, limit: float, weight: float, heat: float, record: tuple[int, float]
    ) -> list[PatternUse] | None:
        """The best plan of these steps, if its settings and then its cost beat the `record`."""
        now = self.now
        best = now._replace(rows=np.zeros_like(now.rows), times=np.zeros_like(now.times), tally=now.tally.copy())
        best.tally[SETTINGS], best.tally[SPENT] = record
        reduction.anneal(self.tables, now, best, self.work, float(limit), float(weight), float(heat), steps)
        if not FREE_ROWS // 2 <= len(now.times) - self.settings <= FREE_ROWS + len(now.times) // 10:
            self.restart(self.patterns())
        return _cuts_in(best) or None


def _zeros(shape: int | tuple[int, int]) -> Ints:
    return np.zeros(shape, np.int64)


def _entries(use: PatternUse) -> list[tuple[int, int, int, int]]:
    return [
        (index, count * repeats, not place, repeats)
        for pattern, repeats in use.shelves or [(use.pattern, 1)]
        for place, (index, count) in enumerate(pattern)
    ]


def _cuts_in(cutting: Cutting) -> list[PatternUse]:
    patterns = []
    for place in np.flatnonzero(cutting.times).tolist():
        row = cutting.rows[place, : cutting.rows[place, END]].tolist()
        shelves: list[tuple[Pattern, int]] = []
        counts: dict[int, int] = {}
        for at in range(HEAD, len(row), 4):
            index, count, opens, repeats = row[at : at + 4]
            held = () if opens else shelves.pop()[0]
            shelves.append((tuple(sorted((*held, (index, count // repeats)))), repeats))
            counts[index] = counts.get(index, 0) + count
        pattern, times = tuple(sorted(counts.items())), int(cutting.times[place])
        patterns.append(PatternUse(row[reduction.KIND], pattern, times, tuple(shelves), bool(row[reduction.SWAPPED])))
    return patterns
