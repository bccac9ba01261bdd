"""Seven industrial cutting problems on Pyomo: the papers' methods, checked plans and true bounds."""

import importlib
from typing import TYPE_CHECKING, Any

from trimloss.version import __version__

if TYPE_CHECKING:
    from trimloss.api.checking import certified_bound, check
    from trimloss.api.models import solve_model
    from trimloss.api.solving import export, master_model, solve, steps
    from trimloss.batch import compare, read_log
    from trimloss.decomposition.blocks.repeating import patterns, repeat
    from trimloss.decomposition.formulation import formulation
    from trimloss.errors import InputError, InputWarning, SolverError, TooLargeError, TrimlossError
    from trimloss.files.reading import read, read_all, read_result
    from trimloss.files.writing import write
    from trimloss.generators import generate
    from trimloss.methods.definition import Method, variant
    from trimloss.plots.drawings import plot
    from trimloss.problems import Problem, register
    from trimloss.problems.base import Instance, Lattice, Order, Plan, Report
    from trimloss.problems.fields import record
    from trimloss.problems.linear import LinearInstance, LinearOrder, LinearStock
    from trimloss.problems.plates import Defect, GradedOrder, Plate, PlatesInstance
    from trimloss.problems.schema import Field, Rule
    from trimloss.problems.sheets import SheetsInstance, StockSheet
    from trimloss.problems.skiving import Reel, SkivingInstance
    from trimloss.problems.slitting import RunningOrder, SlittingInstance
    from trimloss.problems.strip import StripInstance
    from trimloss.problems.turning import TurnableOrder
    from trimloss.problems.two_stage import TwoStageInstance
    from trimloss.result import Result
    from trimloss.run import Run

# Each name is imported on first use, which keeps `trimloss --help` instant.
_HOMES = {
    "api.solving": "export master_model solve steps",
    "api.models": "solve_model",
    "decomposition.blocks.repeating": "patterns repeat",
    "batch": "compare read_log",
    "api.checking": "certified_bound check",
    "decomposition.formulation": "formulation",
    "errors": "InputError InputWarning SolverError TooLargeError TrimlossError",
    "files.reading": "read read_all read_result",
    "files.writing": "write",
    "generators": "generate",
    "methods.definition": "Method variant",
    "plots.drawings": "plot",
    "problems": "Problem register",
    "problems.base": "Instance Lattice Order Plan Report",
    "problems.fields": "record",
    "problems.linear": "LinearInstance LinearOrder LinearStock",
    "problems.plates": "Defect GradedOrder Plate PlatesInstance",
    "problems.schema": "Field Rule",
    "problems.sheets": "SheetsInstance StockSheet",
    "problems.skiving": "Reel SkivingInstance",
    "problems.slitting": "RunningOrder SlittingInstance",
    "problems.strip": "StripInstance",
    "problems.turning": "TurnableOrder",
    "problems.two_stage": "TwoStageInstance",
    "result": "Result",
    "run": "Run",
}
_SUBPACKAGES = ("decomposition", "graphs", "models", "plots", "problems")
__all__ = [
    "Defect",
    "Field",
    "GradedOrder",
    "InputError",
    "InputWarning",
    "Instance",
    "Lattice",
    "LinearInstance",
    "LinearOrder",
    "LinearStock",
    "Method",
    "Order",
    "Plan",
    "Plate",
    "PlatesInstance",
    "Problem",
    "Reel",
    "Report",
    "Result",
    "Rule",
    "Run",
    "RunningOrder",
    "SheetsInstance",
    "SkivingInstance",
    "SlittingInstance",
    "SolverError",
    "StockSheet",
    "StripInstance",
    "TooLargeError",
    "TrimlossError",
    "TurnableOrder",
    "TwoStageInstance",
    "__version__",
    "certified_bound",
    "check",
    "compare",
    "export",
    "formulation",
    "generate",
    "master_model",
    "patterns",
    "plot",
    "read",
    "read_all",
    "read_log",
    "read_result",
    "record",
    "register",
    "repeat",
    "solve",
    "solve_model",
    "steps",
    "variant",
    "write",
]


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names.split():
            return getattr(importlib.import_module(f"trimloss.{home}"), name)
    if name in _SUBPACKAGES:
        return importlib.import_module(f"trimloss.{name}")
    raise AttributeError(f"module 'trimloss' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
