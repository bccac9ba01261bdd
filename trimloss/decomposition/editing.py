"""A user's changes to the models of a paper's decomposition: the options `edit_pricing` and `edit_master`."""

import contextlib
import math
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import pyomo.core as pyo

from trimloss.basics.arrays import Floats
from trimloss.basics.tolerances import WHOLE
from trimloss.clock import Clock
from trimloss.decomposition.feasibility import Slacks
from trimloss.decomposition.generation import Pricing
from trimloss.errors import InputError
from trimloss.problems.base import Plan
from trimloss.run import Child, Run
from trimloss.solvers import Master
from trimloss.solvers.matrix import NotLinearError

Edit = Callable[[Any], object] | None
Dual = Callable[[Any, Any], float]  # of a constraint's member by its index, or 0 if it has none
STEERING_SHARE, COVERING_SHARE = 0.3, 0.5  # of the time that is left
NO_PLAN = "the edited models allow no plan from the patterns that were generated, which proves nothing"


class Solution(NamedTuple):
    """A pattern as a solution of a pricing model.

    `build` makes the model, and `key` tells it from all others. `values` are by a variable's name and then by its
    index, and zero where none is given.
    """

    key: Hashable
    build: Callable[[], Any]
    values: Mapping[str, Mapping[Any, float]]


class Edits:
    """True if there is any. A method works on `self.run`, which takes only the plans that the edits allow.

    `solutions(plan)` gives each of a plan's patterns as a `Solution`.
    """

    def __init__(
        self,
        run: Run,
        pricing: Edit = None,
        master: Edit = None,
        solutions: Callable[[Any], Iterable[Solution]] = lambda plan: (),
    ) -> None:
        self.edit_pricing, self.edit_master, self._solutions = pricing, master, solutions
        self.run = _EditedRun(run, self) if self else run
        self.reading_master = False
        self._models: dict[Hashable, Any] = {}
        self._verdicts: dict[Hashable, bool] = {}

    def __bool__(self) -> bool:
        return bool(self.edit_pricing or self.edit_master)

    def __enter__(self) -> "Edits":
        return self

    def __exit__(self, *_: object) -> None:
        run = self.run
        if self.edit_pricing and math.isfinite(run.dual_bound):
            run.stats["model_bound"] = run.bound
        if self and run.plan is None and not run.clock.expired:
            run.stats.setdefault("message", NO_PLAN)

    def pricing(self, model: Any) -> Any:
        return edited(model, self.edit_pricing, "edit_pricing")

    def master(self, model: Any) -> Any:
        return edited(model, self.edit_master, "edit_master")

    def allow(self, plan: Any) -> bool:
        """Whether the edited pricing models allow every pattern of a plan."""
        return not self.edit_pricing or all(map(self.allows, self._solutions(plan)))

    def allows(self, solution: Solution) -> bool:
        if not self.edit_pricing:
            return True
        key, build, values = solution
        if (asked := (key, *(frozenset(each.items()) for each in values.values()))) not in self._verdicts:
            if key not in self._models:
                self._models[key] = self.pricing(build())
            self._verdicts[asked] = _is_solution(self._models[key], values, self.run)
        return self._verdicts[asked]

    def steer(
        self, master: Master, price: Pricing, build: Callable[[], Any], duals: Callable[[Any, Dual], Floats]
    ) -> None:
        """Generate further columns at the duals of the edited master, which is built anew for each.

        `duals(model, dual)` gives them as `price` takes them. Pricing cannot know the rows that the edit adds.
        """
        clock = self.run.clock.share(STEERING_SHARE)
        with contextlib.suppress(NotLinearError):
            while self.edit_master and not clock.expired:
                lp = self.run.solver.master(model := self.master(build()))
                Slacks(lp).cover()

                def dual(rows: Any, index: Any, lp: Master = lp) -> float:
                    return float(lp.duals[lp.position(rows[index])]) if index in rows and rows[index].active else 0.0

                if not (lp.solve(clock) and master.add_columns(price(duals(model, dual)).columns)):
                    return

    @contextlib.contextmanager
    def from_master(self) -> Iterator[None]:
        """The plans that are offered inside are solutions of the master, each better by its objective than the last."""
        self.reading_master = True
        with contextlib.ExitStack() as stack:
            for run in (self.run, self.run.parent) if self.edit_master and isinstance(self.run, Child) else ():
                stack.enter_context(run.ranking(lambda _, report, run=run: (report is run.report,)))  # type: ignore[misc]
            stack.callback(setattr, self, "reading_master", False)
            yield

    def solve_master(
        self,
        build: Callable[[], Any],
        read_plan: Callable[[Any], Plan],
        clock: Clock | None = None,
        start: bool = False,
    ) -> None:
        """Offer the solutions of the edited integer master. Its bound holds only over its columns."""
        from trimloss.decomposition.formulation import solve_formulation

        with self.from_master():
            run = self.run
            solve_formulation(
                run, lambda: self.master(build()), read_plan, covers_all_plans=False, start=start, clock=clock
            )

    def solve_without_surplus(
        self,
        model: Any,
        patterns: Sequence[Any],
        trimmed: Callable[[Any], Sequence[Any]],
        build: Callable[..., Any],
        read_plan: Any,
    ) -> None:
        """Leaving out a surplus piece makes another pattern, which the edits must allow too.

        So the covering master `model` only suggests patterns: those of `trimmed(model)`, which have counts. The plan is
        the solution of `build(patterns)` over these too, with its rows `demand` as equalities.
        """
        solved = self.run.solver.solve(self.master(model), self.run.clock.share(COVERING_SHARE))
        suggested = [] if solved.objective is None else list(trimmed(model))

        def exact() -> Any:
            m = build(
                [*suggested, *(each for each in patterns if not any(_is_same(each, other) for other in suggested))]
            )
            for row in m.demand.values():
                row.set_value(row.body == row.lb)
            for place, pattern in enumerate(suggested):
                m.frequency[place].value = pattern.count
            return m

        self.solve_master(exact, read_plan, start=bool(suggested))


def _is_same(pattern: Any, other: Any) -> bool:
    return vars(pattern) | {"count": 0} == vars(other) | {"count": 0}


def edited(model: Any, edit: Edit, option: str) -> Any:
    """An edit changes its model in place."""
    if edit and (returned := edit(model)) is not model and isinstance(returned, pyo.ConcreteModel):
        raise InputError(f"{option} must change the model that it is given, and not return another")
    return model


def _is_solution(model: Any, values: Mapping[str, Mapping[Any, float]], run: Run) -> bool:
    given = pyo.ComponentMap()
    for name, by_index in values.items():
        members = model.component(name)
        if any(value and index not in members for index, value in by_index.items()):
            return False
        given.update((member, by_index.get(index, 0)) for index, member in members.items())
    for variable, value in given.items():
        least, most = (variable.value,) * 2 if variable.fixed else variable.bounds
        if (least is not None and value < least) or (most is not None and value > most):
            return False
    if all(variable in given or variable.fixed for variable in model.component_data_objects(pyo.Var)):
        for variable, value in given.items():
            variable.set_value(value, skip_validation=True)
        return all(row.slack() >= -WHOLE for row in model.component_data_objects(pyo.Constraint, active=True))
    model.as_given = pyo.ConstraintList(rule=(each == value for each, value in given.items() if not each.fixed))
    try:
        return run.solver.solve(model, run.clock).objective is not None
    finally:
        model.del_component(model.as_given)


class _EditedRun(Child):
    """Bounds that rest on an edited pricing model stay its own."""

    def __init__(self, parent: Run, edits: Edits) -> None:
        super().__init__(parent)
        self._edits = edits

    def prove_steps(self, bound: float) -> None:
        if self._edits.edit_pricing:
            super().prove_steps(bound)
        else:
            self.parent.prove_steps(bound)

    def offer(self, plan: Plan) -> bool:
        edits = self._edits
        return bool((edits.reading_master or not edits.edit_master) and edits.allow(plan) and super().offer(plan))
