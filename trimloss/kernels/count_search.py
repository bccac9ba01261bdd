"""Depth-first branch-and-cut over rising whole counts, against a pool of covering cuts and conflicts.

Its LPs have a few dozen variables, and their rows are strengthened anew for each node's bounds. A dense dual simplex
step takes microseconds there, where one call of a solver takes a hundred times as long.

A node is a table. Each of its first n rows is an active constraint: its edge direction, its coefficients, and the
entries that `SIDE`, `DUAL` and `IS_BOUND` count from the end. The rows `POINT`, `LOWER`, `UPPER` and `ORIGIN` follow.
`cuts` and `conflicts` have one in each column, over the counts. A cut goes on with its right-hand side, and the
number of the node that last used it.
"""

import numpy as np

from trimloss.basics.arrays import Floats, Ints
from trimloss.kernels.jit import helper, kernel

SIDE, DUAL, IS_BOUND = -3, -2, -1
POINT, LOWER, UPPER, ORIGIN = -4, -3, -2, -1
BRANCH, DISTANCE, PARENT = range(3)  # in `ORIGIN`: twice the count, plus one if it rose; by how much; the bound before
TOP, NODES, CUTS, CONFLICTS = range(4)  # in `state`
EXHAUSTED, WHOLE, PAUSED, FULL = range(4)
TINY = 1e-6
ROUNDING = 1e-13  # of a row's terms
HOT = 128  # the cuts used last, which are looked through before the others
MOST_PIVOTS = 300
RELIABLE = 16  # trials of each direction before a count's pseudo-costs are trusted
CANDIDATES = 6  # counts looked at in a node


@kernel
def search_counts(
    cost: Floats, limit: float, stack: Floats, cuts: Floats, conflicts: Floats, gains: Floats, state: Ints, until: int
) -> int:
    """Go on until the top node's point is whole, or its number is `until`, or the stack is empty or full.

    Only points that cost at most `limit` are looked for. `gains` are the pseudo-costs' sums and numbers, by `BRANCH`.
    """
    n = len(cost)
    # What each cut still needs at the lower bounds in `small[0]`, and room for work
    large, small = np.empty((3, max(cuts.shape[1], conflicts.shape[1]))), np.zeros((5, n + 1))
    for cut in range(state[CUTS]):
        large[0, cut] = cuts[n, cut]
    pool = cuts, conflicts, state, large, small
    while state[TOP] >= 0:
        if state[TOP] + 2 >= len(stack):
            return FULL
        node, trial = stack[state[TOP]], stack[state[TOP] + 1]
        bound = _relax(node, cost, limit, pool, gains)
        if bound > limit + TINY:
            state[TOP] -= 1
            continue
        scores = small[4]
        if not (_rate(node, gains, scores) or _rate_escapes(node, cost, conflicts, state[CONFLICTS], scores)):
            return WHOLE
        if state[NODES] >= until:
            return PAUSED
        best, chosen, at, first = -1.0, 0, 0.0, 0
        for _ in range(CANDIDATES):
            count = 0
            for other in range(n):
                if scores[other] > scores[count]:
                    count = other
            if scores[count] <= 0:
                break
            score, scores[count], value = scores[count], 0, node[POINT, count]
            if abs(value - np.rint(value)) <= TINY:  # to escape a conflict
                value = np.rint(value) + 0.5
            down, up = _expected(gains, count, value)
            if min(gains[1, 2 * count], gains[1, 2 * count + 1]) < RELIABLE:
                _child(node, trial, count, value, 0, bound)
                down = min(_relax(trial, cost, limit, pool, gains), limit + 1) - bound
                _child(node, trial, count, value, 1, bound)
                up = min(_relax(trial, cost, limit, pool, gains), limit + 1) - bound
                score = np.inf if bound + max(down, up) > limit + TINY else max(down, 0.01) * max(up, 0.01)
            if score > best:
                best, chosen, at, first = score, count, value, int(up < down)
            if best == np.inf:
                break
        _child(node, trial, chosen, at, first, bound)
        _child(node, node, chosen, at, 1 - first, bound)
        state[TOP] += 1
        state[NODES] += 2
    return EXHAUSTED


@helper
def _expected(gains: Floats, count: int, value: float) -> tuple[float, float]:
    down, up = gains[0, 2 * count] / gains[1, 2 * count], gains[0, 2 * count + 1] / gains[1, 2 * count + 1]
    return down * (value % 1), up * (1 - value % 1)


@helper
def _rate(node: Floats, gains: Floats, scores: Floats) -> bool:
    """Score the fractional counts, and say whether there are any."""
    found = False
    for count in range(len(node) - 4):
        value, scores[count] = node[POINT, count], 0
        if abs(value - np.rint(value)) > TINY and node[LOWER, count] < value < node[UPPER, count]:
            down, up = _expected(gains, count, value)
            found, scores[count] = True, max(down, 0.01) * max(up, 0.01)
    return found


@helper
def _rate_escapes(node: Floats, cost: Floats, conflicts: Floats, size: int, scores: Floats) -> bool:
    """Score the counts that could escape a conflict which the whole point lies in, and say whether there are any."""
    found = False
    for conflict in range(size):
        count = 0
        while count < len(cost) and node[POINT, count] < conflicts[count, conflict] + 0.5:
            count += 1
        if count == len(cost):
            for count in range(len(cost)):
                if node[UPPER, count] > conflicts[count, conflict]:
                    found = True
                    scores[count] += cost[count]
    return found


@helper
def _child(node: Floats, child: Floats, count: int, value: float, up: int, bound: float) -> None:
    for row in range(len(node)):
        source, target = node[row], child[row]
        for place in range(len(source)):
            target[place] = source[place]
    floor = np.floor(value)
    child[ORIGIN, BRANCH], child[ORIGIN, PARENT] = 2 * count + up, bound
    child[ORIGIN, DISTANCE] = floor + 1 - value if up else value - floor
    if up:
        child[LOWER, count] = floor + 1
    else:
        child[UPPER, count] = floor


@helper
def _relax(node: Floats, cost: Floats, limit: float, pool: tuple, gains: Floats) -> float:
    """Solve a node's LP, narrow its bounds by the reduced costs, and return a bound on its cost."""
    cuts, _, state, large, small = pool
    n, bound, lower, upper = len(cost), -np.inf, node[LOWER], node[UPPER]
    for count in range(1, n):
        lower[count] = max(lower[count], lower[count - 1])
        upper[n - count - 1] = min(upper[n - count - 1], upper[n - count])
    for count in range(n):
        if lower[count] > upper[count]:
            return np.inf
        rise = lower[count] - small[0, count]
        if rise:
            small[0, count], needs, column = lower[count], large[0], cuts[count]
            for cut in range(state[CUTS]):
                needs[cut] -= rise * column[cut]
    for _ in range(MOST_PIVOTS):
        kind = _most_violated(node, n, pool)
        if kind < 0:
            break
        if not _pivot(node, cost, limit, small[1], kind, small[2]):
            if _lagrangian(node, cost, small[3]) > limit + TINY:
                break
            _restart(node, cost)  # rounding errors have spoilt the directions
    reduced = small[3]
    bound = _lagrangian(node, cost, reduced)
    for count in range(n if bound <= limit else 0):
        reach = np.floor((limit + TINY - bound) / max(abs(reduced[count]), 1e-9))
        if reduced[count] > 0:
            upper[count] = min(upper[count], lower[count] + reach)
        else:
            lower[count] = max(lower[count], upper[count] - reach)
    if node[ORIGIN, DISTANCE]:
        branch = int(node[ORIGIN, BRANCH])
        gains[0, branch] += max(0.0, min(bound, limit + 1) - node[ORIGIN, PARENT]) / max(node[ORIGIN, DISTANCE], 0.05)
        gains[1, branch] += 1
        node[ORIGIN, DISTANCE] = 0
    return bound


@helper
def _restart(node: Floats, cost: Floats) -> None:
    """Make the lower bounds the active constraints."""
    n = len(cost)
    for count in range(n):
        row = node[count]
        for place in range(2 * n):
            row[place] = place % n == count
        row[SIDE], row[DUAL], row[IS_BOUND], node[POINT, count] = node[LOWER, count], cost[count], 1, node[LOWER, count]


@helper
def _lagrangian(node: Floats, cost: Floats, reduced: Floats) -> float:
    """The bound that the duals give. It is true whatever errors the pivots have made."""
    n, bound = len(cost), 0.0
    for count in range(n):
        reduced[count] = cost[count]
    for active in range(n):
        dual, row = node[active, DUAL], node[active, n:]
        if dual > 0 and not row[IS_BOUND]:
            bound += dual * (row[SIDE] - ROUNDING * (abs(row[SIDE]) + node[UPPER, n - 1]))
            for count in range(n):
                reduced[count] -= dual * row[count]
    for count in range(n):
        bound += reduced[count] * (node[LOWER, count] if reduced[count] > 0 else node[UPPER, count])
    return bound


@helper
def _most_violated(node: Floats, n: int, pool: tuple) -> int:
    """Write a violated constraint into `small[1]`. Returns 1 for a bound, 0 for any other, and −1 if there is none."""
    cuts, conflicts, state, large, small = pool
    point, lower, upper, row = node[POINT], node[LOWER], node[UPPER], small[1]
    worst, place, kind = TINY / 2, 0, -1
    for count in range(n):
        row[count] = 0
        falls = point[count - 1] - point[count] if count else 0.0
        for which, excess in enumerate((falls, lower[count] - point[count], point[count] - upper[count])):
            if excess > worst:
                worst, place, kind = excess, count, which
    if kind == 0:
        row[place], row[place - 1], row[n] = 1, -1, 0
        return 0
    if kind > 0:
        row[place], row[n] = (1.0, lower[place]) if kind == 1 else (-1.0, -upper[place])
        return 1
    place = _most_violated_cut(node, n, cuts, min(state[CUTS], HOT), large[0], large[1])
    if place < 0 and state[CUTS] > HOT:
        place = _heat(cuts, _most_violated_cut(node, n, cuts, state[CUTS], large[0], large[1]), large[0])
    if place >= 0:
        cuts[-1, place], need = state[NODES], cuts[n, place]
        for count in range(n):
            need -= cuts[count, place] * lower[count]
        for count in range(n):
            row[count] = min(cuts[count, place] / need, 1.0)
    else:
        place = _most_violated_conflict(node, n, conflicts, state[CONFLICTS], large[1])
        if place < 0:
            return -1
        for count in range(n):
            row[count] = (upper[count] > conflicts[count, place]) / (conflicts[count, place] + 1 - lower[count])
    row[n] = 1
    for count in range(n):
        row[count] *= upper[count] > lower[count]
        row[n] += row[count] * lower[count]
    return 0


@helper
def _most_violated_cut(node: Floats, n: int, cuts: Floats, size: int, needs: Floats, lacks: Floats) -> int:
    """Counts rise from their lower bounds by whole steps, so no coefficient counts for more than the cut needs."""
    for cut in range(size):
        lacks[cut] = needs[cut]
    for count in range(n):
        rise = node[POINT, count] - node[LOWER, count]
        if rise > 1e-9:
            column = cuts[count]
            for cut in range(size):
                lacks[cut] -= rise * (column[cut] if column[cut] < needs[cut] else needs[cut])
    worst, place = 0.0, -1
    for cut in range(size):
        if lacks[cut] > TINY and needs[cut] > TINY and lacks[cut] > worst * min(needs[cut], 1.0):
            worst, place = lacks[cut] / min(needs[cut], 1.0), cut
    return place


@helper
def _heat(cuts: Floats, place: int, needs: Floats) -> int:
    """Swap a cut with the one of the first few that has been unused for longest, and return its new place."""
    if place < HOT:
        return place
    oldest = 0
    for cut in range(HOT):
        if cuts[-1, cut] < cuts[-1, oldest]:
            oldest = cut
    for row in range(len(cuts)):
        cuts[row, place], cuts[row, oldest] = cuts[row, oldest], cuts[row, place]
    needs[place], needs[oldest] = needs[oldest], needs[place]
    return oldest


@helper
def _most_violated_conflict(node: Floats, n: int, conflicts: Floats, size: int, met: Floats) -> int:
    """Some count must go the whole way from its lower bound to beyond the conflict."""
    for conflict in range(size):
        met[conflict] = 0
    for count in range(n):
        lower, upper, column = node[LOWER, count], node[UPPER, count], conflicts[count]
        for conflict in range(size):
            met[conflict] += column[conflict] < lower
        rise = node[POINT, count] - lower
        if rise > 1e-9:
            for conflict in range(size):
                met[conflict] += (column[conflict] < upper) * rise / max(column[conflict] + 1 - lower, 1.0)
    least, place = 0.999, -1
    for conflict in range(size):
        if met[conflict] < least:
            least, place = met[conflict], conflict
    return place


@helper
def _pivot(node: Floats, cost: Floats, limit: float, entering: Floats, is_bound: int, along: Floats) -> bool:
    """One step of the dual simplex method. False once the duals should give a bound beyond the limit."""
    n, point = len(cost), node[POINT]
    violation, value = entering[n], 0.0
    for active in range(n):
        along[active] = 0
    for count in range(n):
        value += cost[count] * point[count]
        coefficient = entering[count]
        if coefficient:
            violation -= coefficient * point[count]
            for active in range(n):
                along[active] += coefficient * node[active, count]
    step, leaving = np.inf, -1
    for active in range(n):
        if along[active] > 1e-7 and node[active, DUAL] + 1e-9 < step * along[active]:
            step, leaving = (node[active, DUAL] + 1e-9) / along[active], active
    beyond = limit + 0.5 + 1e-9 * limit
    goes_on = leaving >= 0 and value + step * violation <= beyond
    step = max(0.0, node[leaving, DUAL]) / along[leaving] if goes_on else max(0.0, beyond - value) / violation
    for active in range(n):
        node[active, DUAL] = max(0.0, node[active, DUAL] - step * along[active])
    if not goes_on:  # any bound's row can give way, since its dual is not used
        leaving = 0
        for active in range(n):
            if node[active, DUAL] * (1 - node[active, IS_BOUND]) < node[leaving, DUAL] * (1 - node[leaving, IS_BOUND]):
                leaving = active
    edge = node[leaving]
    for count in range(n + 1):
        edge[n + count] = entering[count]
    edge[DUAL], edge[IS_BOUND] = step, is_bound
    if not goes_on:
        return False
    scale = 1 / along[leaving]
    for count in range(n):
        edge[count] *= scale
        point[count] += violation * edge[count]
    for active in range(n):
        if along[active] and active != leaving:
            factor, other = along[active], node[active]
            for count in range(n):
                other[count] -= factor * edge[count]
    return True
