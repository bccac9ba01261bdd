"""Two-stage 1.5-dimensional slitting (Grieco, Caricato & Margiotta 2024, doi:10.20944/preprints202411.2382.v1)."""

from trimloss.problems.registration import Problem
from trimloss.problems.schema import Field
from trimloss.problems.two_stage.checker import advice, check, headline, tables
from trimloss.problems.two_stage.data import Intermediate, MillRoll, RollPattern, TwoStageInstance, TwoStagePlan
from trimloss.problems.two_stage.grid import lattice

__all__ = ["Intermediate", "MillRoll", "RollPattern", "TwoStageInstance", "TwoStagePlan"]

PROBLEM = Problem(
    TwoStageInstance,
    TwoStagePlan,
    check,
    tables,
    lattice,
    objective="trim area",
    advice=advice,
    headline=headline,
    methods={
        "auto": "trimloss.decomposition.two_stage.auto:AUTO",
        "gs": "trimloss.decomposition.two_stage.gs:GS",
        "rcg": "trimloss.decomposition.two_stage.rcg:RCG",
    },
    generator="trimloss.generators.two_stage:draw",
    drawing="trimloss.plots.two_stage",
    tie_breaks=("surplus_area", "intermediate_widths", "surplus"),
    fields={"surplus_is_waste": Field(recorded=True)},
)
