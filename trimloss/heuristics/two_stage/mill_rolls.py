"""Turns totals of both stages' patterns into mill rolls that can be cut, one intermediate roll at a time."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping

import numpy as np

from trimloss.basics.arrays import Ints
from trimloss.clock import Clock
from trimloss.heuristics.first_fit import first_fit
from trimloss.kernels.knapsack import Knapsack
from trimloss.problems.patterns import Pattern, Patterns, deal, pattern_from, pattern_of
from trimloss.problems.two_stage.columns import Choice, Fill, Slitting, Splitting
from trimloss.problems.two_stage.grid import Grid, Mills, Roll

Size = tuple[int, int]  # an intermediate roll's length and width
MOST_FILLS = 20_000
SHORTLIST = 200  # the orders that one greedy pattern chooses among


def _fills_of(length: int, most: Mapping[int, int]) -> Iterator[Fill]:
    """Every way to use up a roll exactly, with at most so many patterns of each length."""
    if not length:
        yield ()
    elif most:
        (size, available), *others = sorted(most.items(), reverse=True)
        for count in range(min(available, length // size), -1, -1) if others else [min(available, length // size)]:
            for rest in _fills_of(length - size * count, dict(others)):
                yield ((size, count), *rest) if count else rest


def _split_exactly(length: int, totals: Mapping[int, int], budget: list[int]) -> list[Fill] | None:
    if not any(totals.values()):
        return []
    for fill in _fills_of(length, totals):
        budget[0] -= 1
        if budget[0] < 0:
            break
        rest = _split_exactly(length, Counter(totals) - Counter(dict(fill)), budget)
        if rest is not None:
            return [fill, *rest]
    return None


def split(length: int, totals: Mapping[int, int]) -> list[tuple[Fill, int]]:
    """Rolls that hold these totals of each pattern length: exactly where possible, and otherwise with room to spare."""
    pure = [(((size, length // size),), count // (length // size)) for size, count in totals.items()]
    left = {size: count % (length // size) for size, count in totals.items() if count % (length // size)}
    whole = sum(size * count for size, count in left.items()) % length == 0
    mixed = _split_exactly(length, left, [MOST_FILLS]) if whole else None
    mixed = [((size, length // size),) for size in left] if mixed is None else mixed
    return [*pure, *((fill, 1) for fill in mixed)]


def _rolls(grid: Grid, width: int, patterns: Patterns, fills: list[tuple[Fill, int]]) -> dict[Roll, int]:
    """Deal patterns into the fills. Spare places repeat the widest pattern of their length."""
    sizes = sorted({size for fill, _ in fills for size, _ in fill})
    queues: list[Counter[Pattern]] = [Counter() for _ in sizes]
    for pattern, times in patterns:
        queues[sizes.index(grid.pattern_length(pattern))][pattern] += times
    for size, queue in zip(sizes, queues):
        places = sum(dict(fill).get(size, 0) * times for fill, times in fills)
        queue[max(queue, key=grid.pattern_width)] += places - queue.total()
    indexed = [(tuple((sizes.index(size), count) for size, count in fill), times) for fill, times in fills]
    return {(width, tuple(held.items())): times for held, times in deal(indexed, queues)}


def assemble(
    grid: Grid,
    chosen: Choice,
    fills: Mapping[Size, list[tuple[Fill, int]]] | None = None,
) -> Mills:
    """Mill rolls that run all the patterns. Where the first stage gives too few intermediate rolls, more are added."""
    settings = {column: times for column, times in chosen.items() if isinstance(column, Splitting)}
    patterns: dict[Size, Patterns] = defaultdict(list)
    for column, times in chosen.items():
        if isinstance(column, Slitting) and times:
            patterns[column.length, column.width].append((column.pattern, times))
    supply: dict[Size, dict[Roll, int]] = {}
    for (length, width), counted in patterns.items():
        totals: Counter[int] = Counter()
        for pattern, times in counted:
            totals[grid.pattern_length(pattern)] += times
        supply[length, width] = _rolls(grid, width, counted, fills[length, width] if fills else split(length, +totals))
    mills: Mills = []
    for length in sorted({length for length, _ in supply}):
        widths = sorted((width for mill, width in supply if mill == length), reverse=True)
        counted = [
            (pattern_of(widths.index(width) for width in held if width in widths), times)
            for (mill, held), times in settings.items()
            if mill == length
        ]
        short = np.array([sum(supply[length, width].values()) for width in widths])
        for pattern, times in counted:
            for index, count in pattern:
                short[index] -= count * times
        counted += first_fit(np.array(widths), np.maximum(short, 0), grid.capacity)
        for held, times in deal(counted, [supply[length, width] for width in widths]):
            mills.append((length, tuple(roll for roll, count in held.items() for _ in range(count)), times))
    return mills


def share_widths(grid: Grid, mills: Mills) -> Mills:
    """Widen intermediate rolls to the next width in use, wherever every mill roll has the room. Trim is unchanged."""
    widths = sorted({width for _, rolls, _ in mills for width, _ in rolls})
    for narrow, wide in zip(widths, widths[1:]):  # noqa: RUF007
        widened = [
            (length, tuple((wide if width == narrow else width, runs) for width, runs in rolls), times)
            for length, rolls, times in mills
        ]
        if all(sum(width for width, _ in rolls) <= grid.capacity for _, rolls, _ in widened):
            mills = widened
    return mills


def even_widths(grid: Grid) -> tuple[int, ...]:
    """The fewest intermediate rolls that use the most of a mill roll, as equal as they can be."""
    number = grid.best_number
    total = min(grid.capacity, number * grid.widest)
    return tuple((total + place) // number for place in range(number))


def _full_patterns(width: Ints, demand: Ints, room: int, clock: Clock) -> Patterns:
    """The fullest pattern of the demand that is left, again and again, topped up with surplus. Wide pieces go first."""
    left, patterns = demand.copy(), []
    while (waiting := np.flatnonzero(left)).size and not clock.expired:
        some = waiting[:: len(waiting) // SHORTLIST + 1]
        value = width[some] * (1 + width[some] / (4.0 * room**2))
        counts = np.zeros_like(left)
        counts[some] = Knapsack(width[some], left[some], value, room).counts(room)
        times = int((left[counts > 0] // counts[counts > 0]).min())
        left -= counts * times
        if (spare := room - int(counts @ width)) >= width.min():
            counts += Knapsack(width, spare // width, width.astype(float), spare).counts(spare)
        patterns.append((pattern_from(counts), times))
    return patterns + first_fit(width, left, room)


def first_choice(grid: Grid, clock: Clock) -> Choice:
    """Greedy patterns on the shortest rolls of one width, with the last mill roll filled up."""
    width = max(min(even_widths(grid)), int(grid.width.max()) + grid.trim)
    chosen: Choice = Counter()
    for size, members in grid.members.items():
        members = members[np.argsort(-grid.width[members], kind="stable")]
        ratio = min(grid.instance.length_ratios)
        patterns = _full_patterns(grid.width[members], grid.demand[members], width - grid.trim, clock)
        patterns.append((patterns[0][0], -sum(times for _, times in patterns) % (ratio * (grid.capacity // width))))
        for pattern, times in patterns:
            chosen[Slitting(size * ratio, width, pattern_of({members[place]: n for place, n in pattern}))] += times
    return chosen
