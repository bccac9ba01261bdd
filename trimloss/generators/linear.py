"""Linear instances with uniform lengths and demands."""

from typing import Annotated, Any

import numpy as np
from pydantic import Field

from trimloss.errors import InputError
from trimloss.generators.draws import Records, Steps, between, numbered
from trimloss.methods.options import Share

SHORTEST_STOCK = 0.6  # of the longest
MOST_SURCHARGE = 0.1  # on the cost of a unit of length, for stock other than the longest


def draw(
    rng: np.random.Generator,
    *,
    orders: Records = 20,
    stock_length: Steps = 6000,
    stock_sizes: Annotated[int, Field(ge=1, le=100)] = 1,
    max_demand: Steps = 20,
    shortest: Share = 0.05,
    longest: Share = 0.5,
) -> dict[str, Any]:
    if shortest > longest:
        raise InputError(f"shortest = {shortest}: must not be more than longest, which is {longest}")
    lengths = max(1, round(shortest * stock_length)), max(1, round(longest * stock_length))
    rows = [{"length": between(rng, *lengths), "demand": between(rng, 1, max_demand)} for _ in range(orders)]
    stock: list[dict[str, Any]] = [{"length": stock_length}]
    for share in np.linspace(1, SHORTEST_STOCK, stock_sizes)[1:].tolist():
        length = max(1, round(share * stock_length))
        stock.append({"length": length, "cost": round(length * rng.uniform(1, 1 + MOST_SURCHARGE))})
    return {"stock": numbered(stock, "S"), "orders": numbered(rows)}
