"""A plate's width permutations and allocation intervals as tables, in which equal shelves stand once."""

from dataclasses import dataclass, replace
from itertools import accumulate, islice

import numpy as np

from trimloss.basics.arrays import Flags, Floats, Ints
from trimloss.clock import checkpoint
from trimloss.kernels.plates.permutations import BEGIN, END, FIRST, SPAN, STOP, Plate, PricingInput, shelf_estimates
from trimloss.problems.plates.grid import X_END, Y_END, Y_START, Grid
from trimloss.problems.plates.intervals import stretches, width_permutations

MOST_PERMUTATIONS = 5000  # of one plate; those with the fewest shelves are kept
WidthSequences = tuple[list[tuple[int, int]], Ints]


def sequences_of(grid: Grid, plate: int) -> WidthSequences:
    """Each shelf's y and width, and the permutations as rows of those, up to a −1. Only the plate's width matters."""
    listed = list(islice(width_permutations(grid, plate), MOST_PERMUTATIONS))
    places: dict[tuple[int, int], int] = {}
    permutations = np.full((len(listed), len(listed[-1])), -1, np.int64)
    for row, widths in zip(permutations, listed):
        checkpoint()
        starts = accumulate((width + grid.kerf_across for width in widths), initial=0)
        row[: len(widths)] = [places.setdefault(place, len(places)) for place in zip(starts, widths)]
    return list(places), permutations


@dataclass(frozen=True)
class PlateTables:
    """A plate's pricing problems. Shelves are equal if they are as wide and meet the same defects."""

    grid: Grid
    plate: int
    permutations: Ints  # rows of shelves, up to a −1
    shelves: Ints  # as the kernel reads them
    intervals: Ints  # those that some order can use
    fill: Floats  # the share of each interval that its longest piece fills
    placeable: Flags  # the orders that some interval takes

    @classmethod
    def of(cls, grid: Grid, plate: int, sequences: WidthSequences | None = None) -> "PlateTables":
        places, permutations = sequences or sequences_of(grid, plate)
        spans = grid.defects[plate][:, [Y_START, Y_END]].tolist()
        numbers: dict[tuple[int, tuple[bool, ...]], int] = {}
        gaps: dict[tuple[bool, ...], Ints] = {}
        shelves: list[tuple[int, int, int, int]] = []
        equal_to, intervals, fill, placeable, stop = [], [], [], np.zeros(len(grid.width), bool), 0
        for y, width in places:
            met = tuple(start < y + width and end > y for start, end in spans)
            if met not in gaps:
                gaps[met] = np.array(stretches(grid, plate, y, width), np.int64).reshape(-1, 3)
            if (width, met) not in numbers:
                checkpoint()
                begin, end, worst = gaps[met].T[:, :, None]
                takes = (grid.width <= width) & (grid.length <= end - begin) & (grid.max_grade >= worst)
                usable, numbers[width, met] = takes.any(axis=1), len(shelves)
                placeable |= takes.any(axis=0)
                intervals.append(gaps[met][usable])
                fill.append((takes * grid.length).max(axis=1)[usable])
                shelves.append((y, width, stop, stop := stop + int(usable.sum())))
            equal_to.append(numbers[width, met])
        table, permutations = np.concatenate(intervals), np.array([*equal_to, -1], np.int64)[permutations]
        shares = np.concatenate(fill) / (table[:, END] - table[:, BEGIN])
        return cls(grid, plate, permutations, np.array(shelves, np.int64), table, shares, placeable)

    def for_kernel(self) -> Plate:
        grid, defects = self.grid, self.grid.defects[self.plate]
        sizes = int(grid.plate_length[self.plate]), grid.kerf_along, int(grid.length.min())
        return self.shelves, self.intervals, defects[np.argsort(-defects[:, X_END], kind="stable")], *sizes

    def uses(self) -> Ints:
        """In how many of the permutations' shelves each interval lies."""
        times = np.bincount(self.permutations[self.permutations >= 0], minlength=len(self.shelves))
        return np.repeat(times, self.shelves[:, STOP] - self.shelves[:, FIRST])

    def ranked(self, offer: PricingInput) -> tuple["PlateTables", Floats]:
        """The same with the most promising permutation first, and the bound on each shelf that says so."""
        worth = shelf_estimates(offer, self.for_kernel())
        promise = np.append(worth, 0.0)[self.permutations].sum(axis=1)
        return replace(self, permutations=self.permutations[np.argsort(-promise, kind="stable")]), worth

    def with_intervals(self, kept: Flags) -> "PlateTables":
        shelves = self.shelves.copy()
        shelves[:, [FIRST, STOP]] = np.append(0, np.cumsum(kept))[shelves[:, [FIRST, STOP]]]
        return replace(self, shelves=shelves, intervals=self.intervals[kept], fill=self.fill[kept])

    def places(self, permutation: Ints) -> list[tuple[int, int]]:
        """The y and width of each of a permutation's shelves."""
        widths = self.shelves[permutation[permutation >= 0], SPAN]
        ends = np.cumsum(widths + self.grid.kerf_across)
        return list(zip([0, *ends.tolist()], widths.tolist()))
