"""A solver as the user names it, or as an object, reduced to a name and options that can go to another process."""

import abc
import contextlib
import importlib.util
import re
import shutil
import sys
import typing
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from trimloss.errors import InputError, SolverError
from trimloss.solvers.vendors import UNKNOWN, VENDORS, Vendor, plain_name

_INTERFACE = re.compile(rf"(?:appsi_)?({'|'.join(VENDORS)})(?:_direct|_persistent)?(?:_v2)?")
_PYOMOS_OWN = ("OutputFlag", "LogToConsole", "LogFile", "QCPDual")  # the Gurobi parameters that it sets for a solve


@dataclass(frozen=True)
class Choice:
    """`custom` is an object that a name cannot stand for, such as one of the user's own class.

    `plugin` is the user's class behind a name in `SolverFactory`, which another process has not registered.
    """

    name: str
    family: str = ""
    options: Mapping[str, Any] = field(default_factory=dict)
    executable: str | None = None
    custom: Any = None
    plugin: Any = None
    tee: bool = False

    @property
    def users_code(self) -> Any:
        """The user's own object or class, if there is one."""
        return self.plugin if self.custom is None else self.custom

    @property
    def vendor(self) -> Vendor:
        return VENDORS.get(self.family, UNKNOWN)

    @property
    def is_library(self) -> bool:
        """Whether trimloss calls the solver's own Python package."""
        if self.users_code is not None or self.executable or not self.vendor.package:
            return False
        # A CPLEX on the PATH is likely to be licensed, and the package to be the size-limited edition.
        if self.name == "cplex" and shutil.which("cplex"):
            return False
        return importlib.util.find_spec(self.vendor.package) is not None and not _is_too_old(self.vendor)


def _is_too_old(vendor: Vendor) -> bool:
    if not vendor.oldest:
        return False
    from importlib import metadata

    try:
        return tuple(map(int, re.findall(r"\d+", metadata.version(vendor.package))[:2])) < vendor.oldest
    except metadata.PackageNotFoundError:
        return False


def choose(solver: Any, options: Mapping[str, Any] | None = None) -> Choice:
    """The further `options` win over an object's own."""
    if not isinstance(options := {} if options is None else options, Mapping) or not all(
        isinstance(key, str) for key in options
    ):
        raise InputError(f"solver_options is a dict from the solver's option names to values, not {options!r}")
    if isinstance(solver, str):
        solver = _of_name(solver)
    elif not isinstance(solver, Choice):
        solver = _of_object(solver)
    return replace(solver, options=merged(solver.options, options))


def merged(first: Mapping[str, Any], winning: Mapping[str, Any]) -> dict[str, Any]:
    taken = set(map(plain_name, winning))
    return {key: value for key, value in first.items() if plain_name(key) not in taken} | dict(winning)


def _of_name(name: str) -> Choice:
    registry = sys.modules.get("pyomo.opt.base.solvers")  # nothing can be registered unless this has been imported
    if registry and name in registry.SolverFactory and _is_users(kind := registry.SolverFactory.get_class(name)):
        return Choice(name, _family(kind), plugin=kind)
    return Choice(name, match[1] if (match := _INTERFACE.fullmatch(name)) else "")


def _lineage(kind: Any) -> tuple[Any, ...]:
    return getattr(kind, "__mro__", (kind,))  # a plugin may be a function


def _is_users(kind: Any) -> bool:
    """Pyomo wraps a user's class of the newer kinds in one of its own, so every base counts."""
    bases = set(_lineage(kind)) - {object, abc.ABC, typing.Generic}
    return not all(str(getattr(each, "__module__", "")).startswith("pyomo.") for each in bases)


def _family(kind: Any) -> str:
    """The solver whose Pyomo interface a class is, or derives from. The name of a user's class says nothing."""
    names = [each.__name__.lower() for each in _lineage(kind) if getattr(each, "__module__", "").startswith("pyomo.")]
    return next((family for family in VENDORS if any(name.startswith(family) for name in names)), "")


def _of_object(solver: Any) -> Choice:
    if isinstance(solver, type) or not hasattr(solver, "solve"):
        raise SolverError(f"a solver is a SolverFactory name or object, not {solver!r}")
    kind, config = type(solver), getattr(solver, "config", None)
    family, tee = _family(kind), any(getattr(config, key, None) for key in ("tee", "stream_solver"))
    if getattr(config, "relax_integrality", None):
        raise SolverError("a solver with config.relax_integrality gives no plans; use the option relax=True instead")
    options = _options_of(solver, family)
    has_callback = any(getattr(solver, key, None) for key in ("_callback_func", "_user_callback", "_callback"))
    if not family or has_callback or "solve" in vars(solver) or _is_users(kind):
        _require_legacy_interface(solver)
        return Choice(family or kind.__name__, family, options, custom=solver, tee=tee)
    executable: Any = getattr(solver, "_user_executable", None) or getattr(config, "executable", None)
    executable = executable.path() if hasattr(executable, "path") else executable
    is_shell = any("shell" in each.__name__.lower() for each in kind.__mro__)
    direct = family == "cplex" and not is_shell and shutil.which("cplex")
    return Choice("cplex_direct" if direct else family, family, options, executable, tee=tee)


def _require_legacy_interface(solver: Any) -> None:
    """An object that does its own solving is called as those of `pyomo.environ.SolverFactory` are."""
    version = getattr(solver, "api_version", lambda: None)()
    if getattr(version, "name", "V1") != "V1":
        raise SolverError(
            f"this {type(solver).__name__} has one of Pyomo's newer interfaces, and a class or a callback of its own. "
            "Make it with pyomo.environ.SolverFactory, which gives it the interface that trimloss calls"
        )


def _options_of(solver: Any, family: str) -> dict[str, Any]:
    """From every place in which one of Pyomo's three generations of interfaces keeps them. The later ones win."""
    vendor, config = VENDORS.get(family, UNKNOWN), getattr(solver, "config", None)
    names = {"time_limit": vendor.seconds, "threads": vendor.threads, "abs_gap": vendor.absolute_gap}
    names |= {"mip_gap": vendor.gap, "rel_gap": vendor.gap, "logfile": vendor.log_file}
    given = {name: getattr(config, key, None) for key, name in names.items() if name and hasattr(config, key)}
    options = merged(_set_on_gurobi(solver), {name: value for name, value in given.items() if value not in (None, "")})
    for holder, key in ((config, "solver_options"), (solver, f"{family}_options"), (solver, "options")):
        with contextlib.suppress(AttributeError, NotImplementedError):
            options = merged(options, {name: value for name, value in getattr(holder, key).items() if name != "solver"})
    return options


def _set_on_gurobi(solver: Any) -> dict[str, Any]:
    """`set_gurobi_param` writes straight to the model that a persistent interface holds."""
    if not hasattr(solver, "set_gurobi_param") or (model := getattr(solver, "_solver_model", None)) is None:
        return {}
    known = (model.getParamInfo(name) for name in dir(model.Params) if name[0].isupper() and name not in _PYOMOS_OWN)
    return {info[0]: info[2] for info in known if info and info[2] != info[-1]}
