"""Generate-and-Solve: Algorithm 1 of Grieco et al."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pyomo.environ as pyo

from trimloss.basics.tolerances import SAFE_ERROR
from trimloss.clock import Clock
from trimloss.decomposition.editing import Edit
from trimloss.decomposition.two_stage.integer import solve_integer
from trimloss.decomposition.two_stage.pool import Held, Pool, Source
from trimloss.decomposition.two_stage.restricted import Restricted
from trimloss.heuristics.two_stage.pattern_tree import PatternTree
from trimloss.methods.definition import Method
from trimloss.methods.options import Amount, Count
from trimloss.problems.two_stage import TwoStageInstance
from trimloss.problems.two_stage.columns import Slitting, Splitting
from trimloss.run import Run
from trimloss.solvers import Column


class Generators:
    """A tree for each mill-roll length, and one for each intermediate roll and pattern length. No duals are used."""

    def __init__(self, master: Restricted, countdown: int, batch_size: int) -> None:
        self.master, self.grid, self.countdown, self.batch_size = master, master.grid, countdown, batch_size
        self.first = {length: PatternTree({}, self.grid.capacity) for length in self.grid.pattern_lengths}
        self.second: dict[tuple[int, int, int], PatternTree] = {}
        self.life: dict[Splitting | Slitting, int] = {}  # of the patterns in the LP
        self.pool = Pool(master)
        for length, width in list(master.rows):
            self._plant(length, width)

    def _plant(self, length: int, width: int) -> None:
        self.first[length].add_first(width, width)
        for size in self.grid.pattern_lengths[length]:
            widths = {i: int(self.grid.width[i]) for i in self.grid.members[size].tolist()}
            self.second[length, width, size] = PatternTree(widths, width - self.grid.trim)

    def add_patterns(self) -> None:
        drawn: dict[Source, list[Held]] = {source: tree.take(self.batch_size) for source, tree in self.second.items()}
        for length, tree in self.first.items():
            widths = set(self.master.widths(length))
            drawn[length,] = [held for held in tree.take(self.batch_size) if widths.issuperset(held)]
        self.pool.add(drawn, self.countdown)

    def solve(self, clock: Clock) -> bool:
        """The LP over all living patterns. False if the time ended first."""
        while self.master.lp.solve(clock):
            if not (entering := self.pool.improving(self.master.lp.duals)):
                return True
            self.master.add(entering)
            self.life = entering | self.life
        return False

    def waiting(self) -> Iterator[Splitting | Slitting]:
        return self.pool.by_reduced_cost(self.master.lp.duals)

    def age(self, used: list[tuple[Column, float]]) -> None:
        """Patterns in the solution gain a life and the others lose one. Spent ones go, and so do idle rows."""
        lp, in_use = self.master.lp, {column.key for column, _ in used}
        self.life = {c.key: self.life.get(c.key, self.countdown) + (1 if c.key in in_use else -1) for c in lp.columns}
        self.master.outside.update(type(key) for key, life in self.life.items() if life <= 0)
        lp.drop_columns(np.array([life <= 0 for life in self.life.values()]))
        self.life = {key: life for key, life in self.life.items() if life > 0}
        self.pool.age()
        idle = self.master.drop_idle_rows(self.pool.rolls())
        self.second = {key: tree for key, tree in self.second.items() if key[:2] not in idle}

    def add_order(self, used: list[tuple[Column, float]]) -> None:
        """A new intermediate roll, just wide enough for the second-stage pattern that loses the most."""
        grid = self.grid
        slittings = [(column.key, value) for column, value in used if isinstance(column.key, Slitting)]
        losses = {
            p: value * (p.width - grid.pattern_width(p.pattern)) * grid.pattern_length(p.pattern)
            for p, value in slittings
        }
        for length, _, pattern in sorted(losses, key=lambda p: -losses[p]):
            if (length, width := grid.roll_width(pattern)) not in self.master.rows:
                self.master.add([Slitting(length, width, pattern)])
                self._plant(length, width)
                return


def gs(
    instance: TwoStageInstance,
    run: Run,
    *,
    max_attempts: Count = 20,
    update_limit: Amount = 1e-4,
    countdown: Count = 5,
    batch_size: Count = 200,
    edit_pricing: Edit = None,
    edit_master: Edit = None,
) -> None:
    """Generate-and-Solve (Algorithm 1), then the integer master."""
    generators = _generate(
        instance,
        run,
        run.clock.share(0.5),
        max_attempts,
        update_limit,
        countdown,
        batch_size,
        edit_pricing,
        edit_master,
    )
    solve_integer(generators.master, generators.waiting())


def _master(instance: TwoStageInstance, run: Run, **options: Any) -> pyo.ConcreteModel:
    generators = _generate(instance, run, run.clock, **GS.defaults | options)
    return generators.master.model_in_user_units(generators.waiting())


def _generate(
    instance: TwoStageInstance,
    run: Run,
    clock: Clock,
    max_attempts: int,
    update_limit: float,
    countdown: int,
    batch_size: int,
    edit_pricing: Edit = None,
    edit_master: Edit = None,
) -> Generators:
    master = Restricted(instance, run, edit_pricing, edit_master)
    generators = Generators(master, countdown, batch_size)
    best, making_patterns = math.inf, True
    pattern_attempts = order_attempts = max_attempts
    with run.phase("generation"):
        while generators.solve(clock):
            run.count("iterations")
            used, value = master.remember(), master.lp.value
            run.record_iteration(master.lp.units.in_floats(value), None, len(master.lp.columns))
            improved = best == math.inf or best - value > max(update_limit * abs(best), SAFE_ERROR)
            best = min(best, value)
            if improved:
                order_attempts = order_attempts if making_patterns else max_attempts
                pattern_attempts, making_patterns = max_attempts, True
            elif making_patterns:
                pattern_attempts -= 1
                making_patterns = pattern_attempts > 0
            elif not (order_attempts := order_attempts - 1):
                break
            if making_patterns:
                generators.age(used)
            else:
                generators.add_order(used)
            generators.add_patterns()
    master.outside += generators.pool.counts()
    master.end_generation(not clock.expired)
    return generators


GS = Method(gs, master=_master)
