"""Skiving instances by the rules of Chen et al., §7.1."""

from typing import Any

import numpy as np

from trimloss.generators.draws import Records, between, numbered
from trimloss.methods.options import Whole


def draw(
    rng: np.random.Generator, *, orders: Records | None = None, divisible: bool = True, edge_trim: Whole = 0
) -> dict[str, Any]:
    rolls = [
        {"width": between(rng, 150, 650, 5), "length": between(rng, 5000, 10000, 2500), "demand": between(rng, 1, 8)}
        for _ in range(orders or between(rng, 10, 20))
    ]
    ordered = sum(roll["width"] * roll["length"] * roll["demand"] for roll in rolls)
    reels = []
    for share, widths in ((rng.uniform(1.3, 1.7), (650, 1400)), (rng.uniform(0.4, 0.6), (400, 645))):
        area = 0
        while area < share * ordered:
            reel = {
                "width": between(rng, *widths, 5),
                "length": between(rng, 3000, 13000, 100),
                "count": between(rng, 1, 4),
            }
            area += reel["width"] * reel["length"] * reel["count"]
            reels.append(reel)
    return {"orders": numbered(rolls), "reels": numbered(reels, "R"), "divisible": divisible, "edge_trim": edge_trim}
