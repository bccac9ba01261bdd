"""A linear program that grows: the one interface that column generation needs from a solver."""

import contextlib
import copy
import math
import weakref
from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import partial
from typing import Any

import numpy as np

from trimloss.basics.arrays import Flags, Floats, Indices, Ints
from trimloss.clock import Clock
from trimloss.errors import InputError, SolverError
from trimloss.problems.base import Lattice
from trimloss.solvers import arguments, guard
from trimloss.solvers.backend import Backend
from trimloss.solvers.column import Column, checked, require_same
from trimloss.solvers.matrix import Matrix
from trimloss.solvers.outcome import PLAIN, Outcome, Request, finite_or_none
from trimloss.solvers.program import Program, Rescaled, Solved
from trimloss.solvers.scaling import units_to_try

ROUNDING = 1e-15  # of a sum's terms. It matters where large ones cancel.
_NO_ENTRIES: tuple[Ints, Indices, Floats] = np.zeros(0, np.int64), np.zeros(0, np.int32), np.zeros(0)


class Master:
    """The rows and variables that a Pyomo model declares, and the columns and rows generated since.

    `run.solver.master(model)` makes one. A master always minimises: the objective of a maximising model is negated,
    and so must its columns' costs be. Give declared variables finite bounds, or `dual_value` can be −∞.

    Attributes
    ----------
    columns
        The generated columns.
    value, duals
        The last LP's value, and a dual for each row.
    units
        A `Lattice` that turns the master's values into the user's. By default it only undoes the negation.
    doubted
        True once its pricing has given a bound that its LP refutes. See `column_generation`.
    """

    def __init__(self, matrix: Matrix, backend: Backend, loaded: bool = True) -> None:
        self._first, self._backend = matrix, backend
        self.declared = len(matrix.variables)
        self.cost, self.integer = matrix.cost, matrix.integer
        self.lower, self.upper = matrix.lower.copy(), matrix.upper.copy()
        self.row_lower, self.row_upper = matrix.row_lower.copy(), matrix.row_upper.copy()
        self.offset = matrix.offset
        self.units = Lattice(matrix.sign)
        self.columns: list[Column] = []
        self.fixed: Flags = np.zeros(0, bool)
        self.value = np.inf
        self.duals: Floats = np.zeros(len(self.row_lower))
        self._declared_parts = matrix.variables, matrix.constraints
        self._position = {
            id(part): i for parts in (matrix.variables, matrix.constraints) for i, part in enumerate(parts)
        }
        self._entry_rows = np.repeat(np.arange(len(self.row_lower)), np.diff(matrix.starts))
        self._entry_columns, self._entry_values = matrix.indices, matrix.values
        self._by_key: dict[Hashable, Column] = {}
        self.doubted = False
        self._has_solution = False  # whether the solver's last solution still lines up with the columns
        self._listed = 0  # the columns that `_entries` covers
        self._entries = _NO_ENTRIES
        self._sign_limits()
        self._current = partial(Master._as_lp, weakref.proxy(self))  # a cycle would keep the solver's memory in use
        self._lp: Program | None = backend.program(self._current) if loaded else None

    def over(self, columns: Iterable[Column], cost: Floats | None = None) -> "Master":
        """A new master with this one's rows and bounds, these `columns`, and maybe another `cost` for the declared."""
        fields = {name: getattr(self, name).copy() for name in ("lower", "upper", "row_lower", "row_upper")}
        offset, cost = (self.offset, self.cost) if cost is None else (0.0, cost)
        entries = self._entry_rows, self._entry_columns.astype(np.int64), self._entry_values
        other = Master(self._first.with_entries(*entries, **fields, offset=offset, cost=cost), self._backend, False)
        other.units = self.units
        other.add_columns(map(copy.copy, columns))
        return other

    def position(self, member: Any) -> int:
        """Where one of the model's constraints stands among the rows, or one of its variables in a solution."""
        if id(member) not in self._position:
            raise InputError(
                f"{getattr(member, 'name', member)!s:.80} has no position in the master. Only a single active "
                "constraint or unfixed variable of its model has one; `positions` takes an indexed component"
            )
        return self._position[id(member)]

    def positions(self, component: Any) -> Ints:
        """Where the members of one of the model's variables or constraints stand."""
        members = component.values() if hasattr(component, "values") else [component]
        return np.array([self.position(member) for member in members], np.int64)

    def add_columns(self, columns: Iterable[Column]) -> int:
        """Add those that the master does not have, and count them. Two columns with one key must be the same."""
        new: dict[Hashable, Column] = {}
        for given in [columns] if isinstance(columns, Column) else columns:
            column = checked(given, len(self.row_lower))  # one by one, since making a column may add its rows
            try:
                known = self._by_key.get(column.key) or new.setdefault(column.key, column)
            except TypeError:
                raise InputError(f"a column's key must be hashable, as a tuple is: {column.key!r:.80}") from None
            if known is not column:
                require_same(known, column, len(self._first.row_lower))
        if new:
            self._by_key |= new
            self.columns += new.values()
            self._edit("add_columns", list(new.values()))
        return len(new)

    def drop_columns(self, dropped: Flags) -> None:
        """Drop the generated columns that are flagged."""
        dropped = arguments.flags(dropped, len(self.columns), "the columns to drop")
        if not dropped.any():
            return
        self._edit("drop_columns", np.flatnonzero(dropped) + self.declared)
        self.fixed = self._fixed_now()[~dropped]
        self.columns = [column for column, gone in zip(self.columns, dropped.tolist()) if not gone]
        self._by_key = {column.key: column for column in self.columns}
        self._has_solution = False
        self._forget_entries()

    def add_row(self, lower: float, upper: float, coefficients: Floats | None = None) -> int:
        """Add a row with one coefficient for each generated column, and return its position."""
        row, (least, most) = len(self.row_lower), self._limits(lower, upper, 1, "a new row's")
        if coefficients is None or not len(coefficients := np.atleast_1d(coefficients)):
            coefficients = np.zeros(0)
        else:
            what = "a new row's coefficients, one for each generated column,"
            coefficients = arguments.numbers(coefficients, len(self.columns), what)
        self.row_lower, self.row_upper = np.append(self.row_lower, least), np.append(self.row_upper, most)
        self.duals = np.append(self.duals, 0.0)
        touched = np.flatnonzero(coefficients)
        for index in touched.tolist():
            column = self.columns[index]
            column.rows = np.concatenate((column.rows, np.array([row], np.int32)))
            column.values = np.concatenate((column.values, coefficients[index : index + 1]))
        self._edit("add_row", float(least[0]), float(most[0]), touched + self.declared, coefficients[touched])
        self._forget_entries()
        self._sign_limits()
        return row

    def drop_rows(self, dropped: Flags) -> None:
        """Drop the generated rows that are flagged, among all the rows. Those after them move up."""
        dropped = arguments.flags(dropped, len(self.row_lower), "the rows to drop")
        if dropped[: len(self._first.row_lower)].any():
            name = self._declared_parts[1][int(dropped.argmax())].name
            raise InputError(f"the row {name} is the model's own, and cannot be dropped; free it by `set_row_bounds`")
        if not dropped.any():
            return
        moved = (np.cumsum(~dropped) - 1).astype(np.int32)
        self._edit("drop_rows", np.flatnonzero(dropped))
        self.row_lower, self.row_upper = self.row_lower[~dropped], self.row_upper[~dropped]
        self.duals = self.duals[~dropped]
        owners, rows, _ = self.entries()
        for index in np.unique(owners[rows >= np.argmax(dropped)]).tolist():
            column = self.columns[index]
            kept = ~dropped[column.rows]
            column.rows, column.values = moved[column.rows[kept]], column.values[kept]
        self._forget_entries()
        self._sign_limits()

    def set_bounds(self, variables: Ints, lower: Floats | float, upper: Floats | float) -> None:
        """Bound declared variables."""
        variables = arguments.positions(variables, self.declared, "the declared variables to bound")
        self.lower[variables], self.upper[variables] = self._limits(lower, upper, len(variables), "the variables'")
        if len(variables := np.unique(variables)):
            self._edit("set_bounds", variables, self.lower[variables], self.upper[variables])

    def set_row_bounds(self, rows: Ints | Indices, lower: Floats | float, upper: Floats | float) -> None:
        """Change the two sides of these rows."""
        rows = arguments.positions(rows, len(self.row_lower), "the rows to bound")
        self.row_lower[rows], self.row_upper[rows] = self._limits(lower, upper, len(rows), "the rows'")
        self._set_row_bounds(np.unique(rows))
        self._sign_limits()

    def commit(self, column: Column, times: int) -> None:
        """Take a column out of the problem as cut `times` times. A negative number puts it back."""
        column = checked(column, len(self.row_lower))
        if not math.isfinite(times):
            raise InputError(f"the column {column.key!r:.80} cannot be cut {times} times")
        self.offset += column.cost * times
        self.row_lower[column.rows] -= column.values * times
        self.row_upper[column.rows] -= column.values * times
        self._set_row_bounds(column.rows)

    def fix_to_zero(self, fixed: Flags | None) -> None:
        """Hold the flagged ones of the generated columns at zero, and free all others."""
        count = len(self.columns)
        fixed = np.zeros(count, bool) if fixed is None else arguments.flags(fixed, count, "the columns to fix")
        changed = np.flatnonzero(fixed != self._fixed_now())
        self.fixed = fixed
        if len(changed):
            upper = np.where(fixed[changed], 0.0, np.inf)
            self._edit("set_bounds", changed + self.declared, np.zeros(len(changed)), upper)

    def _limits(self, lower: Any, upper: Any, count: int, whose: str) -> tuple[Floats, Floats]:
        return (
            arguments.numbers(lower, count, f"{whose} lower bounds", infinite=-np.inf),
            arguments.numbers(upper, count, f"{whose} upper bounds", infinite=np.inf),
        )

    def _edit(self, change: str, *given: Any) -> None:
        """If the solver refuses a change, its LP is no longer ours. The next solve loads it afresh, or says why not."""
        try:
            if self._lp:
                getattr(self._lp, change)(*given)
        except Exception:  # each solver has its own
            self._lp = None

    def entries(self) -> tuple[Ints, Indices, Floats]:
        """The column, row and value of every entry of the generated columns."""
        if self._listed < len(self.columns):
            new = self.columns[self._listed :]
            owners = np.repeat(np.arange(self._listed, len(self.columns)), [len(column.rows) for column in new])
            self._entries = (
                np.concatenate((self._entries[0], owners)),
                np.concatenate((self._entries[1], *(column.rows for column in new))),
                np.concatenate((self._entries[2], *(column.values for column in new))),
            )
            self._listed = len(self.columns)
        return self._entries

    def reduced_costs(self, duals: Floats) -> Floats:
        """Of the generated columns."""
        owners, rows, values = self.entries()
        costs = np.array([column.cost for column in self.columns])
        return costs - np.bincount(owners, duals[rows] * values, len(costs))

    def declared_reduced_costs(self, duals: Floats) -> Floats:
        return self.cost - np.bincount(self._entry_columns, duals[self._entry_rows] * self._entry_values, self.declared)

    def declared_activity(self, values: Floats) -> Floats:
        """What the declared variables add to each row at these values."""
        terms = values[self._entry_columns] * self._entry_values
        return np.bincount(self._entry_rows, terms, len(self.duals)).astype(float)

    def room(self) -> Floats:
        """The most that the generated columns can add to each row, whatever the declared variables do."""
        values, owners = self._entry_values, self._entry_columns
        least = values * np.where(values > 0, self.lower[owners], np.where(values < 0, self.upper[owners], 0.0))
        return self.row_upper - np.bincount(self._entry_rows, least, len(self.duals))

    def dual_value(self, duals: Floats) -> float:
        """The Lagrangian value of duals with valid signs, before the generated columns are counted.

        It is computed here, and not taken from the solver, so that a bound never rests on a solver's tolerances.
        """
        duals = arguments.numbers(duals, len(self.duals), "the duals, one for each row,")
        reduced = self.declared_reduced_costs(duals)
        sides = np.where(duals > 0, self.row_lower, np.where(duals < 0, self.row_upper, 0.0))
        ends = np.where(reduced > 0, self.lower, np.where(reduced < 0, self.upper, 0.0))
        size = np.abs(duals) @ np.abs(sides) + (np.abs(self.cost) + np.abs(self.cost - reduced)) @ np.abs(ends)
        return self.offset + float(duals @ sides) + float(reduced @ ends) - ROUNDING * float(size)

    def solve(self, clock: Clock) -> bool:
        """Solve the LP, and set `value` and `duals`. False if the time ended first."""
        try:
            self._lp = self._lp or self._backend.program(self._current)
            solved = self._lp.solve(clock)
        except SolverError as error:
            solved = self._solve_afresh(clock, error)
        if solved is None:
            return False
        self.value, self._has_solution = solved[0] + self.offset, True
        self.duals = self.with_valid_signs(solved[1])
        return True

    def _solve_afresh(self, clock: Clock, error: SolverError) -> Solved:
        """An ill-conditioned basis is the usual cause of a failure, and large numbers are the next."""
        for units in (None, *units_to_try(self._as_lp())):
            with contextlib.suppress(SolverError):
                load = self._backend.program
                self._lp = load(self._current) if units is None else Rescaled(load, self._current, units)
                return self._lp.solve(clock)
        self._lp = None  # a driver may go on with other bounds
        raise error

    def primal(self) -> Floats:
        """The last LP solution: the declared variables, then the generated columns."""
        size = self.declared + len(self.columns)
        # After a change, some solvers have no solution left to give.
        with contextlib.suppress(Exception):
            if self._lp and self._has_solution and len(solution := self._lp.primal()) == size:
                return solution
        self.solve(Clock())
        assert self._lp
        return self._lp.primal()

    def rests_on_penalties(self) -> bool:
        """Whether the LP solution uses an artificial column, or a costly declared variable that only fills a row."""
        solution, count = self.primal(), self.declared
        rows, owners, values = self._entry_rows, self._entry_columns, self._entry_values
        needed = np.where(values > 0, self.row_lower[rows], -self.row_upper[rows]) > 0
        fills = (np.bincount(owners, minlength=count) == 1) & (np.bincount(owners, needed, count) == 1)
        penalties = fills & ~self.integer & (self.cost > 0)
        return bool((solution[:count] > self.lower + 1e-12)[penalties].any()) or any(
            column.artificial for column, _ in self.used(solution, 1e-12)
        )

    def with_valid_signs(self, duals: Floats | Sequence[float]) -> Floats:
        """The duals, with zero for any whose sign its row forbids. A Lagrangian bound holds only for such duals."""
        return np.minimum(np.maximum(duals, self._least_dual), self._most_dual)

    def used(self, solution: Floats, least: float = 1e-6) -> list[tuple[Column, float]]:
        """The generated columns in a solution, with their values."""
        if not self.declared <= len(solution) <= self.declared + len(self.columns):
            raise InputError(
                f"a solution of {len(solution)} values is not this master's, which has {self.declared} declared "
                f"variables and {len(self.columns)} columns; read a solution before dropping columns"
            )
        values = np.asarray(solution)[self.declared :]
        return [(self.columns[index], float(values[index])) for index in np.flatnonzero(values > least).tolist()]

    def solve_integer(
        self, clock: Clock, found: Callable[[Floats], object], request: Request = PLAIN, start: Floats | None = None
    ) -> Outcome:
        """Solve the integer master over the present columns.

        Parameters
        ----------
        clock
            When to stop.
        found
            Called with each better solution, which `used` can read.
        request
            A cut-off, a node limit and the like.
        start
            A solution to start from.

        Returns
        -------
        Outcome
            Its bound holds only over these columns.
        """
        if start is not None:
            what = "a start, with the declared variables and then the columns,"
            start = arguments.numbers(start, self.declared + len(self.columns), what)
        return guard.solve(self._backend, self._as_matrix(), clock, request, found, start)

    def to_model(self) -> Any:
        """The integer master over the present columns, as a Pyomo model whose objective is in `units`.

        `declared` and `row` are indexed by the names in the first model, and `column` by place in `columns`.
        """
        import pyomo.environ as pyo

        names, titles = ([part.name for part in parts] for parts in self._declared_parts)
        titles += [f"generated {row}" for row in range(len(titles), len(self.duals))]
        m = pyo.ConcreteModel("integer master")
        m.declared = pyo.Var(names)
        for name, whole, lower, upper in zip(names, self.integer, self.lower.tolist(), self.upper.tolist()):
            m.declared[name].domain = pyo.Integers if whole else pyo.Reals
            m.declared[name].bounds = lower, upper
        m.column = pyo.Var(range(len(self.columns)), domain=pyo.NonNegativeIntegers)
        for variable, column in zip(m.column.values(), self.columns):
            variable.domain = pyo.NonNegativeReals if column.artificial else variable.domain
        variables = [*m.declared.values(), *m.column.values()]
        stated = self._stated_rows(variables)
        m.row = pyo.Constraint([titles[row] for row in stated], rule={titles[row]: stated[row] for row in stated})
        sense = pyo.minimize if self.units.step > 0 else pyo.maximize
        m.objective = pyo.Objective(expr=self.units.in_floats(self.offset + self._stated_cost(variables)), sense=sense)
        return m

    def _as_matrix(self) -> Matrix:
        """The integer master as it stands."""
        owners, rows, values = self.entries()
        return self._first.with_entries(
            np.append(self._entry_rows, rows),
            np.append(self._entry_columns, owners + self.declared),
            np.append(self._entry_values, values),
            offset=self.offset,
            cost=np.append(self.cost, [column.cost for column in self.columns]),
            lower=np.append(self.lower, np.zeros(len(self.columns))),
            upper=np.append(self.upper, np.where(self._fixed_now(), 0.0, np.inf)),
            integer=np.append(self.integer, np.array([not column.artificial for column in self.columns], bool)),
            row_lower=self.row_lower.copy(),
            row_upper=self.row_upper.copy(),
        )

    def _as_lp(self) -> Matrix:
        matrix = self._as_matrix()
        return matrix.changed(offset=0.0, integer=np.zeros_like(matrix.integer))

    def _set_row_bounds(self, rows: Ints | Indices) -> None:
        if len(rows):
            self._edit("set_row_bounds", rows, self.row_lower[rows], self.row_upper[rows])

    def _stated_rows(self, variables: Sequence[Any]) -> dict[int, Any]:
        """Each row that has an entry and a side, as a Pyomo expression. The declared `variables` come first."""
        owners, rows, values = self.entries()
        terms: dict[int, list[Any]] = {}
        for row, index, value in zip(
            np.append(self._entry_rows, rows).tolist(),
            np.append(self._entry_columns, owners + self.declared).tolist(),
            np.append(self._entry_values, values).tolist(),
        ):
            terms.setdefault(row, []).append(value * variables[index])
        stated = {}
        for row, body in sorted(terms.items()):
            lower, upper = finite_or_none(float(self.row_lower[row])), finite_or_none(float(self.row_upper[row]))
            if lower is not None or upper is not None:
                stated[row] = sum(body) == lower if lower == upper else (lower, sum(body), upper)
        return stated

    def _stated_cost(self, variables: Sequence[Any]) -> Any:
        costs = [*self.cost.tolist(), *(column.cost for column in self.columns)]
        return sum(cost * variable for cost, variable in zip(costs, variables))

    def _fixed_now(self) -> Flags:
        return np.concatenate((self.fixed, np.zeros(len(self.columns) - len(self.fixed), bool)))

    def _forget_entries(self) -> None:
        self._listed, self._entries = 0, _NO_ENTRIES

    def _sign_limits(self) -> None:
        self._least_dual = np.where(np.isinf(self.row_upper), 0.0, -np.inf)
        self._most_dual = np.where(np.isinf(self.row_lower), 0.0, np.inf)
