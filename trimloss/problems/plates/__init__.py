"""Cutting plates around graded defects (Zhang, Xing, Zhang, Sun, Hu & Das 2025)."""

from trimloss.problems.plates.checker import advice, check, tables
from trimloss.problems.plates.columns import FIELDS
from trimloss.problems.plates.data import (
    CutPlate,
    Defect,
    GradedOrder,
    Piece,
    Plate,
    PlatesInstance,
    PlatesPlan,
    Shelf,
)
from trimloss.problems.plates.grid import lattice
from trimloss.problems.registration import Problem

__all__ = ["CutPlate", "Defect", "GradedOrder", "Piece", "Plate", "PlateShelf", "PlatesInstance", "PlatesPlan", "Shelf"]

PlateShelf = Shelf  # its name in release 0.1

PROBLEM = Problem(
    PlatesInstance,
    PlatesPlan,
    check,
    tables,
    lattice,
    objective="profit",
    maximise=True,
    advice=advice,
    methods={
        "auto": "trimloss.decomposition.plates.auto:AUTO",
        "mip": "trimloss.decomposition.plates.paper:MIP",
        "cg": "trimloss.decomposition.plates.paper:CG",
        "acg": "trimloss.decomposition.plates.paper:ACG",
    },
    generator="trimloss.generators.plates:draw",
    drawing="trimloss.plots.plates",
    fields=FIELDS,
    tie_breaks=("plates_cut",),
    formats=["trimloss.files.formats.plates:read"],
)
