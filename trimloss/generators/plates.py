"""Plates instances. The plates and defects follow Zhang et al., §V-B; the orders are our choice (docs/plates.md)."""

from typing import Any, Literal

import numpy as np

from trimloss.generators.draws import Records, between, numbered

WIDTHS, LENGTHS = (3000, 3500, 4000, 4500, 5200), (30_000, 35_000, 40_000, 45_000, 50_000)
COSTS = {"2-4": 33_550, "5-7": 36_600, "8-10": 39_650, "11-13": 42_700}  # α × f, by the number of defects
GRADE_SHARES = (0.10, 0.20, 0.30, 0.25, 0.15)
SCRAP_VALUE = 0.0002355  # β: 3000 a ton
TONS_PER_AREA = 10 * 7.85e-9  # 10 mm steel


def draw(
    rng: np.random.Generator,
    *,
    orders: Records = 20,
    defects: Literal["2-4", "5-7", "8-10", "11-13"] = "2-4",
    plates: Records | None = None,
) -> dict[str, Any]:
    def defect(plate_width: int, plate_length: int) -> dict[str, int]:
        width, length = between(rng, 10, 50), between(rng, 10, 100)
        place = {"x": between(rng, 0, plate_length - length), "y": between(rng, 0, plate_width - width)}
        return place | {"length": length, "width": width, "grade": 1 + int(rng.choice(5, p=GRADE_SHARES))}

    def plate() -> dict[str, Any]:
        width, length = int(rng.choice(WIDTHS)), int(rng.choice(LENGTHS))
        flaws = [defect(width, length) for _ in range(between(rng, *map(int, defects.split("-"))))]
        return {"width": width, "length": length, "cost": COSTS[defects], "defects": flaws}

    def order() -> dict[str, Any]:
        width, length, grade = between(rng, 1400, 3500, 50), between(rng, 6000, 14_000, 50), between(rng, 0, 5)
        value = round(width * length * TONS_PER_AREA * (4000 + 200 * (5 - grade) + rng.uniform(0, 500)), 2)
        return {"width": width, "length": length, "demand": between(rng, 1, 3), "max_grade": grade, "value": value}

    stock = numbered((plate() for _ in range(plates or max(1, orders // 10))), "P")
    return {"plates": stock, "orders": numbered(order() for _ in range(orders)), "scrap_value": SCRAP_VALUE}
