"""The run's best plan, in the form that a problem's searches work on."""

from abc import ABC, abstractmethod
from typing import Any, Generic, TypeVar

from trimloss.problems.base import Plan
from trimloss.run import Run

Solution = TypeVar("Solution")


class Incumbent(ABC, Generic[Solution]):
    """Checking a plan is slow, so only a solution that looks better is made into one."""

    def __init__(self, run: Run, empty: Solution) -> None:
        self.run = run
        self._read: tuple[Plan | None, Solution] = None, empty

    @abstractmethod
    def solution_of(self, plan: Any) -> Solution: ...

    @abstractmethod
    def plan_of(self, solution: Solution) -> Plan: ...

    @abstractmethod
    def may_be_better(self, solution: Solution) -> bool: ...

    @property
    def best(self) -> Solution:
        """Empty while the run has no plan."""
        if (plan := self.run.plan) is not self._read[0]:
            self._read = plan, self.solution_of(plan)
        return self._read[1]

    def offer(self, solution: Solution | None) -> bool:
        """Say whether it is the new best plan."""
        return bool(solution and self.may_be_better(solution) and self.run.offer(self.plan_of(solution)))
