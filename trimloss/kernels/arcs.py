"""How much a pattern adds to the arcs that have been branched on."""

import numpy as np

from trimloss.basics.arrays import Floats, Indices, Ints
from trimloss.kernels.jit import helper, light_kernel

# The columns of a table of arcs. An arc's row counts an order's pieces placed with at least ROOM of the width left,
# when a pattern is filled by rising order index.
ORDER, ROOM, ROW = range(3)


@helper
def arc_flow(
    width: Ints, room: int, rows: Indices, values: Floats, start: int, end: int, order: int, least: int
) -> int:
    """How many pieces of an order one column places with at least `least` of the width left."""
    for entry in range(start, end):
        if rows[entry] > order or room < least:
            break
        if rows[entry] == order:
            return min(int(values[entry]), (room - least) // width[order] + 1)
        room -= width[rows[entry]] * int(values[entry])
    return 0


@light_kernel
def arc_flows(
    width: Ints, capacity: int, owners: Ints, rows: Indices, values: Floats, order: int, least: int
) -> Floats:
    """`arc_flow` for each of a master's columns."""
    flows = np.zeros(owners[-1] + 1)
    start = 0
    for end in range(1, len(owners) + 1):
        if end == len(owners) or owners[end] != owners[start]:
            flows[owners[start]] = arc_flow(width, capacity, rows, values, start, end, order, least)
            start = end
    return flows
