"""Cutting plates around graded defects (Zhang, Xing, Zhang, Sun, Hu & Das 2025)."""

from trimloss.problems.base import Problem
from trimloss.problems.plates.checker import advice, check, tables
from trimloss.problems.plates.data import (
    CutPlate,
    Defect,
    GradedOrder,
    Piece,
    Plate,
    PlateShelf,
    PlatesInstance,
    PlatesPlan,
)
from trimloss.problems.plates.grid import lattice

__all__ = ["CutPlate", "Defect", "GradedOrder", "Piece", "Plate", "PlateShelf", "PlatesInstance", "PlatesPlan"]

PROBLEM = Problem(PlatesInstance, PlatesPlan, check, tables, lattice, "profit", maximise=True, advice=advice)
