"""A two-stage plan as places for patterns, and the patterns that run in them."""

from collections import Counter, defaultdict, deque
from collections.abc import Mapping

from trimloss.basics.exact import Number
from trimloss.problems.knives import Blocks, blocks_of, pieces_of
from trimloss.problems.two_stage.data import Intermediate, MillRoll, RollPattern, TwoStageInstance, TwoStagePlan

Place = tuple[Number, Number]  # an intermediate roll's width, and a pattern's length
Runs = Mapping[Place, Mapping[Blocks, int]]  # how often each pattern runs, in running order


def runs_in(plan: TwoStagePlan) -> dict[Place, Counter[Blocks]]:
    """The patterns of each place, as they first appear. An empty pattern counts too."""
    runs: dict[Place, Counter[Blocks]] = defaultdict(Counter)
    for mill in plan.mill_rolls:
        for roll in mill.intermediates:
            for pattern in roll.patterns:
                runs[roll.width, pattern.length][blocks_of(pattern.pieces, pattern.sequence)] += (
                    pattern.count * mill.count
                )
    return dict(runs)


def refilled(plan: TwoStagePlan, runs: Runs) -> TwoStagePlan:
    """The same rolls, taking these patterns one after another. Places left over stay empty, and empty rolls go."""
    queues: dict[Place, deque[tuple[Blocks, int]]] = defaultdict(deque)
    for place, patterns in runs.items():
        queues[place].extend((blocks, times) for blocks, times in patterns.items() if blocks and times)
    mills = []
    for mill in plan.mill_rolls:
        rolls = [(roll.width, Counter[Number]()) for roll in mill.intermediates]
        needs: Counter[Place] = Counter()
        for roll, (width, lengths) in zip(mill.intermediates, rolls):
            for pattern in roll.patterns:
                lengths[pattern.length] += pattern.count
                needs[width, pattern.length] += pattern.count
        left = mill.count
        while left:
            count = max(1, min([left, *(queues[at][0][1] // need for at, need in needs.items() if queues[at])]))
            made = [
                Intermediate(
                    width,
                    tuple(each for size, n in lengths.items() for each in _take(queues[width, size], size, n, count)),
                )
                for width, lengths in rolls
            ]
            if used := tuple(roll for roll in made if any(pattern.pieces for pattern in roll.patterns)):
                mills.append(MillRoll(mill.length, count, used))
            left -= count
    return TwoStagePlan(tuple(mills))


def _take(queue: deque[tuple[Blocks, int]], length: Number, places: int, rolls: int) -> list[RollPattern]:
    """The next patterns, for so many places on each of several equal rolls."""
    patterns = []
    while places:
        blocks, times = queue.popleft() if queue else ((), places * rolls)
        taken = min(places, times // rolls)
        patterns.append(RollPattern(length, taken, *pieces_of(blocks)))
        places -= taken
        if times > taken * rolls:
            queue.appendleft((blocks, times - taken * rolls))
    return patterns


def surplus_of(instance: TwoStageInstance, runs: Runs) -> Counter[str]:
    """The rolls made beyond each order's demand."""
    made: Counter[str] = Counter()
    for patterns in runs.values():
        for blocks, times in patterns.items():
            for key, count in blocks:
                made[key] += count * times
    return made - Counter({order.id: order.demand for order in instance.orders})


def within_overrun(instance: TwoStageInstance, plan: TwoStagePlan) -> TwoStagePlan:
    """The plan without the rolls that pass `max_overrun`. They leave the patterns that run least."""
    runs = runs_in(plan)
    allowed = Counter({order.id: (instance.most_of(order) or 0) - order.demand for order in instance.orders})
    excess = surplus_of(instance, runs) - allowed
    kept: dict[Place, Counter[Blocks]] = defaultdict(Counter)
    every = ((times, place, blocks) for place, patterns in runs.items() for blocks, times in patterns.items())
    for times, place, blocks in sorted(every):
        while times:
            dropped = {key: min(count, excess[key]) for key, count in blocks}
            repeats = min([times, *(excess[key] // count for key, count in dropped.items() if count)])
            kept[place][tuple((key, count - dropped[key]) for key, count in blocks if count > dropped[key])] += repeats
            excess.subtract({key: count * repeats for key, count in dropped.items()})
            times -= repeats
    return refilled(plan, kept)
