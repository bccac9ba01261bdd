"""What M1ineq and M2ineq share: both have a variable for each single piece on each shelf."""

from collections import defaultdict

import numpy as np
import pyomo.environ as pyo

from trimloss.models.support import whole_values
from trimloss.problems.patterns import pattern_of
from trimloss.problems.strip import StripPlan
from trimloss.problems.strip.grid import Grid


def list_pieces(grid: Grid) -> tuple[list[int], list[int], list[int]]:
    """Each piece's order, width and length, by falling length."""
    order = np.repeat(np.arange(len(grid.width)), grid.demand)
    return order.tolist(), grid.width[order].tolist(), grid.length[order].tolist()


def read_plan(model: pyo.ConcreteModel) -> StripPlan:
    """The plan in a solved model."""
    order = list_pieces(model.grid)[0]
    shelves = defaultdict(list)
    for piece, shelf in whole_values(model.cut):
        shelves[shelf].append(order[piece])
    return model.grid.plan((pattern_of(held), 1) for held in shelves.values())
