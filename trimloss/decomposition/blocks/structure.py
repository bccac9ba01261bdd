"""A model with repeated blocks as arrays: each block's own rows, and the rows that link the blocks."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import compress
from types import SimpleNamespace
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.core.base.component import ActiveComponent
from pyomo.repn.standard_repn import generate_standard_repn

from trimloss.basics.arrays import Flags, Floats, Ints
from trimloss.basics.exact import common_step, exact
from trimloss.basics.tolerances import FINISHED, SAFE_ERROR
from trimloss.clock import Clock, checkpoint
from trimloss.decomposition.blocks.repeating import MARK, Repeated, repeated_blocks
from trimloss.errors import InputError
from trimloss.problems.base import Lattice
from trimloss.solvers.lp_bound import implied_bounds, relaxation
from trimloss.solvers.matrix import Matrix, NotLinearError, objective_of, to_matrix

OUTSIDE = -1
MOST_STEPS = 10**7  # in one cost. A finer lattice would round no bound, and would strain the LP.


@dataclass
class Kind:
    """One repeated block. `own` has its variables, costs and rows, and `linking` what they add to the master."""

    block: Any
    own: Matrix
    linking: Matrix
    places: Ints  # of its variables in the whole model
    copies: int  # the place of its count among the master's variables
    row: int  # the master's row that counts its columns

    @property
    def mark(self) -> Repeated:
        return getattr(self.block, MARK)

    @property
    def binary(self) -> Flags:
        return self.own.integer & (self.own.lower == 0) & (self.own.upper == 1)


class Structure:
    """Costs are in steps of `lattice`.

    Attributes
    ----------
    whole
        The model as it is stated.
    outer
        Its linking rows, over all its variables.
    master
        Those rows over the variables outside the blocks, at the `places`, and then a row for each kind.
    """

    problem = "model"

    def __init__(self, model: Any) -> None:
        objective, self.name = objective_of(model), model.name
        self.blocks = blocks = _checked_blocks(model)
        self._numbers = {id(block): number for number, block in enumerate(blocks)}
        if (owner := self._owner(objective)) != OUTSIDE:
            raise InputError(
                f"the objective {objective.name} must stand outside the repeated block {blocks[owner].name}"
            )
        counts = [getattr(block, MARK).copies for block in blocks]
        whole = _matrix_of(model, blocks)
        place = {id(variable): index for index, variable in enumerate(whole.variables)}
        copies = np.array([place[id(count)] for count in counts])
        owners = np.array([self._owner(variable) for variable in whole.variables])
        owners[copies] = OUTSIDE
        row_owners = np.array([self._owner(constraint) for constraint in whole.constraints], np.int64)
        self._require_separate(whole, owners, row_owners)
        self._require_no_constants([objective, *compress(whole.constraints, row_owners == OUTSIDE)])
        whole.lower[copies] = np.maximum(whole.lower[copies], 0)
        whole.upper[copies[[not block.active for block in blocks]]] = 0
        whole.integer[copies] = True
        whole = _with_implied_integers(whole)
        self.lattice = _lattice_of(whole)
        self.whole = whole = whole.changed(cost=_in_steps(whole.cost, self.lattice), offset=0.0, sign=1)
        linking, self.places = row_owners == OUTSIDE, np.flatnonzero(owners == OUTSIDE)
        self.outer = whole.part(linking, np.ones(len(owners), bool))
        self.kinds = [
            Kind(
                *(block, whole.part(row_owners == k, owners == k), whole.part(linking, owners == k)),
                *(np.flatnonzero(owners == k), int(np.searchsorted(self.places, copies[k])), int(linking.sum()) + k),
            )
            for k, block in enumerate(blocks)
        ]
        self.master = self._with_counting_rows(whole.part(linking, owners == OUTSIDE))

    def confine(self, clock: Clock) -> None:
        """Give every variable of a block the finite bounds that its rows imply."""
        for kind in self.kinds:
            own = kind.own
            own.lower, own.upper = implied_bounds(own)
            empty = (own.lower > own.upper + SAFE_ERROR).any() or not kind.block.active
            for sign, ends in ((1, own.lower), (-1, own.upper)):
                for index in np.flatnonzero(np.isinf(ends)).tolist():
                    ends[index] = 0.0 if empty else sign * _least(kind, index, sign, clock)
                    empty |= np.isinf(ends[index])
            _round_bounds(own)
            if empty or (own.lower > own.upper).any():  # no pattern, so no copy
                own.lower[:] = own.upper[:] = self.master.upper[kind.copies] = 0

    def _owner(self, component: Any) -> int:
        block = component.parent_block()
        while block is not None and id(block) not in self._numbers:
            block = block.parent_block()
        return OUTSIDE if block is None else self._numbers[id(block)]

    def _require_separate(self, whole: Matrix, owners: Ints, row_owners: Ints) -> None:
        of_row = row_owners[whole.rows]
        for entry in np.flatnonzero((of_row != OUTSIDE) & (of_row != owners[whole.indices]))[:1].tolist():
            row, variable = whole.constraints[whole.rows[entry]], whole.variables[whole.indices[entry]]
            raise InputError(
                f"{row.name} holds for each copy of {self.blocks[of_row[entry]].name}, and has {variable.name}, "
                "which is no variable of one copy; state a constraint on sums outside the block"
            )

    def _require_no_constants(self, outside: list[Any]) -> None:
        """The constant of a block's named expression could count once, or once for each copy."""
        named = (each for block in self.blocks for each in block.component_data_objects(pyo.Expression))
        doubtful = {id(each) for each in named if each.expr is not None and generate_standard_repn(each.expr).constant}
        for component in outside if doubtful else ():
            waiting = [component.expr]
            while waiting:
                if id(node := waiting.pop()) in doubtful:
                    raise InputError(
                        f"{component.name} uses {node.name}, which has a constant, outside its repeated block; "
                        "multiply the constant by the copies there, or make the expression a variable of the block"
                    )
                waiting += getattr(node, "args", ())

    def _with_counting_rows(self, master: Matrix) -> Matrix:
        """A kind's columns add up to its copies."""
        zeros, kinds = np.zeros(len(self.kinds)), self.kinds
        return master.with_entries(
            np.append(master.rows, [kind.row for kind in kinds]),
            np.append(master.indices, [kind.copies for kind in kinds]),
            np.append(master.values, zeros - 1),
            row_lower=np.append(master.row_lower, zeros),
            row_upper=np.append(master.row_upper, zeros),
            constraints=[*master.constraints, *(SimpleNamespace(name=f"patterns of {k.block.name}") for k in kinds)],
        )


def _checked_blocks(model: Any) -> list[Any]:
    if not (blocks := repeated_blocks(model)):
        raise InputError(f"the model {model.name!r} has no repeated block; mark one with trimloss.repeat")
    for block in blocks:
        if inner := [each for each in repeated_blocks(block) if each is not block]:
            raise InputError(f"the repeated block {inner[0].name} lies inside another, {block.name}")
    for component in model.component_objects(active=True):
        known = component.ctype in (pyo.Block, pyo.Constraint, pyo.Objective, pyo.Suffix)
        if isinstance(component, ActiveComponent) and not known:
            raise InputError(f"{component.name} is a {component.ctype.__name__}; state it by linear constraints")
    return blocks


@contextmanager
def _unfixed(variables: list[Any]) -> Iterator[None]:
    try:
        for variable in variables:
            variable.unfix()
        yield
    finally:
        for variable in variables:
            variable.fixed = True


def _matrix_of(model: Any, blocks: list[Any]) -> Matrix:
    """A block's fixed variable is no constant, since its sum grows with the copies."""
    fixed = [each for block in blocks for each in block.component_data_objects(pyo.Var) if each.fixed]
    try:
        with _unfixed(fixed):
            matrix = to_matrix(model)
    except NotLinearError as error:
        raise InputError(f"{str(error).partition(';')[0]}, and a model with repeated blocks must be") from None
    held = set(map(id, fixed))
    for index, variable in enumerate(matrix.variables):
        if id(variable) in held:
            if variable.value is None:
                raise InputError(f"{variable.name} is fixed, and has no value")
            matrix.lower[index] = matrix.upper[index] = variable.value
            matrix.integer[index] = variable.value % 1 == 0
        elif not (variable.is_integer() or variable.is_continuous()):
            raise InputError(f"the domain of {variable.name} must be a range of real numbers or of whole numbers")
    return matrix


def _with_implied_integers(matrix: Matrix) -> Matrix:
    """A waste that an equation gives from whole numbers is whole too. Then bounds can be rounded."""
    loose = ~matrix.integer[matrix.indices] & (matrix.values != 0)
    unfit = (matrix.values != np.rint(matrix.values)) | (loose & (np.abs(matrix.values) != 1))
    equations = (matrix.row_lower == matrix.row_upper) & (matrix.row_lower == np.rint(matrix.row_lower))
    defining = equations & (matrix.row_sums(loose) == 1) & (matrix.row_sums(unfit) == 0)
    matrix = replace(matrix, integer=matrix.integer.copy())
    matrix.integer[matrix.indices[loose & defining[matrix.rows]]] = True
    _round_bounds(matrix)
    return matrix


def _round_bounds(matrix: Matrix) -> None:
    matrix.lower = np.where(matrix.integer, np.ceil(matrix.lower - SAFE_ERROR) + 0.0, matrix.lower)
    matrix.upper = np.where(matrix.integer, np.floor(matrix.upper + SAFE_ERROR), matrix.upper)


def _lattice_of(matrix: Matrix) -> Lattice:
    costs, offset = np.unique(np.abs(matrix.cost[matrix.cost != 0])).tolist(), exact(matrix.sign * matrix.offset)
    near = [Fraction(cost).limit_denominator(MOST_STEPS) for cost in costs]
    if matrix.integer[matrix.cost != 0].all() and all(abs(a - b) <= 1e-15 * a for a, b in zip(costs, near)):
        step = common_step(near)
        if max(near, default=0) <= MOST_STEPS * step:
            return Lattice(matrix.sign * step, offset)
    # The tolerance is at least that share of one step, so the step must not be large beside the costs.
    step = Fraction(2) ** math.floor(math.log2(max(costs[0], costs[-1] / 1024)))
    return Lattice(matrix.sign * step, offset, FINISHED, whole=False)


def _in_steps(cost: Floats, lattice: Lattice) -> Floats:
    steps = cost / abs(float(lattice.step))
    return np.rint(steps) if lattice.whole else steps


def _least(kind: Kind, index: int, sign: int, clock: Clock) -> float:
    """Of a variable with that sign, by the block's LP. It is infinite if the block has no pattern."""
    own = kind.own
    point, bound, _ = relaxation(own.changed(cost=sign * (np.arange(len(own.cost)) == index).astype(float)), clock)
    if bound == math.inf:
        return bound
    if point is None:
        checkpoint()
        raise InputError(
            f"{own.variables[index].name} has no {'lower' if sign > 0 else 'upper'} bound, of its own or from the "
            f"constraints of the repeated block {kind.block.name}"
        )
    return sign * point[index] - FINISHED * (1 + abs(point[index]))
