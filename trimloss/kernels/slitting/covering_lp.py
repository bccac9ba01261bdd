"""The LP over a list of runs, for a search that solves tens of thousands of them in a second.

It is a dual simplex method with a dense inverse. Rows are not stored, but worked out from a few numbers each.
Runs are sorted by setting and then by length, and each setting is cut at most once.

`runs` has a row for each run: its setting's first run and end, and a pair of an order and a slot for each strip kind.
A slot is the order's first slot plus the run's yield. Slot 0 stands for no order.

A node is a pair of tables with a line for each row of its LP. `numbers` holds the inverse, and the entries that
`VALUE` and `DUAL` count from the end. `rows` holds the row's description and the line's basic variable, which is a run
or the slack ~row. Its last line is the node's head. The runs that a node still allows are the first of `sequence[0]`,
and `sequence[1]` says where each run stands there.
"""

import numpy as np

from trimloss.basics.arrays import Floats, Ints
from trimloss.kernels.jit import helper
from trimloss.kernels.stopping import stopped

FIRST, END, ORDER_AT, SLOT_AT = range(4)  # the columns of `runs`
VALUE, DUAL = -2, -1
# A row rounds what an ORDER still NEEDs by a DIVISOR. Then come its SHIFTS: the range of runs of a setting that is sure
# to be cut, and the yield that is taken off both those runs and the need. A row on one setting has only a range.
BASIC, ORDER, SLOT, DIVISOR, NEED, SHIFTS, RANGE = range(7)
MOST_SHIFTS = 6
ROW_LENGTH = RANGE + 3 * MOST_SHIFTS
AT_MOST_ONCE, ONCE = -1, -2  # in place of an order
LINES, ALLOWED = range(2)  # in the head
TINY, PIVOT, ZERO = 1e-6, 1e-7, 1e-11

Book = tuple[Ints, Floats, Ints, Ints]  # the runs, their costs, each order's first slot and one more, and the sequence
Work = tuple[Floats, Floats, Floats, Ints]  # two numbers by run, one by slot, three by line, and the clock's flag
REDUCED, ALONG = range(2)  # of each run


@helper
def rounded(made: int, need: int, divisor: int) -> float:
    """The mixed-integer rounding of a yield."""
    # Unsigned, since those numbers divide several times as fast
    by, made = np.uint32(divisor), min(made, need)
    rest, whole = int(np.uint32(need - 1) % by) + 1, int(np.uint32(made) // by)
    return whole + min(made - whole * divisor, rest) / rest


@helper
def yield_of(runs: Ints, run: int, order: int, slot: int) -> int:
    for place in range(ORDER_AT, runs.shape[1], 2):
        if runs[run, place] == order:
            return runs[run, place + 1] - slot
    return 0


@helper
def entry(runs: Ints, row: Ints, run: int) -> float:
    if row[ORDER] < 0:
        return (1.0 if row[ORDER] == ONCE else -1.0) if row[RANGE] <= run < row[RANGE + 1] else 0.0
    made = yield_of(runs, run, row[ORDER], row[SLOT])
    for at in range(RANGE, RANGE + 3 * row[SHIFTS] if made else 0, 3):
        made -= row[at + 2] if row[at] <= run < row[at + 1] else 0
    return rounded(made, row[NEED], row[DIVISOR]) if made else 0.0


@helper
def side(row: Ints) -> float:
    if row[ORDER] < 0:
        return 1.0 if row[ORDER] == ONCE else -1.0
    return float(-(-row[NEED] // row[DIVISOR]))


@helper
def combine(book: Book, rows: Ints, weights: Floats, by_slot: Floats, sums: Floats) -> None:
    """For each run that is allowed: the sum of its entries, each times its row's weight."""
    runs, _, slots, sequence = book
    for slot in range(len(by_slot)):
        by_slot[slot] = 0.0
    for line in range(rows[-1, LINES]):
        if rows[line, ORDER] >= 0 and weights[line]:
            need, divisor, first = rows[line, NEED], rows[line, DIVISOR], rows[line, SLOT]
            rest, total, part = (need - 1) % divisor + 1, 0.0, 0
            rise = weights[line] / rest
            for made in range(1, slots[rows[line, ORDER] + 1] - first):
                total += rise if part < rest and made <= need else 0.0
                by_slot[first + made] += total
                part = part + 1 if part + 1 < divisor else 0
    for place in range(rows[-1, ALLOWED]):
        run, total = sequence[0, place], 0.0
        for at in range(SLOT_AT, runs.shape[1], 2):
            total += by_slot[runs[run, at]]
        sums[run] = total
    for line in range(rows[-1, LINES]):
        row, weight = rows[line], weights[line]
        for at in range(RANGE, RANGE + 3 * row[SHIFTS] if weight else 0, 3):
            for run in range(row[at], row[at + 1]):
                if row[ORDER] < 0:
                    sums[run] += weight if row[ORDER] == ONCE else -weight
                elif sequence[1, run] < rows[-1, ALLOWED]:
                    made = yield_of(runs, run, row[ORDER], row[SLOT])
                    less = rounded(made - row[at + 2], row[NEED], row[DIVISOR])
                    sums[run] += weight * (less - rounded(made, row[NEED], row[DIVISOR]))


@helper
def lagrangian(book: Book, numbers: Floats, rows: Ints, work: Work) -> float:
    """The bound that the duals give, with the reduced costs. It is true whatever errors the pivots have made."""
    by_run, by_slot, by_line, _ = work
    bound, cost, sequence = 0.0, book[1], book[3]
    for line in range(rows[-1, LINES]):
        by_line[0, line] = numbers[line, DUAL] if rows[line, ORDER] == ONCE else max(numbers[line, DUAL], 0.0)
        bound += by_line[0, line] * side(rows[line])
    combine(book, rows, by_line[0], by_slot, by_run[REDUCED])
    for place in range(rows[-1, ALLOWED]):
        run = sequence[0, place]
        by_run[REDUCED, run] = cost[run] - by_run[REDUCED, run]
        bound += min(by_run[REDUCED, run], 0.0)
    return bound


@helper
def forbid(sequence: Ints, rows: Ints, run: int) -> None:
    """It changes places with the last that is allowed, so that an earlier node's number restores that node's runs."""
    place, last = sequence[1, run], rows[-1, ALLOWED] - 1
    if place <= last:
        other = sequence[0, last]
        sequence[0, place], sequence[1, other], sequence[0, last], sequence[1, run] = other, place, run, last
        rows[-1, ALLOWED] = last


@helper
def append(runs: Ints, numbers: Floats, rows: Ints) -> None:
    """Take in the row that has been written after the last, with its slack in the basis."""
    new = rows[-1, LINES]
    inverse = numbers[new]
    for line in range(new):
        inverse[line] = numbers[line, new] = 0.0
    inverse[new], inverse[VALUE], inverse[DUAL], rows[new, BASIC] = -1.0, -side(rows[new]), 0.0, ~new
    for line in range(new):
        factor = entry(runs, rows[new], rows[line, BASIC]) if rows[line, BASIC] >= 0 else 0.0
        if factor:
            other = numbers[line]
            inverse[VALUE] += factor * other[VALUE]
            for place in range(new):
                inverse[place] += factor * other[place]
    rows[-1, LINES] = new + 1


@helper
def drop_idle(numbers: Floats, rows: Ints, kept: int) -> None:
    """Drop the cuts whose slacks are basic. The first rows are `kept`, as are those of settings that must be cut."""
    for line in range(rows[-1, LINES] - 1, -1, -1):
        row, last = ~rows[line, BASIC], rows[-1, LINES] - 1
        if row < kept or rows[row, ORDER] == ONCE:
            continue
        for place in range(last + 1):
            numbers[line, place] = numbers[last, place]
        numbers[line, VALUE], rows[line, BASIC] = numbers[last, VALUE], rows[last, BASIC]
        for other in range(last):
            numbers[other, row] = numbers[other, last]
            rows[other, BASIC] = ~row if rows[other, BASIC] == ~last else rows[other, BASIC]
        for place in range(ORDER, ROW_LENGTH):
            rows[row, place] = rows[last, place]
        numbers[row, DUAL], rows[-1, LINES] = numbers[last, DUAL], last


@helper
def restart(numbers: Floats, rows: Ints) -> None:
    """Go back to the basis of all slacks, which no rounding error has touched."""
    for line in range(rows[-1, LINES]):
        for place in range(rows[-1, LINES]):
            numbers[line, place] = -1.0 if place == line else 0.0
        numbers[line, VALUE], numbers[line, DUAL], rows[line, BASIC] = -side(rows[line]), 0.0, ~line


@helper
def _leaving(numbers: Floats, rows: Ints, sequence: Ints) -> int:
    """The line that is furthest from its bounds, by steepest edge. Runs that are not allowed are bound to zero."""
    leaving, worst = -1, 0.0
    for line in range(rows[-1, LINES]):
        value, basic = numbers[line, VALUE], rows[line, BASIC]
        if value < -TINY or (
            value > TINY and (sequence[1, basic] >= rows[-1, ALLOWED] if basic >= 0 else rows[~basic, ORDER] == ONCE)
        ):
            norm, inverse = 0.0, numbers[line]
            for place in range(rows[-1, LINES]):
                norm += inverse[place] * inverse[place]
            if value * value > worst * norm:
                leaving, worst = line, value * value / norm
    return leaving


@helper
def dual_simplex(book: Book, numbers: Floats, rows: Ints, work: Work, bound: float, limit: float, pivots: int) -> float:
    """Go on from the `bound` that `lagrangian` has just given, until the LP is solved or lies beyond the `limit`.

    Returns the value reached, which proves nothing.
    """
    runs, _, _, sequence = book
    by_run, by_slot, by_line, flag = work
    reduced, along, ray, column, lines = by_run[REDUCED], by_run[ALONG], by_line[0], by_line[1], rows[-1, LINES]
    for _ in range(pivots):
        leaving = _leaving(numbers, rows, sequence)
        if leaving < 0 or stopped(flag):
            break
        violation = numbers[leaving, VALUE]
        for line in range(lines):
            weight = numbers[leaving, line] if abs(numbers[leaving, line]) > ZERO else 0.0
            ray[line] = weight if violation > 0 else -weight
        combine(book, rows, ray, by_slot, along)
        least, step, entering = np.inf, np.inf, 0
        for place in range(rows[-1, ALLOWED]):
            run = sequence[0, place]
            if along[run] > PIVOT and reduced[run] + PIVOT < least * along[run]:
                least, step, entering = (reduced[run] + PIVOT) / along[run], reduced[run] / along[run], run
        for line in range(lines):
            if -ray[line] > PIVOT and numbers[line, DUAL] + PIVOT < least * -ray[line] and rows[line, ORDER] != ONCE:
                least, step, entering = (
                    (numbers[line, DUAL] + PIVOT) / -ray[line],
                    numbers[line, DUAL] / -ray[line],
                    ~line,
                )
        step = min(max(step, 0.0), (limit + 1 - bound) / abs(violation))
        bound += step * abs(violation)
        for line in range(lines):
            numbers[line, DUAL] += step * ray[line]
        if bound > limit:
            break
        for place in range(rows[-1, ALLOWED]):
            reduced[sequence[0, place]] -= step * along[sequence[0, place]]
        for line in range(lines):
            column[line] = 0.0
        for row in range(lines):
            factor = entry(runs, rows[row], entering) if entering >= 0 else -1.0 * (row == ~entering)
            for line in range(lines if factor else 0):
                column[line] += factor * numbers[line, row]
        _pivot(numbers, lines, leaving, column)
        rows[leaving, BASIC] = entering
    return bound


@helper
def _pivot(numbers: Floats, lines: int, leaving: int, column: Floats) -> None:
    edge, scale = numbers[leaving], 1 / column[leaving]
    for place in range(lines):
        edge[place] *= scale
    edge[VALUE] *= scale
    for line in range(lines):
        factor, other = column[line], numbers[line]
        if line != leaving and abs(factor) > ZERO:
            other[VALUE] -= factor * edge[VALUE]
            for place in range(lines):
                other[place] -= factor * edge[place]
