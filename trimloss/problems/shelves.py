"""Shelves of pieces that may turn, in whole numbers. Sheets and strips share these.

Sizes are named as a shelf sees them: pieces lie side by side across its width, and none is longer than it. A piece
always lies in the narrowest way that its shelf's length allows, so a shelf is known by its pieces alone.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from trimloss.basics.arrays import Ints
from trimloss.problems.patterns import Pattern, Patterns

FLAT, UPRIGHT = 0, 1  # the shorter way that a piece may lie, and the narrower


class Span:
    """The shelves that span one width, in one direction.

    A *shape* is an order in one way that fits. Shapes fall in length, and a *level* is a distinct length.

    Attributes
    ----------
    capacity
        The width.
    orientations
        For each order, FLAT and UPRIGHT, a width and a length. They are the same where only one way fits.
    fits
        Whether each order has a shape.
    order, width, length, level
        Of each shape.
    shape
        Each order's FLAT and UPRIGHT shape, or −1.
    """

    def __init__(self, orientations: Ints, capacity: int, longest: int) -> None:
        """`orientations` holds two pairs of a width and a length for each order. No shelf is longer than `longest`."""
        self.capacity = capacity
        fitting = (orientations[:, :, 0] <= capacity) & (orientations[:, :, 1] <= longest)
        self.fits = fitting.any(axis=1)
        orientations = np.where(fitting[:, :, None], orientations, orientations[:, ::-1])
        self.orientations = np.where(
            (orientations[:, :1, 1:] <= orientations[:, 1:, 1:]), orientations, orientations[:, ::-1]
        )
        listed = np.column_stack(
            (self.fits, self.fits & (self.orientations[:, FLAT, 1] != self.orientations[:, UPRIGHT, 1]))
        )
        order, way = np.nonzero(listed)
        falling = np.lexsort((-self.orientations[order, way, 0], -self.orientations[order, way, 1]))
        self.order, way = order[falling], way[falling]
        self.width, self.length = self.orientations[self.order, way, 0], self.orientations[self.order, way, 1]
        self.shape = np.full(listed.shape, -1, np.int64)
        self.shape[self.order, way] = np.arange(len(way))
        self.shape[:, UPRIGHT] = np.where(listed[:, UPRIGHT], self.shape[:, UPRIGHT], self.shape[:, FLAT])
        lengths, level = np.unique(-self.length, return_inverse=True)
        self.level_length, self.level = -lengths, level.astype(np.int64)
        self._orientations: list[list[list[int]]] = self.orientations.tolist()

    def way(self, order: int, length: int) -> int:
        """How a piece lies in a shelf of this length."""
        return UPRIGHT if self._orientations[order][UPRIGHT][1] <= length else FLAT

    def shortest(self, pattern: Pattern) -> int:
        """The least length of a shelf that holds these pieces, of which there must be one."""
        orientations = [(self._orientations[order], count) for order, count in pattern]
        length = max(flat[1] for (flat, _), _ in orientations)
        width = sum(flat[0] * count for (flat, _), count in orientations)
        for standing, saved in sorted((up[1], (flat[0] - up[0]) * count) for (flat, up), count in orientations):
            if width <= self.capacity:
                break
            length, width = max(length, standing), width - saved
        return length

    def shapes_of(self, pattern: Pattern) -> Pattern:
        """From a pattern over orders to one over shapes."""
        length = self.shortest(pattern)
        return tuple(sorted((int(self.shape[order, self.way(order, length)]), count) for order, count in pattern))

    def orders_of(self, shapes: Pattern) -> Pattern:
        counts: dict[int, int] = {}
        for shape, count in shapes:
            order = int(self.order[shape])
            counts[order] = counts.get(order, 0) + count
        return tuple(sorted(counts.items()))


class Board(NamedTuple):
    """A stock size with one first cut."""

    stock: int
    span: int
    length: int  # what its shelves may add up to
    along: bool = False


class Layout(NamedTuple):
    """A board's place among the boards, and its shelves over orders, each with how often it is on the board."""

    board: int
    shelves: tuple[tuple[Pattern, int], ...]


Layouts = list[tuple[Layout, int]]  # each with how often it is cut


def pieces_in(layouts: Layouts, orders: int) -> Ints:
    """How many pieces of each order are cut."""
    made = [0] * orders
    for layout, times in layouts:
        for pattern, repeats in layout.shelves:
            for order, count in pattern:
                made[order] += count * repeats * times
    return np.array(made, np.int64)


def by_length(span: Span, shelves: Patterns) -> Sequence[tuple[int, Pattern, int]]:
    """Shelves by falling length, each with its length and how often it is cut."""
    return sorted(((span.shortest(pattern), pattern, times) for pattern, times in shelves), reverse=True)


def by_level(span: Span, shelves: Patterns) -> Ints:
    """How many of the shelves have each length."""
    needed = np.zeros(len(span.level_length), np.int64)
    lengths = [-span.shortest(pattern) for pattern, _ in shelves]
    np.add.at(needed, np.searchsorted(-span.level_length, lengths), np.array([n for _, n in shelves], np.int64))
    return needed
