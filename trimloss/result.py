"""What a solve returns."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

from trimloss.basics.exact import Number
from trimloss.basics.history import ITERATION_COLUMNS, relative_gap
from trimloss.basics.tolerances import SUM_ERROR
from trimloss.clock import Clock
from trimloss.errors import InputError
from trimloss.problems import problem_of
from trimloss.problems.base import Instance, Plan, Tables
from trimloss.problems.display import table_html, with_unit

if TYPE_CHECKING:
    import pandas as pd

    from trimloss.run import Run

Status = Literal["optimal", "feasible", "infeasible", "unknown"]
ORDER_COLUMNS = {"width": "width", "length": "length", "demand": "ordered"}  # an order's fields, as tables head them
NOTABLE_COMPILING = 0.5  # seconds


@dataclass(frozen=True)
class Result:
    """A checked plan, a true bound, and how they were found. The fields are those of a result file.

    Attributes
    ----------
    problem, instance, method, solver
        Their names.
    status
        "optimal" if the bound meets the objective, "feasible" with any other plan, "infeasible" if it is proven that
        there is no plan, and otherwise "unknown".
    objective
        What the checker computes from the plan, or None.
    bound
        A value that no plan can beat, or None.
    gap
        |objective − bound| / |objective|, or None.
    seconds
        The time that the solve took.
    plan
        The best plan found, or None.
    stats
        The plan's measures and the method's own figures, by name.
    solved
        The instance itself, which a file does not hold.
    """

    problem: str
    instance: str
    method: str
    solver: str
    status: Status
    objective: Number | None
    bound: Number | None
    gap: float | None
    seconds: float
    plan: Plan | None
    stats: dict[str, Any] = field(default_factory=dict, repr=False)
    solved: Instance | None = field(default=None, repr=False, compare=False)

    @property
    def message(self) -> str:
        """Why there is no plan, or what a planner should know about this one. Often empty."""
        return str(self.stats.get("message", ""))

    @property
    def notes(self) -> tuple[str, ...]:
        """What the reader left out of the instance's file, or assumed."""
        notes = self.solved.notes if self.solved is not None and self.solved.notes else self.stats.get("notes")
        return tuple(map(str, notes)) if isinstance(notes, list | tuple) else ()

    def unit_of(self, name: str) -> str:
        """The unit of one of `facts`, or of a column of `tables`. Empty where it has none, or none is known."""
        if self.solved is None:
            return ""
        problem = problem_of(self.solved)
        return problem.unit_of(self.solved, problem.objective if name in ("objective", "bound") else name)

    def summary(self) -> dict[str, Any]:
        """The fields that fit on one line of a table."""
        keys = ("problem", "instance", "method", "solver", "status", "objective", "bound", "gap", "seconds")
        return {key: getattr(self, key) for key in keys}

    def facts(self) -> dict[str, Any]:
        """The summary as people read it: with the objective's name, the plan's measures and the instance's settings."""
        facts = {key: getattr(self, key) for key in ("instance", "problem", "status")}
        if self.solved is not None and self.plan is not None:
            problem = problem_of(self.solved)
            measures = dict(problem.check(self.solved, self.plan).measures)
            facts |= problem.headline(self.solved, self.plan) if problem.headline else {}
            facts[problem.objective] = self.objective
            facts |= {"bound": self.bound, "gap": None if self.gap is None else f"{self.gap:.3%}"}
            if "utilisation" in measures:
                facts["utilisation"] = f"{measures.pop('utilisation'):.3%}"
            facts |= {key: value for key, value in measures.items() if key.replace("_", " ") not in facts}
        else:
            facts |= {"objective": self.objective, "bound": self.bound}
        if self.solved is not None:
            facts |= problem_of(self.solved).settings_of(self.solved)
        facts |= {
            "method": self.method,
            "solver": self.solver,
            "seconds": self.seconds,
            "message": self.message or None,
        }
        return {key.replace("_", " "): value for key, value in facts.items() if value is not None}

    def to_dict(self) -> dict[str, Any]:
        """The content of the result's file."""
        return {"format": 1, **self.summary(), "plan": self.plan and self.plan.to_dict(), "stats": self.stats}

    def tables(self) -> Tables:
        """The cut list, any further tables of the problem, and ordered against produced."""
        if self.solved is None:
            raise InputError("this result came from a file; read it with trimloss.read_result(path, instance)")
        problem = problem_of(self.solved)
        tables: Tables = {"Cut list": []}
        tables |= problem.tables(self.solved, self.plan) if self.plan and problem.tables else {}
        produced = problem.check(self.solved, self.plan).produced if self.plan else {}
        orders = {
            order.id: {"order": order.id}
            | {column: getattr(order, key) for key, column in ORDER_COLUMNS.items() if hasattr(order, key)}
            | {"produced": produced.get(order.id, 0)}
            for order in self.solved.orders
        }
        for row in tables.pop("Orders", []):  # a problem may know better, as for orders by weight
            orders[row["order"]] = row
        for row in tables["Cut list"]:
            order = orders.get(row.get("order", ""), {"ordered": None, "produced": None} if "order" in row else {})
            row.update({key: value for key, value in order.items() if key not in row})
        return {**tables, "Orders": list(orders.values())}

    def to_frame(self) -> "pd.DataFrame":
        """The cut list: a row for each order in each pattern."""
        import pandas as pd

        return pd.DataFrame(self.tables()["Cut list"])

    def iterations(self) -> "pd.DataFrame":
        """The course of column generation, with a row for each iteration.

        Returns
        -------
        pandas.DataFrame
            `iteration`, `seconds`, the restricted master's `lp_value`, the best Lagrangian `bound` so far (NaN where
            pricing gives none) and the master's `columns`. In branch-and-price these are the root's. A long loop is
            thinned evenly, and a method that generates no columns has no rows.
        """
        import pandas as pd

        frame = pd.DataFrame(self.stats.get("iteration_log", []), columns=list(ITERATION_COLUMNS))
        return frame.astype({"iteration": int, "seconds": float, "lp_value": float, "bound": float, "columns": int})

    def _repr_html_(self) -> str:
        summary = self.summary() | {"gap": "" if self.gap is None else f"{self.gap:.3%}"}
        summary |= {key: with_unit(summary[key], self.unit_of(key)) for key in ("objective", "bound")}
        summary |= {"units": str(self.solved.units)} if self.solved and str(self.solved.units) else {}
        cut_list = self.tables()["Cut list"] if self.solved else []
        return table_html(self.message or "Result", [summary]) + table_html("Cut list", cut_list)


def result_of(run: "Run", method: str) -> Result:
    """What a run has come to."""
    status: Status = "optimal" if run.proven else "feasible"
    if run.plan is None:
        status = "infeasible" if run.infeasible else "unknown"
    stats = {**(run.report.measures if run.report is not None else {}), **run.stats}
    stats["history"] = [entry._asdict() for entry in run.history.entries]
    optional = {
        "message": "; ".join(filter(None, _remarks(run))),
        "interrupted": run.clock.interrupted,
        "certificate": run.certificate,
        "iteration_log": run.iterations.rows(),
    }
    bound = None if run.infeasible else run.bound
    return Result(
        *(run.instance.problem, run.instance.name, method, run.solver.name, status),
        *(run.objective, bound, relative_gap(run.objective, bound), round(run.clock.elapsed, 3)),
        plan=run.plan,
        stats=stats | {key: value for key, value in optional.items() if value},
        solved=run.instance,
    )


def _remarks(run: "Run") -> list[str]:
    clock, remarks = run.clock, [run.infeasibility or run.stats.get("message", "")]
    if run.plan is None and not remarks[0]:
        cause = " before the interrupt" if clock.interrupted else " within the time limit"
        remarks.append("no plan was found" + cause * clock.expired)
    if run.report is not None and run.problem.advice:
        remarks.append(run.problem.advice(run.instance, run.report))
    if Clock.counts_compiling and clock.compiling > max(clock.elapsed / 3, NOTABLE_COMPILING):
        if not Clock.cached:
            remarks.append("every start compiles anew, as no cache folder can be written: set NUMBA_CACHE_DIR")
        elif clock.expired and not run.proven:
            remarks.append("much of the time went on compiling: solve again, or first run `trimloss warm-up`")
    if "error" in run.stats:
        remarks.append(f"an error ended the search early: {run.stats['error']}")
    elif not run.finished and (doubt := _doubt(run)):
        remarks.append(f"the search ended without a proof: {doubt}")
    return remarks


def _doubt(run: "Run") -> str:
    """Why a gap is left although there was time."""
    size = abs(run.incumbent) if run.plan is not None else 0.0
    if size * SUM_ERROR > 0.5 and run.incumbent - run.dual_bound <= 2 + 10 * SUM_ERROR * size:
        return f"the objective has {size:.1e} steps, too many for floating point to tell apart"
    return run.solver.doubt or run.doubt
