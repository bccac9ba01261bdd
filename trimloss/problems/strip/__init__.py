"""Two-stage guillotine strip cutting (Ali et al. 2023, doi:10.3390/pr11030790)."""

from trimloss.problems.base import Problem
from trimloss.problems.strip.checker import check, tables
from trimloss.problems.strip.data import Shelf, StripInstance, StripPlan
from trimloss.problems.strip.grid import lattice

__all__ = ["Shelf", "StripInstance", "StripPlan"]

PROBLEM = Problem(StripInstance, StripPlan, check, tables, lattice, "length")
