"""An instance that falls into independent parts. Searched together, their trees would multiply."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

from trimloss.basics.exact import exact, plain
from trimloss.problems.base import Instance, Plan, Report
from trimloss.run import Child, Run


def runs_for(run: Run, instances: Sequence[Instance], joined: Callable[[list[Any]], Plan]) -> list[Run]:
    """A run for each part. The whole run gets the `joined` plans and the sum of the bounds, once all parts have one."""
    parts: list[Run] = []
    parts += (_Part(run, instance, parts, joined) for instance in instances)
    return parts


class _Part(Child):
    def __init__(self, parent: Run, instance: Instance, parts: list[Run], joined: Callable[[list[Any]], Plan]) -> None:
        super().__init__(parent, instance=instance)
        self._parts, self._joined = parts, joined

    @property
    def finished(self) -> bool:
        return self.proven or self.parent.finished

    def record_iteration(self, lp_value: float, bound: float | None, columns: int) -> None:
        """The other parts count with their bounds."""
        others = sum(float(part.bound or 0) for part in self._parts if part is not self)
        self.parent.record_iteration(lp_value + others, None if bound is None else bound + others, columns)

    def _keep(self, plan: Plan, report: Report) -> bool:
        if (kept := Run._keep(self, plan, report)) and all(part.plan is not None for part in self._parts):
            self.parent.offer(self._joined([part.plan for part in self._parts]))
        return kept

    def _record(self, new_plan: bool) -> None:
        bounds = [exact(bound) for part in self._parts if (bound := part.bound) is not None]
        if not new_plan and len(bounds) == len(self._parts):
            self.parent.prove(plain(sum(bounds, Fraction())))
