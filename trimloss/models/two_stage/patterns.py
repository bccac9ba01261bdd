"""The patterns of both stages in the user's units and ids, as the public models take and give them."""

from collections.abc import Mapping
from typing import NamedTuple

from trimloss.basics.exact import Number, plain, text
from trimloss.errors import InputError
from trimloss.models.support import by_order, in_steps
from trimloss.problems.patterns import pattern_of
from trimloss.problems.two_stage import TwoStagePlan
from trimloss.problems.two_stage.columns import Slitting, Splitting
from trimloss.problems.two_stage.grid import Grid


class FirstStage(NamedTuple):
    """A mill roll of `length`, split into intermediate rolls of these `widths`."""

    length: Number
    widths: tuple[Number, ...]


class SecondStage(NamedTuple):
    """`pieces` by order id, side by side on an intermediate roll of this `length` and `width`."""

    length: Number
    width: Number
    pieces: Mapping[str, int]


def patterns_in(plan: TwoStagePlan) -> tuple[list[FirstStage], list[SecondStage]]:
    """The patterns of both stages in a `plan`, such as one from a pricing model, for `master.build`."""
    first = [
        FirstStage(mill.length, tuple(sorted(roll.width for roll in mill.intermediates))) for mill in plan.mill_rolls
    ]
    second = [
        SecondStage(mill.length, roll.width, pattern.pieces)
        for mill in plan.mill_rolls
        for roll in mill.intermediates
        for pattern in roll.patterns
        if pattern.pieces
    ]
    return first, second


def mill_length(grid: Grid, length: Number) -> int:
    if (steps := in_steps("length", length, grid.length_step)) not in grid.pattern_lengths:
        allowed = ", ".join(text(plain(each * grid.length_step)) for each in grid.pattern_lengths)
        raise InputError(f"no mill roll is {text(length)} long; length_ratios allow {allowed}")
    return steps


def splitting_of(grid: Grid, pattern: FirstStage) -> Splitting:
    length, widths = pattern
    steps = sorted(in_steps("width", width, grid.width_step) for width in widths)
    return Splitting(mill_length(grid, length), tuple(steps))


def slitting_of(grid: Grid, pattern: SecondStage) -> Slitting:
    length, width, pieces = pattern
    if not (held := pattern_of(dict(enumerate(map(int, by_order(grid.instance, pieces)))))):
        raise InputError("a second-stage pattern holds no pieces")
    return Slitting(mill_length(grid, length), in_steps("width", width, grid.width_step), held)


def order_values(grid: Grid, size: int, duals: Mapping[str, float]) -> dict[int, float]:
    """For the orders of one length: the user's duals in steps of the lattice, plus the credit for a piece's area."""
    if size not in grid.members:
        raise InputError(f"no order is {text(plain(size * grid.length_step))} long")
    values = by_order(grid.instance, duals)
    return {i: values[i] / float(grid.lattice.step) + float(grid.credit[i]) for i in grid.members[size].tolist()}


def roll_values(grid: Grid, duals: Mapping[Number, float]) -> dict[int, float]:
    return {in_steps("width", z, grid.width_step): dual / float(grid.lattice.step) for z, dual in duals.items()}
