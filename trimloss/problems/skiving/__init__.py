"""The skiving and cutting stock problem (Chen, Song, Ouelhadj & Cui)."""

from trimloss.problems.base import Problem
from trimloss.problems.skiving.checker import check, tables
from trimloss.problems.skiving.data import Bar, Reel, Segment, SkivingInstance, SkivingPlan
from trimloss.problems.skiving.grid import lattice

__all__ = ["Bar", "Reel", "Segment", "SkivingInstance", "SkivingPlan"]

PROBLEM = Problem(SkivingInstance, SkivingPlan, check, tables, lattice, "reel area")
