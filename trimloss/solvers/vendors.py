"""What each solver calls its settings, and what its tolerances are."""

from collections.abc import Mapping
from typing import Any, NamedTuple, cast

from trimloss.solvers.trust import Tolerances


class Vendor(NamedTuple):
    """The names of a solver's options. An empty name is an option that it lacks."""

    seconds: str
    gap: str
    absolute_gap: str = ""
    threads: str = ""
    seed: str = ""
    cutoff: str = ""
    nodes: str = ""
    fixed: Mapping[str, Any] = {}  # bring its tolerances to those below
    tolerances: Tolerances = Tolerances()
    loosening: Mapping[str, str] = {}  # options that change a tolerance, with its field
    package: str = ""  # the Python package through which trimloss calls it, without Pyomo in between
    oldest: tuple[int, ...] = ()  # of that package. Pyomo calls an older one.
    install: str = ""
    proving: Mapping[str, Any] = {}  # for `Request.proving`
    log_file: str = ""
    overruns: bool = False  # some of its phases heed neither its time limit nor a request to stop

    def tolerances_with(self, options: Mapping[str, Any]) -> Tolerances:
        """As the user's options leave them."""
        tolerances = self.tolerances
        for name, field in self.loosening.items():
            if (value := number_in(options, name)) is not None:
                tolerances = tolerances._replace(**cast(Any, {field: max(getattr(tolerances, field), abs(value))}))
        return tolerances


def plain_name(option: str) -> str:
    """Solvers are lax about case and separators."""
    return "".join(letter for letter in option.lower() if letter.isalnum())


def number_in(options: Mapping[str, Any], name: str) -> float | None:
    for key, value in options.items():
        if name and plain_name(key) == plain_name(name):
            try:
                return float(value)
            except (TypeError, ValueError):
                return None
    return None


ROUGH = Tolerances(1e-5, 1e-7, takes_digits=False)  # those of GLPK, and taken for a solver that is untried
VENDORS = {
    "highs": Vendor(
        *("time_limit", "mip_rel_gap", "mip_abs_gap", "threads", "random_seed", "objective_bound", "mip_max_nodes"),
        loosening={"mip_feasibility_tolerance": "integrality", "dual_feasibility_tolerance": "objective"},
        package="highspy",
        log_file="log_file",
        overruns=True,
        proving={"mip_heuristic_effort": 0.0, "mip_pscost_minreliable": 2}
        | {f"mip_heuristic_run_{name}": False for name in ("rins", "rens", "root_reduced_cost", "feasibility_jump")},
    ),
    "gurobi": Vendor(
        *("TimeLimit", "MIPGap", "MIPGapAbs", "Threads", "Seed", "Cutoff", "NodeLimit"),
        fixed={"IntFeasTol": 1e-6},
        loosening={"IntFeasTol": "integrality", "FeasibilityTol": "integrality", "OptimalityTol": "objective"},
        package="gurobipy",
        log_file="LogFile",
        install="install it with `pip install gurobipy`",
    ),
    "cplex": Vendor(
        *("timelimit", "mip_tolerances_mipgap", "mip_tolerances_absmipgap", "threads", "randomseed"),
        *("mip_tolerances_uppercutoff", "mip_limits_nodes"),
        fixed={"mip_tolerances_integrality": 1e-6},
        loosening={
            "mip_tolerances_integrality": "integrality",
            "simplex_tolerances_feasibility": "integrality",
            "simplex_tolerances_optimality": "objective",
            "mip_tolerances_relobjdifference": "objective",
            "mip_tolerances_objdifference": "absolute",
        },
        package="cplex",
        install="install it with `pip install cplex`",
    ),
    "xpress": Vendor(
        *("timelimit", "miprelstop", "mipabsstop", "threads", "randomseed", "mipabscutoff", "maxnode"),
        fixed={"miprelcutoff": 0.0, "miptol": 1e-6},
        loosening={
            "miptol": "integrality",
            "feastol": "integrality",
            "optimalitytol": "objective",
            "miprelcutoff": "objective",
            "mipaddcutoff": "absolute",
        },
        package="xpress",
        oldest=(9, 8),
        install="install it with `pip install xpress`",
    ),
    "scip": Vendor(
        *("limits/time", "limits/gap", "limits/absgap", "lp/threads", "randomization/randomseedshift", ""),
        "limits/totalnodes",
        loosening={"numerics/feastol": "integrality", "numerics/dualfeastol": "objective"},
        package="pyscipopt",
        overruns=True,
        oldest=(5, 5),
        install="install it with `pip install pyscipopt`",
    ),
    "cbc": Vendor(
        *("sec", "ratio", "allowableGap", "threads", "randomCbcSeed", "cutoff"),
        fixed={"timeMode": "elapsed"},
        loosening={"integerTolerance": "integrality", "dualTolerance": "objective", "increment": "absolute"},
        install="install it (Debian: apt install coinor-cbc) so that `cbc` is on the PATH",
    ),
    "glpk": Vendor(
        *("tmlim", "mipgap"),
        tolerances=ROUGH,
        install="install it (Debian: apt install glpk-utils) so that `glpsol` is on the PATH",
    ),
    "mosek": Vendor(
        *("dparam.optimizer_max_time", "dparam.mio_tol_rel_gap", "dparam.mio_tol_abs_gap", "iparam.num_threads"),
        tolerances=ROUGH,
    ),
}
UNKNOWN = Vendor("", "", tolerances=ROUGH)
