"""Row-and-column generation: Algorithm 2 of Grieco et al."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any, Literal

import numpy as np
import pyomo.environ as pyo

from trimloss.basics.arrays import Floats
from trimloss.clock import Clock
from trimloss.decomposition.editing import Edit
from trimloss.decomposition.generation import Priced, column_generation
from trimloss.decomposition.two_stage.integer import solve_integer
from trimloss.decomposition.two_stage.restricted import Restricted
from trimloss.kernels.knapsack import ExactFill
from trimloss.methods.definition import Method
from trimloss.models.two_stage import first_stage_pricing, new_roll_pricing, second_stage_pricing
from trimloss.models.two_stage.master import in_user_units
from trimloss.problems.patterns import Pattern, pattern_of
from trimloss.problems.two_stage import TwoStageInstance
from trimloss.problems.two_stage.columns import Slitting, Splitting
from trimloss.run import Run

Candidate = tuple[float, list[Splitting | Slitting]]  # what some patterns gain, and the patterns
LEAST_GAIN = 1e-4


class KernelPricing:
    """The three pricing problems at one set of duals, solved by knapsack tables."""

    def __init__(self, master: Restricted, duals: Floats, clock: Clock) -> None:
        self.master, self.grid, self.duals, self.clock = master, master.grid, duals, clock
        self._tables: dict[int, ExactFill] = {}

    def roll_duals(self, length: int) -> dict[int, float]:
        """Per roll, as in the paper: the master's rows are per unit of length."""
        return {z: length * float(self.duals[self.master.rows[length, z]]) for z in self.master.widths(length)}

    def order_values(self, size: int) -> dict[int, float]:
        return {i: float(self.duals[i] + self.grid.credit[i]) for i in self.grid.members[size].tolist()}

    def _rolls(self, length: int) -> tuple[list[int], ExactFill]:
        duals = self.roll_duals(length)
        values = np.array([dual + length * z for z, dual in duals.items()])
        return list(duals), ExactFill(np.array(list(duals)), values, self.grid.capacity)

    def _patterns(self, size: int) -> ExactFill:
        if size not in self._tables:
            values = np.array(list(self.order_values(size).values()))
            self._tables[size] = ExactFill(
                self.grid.width[self.grid.members[size]], values, self.grid.widest - self.grid.trim
            )
        return self._tables[size]

    def _pattern(self, size: int, total: int) -> Pattern:
        return pattern_of(self.grid.members[size][self._patterns(size).items(total)].tolist())

    def first_stage(self) -> Iterator[Candidate]:
        for length in self.grid.pattern_lengths:
            widths, table = self._rolls(length)
            best, total = (part[-1] for part in table.within())
            held = tuple(sorted(widths[item] for item in table.items(total)))
            yield best - length * self.grid.stock_width, [Splitting(length, held)]

    def second_stage(self) -> Iterator[Candidate]:
        within = {size: self._patterns(size).within() for size in self.grid.members}
        for (length, width), row in self.master.rows.items():
            for size in self.grid.pattern_lengths[length]:
                best, total = (part[width - self.grid.trim] for part in within[size])
                if total:
                    yield best - size * (width + self.duals[row]), [Slitting(length, width, self._pattern(size, total))]

    def new_rolls(self) -> Iterator[Candidate]:
        grid = self.grid
        for length, sizes in grid.pattern_lengths.items():
            known, table = self._rolls(length)
            beside, totals = table.within(allow_empty=True)
            for size, copies in ((s, c) for s in sizes for c in range(1, grid.capacity // grid.narrowest + 1)):
                widths = np.arange(max(grid.narrowest, grid.trim + 1), min(grid.widest, grid.capacity // copies) + 1)
                gains = copies * (length // size) * self._patterns(size).exact[widths - grid.trim]
                gains += beside[grid.capacity - copies * widths] - length * grid.stock_width
                if len(gains) and np.isfinite(gains.max()):
                    width = int(widths[gains.argmax()])
                    held = [known[item] for item in table.items(totals[grid.capacity - copies * width])] + [
                        width
                    ] * copies
                    slitting = Slitting(length, width, self._pattern(size, width - grid.trim))
                    yield float(gains.max()), [Splitting(length, tuple(sorted(held))), slitting]


class ModelPricing(KernelPricing):
    """The same problems, solved as the paper's integer programs."""

    def _gain(self, model: Any) -> float | None:
        edits, solver = self.master.edits, self.master.run.solver
        if not edits.edit_pricing:
            return solver.solve(model, self.clock).objective
        gain = solver.solve(edits.pricing(in_user_units(model)), self.clock).objective
        return gain and gain / float(self.grid.lattice.step)

    def first_stage(self) -> Iterator[Candidate]:
        for length in self.grid.pattern_lengths:
            model = first_stage_pricing.build_on(self.grid, length, self.roll_duals(length))
            if (gain := self._gain(model)) is not None:
                yield gain, [first_stage_pricing.read_pattern(model)]

    def second_stage(self) -> Iterator[Candidate]:
        for (length, width), row in self.master.rows.items():
            for size in self.grid.pattern_lengths[length]:
                model = second_stage_pricing.build_on(
                    self.grid, length, size, width, size * float(self.duals[row]), self.order_values(size)
                )
                if (gain := self._gain(model)) is not None:
                    yield gain, [second_stage_pricing.read_pattern(model)]

    def new_rolls(self) -> Iterator[Candidate]:
        grid = self.grid
        for length, sizes in grid.pattern_lengths.items():
            for size, copies in ((s, c) for s in sizes for c in range(1, grid.capacity // grid.narrowest + 1)):
                model = new_roll_pricing.build_on(
                    grid, length, size, copies, self.roll_duals(length), self.order_values(size)
                )
                if (gain := self._gain(model)) is not None:
                    yield gain, list(new_roll_pricing.read_patterns(model))


def _generate(
    instance: TwoStageInstance, run: Run, clock: Clock, pricing: str, follow: str, **edits: Edit
) -> Restricted:
    master = Restricted(instance, run, **edits)
    kind = KernelPricing if pricing == "kernel" and not master.edits.edit_pricing else ModelPricing

    def worth_adding(candidates: Iterable[Candidate]) -> list[Candidate]:
        return [
            (gain, patterns) for gain, patterns in candidates if gain > LEAST_GAIN and all(map(master.allows, patterns))
        ]

    def best_new_roll(problems: KernelPricing) -> list[Candidate]:
        return sorted(worth_adding(problems.new_rolls()), key=lambda each: -each[0])[:1]

    def until_dry(*turns: Callable[[Any], Iterable[Candidate]]) -> bool:
        """Add the columns of the first pricing problem that has any, until none has. Says whether any came."""

        def price(duals: Floats) -> Priced:
            master.remember()
            problems = kind(master, duals, clock)
            for problem in turns:
                if found := worth_adding(problem(problems)):
                    return Priced([master.column(pattern) for _, patterns in found for pattern in patterns])
            return Priced([])

        before = len(master.lp.columns)
        run.count("iterations", column_generation(master.lp, price, run, clock=clock).iterations)
        return len(master.lp.columns) > before

    with run.phase("generation"):
        if follow == "prose":
            until_dry(kind.first_stage, kind.second_stage, best_new_roll)
        while follow == "listing" and not clock.expired:
            until_dry(kind.first_stage)
            if not until_dry(kind.second_stage) and not until_dry(kind.new_rolls):
                break
    master.end_generation(not clock.expired)
    return master


def rcg(
    instance: TwoStageInstance,
    run: Run,
    *,
    pricing: Literal["kernel", "model"] = "kernel",
    follow: Literal["prose", "listing"] = "prose",
    edit_pricing: Edit = None,
    edit_master: Edit = None,
) -> None:
    """Row-and-column generation (Algorithm 2), then the integer master."""
    solve_integer(
        _generate(
            instance, run, run.clock.share(0.5), pricing, follow, edit_pricing=edit_pricing, edit_master=edit_master
        )
    )


def _master(instance: TwoStageInstance, run: Run, **options: Any) -> pyo.ConcreteModel:
    return _generate(instance, run, run.clock, **RCG.defaults | options).model_in_user_units()


RCG = Method(rcg, master=_master)
