"""Branching on the intermediate widths, which makes the two-stage search complete.

A quantity counts the intermediate rolls of one length that are at least so wide. Its dual only adds to those widths'
values in pricing. With all such counts whole the intermediate rolls are known, and the second stage is solved exactly.
"""

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from trimloss.basics.tolerances import WHOLE
from trimloss.decomposition.problem import Candidates
from trimloss.decomposition.rows import Limits
from trimloss.problems.two_stage.columns import Splitting
from trimloss.problems.two_stage.grid import Grid

MOST_PACKED = 40  # intermediate rolls that are packed into mill rolls from scratch
Mix = list[tuple[Splitting, float]]  # first-stage patterns, with their values in an LP


class Wider(NamedTuple):
    """The number of intermediate rolls of this length that have at least this width."""

    length: int
    width: int

    def in_mix(self, mix: Iterable[tuple[Splitting, float]]) -> float:
        return sum(value * sum(z >= self.width for z in widths) for (n, widths), value in mix if n == self.length)


def splitting_of(key: tuple) -> Splitting:
    """From a column's key: a mill roll's length, and its intermediate rolls with their patterns."""
    return Splitting(key[0], tuple(width for width, _ in key[1]))


def fractional_counts(mix: Mix) -> Candidates:
    counts = sorted({Wider(length, width) for (length, widths), _ in mix for width in widths})
    return [(count, value) for count in counts if abs((value := count.in_mix(mix)) - round(value)) > WHOLE]


def _packings(
    widths: list[int], loads: tuple[tuple[int, ...], ...], room: int
) -> Iterator[tuple[tuple[int, ...], ...] | None]:
    """Each way to add these rolls to the mill rolls, and None for each step, so that the caller can give up."""
    if not widths:
        yield loads if all(loads) else None
        return
    for place, load in enumerate(loads):
        if sum(load) + widths[0] <= room and load not in loads[:place]:
            yield None
            yield from _packings(widths[1:], (*loads[:place], (*load, widths[0]), *loads[place + 1 :]), room)


def pack(grid: Grid, mix: Mix, steps: int) -> tuple[Counter[Splitting] | None, bool]:
    """Mill rolls that give the mix's intermediate rolls, whose numbers are whole. Also whether that is settled."""
    totals: dict[Splitting, float] = {}
    for splitting, value in mix:
        totals[splitting] = totals.get(splitting, 0.0) + value
    # With a mix's whole parts taken out, a failure says nothing of the rolls as a whole.
    many = sum(value * len(widths) for (_, widths), value in mix) > MOST_PACKED
    whole = all(abs(value - round(value)) <= WHOLE for value in totals.values())
    first = Counter({each: math.floor(value + WHOLE) for each, value in totals.items() if many or whole})
    rest = [(each, value - first[each]) for each, value in totals.items()]
    for length in sorted({each.length for each, value in rest if value > WHOLE}):
        rolls: dict[int, float] = {}
        for width, value in ((z, value) for each, value in rest if each.length == length for z in each.widths):
            rolls[width] = rolls.get(width, 0.0) + value
        widths = sorted(Counter({width: round(value) for width, value in rolls.items()}).elements(), reverse=True)
        mills = round(sum(value for each, value in rest if each.length == length))
        if len(widths) > 10 * MOST_PACKED:
            return None, False
        for step, loads in enumerate(_packings(widths, ((),) * mills, grid.capacity)):
            if loads or step > steps:
                break
        else:
            return None, not many
        if not loads:
            return None, False
        first.update(Splitting(length, tuple(sorted(load))) for load in loads)
    return +first, True


def widened(grid: Grid, first: Counter[Splitting]) -> Counter[Splitting]:
    """With each mill roll's spare width given to its intermediate rolls, which can only help the second stage."""
    wider: Counter[Splitting] = Counter()
    for (length, widths), times in first.items():
        spare, grown = grid.capacity - sum(widths), []
        for width in widths:
            grown.append(min(grid.widest, width + spare))
            spare -= grown[-1] - width
        wider[Splitting(length, tuple(sorted(grown)))] += times
    return wider


def disjunction(grid: Grid, mix: Mix, limits: Limits, upward: bool) -> Candidates:
    """The counts by which rolls can differ from those of a whole mix, within these limits.

    `upward` rules out all rolls that are no more and no wider than the mix's, and otherwise all that are no fewer and
    no narrower.
    """
    counts = {Wider(length, width + upward) for (length, widths), _ in mix for width in widths}
    counts |= {Wider(length, 0) for length, _ in counts if upward}
    open_counts: Candidates = []
    for count in sorted(counts):
        value, (least, most) = round(count.in_mix(mix)), limits.get(count, (-math.inf, math.inf))
        if count.width <= grid.widest and (most > value if upward else least < value):
            open_counts.append((count, value + (0.5 if upward else -0.5)))
    return open_counts
