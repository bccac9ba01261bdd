"""Strip instances like the ATP set, whose pieces span 5% to 40% of the stock's width in both directions."""

from typing import Any

import numpy as np

from trimloss.generators.draws import Records, Steps, between, numbered


def draw(
    rng: np.random.Generator, *, orders: Records = 20, stock_width: Steps = 1000, max_demand: Steps = 9
) -> dict[str, Any]:
    sizes = max(1, stock_width // 20), max(1, stock_width * 2 // 5)
    rows = (
        {"width": between(rng, *sizes), "length": between(rng, *sizes), "demand": between(rng, 1, max_demand)}
        for _ in range(orders)
    )
    return {"stock_width": stock_width, "orders": numbered(rows)}
