"""Chooses the part of a plan that a local search may change."""

import math
from collections.abc import Sequence

import numpy as np


def loosened(
    times: Sequence[int], most: float, rng: np.random.Generator, sizes: Sequence[int] = (), most_size: float = math.inf
) -> tuple[list[int], list[int]]:
    """One copy of each pattern in turn, the earliest most likely first, until there are `most` or their sizes suffice.

    Returns the place of each loose copy, and how often each pattern is still cut as it is.
    """
    left, loose = list(times), list[int]()
    sequence = np.argsort((1 + np.arange(len(left))) * rng.exponential(size=len(left))).tolist()
    while sequence := [place for place in sequence if left[place]]:
        for place in sequence:
            if len(loose) >= most or most_size <= 0:
                return loose, left
            loose.append(place)
            left[place] -= 1
            most_size -= sizes[place] if sizes else 0
    return loose, left
