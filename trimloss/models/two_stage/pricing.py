"""The three pricing problems of §4.2. Each maximises what a new column gains, so a positive optimum is worth adding.

`rolls` maps the width of each intermediate roll of one length to its dual, which may have either sign. `orders` maps
each order of one length to its dual plus the credit for its area.
"""

from collections.abc import Mapping

import pyomo.environ as pyo

from trimloss.problems.two_stage.grid import Grid


def first_stage(grid: Grid, length: int, rolls: Mapping[int, float]) -> pyo.ConcreteModel:
    """1S-CG-PSP: `rolls[z]` intermediate rolls of width z from a mill roll of this length."""
    m = pyo.ConcreteModel("1S-CG-PSP")
    m.rolls = pyo.Var(list(rolls), domain=pyo.NonNegativeIntegers)  # (20)
    m.trim = pyo.Var(bounds=(grid.stock_width - grid.capacity, grid.stock_width - 1))  # (19), and at least one roll
    m.objective = pyo.Objective(
        expr=sum(rolls[z] * m.rolls[z] for z in rolls) - length * m.trim, sense=pyo.maximize
    )  # (17)
    m.across = pyo.Constraint(expr=m.trim == grid.stock_width - sum(z * m.rolls[z] for z in rolls))  # (18)
    return m


def second_stage(grid: Grid, size: int, width: int, roll_dual: float, orders: Mapping[int, float]) -> pyo.ConcreteModel:
    """2S-CG-PSP: `pieces[i]` of each order in a pattern of length `size`. `roll_dual` is for that much of the roll."""
    m = pyo.ConcreteModel("2S-CG-PSP")
    m.pieces = pyo.Var(list(orders), domain=pyo.NonNegativeIntegers)  # (25)
    m.trim = pyo.Var(bounds=(grid.trim, width - 1))  # (24), and at least one piece
    gain = sum(orders[i] * m.pieces[i] for i in orders) - size * width - roll_dual
    m.objective = pyo.Objective(expr=gain, sense=pyo.maximize)  # (22)
    m.across = pyo.Constraint(expr=m.trim == width - sum(int(grid.width[i]) * m.pieces[i] for i in orders))  # (23)
    return m


def new_roll(
    grid: Grid, length: int, size: int, copies: int, rolls: Mapping[int, float], orders: Mapping[int, float]
) -> pyo.ConcreteModel:
    """RCG-PSP: a new intermediate `width`, cut `copies` (α) times beside known rolls, and the pattern that uses it."""
    m = pyo.ConcreteModel("RCG-PSP")
    m.rolls = pyo.Var(list(rolls), domain=pyo.NonNegativeIntegers)  # (45)
    m.pieces = pyo.Var(list(orders), domain=pyo.NonNegativeIntegers)  # (46)
    m.width = pyo.Var(domain=pyo.Integers, bounds=(max(grid.narrowest, grid.trim + 1), grid.widest))  # (47)
    m.trim = pyo.Var(bounds=(grid.stock_width - grid.capacity, None))  # (44)
    gain = sum(rolls[z] * m.rolls[z] for z in rolls) - length * m.trim
    gain += copies * (length // size * sum(orders[i] * m.pieces[i] for i in orders) - length * m.width)
    m.objective = pyo.Objective(expr=gain, sense=pyo.maximize)  # (41)
    m.across = pyo.Constraint(
        expr=m.trim == grid.stock_width - sum(z * m.rolls[z] for z in rolls) - copies * m.width
    )  # (42)
    m.snug = pyo.Constraint(expr=m.width == grid.trim + sum(int(grid.width[i]) * m.pieces[i] for i in orders))  # (43)
    return m
