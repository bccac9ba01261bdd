"""The only code that talks to a solver."""

from trimloss.solvers.master import Column, Master
from trimloss.solvers.outcome import Outcome, Request
from trimloss.solvers.solver import Solver

__all__ = ["Column", "Master", "Outcome", "Request", "Solver"]
