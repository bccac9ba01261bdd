"""The ISCSP model, (6)-(8): the cheapest pyramid of whole reels that covers a given pyramid of rolls."""

import numpy as np
import pyomo.environ as pyo

from trimloss.basics.arrays import ints
from trimloss.models.ids import numbers_of, reach_by_id
from trimloss.models.support import whole_values
from trimloss.problems.skiving import SkivingInstance, SkivingPlan
from trimloss.problems.skiving.grid import Grid


def build(instance: SkivingInstance, plan: SkivingPlan) -> pyo.ConcreteModel:
    """`reels[j]` whole reels of the j-th widest type are used.

    Parameters
    ----------
    instance
        A skiving instance. A reel's id may stand for j.
    plan
        The bars to cover. Only their rolls play a part.

    Returns
    -------
    pyomo.environ.ConcreteModel
    """
    grid = Grid(instance)
    needed = grid.length_needed(grid.patterns(plan))
    pyramid = np.cumsum(needed).tolist()

    m = pyo.ConcreteModel("ISCSP")
    m.grid, m.patterns = grid, grid.patterns(plan)
    m.types = pyo.RangeSet(0, len(grid.reels) - 1)
    m.reels = pyo.Var(m.types, domain=pyo.NonNegativeIntegers, bounds=lambda _, j: (0, grid.reels[j].count))  # (8)

    @m.Objective()
    def objective(m: pyo.Model) -> pyo.Expression:
        """(6) The area of the reels used."""
        return sum(reel.width * reel.length * m.reels[j] for j, reel in enumerate(grid.reels))

    @m.Constraint(np.flatnonzero(needed).tolist())
    def cover(m: pyo.Model, last: int) -> pyo.Expression:
        """(7) The reels wide enough for a bar are as long as that bar and all wider ones."""
        return sum(int(grid.reel_length[j]) * m.reels[j] for j in range(last + 1)) >= pyramid[last]

    reach_by_id(numbers_of(grid.reels), m.reels, m.cover)
    return m


def read_plan(model: pyo.ConcreteModel) -> SkivingPlan:
    """The plan in a solved `model`."""
    reels = whole_values(model.reels)
    return model.grid.plan(model.patterns, ints(reels.get(j, 0) for j in model.types))
