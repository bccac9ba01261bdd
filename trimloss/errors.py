"""The errors and warnings that trimloss raises on purpose."""

from collections.abc import Iterable
from typing import Any, NamedTuple

Path = tuple[str | int, ...]
MOST_FAULTS_SHOWN = 100


class Fault(NamedTuple):
    """One thing wrong with the input, and the keys and list positions that lead to it."""

    message: str
    path: Path = ()

    def __str__(self) -> str:
        place = "".join(f"[{step}]" if isinstance(step, int) else f".{step}" for step in self.path).lstrip(".")
        return f"{place}: {self.message}" if place else self.message


class TrimlossError(Exception):
    """Something the user can put right. The command line shows it without a traceback and exits with 2."""


class InputError(TrimlossError, ValueError):
    """Bad data or usage. `faults` lists everything that was found."""

    def __init__(self, faults: str | Iterable[Fault], source: str = "") -> None:
        self.faults = [Fault(faults)] if isinstance(faults, str) else list(faults)
        self.source = source
        prefix = f"{source}: " if source else ""
        if len(self.faults) == 1:
            super().__init__(f"{prefix}{self.faults[0]}")
            return
        lines = [f"{prefix}{len(self.faults)} faults", *(f"  {fault}" for fault in self.faults[:MOST_FAULTS_SHOWN])]
        if len(self.faults) > MOST_FAULTS_SHOWN:
            lines.append(f"  and {len(self.faults) - MOST_FAULTS_SHOWN} more")
        super().__init__("\n".join(lines))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.faults, self.source)


class TooLargeError(InputError):
    """A method's model would be too large to build."""


class SolverError(TrimlossError):
    """A solver is missing, lacks something that the method needs, or failed."""


class InputWarning(UserWarning):
    """Part of a file was skipped, or read in a way the user should know about."""


class SolverWarning(UserWarning):
    """A setting could not be passed on to a solver."""


class DiscardedWarning(UserWarning):
    """A method gave a plan that fails the checker, or a bound that a checked plan refutes. It was not used."""


def listed(names: Iterable[str], most: int = 5) -> str:
    """The first few names for a message, and how many more there are."""
    names = list(names)
    return ", ".join(names[:most]) + f" and {len(names) - most} more" * (len(names) > most)
