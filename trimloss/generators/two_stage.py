"""The families I1 and I2 of Grieco et al., Table 1."""

from typing import Any, Literal

import numpy as np

from trimloss.generators.draws import Records, between, numbered

KEYS = "min_intermediate_width", "max_intermediate_width", "length_ratios", "first_stage_trim", "second_stage_trim"
# The settings, the narrowest order and the longest
FAMILIES = {"I1": ((1250, 2500, (20,), 0, 50), 300, 1), "I2": ((2000, 3000, (20, 30), 100, 30), 100, 3)}


def draw(rng: np.random.Generator, *, orders: Records = 10, family: Literal["I1", "I2"] = "I2") -> dict[str, Any]:
    settings, narrowest, longest = FAMILIES[family]
    rows = (
        {"width": between(rng, narrowest, 500), "length": between(rng, 1, longest), "demand": between(rng, 10, 100)}
        for _ in range(orders)
    )
    return {"stock_width": 10_000, **dict(zip(KEYS, settings)), "orders": numbered(rows)}
