"""First-fit decreasing, in a time that does not depend on the demands."""

import numpy as np

from trimloss.basics.arrays import Ints
from trimloss.problems.patterns import Patterns


def first_fit(width: Ints, demand: Ints, capacity: int) -> Patterns:
    """Fill one pattern at a time with the first orders that fit, and repeat it as often as the demand allows."""
    left = demand.copy()
    open_width = np.where(left > 0, width, capacity + 1)
    patterns = []
    first = 0
    while (first := _next_fitting(open_width, first, capacity)) >= 0:
        pattern, room, index = [], capacity, first
        while index >= 0:
            count = int(min(left[index], room // width[index]))
            pattern.append((index, count))
            room -= count * int(width[index])
            index = _next_fitting(open_width, index + 1, room)
        times = min(int(left[index]) // count for index, count in pattern)
        for index, count in pattern:
            left[index] -= count * times
            if not left[index]:
                open_width[index] = capacity + 1
        patterns.append((tuple(pattern), times))
    return patterns


def _next_fitting(width: Ints, start: int, room: int) -> int:
    if start >= len(width):
        return -1
    index = start + int((width[start:] <= room).argmax())
    return index if width[index] <= room else -1
