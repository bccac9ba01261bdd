"""The master of plate patterns, as all of the plates' drivers use it."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pyomo.environ as pyo

from trimloss.basics.arrays import Floats
from trimloss.clock import Clock
from trimloss.decomposition.incumbent import Incumbent
from trimloss.errors import listed
from trimloss.heuristics.plates.layouts import pieces_in
from trimloss.models.plates import master
from trimloss.problems.base import Lattice
from trimloss.problems.patterns import Pattern
from trimloss.problems.plates import PlatesPlan
from trimloss.problems.plates.grid import Grid, Layout
from trimloss.run import Run
from trimloss.solvers import Column, Request


@dataclass(frozen=True, slots=True)
class _Key:
    plate: int
    pieces: Pattern
    layout: Layout = field(compare=False)


class PlateMaster(Incumbent[Mapping[int, Layout]]):
    """The master, and the best layouts by plate. They start as uncut plates, so there is always a plan."""

    def __init__(self, grid: Grid, run: Run) -> None:
        super().__init__(run, {})
        self.grid = grid
        leave_uncut(grid, run)
        model = master.build_rows(grid)
        self.lp = run.solver.master(model, Lattice(-1, grid.lattice.offset))
        self.orders, self.plates = self.lp.positions(model.demand), self.lp.positions(model.one_pattern)

    def solution_of(self, plan: PlatesPlan) -> dict[int, Layout]:
        return self.grid.layouts(plan)

    def plan_of(self, solution: Mapping[int, Layout]) -> PlatesPlan:
        return self.grid.plan(solution)

    def may_be_better(self, solution: Mapping[int, Layout]) -> bool:
        return self.grid.profit(sum(map(self.grid.gain_of, solution.values()))) > (self.run.objective or 0)

    def column(self, plate: int, layout: Layout) -> Column:
        """Layouts with the same pieces are one column."""
        pieces = tuple(sorted(pieces_in(layout).items()))
        return Column.of(_Key(plate, pieces, layout), -self.grid.gain_of(layout), [*pieces, (self.plates[plate], 1)])

    def values(self, duals: Floats) -> Floats:
        """What each piece gains beyond its order's dual."""
        return self.grid.gain + duals[self.orders]

    def integer_master(self) -> pyo.ConcreteModel:
        plans = (self.grid.plan({column.key.plate: column.key.layout}) for column in self.lp.columns)
        return master.build(self.grid.instance, [plate for plan in plans for plate in plan.plates])

    def solve_integer(self, clock: Clock, nodes: int | None = None) -> None:
        """The integer master over the present columns, started from the best layouts."""
        best = [self.column(plate, layout) for plate, layout in self.best.items() if layout]
        self.lp.add_columns(best)
        chosen = {column.key for column in best}
        uncut = [not self.best.get(plate) for plate in range(len(self.plates))]
        start = np.array(
            [*uncut, *np.zeros(len(self.orders)), *(column.key in chosen for column in self.lp.columns)], float
        )

        def found(solution: Floats) -> None:
            self.offer({column.key.plate: column.key.layout for column, _ in self.lp.used(solution, 0.5)})

        if not clock.expired and self.lp.columns:
            self.lp.solve_integer(clock, found, Request(nodes=nodes), start)


def leave_uncut(grid: Grid, run: Run) -> None:
    """Offer the plan that cuts nothing, and report the orders that no plate can give."""
    run.offer(grid.plan({}))
    if misfits := [order.id for order, fits in zip(grid.instance.orders, grid.fits_somewhere()) if not fits]:
        run.stats["orders_that_fit_no_plate"] = misfits
        names = listed(map(repr, misfits), 10)
        run.stats["message"] = f"left uncut, because no plate has a large and clean enough place: order {names}"
