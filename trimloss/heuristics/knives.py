"""Orders a slitter's settings, and the pieces within each, so that few knives move.

A knife stays where two settings in a row have the same running total of widths, so this is a travelling salesman's
path on which each setting also chooses one of its permutations. A few settings are solved exactly. Otherwise the
start is a prefix tree, in which settings with the same pieces begin alike, and annealing improves it.
"""

import math
import random
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator, Sequence
from itertools import accumulate, groupby, islice, pairwise

import numpy as np

from trimloss.basics.exact import common_step
from trimloss.clock import Clock
from trimloss.problems.knives import Blocks, Slitter

MOST_EXACT_SETTINGS, MOST_EXACT_WORK = 10, 4_000_000  # the work is subsets × permutations²
MOST_SUBSETS = 600  # of one pattern's pieces. A larger pattern only copies the beginning of a neighbour
HOTTEST, COLDEST = 0.3, 0.1  # in knife moves
BITS = 9  # for one width's count in a packed subset. The top one shows a borrow
PROMISE = 0.6  # the worth of a position that a neighbour has not, but could have
Widths = tuple[int, ...]  # from the edge, in whole steps and with the kerf


def arrange(
    slitter: Slitter, steps: int, seed: int, clock: Clock, groups: Sequence[Hashable] = ()
) -> list[tuple[int, Blocks]]:
    """The settings in a good running order: each one's present place, and its pieces from the edge.

    Settings of one of the `groups` must lie together, and the groups keep their order.
    """
    used = {key for setting in slitter.settings for key, _ in setting.blocks}
    step = common_step(slitter.widths[key] + slitter.kerf for key in used)
    width = {key: int((slitter.widths[key] + slitter.kerf) // step) for key in used}
    laid = [tuple(width[key] for key, count in each.blocks for _ in range(count)) for each in slitter.settings]
    # Where the last piece ends at the stock's edge, there is no last knife.
    edges = [sum(widths) * step - slitter.kerf == each.stock_width for widths, each in zip(laid, slitter.settings)]
    numbers: dict[Hashable, int] = {}
    path = _Path(laid, edges, [numbers.setdefault(group, len(numbers)) for group in groups or [0] * len(laid)])
    if not path.solve_exactly():
        path.start_from_tree()
        path.anneal(steps, random.Random(seed), clock)
    return [(place, _named(path.laid[place], slitter.settings[place].blocks, width)) for place in path.order]


def _named(widths: Widths, blocks: Blocks, width: dict[str, int]) -> Blocks:
    keys: dict[int, list[str]] = defaultdict(list)
    for key, count in reversed(blocks):
        keys[width[key]] += [key] * count
    return tuple((key, len(list(same))) for key, same in groupby([keys[each].pop() for each in widths]))


def _permutations(left: Counter[int], first: int = 0) -> Iterator[Widths]:
    """Each different one, with those that keep equal widths together early."""
    if not left:
        yield ()
    for width in sorted(left, key=lambda width: (width != first, -width)):
        for rest in _permutations(left - Counter([width]), width):
            yield width, *rest


class _Path:
    """The settings' `order`, and how each is `laid`."""

    def __init__(self, laid: list[Widths], edges: list[bool], groups: list[int]) -> None:
        self.laid, self.edges, self.groups = laid, edges, groups
        self.order = list(range(len(laid)))
        self.knives = [self._knives(setting, widths) for setting, widths in enumerate(laid)]
        self._counts = [sorted(Counter(widths).items(), reverse=True) for widths in laid]
        self._subsets: dict[int, dict[int, list[int]]] = {}

    def _knives(self, setting: int, widths: Widths) -> set[int]:
        return set(accumulate(widths[: len(widths) - self.edges[setting]]))

    def _lay(self, setting: int, widths: Widths) -> None:
        self.laid[setting], self.knives[setting] = widths, self._knives(setting, widths)

    def kept(self) -> int:
        """How many knives stay in place, over the whole path."""
        return sum(len(self.knives[one] & self.knives[other]) for one, other in pairwise(self.order))

    def solve_exactly(self) -> bool:
        """Held and Karp's dynamic program over sets of settings, if it is small."""
        count = len(self.laid)
        most = math.isqrt(MOST_EXACT_WORK >> min(count, 30))
        orientations = (
            math.factorial(len(widths)) // math.prod(math.factorial(n) for _, n in counts)
            for widths, counts in zip(self.laid, self._counts)
        )
        if count < 2 or count > MOST_EXACT_SETTINGS or sum(orientations) > most:
            return count < 2
        choices = [(s, way) for s, widths in enumerate(self.laid) for way in _permutations(Counter(widths))]
        knives = [self._knives(*choice) for choice in choices]
        column = {at: place for place, at in enumerate(set().union(*knives))}
        has = np.zeros((len(choices), len(column)))
        for row, positions in zip(has, knives):
            row[[column[at] for at in positions]] = 1
        bit = np.array([1 << setting for setting, _ in choices])
        group = np.array([self.groups[setting] for setting, _ in choices])
        # Among equally good ways, the one with the fewest blocks of equal pieces wins.
        plain = np.array([-1e-4 * len(list(groupby(way))) for _, way in choices])
        gain = np.where(group[:, None] <= group, has @ has.T + plain, -np.inf)
        best = np.full((1 << count, len(choices)), -np.inf)
        best[bit, np.arange(len(choices))] = plain
        for done in range(1, 1 << count):
            last, following = np.flatnonzero(bit & done), np.flatnonzero(~done & bit)
            best[done | bit[following], following] = (best[done, last, None] + gain[np.ix_(last, following)]).max(
                axis=0
            )
        done, ahead, self.order = (1 << count) - 1, np.zeros(len(choices)), []
        while done:
            choice = len(choices) - 1 - int((best[done] + ahead)[::-1].argmax())
            self._lay(*choices[choice])
            self.order.insert(0, choices[choice][0])
            done, ahead = done ^ int(bit[choice]), gain[:, choice]
        return True

    def start_from_tree(self) -> None:
        """Settings that hold the commonest width begin with it and run in a row, and so on within and beyond them."""
        before, laid, order = self.kept(), list(self.laid), self.order
        left = [Counter(widths) for widths in laid]
        self.order = []
        stack: list[tuple[Widths, list[int]]] = [
            ((), list(same)) for _, same in groupby(order, self.groups.__getitem__)
        ]
        stack.reverse()
        while stack:
            prefix, members = stack.pop()
            holders = defaultdict(list)
            for setting in members:
                for width in left[setting] if len(members) > 1 else ():
                    holders[width].append(setting)
            branches, free = [], set(members)
            for width in sorted(holders, key=lambda width: (-len(holders[width]), -width)):
                if len(branch := [setting for setting in holders[width] if setting in free]) > 1:
                    free.difference_update(branch)
                    branches.append(((*prefix, width), branch))
                    for setting in branch:
                        left[setting] -= Counter([width])
            for setting in sorted(free):
                self._lay(setting, (*prefix, *sorted(left[setting].elements(), reverse=True)))
                self.order.append(setting)
            stack += reversed(branches)
        if self.kept() < before:
            self._restore(order, laid)

    def _restore(self, order: list[int], laid: list[Widths]) -> None:
        self.order = order
        for setting, widths in enumerate(laid):
            self._lay(setting, widths)

    def _totals(self, setting: int) -> dict[int, list[int]]:
        """The positions that a setting's knives can have, each with the packed subsets of its pieces that give it."""
        if setting not in self._subsets:
            subsets, counts = [(0, 0)], self._counts[setting]
            for place, (width, count) in enumerate(
                counts if math.prod(n + 1 for _, n in counts) <= MOST_SUBSETS else ()
            ):
                subsets = [
                    (at + width * n, held + (n << BITS * place)) for at, held in subsets for n in range(count + 1)
                ]
            totals = self._subsets[setting] = dict[int, list[int]]()
            for at, held in subsets[1:]:
                totals.setdefault(at, []).append(held)
        return self._subsets[setting]

    def _lay_beside(self, setting: int, neighbours: list[int], rng: random.Random, partner: int | None = None) -> None:
        """Keep the most of the neighbours' knives: the heaviest chain of subsets, each within the next."""
        totals, counts = self._totals(setting), self._counts[setting]
        if not totals:
            left, prefix = Counter(self.laid[setting]), []
            for width in self.laid[rng.choice(neighbours)] if neighbours else ():
                if left[width]:
                    left[width] -= 1
                    prefix.append(width)
            return self._lay(setting, (*prefix, *left.elements()))
        worth = dict.fromkeys(totals.keys() & self._totals(partner).keys() if partner is not None else (), PROMISE)
        for other in neighbours:
            for at in self.knives[other]:
                if at in totals:
                    worth[at] = worth.get(at, 0.0) + 1
        tops = sum(1 << BITS * (place + 1) - 1 for place in range(len(counts)))
        chains: list[tuple[float, int, tuple[int, ...]]] = [(0.0, 0, ())]
        for at in sorted(worth):
            for held in islice(totals[at], 4):
                value, _, chain = max(each for each in chains if (held | tops) - each[1] & tops == tops)
                chains.append((value + worth[at] + 0.01 * rng.random(), held, (*chain, held)))
        whole = sum(count << BITS * place for place, (_, count) in enumerate(counts))
        widths: list[int] = []
        for less, more in pairwise((0, *max(chains)[2], whole)):
            blocks = [
                [width] * (more - less >> BITS * place & (1 << BITS) - 1) for place, (width, _) in enumerate(counts)
            ]
            blocks = [block for block in blocks if block]
            if len(blocks) > 1:
                rng.shuffle(blocks)
            for block in blocks:
                widths += block
        self._lay(setting, tuple(widths))

    def anneal(self, steps: int, rng: random.Random, clock: Clock) -> None:
        """Bring two settings that share a width together, by moving one or reversing a stretch, and lay them anew."""
        holders = defaultdict(list)
        for setting, counts in enumerate(self._counts):
            for width in (0, *(width for width, _ in counts)):
                holders[self.groups[setting], width].append(setting)
        gained, best = 0, (0, self.order, list(self.laid))
        for step in range(steps):
            if step % 32 == 0 and clock.expired:
                break
            setting = rng.randrange(len(self.laid))
            near = holders[self.groups[setting], rng.choice(self.laid[setting]) if rng.random() < 0.85 else 0]
            partner = rng.choice(near)
            order, touched = self._moved(setting, partner, rng)
            old = [(each, self.laid[each], self.knives[each]) for each in (setting, partner)]
            change = -self._kept_around(self.order, touched)
            self._lay_beside(setting, _beside(order, setting), rng, partner if partner != setting else None)
            if partner != setting:
                self._lay_beside(partner, _beside(order, partner), rng)
            change += self._kept_around(order, touched)
            if change >= HOTTEST * (COLDEST / HOTTEST) ** (step / steps) * math.log(1 - rng.random()):
                self.order, gained = order, gained + change
                if gained > best[0]:
                    best = gained, order, list(self.laid)
            else:
                for each, widths, knives in old:
                    self.laid[each], self.knives[each] = widths, knives
        self._restore(*best[1:])

    def _moved(self, setting: int, partner: int, rng: random.Random) -> tuple[list[int], set[int]]:
        """An order with the two side by side, and settings that cover every link that changes."""
        order = self.order
        here, there = order.index(setting), order.index(partner)
        low, high = sorted((here, there))
        if high - low < 2:
            return order, {setting, partner}
        if rng.random() < 0.5:
            low, high = (low + 1, high + 1) if rng.random() < 0.5 else (low, high)
            return order[:low] + order[low:high][::-1] + order[high:], {setting, partner, order[low], order[high - 1]}
        moved = order[:here] + order[here + 1 :]
        moved.insert(there - (here < there) + (rng.random() < 0.5), setting)
        return moved, {setting, partner, *_beside(order, setting)}

    def _kept_around(self, order: list[int], settings: set[int]) -> int:
        places = [order.index(setting) for setting in settings]
        links = {link for place in places for link in (place, place + 1) if 0 < link < len(order)}
        return sum(len(self.knives[order[link - 1]] & self.knives[order[link]]) for link in links)


def _beside(order: list[int], setting: int) -> list[int]:
    place = order.index(setting)
    return order[max(place - 1, 0) : place] + order[place + 1 : place + 2]
