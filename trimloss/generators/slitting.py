"""Slitting instances like the samples of Sağır & Saraç, whose pieces are 1.3 times as long as they are wide."""

from typing import Any

import numpy as np

from trimloss.generators.draws import Records, Steps, between, numbered


def draw(
    rng: np.random.Generator,
    *,
    orders: Records = 10,
    stock_width: Steps = 130,
    max_order_types: Steps = 2,
    max_strips: Steps = 8,
    max_demand: Steps = 20,
) -> dict[str, Any]:
    widths = [between(rng, max(1, stock_width // 13), max(1, stock_width // 2)) for _ in range(orders)]
    rows = ({"width": width, "length": 13 * width // 10, "demand": between(rng, 1, max_demand)} for width in widths)
    return {
        "stock_width": stock_width,
        "max_order_types": max_order_types,
        "max_strips": max_strips,
        "orders": numbered(rows),
    }
