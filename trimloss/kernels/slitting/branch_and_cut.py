"""Depth-first branch-and-cut over a list of runs. It branches on whether a setting is cut to at least some length.

Once a setting is sure to be cut, its least yields come off the demand, and the rounding cuts on what is left are far
stronger than any that hold for all plans. A general MIP solver does not make those.
"""

import numpy as np

from trimloss.basics.arrays import Floats, Ints
from trimloss.kernels.jit import helper, kernel
from trimloss.kernels.slitting.covering_lp import (
    ALLOWED,
    AT_MOST_ONCE,
    BASIC,
    DIVISOR,
    END,
    FIRST,
    LINES,
    MOST_SHIFTS,
    NEED,
    ONCE,
    ORDER,
    RANGE,
    REDUCED,
    SHIFTS,
    SLOT,
    TINY,
    VALUE,
    Book,
    Work,
    append,
    drop_idle,
    dual_simplex,
    forbid,
    lagrangian,
    restart,
    rounded,
    yield_of,
)
from trimloss.kernels.stopping import stopped

RUN, GAIN_AT = range(2, 4)  # further entries of a head: the run that it was branched on, and the pseudo-cost to update
NODES, FOUND = range(2)  # in `counts`
MOST_PIVOTS = 5000
SPARE_ROUNDS = 20  # after the rounds of cuts, for settings that are cut more than once
WHOLE = 1e-5
CUT_ROUNDS, VIOLATION = 8, 0.02  # in one node, and what a cut must lack, in runs
CANDIDATES, RELIABLE, TRIAL_PIVOTS = 10, 4, 10  # of reliability branching
FIRST_GAIN, FIRST_WEIGHT = 0.3, 0.2  # what each pseudo-cost starts from, in steps and in trials
MARGIN = 0.02  # of a step, by which the limit lies above the dearest plan that is looked for


@kernel
def branch_and_cut(
    book: Book, numbers: Floats, rows: Ints, limit: float, chosen: Ints, counts: Ints, flag: Ints
) -> bool:
    """Look for the cheapest runs that meet the demand and cost at most `limit`. Says whether the search has ended.

    `numbers` and `rows` are room for a stack of nodes. Plans cost whole steps, less under `MARGIN` of one. The best
    runs go to `chosen`.
    """
    runs, _, slots, _ = book
    work = np.zeros((2, len(runs))), np.zeros(slots[-1]), np.zeros((3, numbers.shape[1])), flag
    gains, origin = np.zeros((2 * len(runs), 2)), np.zeros((len(rows), 2))  # the parent's bound, and the distance
    candidates, orders, top = np.zeros((2 * numbers.shape[1], 3)), len(slots) - 1, 0
    rows[0, -1, LINES], rows[0, -1, ALLOWED], rows[0, -1, RUN] = 0, len(runs), -1
    for order in range(orders):
        row = rows[0, order]
        row[ORDER], row[SLOT], row[DIVISOR], row[SHIFTS] = order, slots[order], 1, 0
        row[NEED] = slots[order + 1] - slots[order] - 1
        append(runs, numbers[0], rows[0])
    while top >= 0:
        if stopped(flag) or top + 2 > len(rows):
            return False
        inverse, own = numbers[top], rows[top]
        counts[NODES] += 1
        run = own[-1, RUN]
        if run >= 0:
            _branch(book, inverse, own, run, own[-1, GAIN_AT] % 2)
        bound = _relax(book, inverse, own, work, limit, CUT_ROUNDS * (1 if run >= 0 else 5))
        if run >= 0:
            _learn(gains, own[-1, GAIN_AT], min(bound, limit + 1) - origin[top, 0], origin[top, 1])
        if bound > limit:
            top -= 1
            continue
        listed = _list_candidates(book, inverse, own, gains, candidates)
        if not listed:
            total, found = _whole_solution(book, inverse, own, work[2][0])
            if not total <= limit:
                return False  # rounding errors that a restart has not mended
            limit, counts[FOUND], own[-1, RUN] = np.ceil(total - 0.5) - 1 + MARGIN, found, -1
            for place in range(found):
                chosen[place] = int(work[2][0, place])
            continue
        best, share = -1.0, 0.0
        for _ in range(min(listed, CANDIDATES)):
            first = 0
            for place in range(listed):
                first = place if candidates[place, 0] > candidates[first, 0] else first
            score, trial, value = candidates[first, 0], int(candidates[first, 1]), candidates[first, 2]
            candidates[first, 0], reliable = -1.0, min(gains[2 * trial, 1], gains[2 * trial + 1, 1]) >= RELIABLE
            if not reliable:
                score = 1.0
                for up in range(2):
                    _copy(numbers, rows, top)
                    _branch(book, numbers[top + 1], rows[top + 1], trial, up)
                    child = book, numbers[top + 1], rows[top + 1], work
                    reached = dual_simplex(*child, lagrangian(*child), limit, TRIAL_PIVOTS)
                    _learn(gains, 2 * trial + up, min(reached, limit + 1) - bound, 1 - value if up else value)
                    score *= max(min(reached, limit + 1) - bound, 0.01) * (100 if reached > limit else 1)
            if score > best:
                best, run, share = score, trial, value
                if reliable:
                    break
        _copy(numbers, rows, top)
        for up in range(2):
            rows[top + up, -1, RUN], rows[top + up, -1, GAIN_AT] = run, 2 * run + up
            origin[top + up, 0], origin[top + up, 1] = bound, 1 - share if up else share
        top += 1
    return True


@helper
def _learn(gains: Floats, place: int, gain: float, distance: float) -> None:
    gains[place, 0] += max(gain, 0.0) / distance
    gains[place, 1] += 1


@helper
def _copy(numbers: Floats, rows: Ints, top: int) -> None:
    lines = rows[top, -1, LINES]
    for line in range(-1, lines):
        source, target = rows[top, line], rows[top + 1, line]
        for place in range(len(source)):
            target[place] = source[place]
    for line in range(lines):
        old, new = numbers[top, line], numbers[top + 1, line]
        for place in range(lines):
            new[place] = old[place]
        new[-1], new[-2] = old[-1], old[-2]


@helper
def _branch(book: Book, numbers: Floats, rows: Ints, run: int, up: int) -> None:
    """Cut the run's setting at least that long, or else shorter, if at all."""
    runs, sequence = book[0], book[3]
    for other in range(runs[run, FIRST] if up else run, run if up else runs[run, END]):
        forbid(sequence, rows, other)
    for line in range(rows[-1, LINES]):
        up = up if rows[line, ORDER] != ONCE or runs[rows[line, RANGE], FIRST] != runs[run, FIRST] else 0
    if up:
        _add_setting(runs, numbers, rows, ONCE, run)


@helper
def _add_setting(runs: Ints, numbers: Floats, rows: Ints, kind: int, run: int) -> None:
    row = rows[rows[-1, LINES]]
    row[ORDER], row[SHIFTS], row[RANGE], row[RANGE + 1] = kind, 1, run, runs[run, END]
    append(runs, numbers, rows)


@helper
def _relax(book: Book, numbers: Floats, rows: Ints, work: Work, limit: float, rounds: int) -> float:
    """Solve a node's LP with rounds of cuts, forbid runs by their reduced costs, and return a true bound."""
    sequence, restarts = book[3], 0
    bound = lagrangian(book, numbers, rows, work)
    while bound <= limit and rounds > -SPARE_ROUNDS and not stopped(work[3]):
        value = dual_simplex(book, numbers, rows, work, bound, limit, MOST_PIVOTS)
        bound = lagrangian(book, numbers, rows, work)
        if bound <= limit and (value > limit or not abs(value - bound) < 1e-3) and restarts < 2:
            restart(numbers, rows)
            bound, restarts = lagrangian(book, numbers, rows, work), restarts + 1
            continue
        for place in range(rows[-1, ALLOWED] - 1 if bound <= limit else -1, -1, -1):
            if bound + work[0][REDUCED, sequence[0, place]] > limit:
                forbid(sequence, rows, sequence[0, place])
        if rounds > 0:  # later, two rows could take each other's place for ever
            drop_idle(numbers, rows, len(book[2]) - 1)
        rounds -= 1
        if bound > limit or not _separate(book, numbers, rows, work[2], VIOLATION if rounds > 0 else np.inf):
            break
    return bound


@helper
def _separate(book: Book, numbers: Floats, rows: Ints, by_line: Floats, violation: float) -> bool:
    """Add a row for each setting that is cut more than once, and each order's most violated rounding cut."""
    runs, _, slots, _ = book
    lines = rows[-1, LINES]
    for line in range(lines):
        run = rows[line, BASIC]
        if run >= 0 and numbers[line, VALUE] > TINY and rows[-1, LINES] + 1 < len(numbers):
            total, first = _share(runs, numbers, rows, lines, runs[run, FIRST])
            if first == run and total > 1 + 10 * WHOLE:
                _add_setting(runs, numbers, rows, AT_MOST_ONCE, runs[run, FIRST])
    for order in range(len(slots) - 1 if violation < np.inf else 0):
        if rows[-1, LINES] + 2 >= len(numbers):
            break
        row = rows[rows[-1, LINES]]
        _describe_rest(book, rows, lines, row, order)
        need, used, worst = row[NEED], 0, violation
        for line in range(lines if need > 0 else 0):
            run = rows[line, BASIC]
            made = yield_of(runs, run, order, slots[order]) if run >= 0 and numbers[line, VALUE] > TINY else 0
            for at in range(RANGE, RANGE + 3 * row[SHIFTS] if made else 0, 3):
                made -= row[at + 2] if row[at] <= run < row[at + 1] else 0
            by_line[0, used], by_line[1, used], used = made, numbers[line, VALUE], used + int(made > 0)
        for trial in range(3 * used + 3 if need > 0 else 0):  # divisors near each yield, and a few parts of the need
            divisor = int(by_line[0, trial // 3]) + trial % 3 - 1 if trial < 3 * used else -(-need // (1 + trial % 3))
            divisor = min(max(divisor, 1), need)
            lacking = float(-(-need // divisor))
            for place in range(used):
                lacking -= by_line[1, place] * rounded(int(by_line[0, place]), need, divisor)
            if lacking > worst:
                worst, row[DIVISOR] = lacking, divisor
        if worst > violation:
            append(runs, numbers, rows)
    return rows[-1, LINES] > lines


@helper
def _describe_rest(book: Book, rows: Ints, lines: int, row: Ints, order: int) -> None:
    """Write the row of what an order needs beyond the least yields of the settings that must be cut."""
    runs, _, slots, sequence = book
    row[ORDER], row[SLOT], row[NEED], row[SHIFTS] = order, slots[order], slots[order + 1] - slots[order] - 1, 0
    for line in range(lines):
        if rows[line, ORDER] == ONCE and row[SHIFTS] < MOST_SHIFTS:
            first, end = rows[line, RANGE], rows[line, RANGE + 1]
            if not yield_of(runs, first, order, slots[order]):
                continue
            while first + 1 < end and sequence[1, first] >= rows[-1, ALLOWED]:
                first += 1
            while first + 1 < end and sequence[1, end - 1] >= rows[-1, ALLOWED]:
                end -= 1
            at, made = RANGE + 3 * row[SHIFTS], yield_of(runs, first, order, slots[order])
            row[at], row[at + 1], row[at + 2] = first, end, made
            row[NEED], row[SHIFTS] = row[NEED] - made, row[SHIFTS] + 1


@helper
def _share(runs: Ints, numbers: Floats, rows: Ints, lines: int, least: int) -> tuple[float, int]:
    """How often a run's setting is cut at least that long, and the first such run in use."""
    total, first = 0.0, runs[least, END]
    for line in range(lines):
        if least <= rows[line, BASIC] < runs[least, END] and numbers[line, VALUE] > TINY:
            total, first = total + numbers[line, VALUE], min(first, rows[line, BASIC])
    return total, first


@helper
def _list_candidates(book: Book, numbers: Floats, rows: Ints, gains: Floats, candidates: Floats) -> int:
    """A score, a run and its fractional share, for each setting in use and each length of it that is.

    Between two such lengths, the run lies halfway.
    """
    runs, listed, lines = book[0], 0, rows[-1, LINES]
    for line in range(lines):
        used = rows[line, BASIC]
        for whole in range(2 if used >= 0 and numbers[line, VALUE] > TINY else 0):
            shorter = -1
            for other in range(lines):
                if max(shorter, runs[used, FIRST] - 1) < rows[other, BASIC] < used and numbers[other, VALUE] > TINY:
                    shorter = rows[other, BASIC]
            run = runs[used, FIRST] if whole else used if shorter < 0 else (shorter + used + 1) // 2
            value, first = _share(runs, numbers, rows, lines, run)
            if first == used and WHOLE < value < 1 - WHOLE and not (whole and run == used):
                down = (gains[2 * run, 0] + FIRST_GAIN) / (gains[2 * run, 1] + FIRST_WEIGHT) * value
                up = (gains[2 * run + 1, 0] + FIRST_GAIN) / (gains[2 * run + 1, 1] + FIRST_WEIGHT) * (1 - value)
                candidates[listed, 0], candidates[listed, 1] = max(down, 0.01) * max(up, 0.01), run
                candidates[listed, 2], listed = value, listed + 1
    return listed


@helper
def _whole_solution(book: Book, numbers: Floats, rows: Ints, chosen: Floats) -> tuple[float, int]:
    """The cost and number of the runs in use, which go to `chosen`. The cost is infinite if they miss the demand."""
    runs, cost, slots, _ = book
    total, found = 0.0, 0
    for line in range(rows[-1, LINES]):
        if rows[line, BASIC] >= 0 and numbers[line, VALUE] > 0.5:
            chosen[found], total, found = rows[line, BASIC], total + cost[rows[line, BASIC]], found + 1
    for order in range(len(slots) - 1):
        left = slots[order + 1] - slots[order] - 1
        for place in range(found):
            left -= yield_of(runs, int(chosen[place]), order, slots[order])
        total = np.inf if left > 0 else total
    return total, found
