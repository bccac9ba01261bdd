"""What whole reels cost at least, when each bar that they could be joined into is paid a price.

An LP takes fractions of reels and of bars, and so hides that whole bars seldom use up whole reels. Here both are a
shortest path, from the narrowest reel to the widest, over the *deficit*: the length of the bars so far that wider reels
must still supply. So every choice bears its own loss.
"""

import numpy as np

from trimloss.basics.arrays import Floats, Ints
from trimloss.problems.skiving.grid import Grid


def most_reels(grid: Grid) -> Ints:
    """Of each type. No plan needs more than would hold every roll on a bar of its own."""
    return np.minimum(grid.reel_count, -(-most_deficit(grid) // grid.reel_length))


def most_deficit(grid: Grid) -> int:
    """No plan's bars are longer than this in all."""
    return min(int(grid.length @ grid.demand), int(grid.supply.sum()))


def _with_bars(after: Floats, length: int, price: float) -> Floats:
    """The least of `after` at each deficit plus any number of bars, with their pay taken off."""
    rows = np.append(after, np.full(-len(after) % length, np.inf)).reshape(-1, length)
    pay = price * np.arange(len(rows))[:, None]
    return (np.minimum.accumulate((rows - pay)[::-1])[::-1] + pay).ravel()[: len(after)]


class Supply:
    """`price[g, level]` is paid for a bar of the g-th length that needs this level's reel.

    `onward[level][g][deficit]` is the least cost from where the lengths before the g-th have had their bars at that
    level. `wider[level]` is that from where the level's reels are taken too, and `least` from the start.
    """

    def __init__(self, grid: Grid, price: Floats) -> None:
        self.grid, self._price, self._most = grid, price, most_reels(grid).tolist()
        self.onward: list[list[Floats]] = []
        self.wider = [np.append(0.0, np.full(most_deficit(grid), np.inf))]
        for level, length in enumerate(grid.reel_length.tolist()):
            spare = self._most[level] * length
            best, padded = self.wider[-1].copy(), np.append(np.full(spare, self.wider[-1][0]), self.wider[-1])
            for taken in range(length, spare + 1, length):
                np.minimum(best, padded[spare - taken : -taken] + taken * grid.reel_cost[level], out=best)
            stages = [best]
            for bar, own in zip(grid.lengths[::-1].tolist(), price[::-1, level].tolist()):
                stages.insert(0, _with_bars(stages[0], bar, own))
            self.onward.append(stages)
            self.wider.append(stages[0])
        self.least = float(self.wider[-1][0])

    def cheapest(self) -> tuple[Ints, Ints]:
        """The reels of each type on the shortest path, and its bars by length and level."""
        grid, deficit = self.grid, 0
        reels, bars = np.zeros(len(grid.reels), np.int64), np.zeros(self._price.shape, np.int64)
        for level in reversed(range(len(reels))):
            for g, length in enumerate(grid.lengths.tolist()):
                after = self.onward[level][g + 1][deficit::length]
                bars[g, level] = (after - self._price[g, level] * np.arange(len(after))).argmin()
                deficit += int(bars[g, level]) * length
            taken = np.arange(self._most[level] + 1) * grid.reel_length[level]
            left = np.maximum(deficit - taken, 0)
            reels[level] = (taken * grid.reel_cost[level] + self.wider[level][left]).argmin()
            deficit = int(left[reels[level]])
        return reels, bars
