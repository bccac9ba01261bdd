"""ACG's three strategies, which shrink a plate's pricing problems (Zhang et al., §IV-A)."""

import math
from dataclasses import dataclass, replace

import numpy as np

from trimloss.basics.arrays import Floats, Ints
from trimloss.heuristics.plates.permutations import PlateTables
from trimloss.kernels.plates.permutations import FIRST, STOP

# The shares of a plate's permutations, orders and intervals in the paper's Table VI, and its smallest τ
PERMUTATION_SHARE, ORDER_SHARE, INTERVAL_SHARE = 0.41, 0.48, 0.55
FEWEST_ORDERS = 190


@dataclass(frozen=True)
class Acceleration:
    """γ, τ, η and ζ. None stands for the paper's share."""

    gamma: int | None
    tau: int | None
    eta: int | None
    zeta: float

    def orders(self, tables: PlateTables, values: Floats, offered: Ints) -> Ints:
        """ESI: of the offered orders that the plate can give, the τ with the best reduced value for their area."""
        grid, offered = tables.grid, offered[tables.placeable[offered]]
        tau = self.tau or max(FEWEST_ORDERS, math.ceil(ORDER_SHARE * len(values)))
        rates = values[offered] / grid.width[offered] / grid.length[offered]
        return offered[np.sort(np.argsort(-rates, kind="stable")[:tau])]

    def narrowed(self, ranked: PlateTables) -> PlateTables:
        """EWP keeps the first γ permutations. Of their intervals, EAI keeps the η that a piece fills best, by (34).

        A piece must fill more than the share ζ. Each shelf also keeps its longest interval, since (10) measures the
        whole shelf by it.
        """
        gamma = self.gamma or math.ceil(PERMUTATION_SHARE * len(ranked.permutations))
        eta = self.eta or math.ceil(INTERVAL_SHARE * ranked.uses().sum())
        tables = replace(ranked, permutations=ranked.permutations[:gamma])
        by_fill = np.argsort(-tables.fill, kind="stable")
        uses, kept = tables.uses()[by_fill], tables.fill > self.zeta
        kept[by_fill[np.cumsum(uses) - uses >= eta]] = False
        shelves = tables.shelves
        kept[shelves[shelves[:, STOP] > shelves[:, FIRST], STOP] - 1] = True
        return tables.with_intervals(kept)
