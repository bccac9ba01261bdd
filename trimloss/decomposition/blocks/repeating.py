"""Marks a block as one pattern, and reads a solution's patterns back into it."""

import numbers
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import pyomo.core as pyo
from pyomo.common.modeling import unique_component_name
from pyomo.core.base.block import BlockData

from trimloss.errors import InputError

Heuristic = Callable[[Any, Any], Iterable[Any] | None]
MARK = "_trimloss_repeated"


@dataclass
class Repeated:
    """What a repeated block carries. Pyomo's `clone` copies it with the model."""

    copies: Any
    heuristic: Heuristic | None
    variables: tuple[Any, ...] = ()
    patterns: list[tuple[int, list[float]]] | None = (
        None  # of the last solution: a count, and a value for each variable
    )


def repeat(block: Any, most: int | None = None, heuristic: Heuristic | None = None) -> Any:
    """Let a block be used any whole number of times. Each copy meets the block's own constraints.

    Outside the block, one of its variables then stands for its sum over all copies. `solve_model` solves such a model.

    Parameters
    ----------
    block
        A Pyomo `Block` that states one pattern. Each member of an indexed block is repeated by itself.
    most
        The most copies, or None for no limit.
    heuristic
        Pricing that is tried first. `heuristic(block, gain)` returns or yields patterns, each as pairs of a variable
        and its value, where zeros may be left out. `gain[variable]` is what one unit of the variable is worth at the
        master's duals, so a good pattern has a large sum of gains. Exact pricing follows if none improves the master.

    Returns
    -------
    pyomo.environ.Var
        The whole variable that counts the copies, which is added to the block as `copies`. It may be bounded, fixed,
        and used outside the block. For an indexed block, a dict of them.

    Raises
    ------
    InputError
        If `block` is no block or is repeated already, or another argument is wrong.
    """
    if isinstance(block, pyo.Block) and block.is_indexed():
        return {index: repeat(member, most, heuristic) for index, member in block.items()}
    if not isinstance(block, BlockData):
        raise InputError(f"repeat takes a Pyomo Block, not {getattr(block, 'name', block)!s:.80}")
    if hasattr(block, MARK):
        raise InputError(f"the block {block.name} is repeated already")
    whole = isinstance(most, numbers.Real) and not isinstance(most, bool) and most >= 0 and most % 1 == 0
    if not (most is None or whole):
        raise InputError(f"the most copies of {block.name} must be None or a whole number from 0, not {most!r:.80}")
    if not (heuristic is None or callable(heuristic)):
        raise InputError(f"the heuristic of {block.name} must be a function, not {heuristic!r:.80}")
    copies = pyo.Var(domain=pyo.NonNegativeIntegers, bounds=(0, most))
    block.add_component(unique_component_name(block, "copies"), copies)
    setattr(block, MARK, Repeated(copies, heuristic))
    return copies


def repeated_blocks(model: Any) -> list[Any]:
    """With those that are deactivated."""
    return [block for block in model.block_data_objects() if hasattr(block, MARK)]


def patterns(block: Any) -> Iterator[int]:
    """Load each pattern of the solution into a repeated block in turn, the most used first.

    Before and after, the block's variables hold their sums over all copies.

    Parameters
    ----------
    block
        One block that was passed to `repeat`.

    Returns
    -------
    iterator of int
        How many copies have the pattern that is loaded.

    Raises
    ------
    InputError
        If the block is not repeated, or its model has no solution from `solve_model`.
    """
    if not hasattr(block, MARK):
        raise InputError(f"patterns takes one block that was passed to `repeat`, not {getattr(block, 'name', block)}")
    if (mark := getattr(block, MARK)).patterns is None:
        raise InputError(f"the block {block.name} has no patterns: `solve_model` has not found a solution")
    return _loaded(mark.variables, mark.patterns)


def _loaded(variables: tuple[Any, ...], used: list[tuple[int, list[float]]]) -> Iterator[int]:
    sums = [variable.value for variable in variables]
    try:
        for count, values in used:
            load(variables, values)
            yield count
    finally:
        load(variables, sums)


def load(variables: Iterable[Any], values: Iterable[float | None]) -> None:
    for variable, value in zip(variables, values):
        if not variable.fixed:
            variable.set_value(round(value) if value is not None and variable.is_integer() else value, True)
