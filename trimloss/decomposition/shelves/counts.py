"""Bounds on how many shelves are at least each length."""

import numpy as np

from trimloss.basics.arrays import Ints
from trimloss.problems.shelves import FLAT, UPRIGHT, Span

MOST_THRESHOLDS = 200


def least_shelves(sizes: Ints, wanted: Ints, level: Ints, capacity: int) -> Ints:
    """Bin-packing bounds on the pieces of each length or more, from dual feasible functions.

    `level` rises from 0 without gaps.
    These are the functions of Fekete & Schepers (2001), doi:10.1007/s101070100243.
    """
    last = np.flatnonzero(np.diff(level, append=len(level)))
    # Python's integers take over where the sums could pass 64 bits.
    demand = wanted if int(wanted.sum()) * capacity < 2**58 else wanted.astype(object)
    narrow = np.unique(np.minimum(sizes, capacity + 1 - sizes))
    narrow = narrow[2 * narrow <= capacity]
    least = np.zeros(len(last), np.int64)
    for threshold in [0, *narrow[:: len(narrow) // MOST_THRESHOLDS + 1].tolist()]:
        width = np.where(sizes > capacity - threshold, capacity, np.where(sizes < threshold, 0, sizes))
        images = [(width, capacity)]
        for k in range(1, 5):
            scaled = width * (k + 1)
            images.append((np.where(scaled % capacity == 0, width * k, scaled // capacity * capacity), k * capacity))
        for image, room in images:
            least = np.maximum(least, (-(-np.cumsum(image * demand)[last] // room)).astype(np.int64))
    return least


def least_in_span(span: Span, demand: Ints) -> Ints:
    """For each level of a span that takes all pieces. One needs a shelf of its flat length, and its upright width."""
    levels, rank = np.unique(span.level[span.shape[:, FLAT]], return_inverse=True)
    rising = np.argsort(rank, kind="stable")
    least = np.zeros(len(span.level_length), np.int64)
    least[levels] = least_shelves(span.orientations[rising, UPRIGHT, 0], demand[rising], rank[rising], span.capacity)
    return np.maximum.accumulate(least)
