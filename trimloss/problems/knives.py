"""Knife settings: where a pattern's knives stand, how many move from one pattern to the next, and the set-up sheet."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from itertools import accumulate, groupby
from typing import NamedTuple

from trimloss.basics.exact import Exact, text
from trimloss.problems.audit import Audit
from trimloss.problems.base import Row, Tables

MOST_KNIVES = 200  # a pattern with more pieces is not cut by knives that stand side by side
Blocks = tuple[tuple[str, int], ...]  # from the edge: an order's id, and how many of its pieces lie together


def blocks_of(pieces: Mapping[str, int], sequence: Sequence[str] = ()) -> Blocks:
    """A pattern's pieces from the edge. Without a `sequence`, they lie as `pieces` lists them."""
    if sequence:
        return tuple((key, len(list(same))) for key, same in groupby(sequence))
    return tuple((key, count) for key, count in pieces.items() if count > 0)


def pieces_of(blocks: Blocks) -> tuple[dict[str, int], tuple[str, ...]]:
    """A pattern's `pieces`, and its `sequence` if some order's pieces do not lie together."""
    pieces: dict[str, int] = {}
    for key, count in blocks:
        pieces[key] = pieces.get(key, 0) + count
    return pieces, () if len(pieces) == len(blocks) else tuple(key for key, count in blocks for _ in range(count))


def check_sequence(audit: Audit, place: str, pieces: Mapping[str, int], sequence: Sequence[str]) -> None:
    if sequence and Counter(sequence) != +Counter(pieces):
        audit.fail(place, "its sequence does not list exactly its pieces")


class Setting(NamedTuple):
    """One pattern on a slitter. `lead` names it on the set-up sheet."""

    lead: Row
    blocks: Blocks
    stock_width: Exact


class Slitter(NamedTuple):
    """One set of knives, and its settings in running order. Half the trim lies before the first piece."""

    settings: Sequence[Setting]
    widths: Mapping[str, Exact]
    trim: Exact
    kerf: Exact = 0

    @property
    def has_knives(self) -> bool:
        return all(sum(count for _, count in setting.blocks) <= MOST_KNIVES for setting in self.settings)

    def positions(self, setting: Setting) -> list[Exact]:
        """Where each piece ends, counted from where the first begins. The stock's own edge needs no knife."""
        steps = (step for key, count in setting.blocks for step in [self.widths[key] + self.kerf] * count)
        ends = list(accumulate(steps, initial=-self.kerf))
        return [0] * bool(self.trim) + ends[1 : len(ends) - (ends[-1] == setting.stock_width)]

    def knives(self) -> Iterable[tuple[Setting, list[Exact], set[Exact]]]:
        """Each setting with its positions, and those at which the setting before left no knife."""
        before: set[Exact] = set()
        for setting in self.settings:
            now = set(positions := self.positions(setting))
            yield setting, positions, now - before
            before = now


def knife_measures(*slitters: Slitter) -> dict[str, int]:
    """The knives moved in all, for a plan that has passed the checker."""
    if not all(slitter.has_knives for slitter in slitters):
        return {}
    return {"knife_moves": sum(len(moved) for slitter in slitters for _, _, moved in slitter.knives())}


def set_up_sheet(*slitters: Slitter) -> Tables:
    """A row for each setting, with a star on each knife that moves."""
    rows: list[Row] = []
    total = 0
    for slitter in slitters if all(slitter.has_knives for slitter in slitters) else ():
        for setting, positions, moved in slitter.knives():
            total += len(moved)
            pieces = ", ".join(key + f" ×{count}" * (count > 1) for key, count in setting.blocks)
            knives = "  ".join(text(at + Fraction(slitter.trim, 2)) + "*" * (at in moved) for at in positions)
            figures = {"from_the_edge": pieces, "knives_at (* moved)": knives, "moves": len(moved), "total": total}
            rows.append(setting.lead | figures)
    return {"Set-up sheet": rows} if rows else {}
