"""Draws order books with the shapes and rules that shops have, and that the public sets lack."""

from collections.abc import Callable
from typing import Any

import numpy as np

import trimloss

Rng = np.random.Generator
Book = dict[str, Any]
BOARD = {"id": "board", "width": 2070, "length": 2800}
BARS = [
    {"id": "6 m", "length": 6000, "cost": 31.5},
    {"id": "6.5 m", "length": 6500, "cost": 33.9},
    {"id": "4 m", "length": 4000, "cost": 22.15},
]


def _orders(
    rng: Rng, number: int, demands: tuple[int, int], parts: int = 1, **sides: tuple[float, float]
) -> list[Book]:
    """Sizes are uniform, in so many `parts` of a unit."""

    def size(low: float, high: float) -> float:
        return int(rng.integers(round(low * parts), round(high * parts) + 1)) / parts

    rows = ({side: size(*span) for side, span in sides.items()} for _ in range(number))
    return [
        {"id": f"o{i}", **row, "demand": int(rng.integers(demands[0], demands[1] + 1))} for i, row in enumerate(rows)
    ]


def _offcuts(rng: Rng, number: int, **sides: tuple[int, int]) -> list[Book]:
    rows = ({side: int(rng.integers(*span)) for side, span in sides.items()} for _ in range(number))
    return [{"id": f"r{i}", **row, "count": 1} for i, row in enumerate(rows)]


def exact_mill(rng: Rng, demands: tuple[int, int] = (5, 60)) -> Book:
    """Every roll must be nearly full, and no order may be overrun."""
    rules = {"max_pieces": 8, "min_used_length": 5000, "max_overrun": 0}
    return {"orders": _orders(rng, 40, demands, length=(250, 1250)), "stock": [{"id": "a", "length": 5200}], **rules}


def two_machines(rng: Rng) -> Book:
    """A mill with two deckles, few orders on a roll, and a little overrun."""
    stock = [{"id": "wide", "length": 5200, "count": 60}, {"id": "narrow", "length": 4900}]
    return exact_mill(rng) | {"stock": stock, "min_used_length": 4750, "max_overrun": 0.03, "max_order_types": 3}


def few_types(rng: Rng) -> Book:
    """The saw has trays for only four orders."""
    orders, rules = _orders(rng, 300, (1, 8), 100, length=(100, 900)), {"max_order_types": 4, "max_pieces": 20}
    return {"orders": orders, "stock": [{"id": "a", "length": 6000}], "kerf": 3.2, **rules}


def small_bars(rng: Rng) -> Book:
    return {"orders": _orders(rng, 300, (1, 2), 100, length=(40, 600)), "stock": BARS, "kerf": 3.2, "edge_trim": 10}


def bar_offcuts(rng: Rng) -> Book:
    """A rack of free remnants beside new bars."""
    stock = [BARS[0], *(each | {"cost": 0} for each in _offcuts(rng, 120, length=(500, 3500)))]
    return {"orders": _orders(rng, 120, (1, 8), 10, length=(300, 2600)), "stock": stock, "kerf": 3}


def small_panels(rng: Rng) -> Book:
    stock = [BOARD | {"cost": 61.5}, {"id": "small", "width": 1220, "length": 2440, "cost": 33.9}]
    orders = _orders(rng, 300, (1, 2), 100, width=(50, 400), length=(80, 700))
    return {"orders": orders, "stock": stock, "kerf": 3.2, "edge_trim": 10, "rotation": True}


def grained_panels(rng: Rng) -> Book:
    """No piece may turn, and the saw always rips first."""
    return small_panels(rng) | {"rotation": False, "first_cut": "along"}


def sixty_fourths(rng: Rng) -> Book:
    stock = [
        {"id": "4x8", "width": 48, "length": 96, "cost": 62},
        {"id": "5x10", "width": 60, "length": 120, "cost": 99.5},
    ]
    orders = _orders(rng, 60, (1, 8), 64, width=(3, 24), length=(10, 40))
    return {"orders": orders, "stock": stock, "kerf": 0.125, "edge_trim": 0.5, "rotation": True}


def many_offcuts(rng: Rng) -> Book:
    stock = [BOARD, *(each | {"cost": 0} for each in _offcuts(rng, 200, width=(200, 1200), length=(400, 2000)))]
    orders = _orders(rng, 100, (1, 16), width=(100, 700), length=(200, 1400))
    return {"orders": orders, "stock": stock, "kerf": 4, "rotation": True}


def tight_offcuts(rng: Rng) -> Book:
    """The orders come from cutting up the stock, and are then shortened a little. So there is a plan."""
    stock, kerf = _offcuts(rng, 25, width=(500, 1500), length=(800, 2500)), 4

    def parts(whole: int, usual: int) -> list[int]:
        weights = rng.uniform(1, 3, max(1, round(whole / usual)))
        return [int(part) - kerf for part in (whole + kerf) * weights / weights.sum()]

    sizes = [
        (width, int(length * rng.uniform(0.85, 1)))
        for sheet in stock
        for length in parts(sheet["length"], 600)
        for width in parts(sheet["width"], 400)
    ]
    orders = [{"id": f"o{i}", "width": width, "length": length, "demand": 1} for i, (width, length) in enumerate(sizes)]
    return {"orders": orders, "stock": stock, "kerf": kerf}


SHAPES: dict[str, Callable[[Rng], Book]] = {
    "exact-mill": exact_mill,
    "long-exact-mill": lambda rng: exact_mill(rng, (200, 5000)),
    "two-machines": two_machines,
    "few-types": few_types,
    "small-bars": small_bars,
    "bar-offcuts": bar_offcuts,
    "small-panels": small_panels,
    "grained-panels": grained_panels,
    "sixty-fourths": sixty_fourths,
    "many-offcuts": many_offcuts,
    "tight-offcuts": tight_offcuts,
}


def draw(shape: str, seed: int) -> Any:
    book = SHAPES[shape](np.random.default_rng(seed))
    kind = trimloss.SheetsInstance if "width" in book["orders"][0] else trimloss.LinearInstance
    return kind(name=f"{shape}-{seed}", **book)
