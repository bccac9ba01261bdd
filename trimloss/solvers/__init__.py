"""The only code that talks to a solver."""

from typing import TYPE_CHECKING

from trimloss.basics.lazy import names_from

if TYPE_CHECKING:
    from trimloss.solvers.column import Column
    from trimloss.solvers.master import Master
    from trimloss.solvers.outcome import Outcome, Request
    from trimloss.solvers.solver import Solver

__all__ = ["Column", "Master", "Outcome", "Request", "Solver"]
# A solver's own process needs none of these, and starts twice as fast without them.
__getattr__ = names_from(__name__, column="Column", master="Master", outcome="Outcome Request", solver="Solver")
