"""A linear model as arrays, from Pyomo and back."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress, pairwise
from typing import Any

import numpy as np

from trimloss.basics.arrays import Flags, Floats, Indices, Ints
from trimloss.clock import checkpoint
from trimloss.errors import InputError, SolverError


class NotLinearError(SolverError):
    """A model has more in it than linear rows."""


@dataclass
class Matrix:
    """Minimise `cost · x + offset`, with the matrix stored by rows. `sign` is −1 if the model maximises.

    `model` is the Pyomo model that says exactly the same in `variables` and `constraints`, if there is one.
    """

    variables: list[Any]
    constraints: list[Any]
    sign: int
    offset: float
    cost: Floats
    lower: Floats
    upper: Floats
    integer: Flags
    row_lower: Floats
    row_upper: Floats
    starts: Indices
    indices: Indices
    values: Floats
    model: Any = None

    @classmethod
    def trivial(cls) -> "Matrix":
        """One variable and no rows."""
        zero, none, nowhere = np.zeros(1), np.zeros(0), np.zeros(0, np.int32)
        return cls([], [], 1, 0.0, zero, zero, zero, zero > 0, none, none, np.zeros(1, np.int32), nowhere, none)

    @cached_property
    def rows(self) -> Ints:
        """The row of each entry."""
        return np.repeat(np.arange(len(self.row_lower)), np.diff(self.starts))

    def row_sums(self, terms: Floats | Flags) -> Floats:
        """Add up a number for each entry, by row."""
        return np.bincount(self.rows, terms, len(self.row_lower)).astype(float)

    def row_maxima(self, terms: Floats) -> Floats:
        """The largest of a number for each entry, by row, and at least zero."""
        largest = np.zeros(len(self.row_lower))
        np.maximum.at(largest, self.rows, terms)
        return largest

    def changed(self, **fields: Any) -> "Matrix":
        """A copy with other fields, which no longer stands for a Pyomo model."""
        return replace(self, **fields, model=None)

    def with_entries(self, rows: Ints, columns: Ints, values: Floats, **fields: Any) -> "Matrix":
        """As `changed`, with these entries in any sequence."""
        order = np.argsort(rows, kind="stable")
        counts = np.bincount(rows, minlength=len(fields.get("row_lower", self.row_lower)))
        starts = np.append(0, np.cumsum(counts)).astype(np.int32)
        return self.changed(starts=starts, indices=columns[order].astype(np.int32), values=values[order], **fields)

    def with_row(self, coefficients: Floats, upper: float) -> "Matrix":
        """With the further row `coefficients · x ≤ upper`."""
        touched = np.flatnonzero(coefficients)
        return self.changed(
            row_lower=np.append(self.row_lower, -np.inf),
            row_upper=np.append(self.row_upper, upper),
            starts=np.append(self.starts, len(self.values) + len(touched)).astype(np.int32),
            indices=np.append(self.indices, touched).astype(np.int32),
            values=np.append(self.values, coefficients[touched]),
        )

    def part(self, rows: Flags, variables: Flags) -> "Matrix":
        """The flagged rows, over the flagged variables."""
        kept = rows[self.rows] & variables[self.indices]
        return self.with_entries(
            (np.cumsum(rows) - 1)[self.rows[kept]],
            (np.cumsum(variables) - 1)[self.indices[kept]],
            self.values[kept],
            variables=list(compress(self.variables, variables)),
            constraints=list(compress(self.constraints, rows)),
            **{name: getattr(self, name)[variables] for name in ("cost", "lower", "upper", "integer")},
            **{name: getattr(self, name)[rows] for name in ("row_lower", "row_upper")},
        )

    def load(self, solution: Floats) -> None:
        for variable, value in zip(self.variables, solution.tolist()):
            variable.set_value(value, skip_validation=True)


def _linear(expression: Any, component: Any) -> Any:
    from pyomo.repn.standard_repn import generate_standard_repn

    form = generate_standard_repn(expression, quadratic=False)
    if not form.is_linear():
        raise NotLinearError(f"{component.name} is not linear; hand this model to a solver other than HiGHS")
    if not math.isfinite(total := sum(form.linear_coefs, form.constant)):
        raise InputError(f"{component.name} has a coefficient that is {total}")
    return form


def objective_of(model: Any) -> Any:
    from pyomo.core import Objective

    if not hasattr(model, "component_data_objects"):
        raise InputError(f"expected a Pyomo model, not {model!r:.80}")
    if len(active := list(model.component_data_objects(Objective, active=True))) != 1:
        raise InputError(f"the model {model.name!r} must have one active objective, and has {len(active)}")
    return active[0]


def count_nonzeros(model: Any) -> int:
    """The pairs of a constraint and a variable in it. The model need not be linear."""
    from pyomo.core import Constraint
    from pyomo.repn.standard_repn import generate_standard_repn

    count = 0
    for constraint in model.component_data_objects(Constraint, active=True):
        checkpoint()
        form = generate_standard_repn(constraint.body, quadratic=False)
        linear = (variable for variable, value in zip(form.linear_vars, form.linear_coefs) if value)
        count += len({*map(id, linear), *map(id, form.nonlinear_vars)})
    return count


def to_matrix(model: Any) -> Matrix:
    """Variables and constraints keep the order in which the model declares them."""
    from pyomo.core import Constraint, SOSConstraint, Var

    objective = objective_of(model)
    for special in model.component_data_objects(SOSConstraint, active=True):
        raise NotLinearError(f"{special.name} is a special ordered set; hand this model to a solver other than HiGHS")
    variables = [variable for variable in model.component_data_objects(Var) if not variable.fixed]
    position = {id(variable): index for index, variable in enumerate(variables)}

    def places(form: Any, component: Any) -> list[int]:
        try:
            return [position[id(variable)] for variable in form.linear_vars]
        except KeyError:
            stranger = next(variable for variable in form.linear_vars if id(variable) not in position)
            raise InputError(f"{component.name} has the variable {stranger.name}, which is not in its model") from None

    constraints = list(model.component_data_objects(Constraint, active=True))
    starts, indices, values, row_lower, row_upper = [0], [], [], [], []
    for constraint in constraints:
        checkpoint()
        lower, body, upper = constraint.to_bounded_expression(evaluate_bounds=True)
        form = _linear(body, constraint)
        indices += places(form, constraint)
        values += form.linear_coefs
        starts.append(len(indices))
        row_lower.append(-np.inf if lower is None else lower - form.constant)
        row_upper.append(np.inf if upper is None else upper - form.constant)
        if not (row_lower[-1] < np.inf and row_upper[-1] > -np.inf):
            raise InputError(f"{constraint.name} has the sides {lower} and {upper}")
    sign = 1 if objective.is_minimizing() else -1
    form = _linear(objective.expr, objective)
    cost = np.zeros(len(variables))
    cost[places(form, objective)] = form.linear_coefs
    bounds = [variable.bounds for variable in variables]
    for variable, (low, high) in zip(variables, bounds):
        if low != low or high != high:
            raise InputError(f"{variable.name} has the bounds {low} and {high}")
    return Matrix(
        variables,
        constraints,
        sign,
        sign * float(form.constant),
        sign * cost,
        np.array([-np.inf if low is None else low for low, _ in bounds], float),
        np.array([np.inf if high is None else high for _, high in bounds], float),
        np.array([variable.is_integer() for variable in variables], bool),
        np.array(row_lower, float),
        np.array(row_upper, float),
        np.array(starts, np.int32),
        np.array(indices, np.int32),
        np.array(values, float),
        model,
    )


def with_model(matrix: Matrix) -> Matrix:
    """The matrix with a new, minimising Pyomo model. A row that has no entry or no side gets None as its constraint."""
    from pyomo.core import ConcreteModel, ConstraintList, Integers, Objective, Var

    m = ConcreteModel()
    m.x = Var(range(len(matrix.cost)))
    m.rows = ConstraintList()
    variables = list(m.x.values())
    for variable, whole, lower, upper in zip(variables, matrix.integer, matrix.lower.tolist(), matrix.upper.tolist()):
        variable.bounds = lower, upper
        if whole:
            variable.domain = Integers
    terms = list(zip(matrix.values.tolist(), matrix.indices.tolist()))
    constraints: list[Any] = []
    sides = zip(matrix.row_lower.tolist(), matrix.row_upper.tolist())
    for (first, end), (lower, upper) in zip(pairwise(matrix.starts.tolist()), sides):
        checkpoint()
        if first == end or (lower, upper) == (-np.inf, np.inf):
            constraints.append(None)
            continue
        body = sum(value * variables[index] for value, index in terms[first:end])
        ends = (None if lower == -np.inf else lower), body, (None if upper == np.inf else upper)
        constraints.append(m.rows.add(body == lower if lower == upper else ends))
    m.cost = Objective(expr=matrix.offset + sum(cost * x for cost, x in zip(matrix.cost.tolist(), variables)))
    return replace(matrix, variables=variables, constraints=constraints, sign=1, model=m)
