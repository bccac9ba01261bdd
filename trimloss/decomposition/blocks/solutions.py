"""A solution of a model with repeated blocks, and its check against the model's own rows."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from trimloss.basics.arrays import Floats
from trimloss.basics.exact import plain
from trimloss.decomposition.blocks.repeating import load
from trimloss.decomposition.blocks.structure import Structure
from trimloss.problems.base import Plan, Report
from trimloss.solvers import trust
from trimloss.solvers.matrix import Matrix


class Used(NamedTuple):
    kind: int
    values: Floats
    copies: int


@dataclass
class Solution(Plan):
    patterns: list[Used]
    outside: Floats  # the master's variables


def totals(structure: Structure, solution: Solution) -> Floats:
    """A value for each of the model's variables. The copies are counted here."""
    values = np.zeros(len(structure.whole.cost))
    values[structure.places] = solution.outside
    counts = structure.places[[kind.copies for kind in structure.kinds]]
    values[counts] = 0
    for kind, pattern, copies in solution.patterns:
        values[structure.kinds[kind].places] += copies * pattern
        values[counts[kind]] += copies
    return values


def fault_in(matrix: Matrix, values: Floats, bounded: np.ndarray | slice = slice(None)) -> str:
    """The first row that the values break, or the first of the `bounded` variables that is out of its domain."""
    inside = (values >= matrix.lower - trust.ROW_TOLERANCE) & (values <= matrix.upper + trust.ROW_TOLERANCE)
    wrong = ~inside | (matrix.integer & (values != np.rint(values)))
    for index in np.arange(len(values))[bounded][wrong[bounded]][:1].tolist():
        return f"{matrix.variables[index].name} cannot be {values[index]:.10g}"
    for row in np.flatnonzero(trust.broken_rows(matrix, values, trust.whole_rows(matrix)))[:1].tolist():
        return f"{matrix.constraints[row].name} is broken"
    return ""


def check(structure: Structure, solution: Solution) -> Report:
    values, lattice = totals(structure, solution), structure.lattice
    faults = [fault_in(structure.kinds[used.kind].own, used.values) for used in solution.patterns]
    faults.append(fault_in(structure.outer, values, structure.places))
    steps = math.fsum((structure.whole.cost * values).tolist())
    objective = plain(lattice.at(round(steps))) if lattice.whole else float(lattice.in_floats(steps))
    measures = {"copies": sum(used.copies for used in solution.patterns), "patterns": len(solution.patterns)}
    return Report(objective, list(filter(None, faults)), measures=dict(measures))


def put_in_model(structure: Structure, solution: Solution | None) -> None:
    """Without a solution, the values stay as they are and the patterns of any earlier one go."""
    used = sorted(solution.patterns if solution else (), key=lambda each: -each.copies)
    for number, kind in enumerate(structure.kinds):
        kind.mark.variables = tuple(kind.own.variables)
        own = [(each.copies, each.values.tolist()) for each in used if each.kind == number]
        kind.mark.patterns = own if solution else None
    if solution:
        load(structure.whole.variables, totals(structure, solution).tolist())
