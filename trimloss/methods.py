"""The one table from a problem and a method's name to the function that runs it."""

from collections.abc import Callable
from types import ModuleType
from typing import Any, NamedTuple

from trimloss import options
from trimloss.decomposition.formulation import solve_formulation
from trimloss.decomposition.plates import auto as plates_auto
from trimloss.decomposition.plates import paper as plates
from trimloss.decomposition.skiving import auto as skiving_auto
from trimloss.decomposition.skiving import paper as skiving
from trimloss.decomposition.slitting import auto as slitting_auto
from trimloss.decomposition.slitting import paper as slitting
from trimloss.decomposition.strip import auto as strip_auto
from trimloss.decomposition.two_stage import auto as two_stage_auto
from trimloss.decomposition.two_stage import gs, rcg
from trimloss.errors import InputError
from trimloss.models.plates import mip
from trimloss.models.skiving import arc_flow as skiving_arc_flow
from trimloss.models.slitting import im
from trimloss.models.strip import arc_flow, arc_flow_compressed, m1ineq, m2ineq, m3
from trimloss.problems.base import Instance
from trimloss.problems.fields import suggestion
from trimloss.run import Run


class Method(NamedTuple):
    """`solve(instance, run, **options)` leaves its plans and bounds with the run. `build` gives its one model."""

    solve: Callable[..., None]
    build: Callable[..., Any] | None = None

    @property
    def description(self) -> str:
        return (self.solve.__doc__ or "").strip().partition("\n")[0]

    @property
    def defaults(self) -> dict[str, Any]:
        return {name: parameter.default for name, parameter in options.parameters(self.solve).items()}


def _formulation(module: ModuleType) -> Method:
    def solve(instance: Instance, run: Run, *, relax: bool = False) -> None:
        solve_formulation(run, lambda: module.build(instance), module.read_plan, relax=relax)

    solve.__doc__ = module.__doc__
    return Method(solve, module.build)


METHODS: dict[str, dict[str, Method]] = {
    "strip": {
        "auto": Method(strip_auto.auto),
        "m1ineq": _formulation(m1ineq),
        "m2ineq": _formulation(m2ineq),
        "m3": _formulation(m3),
        "arc-flow": _formulation(arc_flow),
        "arc-flow-compressed": _formulation(arc_flow_compressed),
    },
    "skiving": {
        "auto": Method(skiving_auto.auto, skiving_arc_flow.build),
        "shp": Method(skiving.shp),
        "svctip": Method(skiving.svctip),
        "cg": Method(skiving.cg),
    },
    "slitting": {
        "auto": Method(slitting_auto.auto),
        "im": Method(slitting.integrated, im.build),
        "cg": Method(slitting.cg),
    },
    "two-stage": {
        "auto": Method(two_stage_auto.auto),
        "gs": Method(gs.gs),
        "rcg": Method(rcg.rcg),
    },
    "plates": {
        "auto": Method(plates_auto.auto),
        "mip": Method(plates.mip, mip.build),
        "cg": Method(plates.cg),
        "acg": Method(plates.acg),
    },
}


def method_for(problem: str, method: str | Callable[..., None]) -> tuple[str, Method]:
    """A method's name and entry. A function stands for itself."""
    if callable(method):
        return getattr(method, "__name__", type(method).__name__), Method(method)
    if method not in METHODS[problem]:
        raise InputError(
            f"the {problem} problem has no method {method!r}{suggestion(str(method), list(METHODS[problem]))}"
        )
    return method, METHODS[problem][method]
