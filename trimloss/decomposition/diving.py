"""Diving: cut the largest column, generate columns for the demand that is left, and repeat.

With limited discrepancy (Harvey & Ginsberg 1995; Sadykov et al. 2019), a dive that fails backs up and departs from the
LP's choice a few times.
"""

import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from trimloss.basics.arrays import Floats, Ints
from trimloss.basics.tolerances import IN_USE, NEAR, WHOLE, whole_bound
from trimloss.clock import Clock
from trimloss.decomposition.generation import Pricing, Relaxation, Stabilisation, column_generation, prune_columns
from trimloss.decomposition.problem import Chosen, Decomposition, Simple, offer, pricing_of, remaining, require_problem
from trimloss.errors import InputError
from trimloss.methods.tuning import Diving
from trimloss.run import Run
from trimloss.solvers import Column, Master, arguments

Used = list[tuple[Column, float]]
LEAST_ROUNDED_UP = 0.3  # beside a step's first column, none with a smaller fraction is cut
NOISE = 0.4  # of a dive that is only told to vary
PLAIN = Diving()


class Dive(NamedTuple):
    """Where a dive ended.

    Attributes
    ----------
    chosen
        The columns cut, each with how often.
    complete
        Whether they meet all the master's rows.
    """

    chosen: Chosen
    complete: bool


@dataclass
class _Level:
    """Each choice that has failed is tabu for those after it, and is one discrepancy."""

    choices: list[Chosen]
    tabu: int  # the columns that were tabu on arrival
    tried: int = 0
    made: Chosen = field(default_factory=list)


class Diver:
    """Dives that pass each complete choice of columns to the problem's `plan`.

    A dive gives up, or backs up, as soon as its bound shows that it cannot beat the run's best plan. It leaves the
    master as it was, with more columns.

    Parameters
    ----------
    problem
        Its pricing should read the demand that is left with `remaining`.
    run
        The solve in progress.
    tuning
        The discrepancies, the noise and the like.
    clock
        When to stop. By default, the run's clock.
    first
        Where the master has several kinds of column: those for which this is true are all cut before any other.
    """

    def __init__(
        self,
        problem: Decomposition,
        run: Run,
        tuning: Diving = PLAIN,
        *,
        clock: Clock | None = None,
        first: Callable[[Column], bool] | None = None,
    ) -> None:
        require_problem(problem, run, "a dive")
        self.problem, self.master, self.run, self.tuning = problem, problem.master, run, tuning
        self.clock, self.first, self.rng = clock or run.clock, first, run.rng
        self.rows = arguments.positions(problem.demand_rows, len(self.master.duals), "a dive's demand rows")
        self.stabilisation = problem.stabilisation
        self.centre: Floats | None = None  # the duals that stabilisation starts from
        self.target = -math.inf  # a step stops generating once the LP is down to this
        self.is_hopeless = lambda bound: run.prunes(self.master.units.restated(bound, run.lattice))
        self._hurried = len(self.rows) > tuning.many_rows or not tuning.many_rows
        self._tabu: list[Hashable] = []

    def dive(self) -> Dive:
        """The last complete choice, or if there is none, that at the end of the first descent."""
        problem, tabu, spare_steps = self.problem, self._tabu, self.tuning.spare_steps
        path: list[_Level] = []
        ended: Dive | None = None
        was_diving, problem.diving = problem.diving, True
        try:
            while True:
                chosen, used = [entry for level in path for entry in level.made], self.relax()
                real = [each for each in used or () if not each[0].artificial]
                if real:
                    first = [each for each in real if self.first and self.first(each[0])]
                    path.append(_Level(self.choices(first or real, self.tuning.discrepancies - len(tabu)), len(tabu)))
                elif used == [] and self._is_complete():
                    ended = Dive(chosen, True)
                    offer(problem, self.run, chosen)
                ended = ended or (None if real else Dive(chosen, False))
                while path and path[-1].tried == len(path[-1].choices):
                    self._replace(path.pop(), [])
                if ended and (
                    not path or self.run.finished or self.clock.expired or (spare_steps := spare_steps - 1) < 0
                ):
                    return ended
                level = path[-1]
                tabu[level.tabu :] = [choice[0][0].key for choice in level.choices[: level.tried]]
                self._replace(level, level.choices[level.tried])
                level.tried += 1
        finally:
            while path:
                self._replace(path.pop(), [])
            tabu.clear()
            self.master.fix_to_zero(None)
            problem.diving = was_diving

    def relax(self) -> Used | None:
        """Solve the LP of what is left. Returns its columns in use, or None if there is no going on."""
        problem, master = self.problem, self.master
        most = (self._hurried and self.tuning.iterations) or math.inf

        def enough(state: Relaxation) -> bool:
            near = problem.is_settled(state) or state.value < self.target + NEAR
            return near or state.iterations >= most or self.is_hopeless(state.estimate)

        self.run.count("dive_steps")
        problem.enter_dive(self._tabu)
        state = column_generation(
            *(master, pricing_of(problem), self.run),
            clock=self.clock,
            stabilisation=self.stabilisation,
            stop=enough,
            start=Relaxation(duals=self.centre),
            record=False,
        )
        if not state.solved or self.is_hopeless(state.estimate):
            return None
        self.centre, used = state.duals, master.used(master.primal(), WHOLE)
        prune_columns(master, self.tuning.columns_per_row)
        return used

    def choices(self, used: Used, alternatives: int) -> list[Chosen]:
        """What to cut next: the whole parts, or else the largest fraction rounded up, with some `alternatives`."""
        tuning, values = self.tuning, np.array([value for _, value in used])
        floors = np.floor(values + WHOLE)
        fractions = np.where(values - floors > WHOLE, values - floors, 0.0)
        kept = tuning.kept if fractions.any() else 0
        whole = [(column, int(floor) - kept) for (column, _), floor in zip(used, floors) if floor > kept]
        merit = np.where(floors > kept, 0.0, fractions)
        merit *= 1 - tuning.noise * self.rng.random(len(used)) if tuning.noise else 1
        ranked = [used[place] for place in np.argsort(-merit, kind="stable")[: np.count_nonzero(merit)].tolist()]
        at_once = max(1, math.ceil(self._hurried * tuning.share * (len(used) - tuning.spared)))
        if whole or at_once > 1:
            return [self._rounded_up(whole, ranked, at_once)]
        return [self._rounded_up([], [entry], 1) for entry in ranked[: alternatives + 1]]

    def commit(self, chosen: Chosen, sign: int) -> None:
        """Take the `chosen` columns out of the master, or with a `sign` of −1 put them back."""
        for column, times in chosen:
            self.master.commit(column, sign * times)

    def _rounded_up(self, whole: Chosen, ranked: Used, wanted: int) -> Chosen:
        """Add columns as far as the rows allow. The very first is cut at least once."""
        chosen, room = list(whole), self.master.room()
        room[self.rows] = remaining(self.master, self.rows)
        for column, times in whole:
            room[column.rows] -= column.values * times
        for column, value in ranked:
            if len(chosen) >= wanted:
                break
            filling = column.values > 0
            fitting = np.floor(room[column.rows[filling]] / column.values[filling] + IN_USE).min(initial=math.inf)
            times = max(not chosen, int(min(math.ceil(value), fitting)))
            if times and (not chosen or value % 1 > LEAST_ROUNDED_UP):
                room[column.rows] -= column.values * times
                chosen.append((column, int(times)))
        return chosen

    def _replace(self, level: _Level, chosen: Chosen) -> None:
        made, level.made = level.made, []
        self.commit(made, -1)
        self.commit(chosen, 1)
        level.made = chosen

    def _is_complete(self) -> bool:
        return not remaining(self.master, self.rows[np.isfinite(self.master.row_lower[self.rows])]).any()


def dive(
    master: Master,
    price: Pricing,
    run: Run,
    rows: Ints,
    *,
    clock: Clock | None = None,
    cutoff: float = math.inf,
    iterations: float = math.inf,
    share: float = 0.0,
    rng: np.random.Generator | None = None,
    stabilisation: Stabilisation | None = None,
    centre: Floats | None = None,
    target: float = -math.inf,
    first: Callable[[Column], bool] | None = None,
) -> Dive:
    """One dive of a `Diver`, for a master and a pricing function that are no `Decomposition`.

    The master is left as it was, with more columns.

    Parameters
    ----------
    master, price, run, clock, stabilisation
        As for `column_generation`. Pricing should read the demand that is left with `remaining`.
    rows
        The positions of the demand rows.
    cutoff
        Give up once the bound, rounded up to a whole number of the master's units, reaches this.
    iterations
        The most iterations of column generation in one step.
    share
        The share of the columns in use that one step cuts. It always cuts at least one.
    rng
        Varies the choice of columns.
    centre
        The duals that stabilisation starts from.
    target
        A step stops generating once the LP is down to this.
    first
        Where the master has several kinds of column: those for which this is true are all cut before any other.

    Returns
    -------
    Dive
    """
    if math.isnan(cutoff) or not 0 <= share <= 1:
        raise InputError(f"a dive needs a number as its cutoff and a share from 0 to 1, not {cutoff} and {share}")
    problem = Simple(master, price)
    problem.demand_rows, problem.stabilisation = rows, stabilisation
    most = max(1, math.ceil(iterations)) if iterations < math.inf else None
    diver = Diver(
        problem, run, Diving(noise=NOISE if rng else 0, share=share, iterations=most), clock=clock, first=first
    )
    diver.rng, diver.centre, diver.target = rng or run.rng, centre, target
    diver.is_hopeless = lambda bound: whole_bound(bound) >= cutoff
    return diver.dive()
