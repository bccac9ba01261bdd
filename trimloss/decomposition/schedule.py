"""A method as a list of named steps, which take turns in rounds of growing effort."""

import contextlib
import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, Literal, NamedTuple

from trimloss.clock import TimeUp
from trimloss.errors import InputError
from trimloss.run import Run


class Round(NamedTuple):
    """What a step is told in each round.

    Attributes
    ----------
    number
        The round's, from 0.
    effort
        1 in the first round, and twice as much in each later one, as often as the step `doubles`.
    """

    number: int
    effort: int


@dataclass(frozen=True)
class Step:
    """One thing that a method does. Several steps may share a name, and are then timed and left out together.

    Parameters
    ----------
    name
        For `without` and `stats["phase_seconds"]`.
    work
        A function. In the rounds it also gets the `Round`, and may return False to say that it has no more to do.
        None names work that is done within other steps, which ask `run.uses(name)`.
    at
        "start" does it once, before the rounds. "end" does it once after them, even if the run is finished.
    first_round, last_round, every
        The rounds in which it takes part.
    doubles
        How often its effort is doubled.
    when
        A function that says, at each of the step's turns, whether it applies.
    share
        For a step at the end: the share of the time that is kept for it.
    """

    name: str
    work: Callable[..., object] | None = None
    _: KW_ONLY
    at: Literal["start", "rounds", "end"] = "rounds"
    first_round: int = 0
    last_round: float = math.inf
    every: int = 1
    doubles: int = 0
    when: Callable[..., object] | None = None
    share: float = 0.0

    def __post_init__(self) -> None:
        if not (isinstance(self.name, str) and (self.work is None or callable(self.work))):
            raise InputError(f"a step takes a name and then a function, not {self.name!r:.80} and {self.work!r:.80}")
        if self.at not in ("start", "rounds", "end") or self.every < 1 or self.doubles < 0 or not 0 <= self.share < 1:
            raise InputError(f"the step {self.name!r} has an `at`, `every`, `doubles` or `share` that is out of range")


def run_rounds(run: Run, steps: Sequence[Step], *given: Any, until: Callable[[int], object] | None = None) -> None:
    """Take the steps in turn, round after round, until the run is finished or none has more to do.

    Parameters
    ----------
    run
        The solve in progress. The steps that its user has left out are passed over.
    steps
        In the order in which they come in a round.
    *given
        The first arguments of each step's `work` and `when`, such as the object whose methods they are.
    until
        `until(number)` is asked before each round, and ends the rounds if it is true.
    """
    if not all(isinstance(step, Step) for step in steps):
        raise InputError("run_rounds takes the run and then a list of `Step`s")
    run.stats.setdefault("phase_seconds", {})
    steps = [step for step in steps if step.work and run.uses(step.name)]
    first, active, last = ([step for step in steps if step.at == at] for at in ("start", "rounds", "end"))

    def applies(step: Step) -> bool:
        return bool(step.when is None or step.when(*given))

    def take(step: Step, *turn: Round) -> object:
        assert step.work
        with run.phase(step.name), contextlib.suppress(TimeUp):
            return step.work(*given, *turn)
        return None

    kept = sum(step.share for step in last)
    with run.clock.keeping_back(kept and kept * run.clock.remaining):
        for step in first:
            if not run.finished and applies(step):
                take(step)
        for number in itertools.count():
            active = [step for step in active if number <= step.last_round]
            if run.finished or not any(map(applies, active)) or (until and until(number)):
                break
            for step in [*active]:
                due = number >= step.first_round and (number - step.first_round) % step.every == 0
                turn = Round(number, 1 << min(number, step.doubles))
                if due and not run.finished and applies(step) and take(step, turn) is False:
                    active.remove(step)
        out_of_time = run.clock.expired
    for step in filter(applies, last):
        take(step)
    if kept and out_of_time:
        run.clock.run_out()
