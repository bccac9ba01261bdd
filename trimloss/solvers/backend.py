"""What trimloss needs of one solver. Nothing that a backend says is believed before `guard` has seen it."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, NamedTuple

from trimloss.basics.arrays import Floats
from trimloss.clock import Clock
from trimloss.solvers.choice import Choice
from trimloss.solvers.matrix import Matrix
from trimloss.solvers.outcome import Outcome, Request
from trimloss.solvers.program import Program
from trimloss.solvers.vendors import number_in

Found = Callable[[Floats], object]
MOST_SECONDS = 1e6  # some solvers take no more
MOST_SEED = 2_000_000_000


class Settings(NamedTuple):
    """What the user asks of every solve. The choice's own options win over these."""

    gap: float = 0.0
    threads: int | None = None
    seed: int = 0
    tee: bool = False


class Backend(ABC):
    """One solver, with the user's settings."""

    def __init__(self, choice: Choice, settings: Settings) -> None:
        self.name, self.vendor, self.options, self.settings = choice.name, choice.vendor, choice.options, settings
        self.tolerances = self.vendor.tolerances_with(self.options)
        self.doubt = ""  # why one of its answers was not taken in full

    def common_options(self) -> dict[str, Any]:
        """Our settings under the solver's names."""
        vendor, settings = self.vendor, self.settings
        given = {vendor.gap: settings.gap, vendor.threads: settings.threads, vendor.seed: settings.seed % MOST_SEED}
        return {name: value for name, value in given.items() if name and value is not None} | dict(vendor.fixed)

    def below_cutoffs(self, outcome: Outcome, cutoff: float | None) -> Outcome:
        """A solver says nothing of the solutions beyond a cut-off: ours, or one among the user's options."""
        own = number_in(self.options, self.vendor.cutoff)
        if not (cutoffs := [each for each in (cutoff, own) if each is not None]):
            return outcome
        if outcome.infeasible:
            return Outcome(None, min(cutoffs), complete=min(cutoffs) == cutoff)
        return outcome._replace(bound=None if outcome.bound is None else min(outcome.bound, *cutoffs))

    @abstractmethod
    def version(self) -> str: ...

    @abstractmethod
    def solve(self, matrix: Matrix, clock: Clock, request: Request, found: Found, start: Floats | None) -> Outcome:
        """Minimise, pass each better solution to `found`, and give the solver's own figures."""

    @abstractmethod
    def program(self, current: Callable[[], Matrix]) -> Program:
        """An LP that can grow. `current` gives it as it stands."""

    def close(self) -> None:
        """The solve is over."""
        return

    def require_duals(self) -> None:
        """Raise a `SolverError` if it returns none."""
        return
