"""What a solve returns."""

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

from trimloss.errors import InputError
from trimloss.exact import Number
from trimloss.problems import problem_of
from trimloss.problems.base import Instance, Plan, Tables
from trimloss.problems.display import table_html, with_unit

if TYPE_CHECKING:
    import pandas as pd

Status = Literal["optimal", "feasible", "infeasible", "unknown"]
ORDER_COLUMNS = {"width": "width", "length": "length", "demand": "ordered"}  # an order's fields, as tables head them
ITERATION_COLUMNS = ("iteration", "seconds", "lp_value", "bound", "columns")
MOST_ITERATIONS = 1000


def relative_gap(objective: Number | None, bound: Number | None) -> float | None:
    """|objective − bound| / |objective|, or None where that has no value."""
    if objective is None or bound is None:
        return None
    if objective == bound:
        return 0.0
    return abs(objective - bound) / abs(objective) if objective else None


class IterationLog:
    """The rows of `Result.iterations`. Past `MOST_ITERATIONS` it keeps every second one, then every fourth."""

    def __init__(self) -> None:
        self._rows: list[tuple[Any, ...]] = []
        self._count, self._stride = 0, 1

    def add(self, seconds: float, lp_value: float, bound: float | None, columns: int) -> None:
        if (self._count - 1) % self._stride and self._rows:
            self._rows.pop()  # it was there only as the latest
        if len(self._rows) >= MOST_ITERATIONS:
            self._rows, self._stride = self._rows[::2], 2 * self._stride
        self._count += 1
        bound = float(bound) if bound is not None and math.isfinite(bound) else None
        self._rows.append((self._count, round(seconds, 4), float(lp_value), bound, columns))

    def forget_bounds(self) -> None:
        self._rows = [(*row[:3], None, *row[4:]) for row in self._rows]

    def rows(self) -> list[dict[str, Any]]:
        return [dict(zip(ITERATION_COLUMNS, row)) for row in self._rows]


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
            facts["bound"] = self.bound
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
