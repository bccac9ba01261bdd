"""Mixed-integer rounding cuts on the demand rows.

The LP meets a demand of 15 with 1.07 runs that yield 14 each, where a plan needs two. The cuts say so. They close about
half of the gap, and they keep a dive from leaving awkward remainders. A run's coefficient depends only on its yield of
the one order, so pricing stays the same search.
"""

import functools
from typing import NamedTuple

import numpy as np

from trimloss.basics.arrays import Floats

MOST_DEMAND = 400  # beyond this, rounding gains next to nothing


@functools.lru_cache(MOST_DEMAND)
def _coefficients(demand: int) -> Floats:
    """Whole numbers, by divisor from 1 and by yield from 0. That of the demand itself is the right-hand side."""
    divisor, made = np.arange(1, demand + 1)[:, None], np.arange(demand + 1)
    rest = (demand - 1) % divisor + 1
    return (made // divisor * rest + np.minimum(made % divisor, rest)).astype(np.float32)


class RoundingCut(NamedTuple):
    """An order's demand row, divided by `divisor` and rounded."""

    order: int
    demand: int
    divisor: int

    @property
    def by_yield(self) -> Floats:
        """A run's coefficient. The last is the right-hand side."""
        return _coefficients(self.demand)[self.divisor - 1].astype(float)


def most_violated(order: int, demand: int, made: list[int], times: list[float], violation: float) -> RoundingCut | None:
    """For runs with these yields, if they fall short of some cut by that share of its right-hand side."""
    if not 1 < demand <= MOST_DEMAND:
        return None
    table = _coefficients(demand)
    met = table[:, made] @ np.array(times) / table[:, -1]
    return RoundingCut(order, demand, int(met.argmin()) + 1) if met.min() < 1 - violation else None
