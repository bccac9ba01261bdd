"""One run of a batch, and the record that it leaves."""

import contextlib
import functools
import hashlib
import math
import os
import platform
from collections.abc import Callable
from dataclasses import dataclass, field, fields, is_dataclass
from importlib import metadata
from typing import Any

import psutil

from trimloss.batch.fingerprint import fingerprint
from trimloss.files.json_files import FORMAT, one_line
from trimloss.methods.definition import name_of
from trimloss.problems import Problem
from trimloss.problems.base import Instance
from trimloss.solvers.choice import choose
from trimloss.version import __version__

Record = dict[str, Any]
PACKAGES = ("pyomo", "highspy", "pyscipopt", "gurobipy", "cplex", "xpress", "numba", "numpy", "networkx")
FAILURES = ("error", "crashed", "hung", "out of memory")  # the statuses of runs that gave no result


def _digest(content: str | bytes) -> str:
    return hashlib.sha256(content.encode() if isinstance(content, str) else content).hexdigest()


def _is_plain(option: Any) -> bool:
    """Whether its record says all that there is to say of an option."""
    if isinstance(option, list | tuple | set | frozenset):
        return all(map(_is_plain, option))
    if isinstance(option, dict):
        return all(map(_is_plain, option.items()))
    is_tuning = is_dataclass(option) and type(option).__module__.startswith("trimloss.") and not callable(option)
    return option is None or isinstance(option, str | int | float) or is_tuning


def _recorded(option: Any) -> Any:
    """The same in every process. The default `repr` of an object has its address."""
    if isinstance(option, float) and not math.isfinite(option):
        return repr(option)
    if not _is_plain(option):
        return name_of(option)
    if isinstance(option, dict):
        return {str(key): _recorded(value) for key, value in option.items()}
    if isinstance(option, set | frozenset):
        return sorted(map(_recorded, option), key=repr)
    return list(map(_recorded, option)) if isinstance(option, list | tuple) else option


@dataclass(frozen=True)
class Job:
    instance: Instance
    method: str | Callable[..., None]
    solver: Any
    seed: int
    time_limit: float
    threads: int
    gap: float = 0.0
    options: dict[str, Any] = field(default_factory=dict)
    memory_limit: float | None = None  # in gigabytes
    grace: float = 60.0  # seconds past the time limit after which a run counts as hung
    method_name: str = ""  # the labels in the table
    solver_name: str = ""
    instance_name: str = ""
    settings: dict[str, Any] = field(default_factory=dict)  # options that have changed the instance
    problem: Problem | None = None  # the registration, unless it is one that comes with trimloss

    @property
    def runs_users_code(self) -> bool:
        own = self.problem is not None or callable(self.method) or choose(self.solver).users_code is not None
        return own or not all(_is_plain(value) for value in self.options.values())

    @functools.cached_property
    def parameters(self) -> dict[str, Any]:
        """All that decides the run's result. A log serves a run again only if every one of these is the same."""
        parameters = {
            "trimloss": __version__,
            "data": _digest(one_line(self.instance.to_dict())),
            "method": name_of(self.method),
            "solver": self.solver_name,
            **{key: getattr(self, key) for key in ("seed", "time_limit", "threads", "gap")},
            "options": {key: _recorded(value) for key, value in sorted(self.options.items())},
        }
        if self.runs_users_code:
            problem = self.problem and [getattr(self.problem, each.name) for each in fields(self.problem)]
            parameters["method_code"] = fingerprint((self.method, sorted(self.options.items()), problem))
        solver = choose(self.solver)
        if solver.options:
            parameters["solver_options"] = repr(sorted(solver.options.items()))
        if solver.executable:
            parameters["solver_executable"] = solver.executable
        if solver.users_code is not None:
            parameters["solver_code"] = fingerprint(solver.users_code)
        return parameters

    @functools.cached_property
    def key(self) -> str:
        return _digest(one_line(self.parameters))

    def record(self, result: dict[str, Any], **more: Any) -> Record:
        return {
            "format": FORMAT,
            "key": self.key,
            "parameters": self.parameters,
            "result": result | {"method": self.method_name, "solver": self.solver_name},
            **environment(),
            **more,
        }

    def failure(self, status: str, message: str, seconds: float = 0.0) -> Record:
        names = {
            "problem": self.instance.problem,
            "instance": self.instance.name,
            "method": self.method_name,
            "solver": self.solver_name,
        }
        figures = {"objective": None, "bound": None, "gap": None, "seconds": round(seconds, 3), "plan": None}
        return self.record({"format": FORMAT, **names, "status": status, **figures, "stats": {"message": message}})


def _processor() -> str:
    with contextlib.suppress(OSError, StopIteration), open("/proc/cpuinfo") as lines:  # noqa: PTH123
        return next(line for line in lines if line.startswith("model name")).partition(":")[2].strip()
    return platform.processor() or platform.machine()


@functools.cache
def environment() -> dict[str, Any]:
    versions = {"python": platform.python_version(), "trimloss": __version__}
    for package in PACKAGES:
        with contextlib.suppress(metadata.PackageNotFoundError):
            versions[package] = metadata.version(package)
    memory = round(psutil.virtual_memory().total / 2**30, 1)
    hardware = {"system": platform.platform(), "processor": _processor(), "cores": os.cpu_count(), "memory_gb": memory}
    return {"versions": versions, "hardware": hardware}
