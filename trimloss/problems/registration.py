"""What a problem registers, and the register that everything else reads."""

import dataclasses
import functools
import math
import pkgutil
import sys
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from importlib import import_module
from typing import Any

from trimloss.basics.exact import exact
from trimloss.errors import InputError
from trimloss.problems.base import Instance, Lattice, Plan, Report, Tables
from trimloss.problems.fields import suggestion
from trimloss.problems.schema import Field, Schema, schema_of

ENTRY_POINTS = "trimloss.problems"
CONTINUOUS_TOLERANCE = 1e-6  # without a lattice, a bound this near to a plan, relative to its size, proves it
_MEASURED = {"width": "across", "y": "across", "length": "along", "x": "along", "offcut": "along", "area": "area"}


@dataclass(frozen=True)
class Problem:
    """All that trimloss needs to know of a problem. `trimloss.register` takes one.

    A method, generator or drawing may be named as "module:attribute", or just "module". It is then imported when it
    is first used, so that checking a plan loads no solver.

    Parameters
    ----------
    instance
        The instance's class: a `trimloss.record` that derives from `trimloss.Instance`.
    plan
        The plan's class: a `trimloss.record` that derives from `trimloss.Plan`.
    check
        `check(instance, plan)` gives a `Report`. Every plan passes through it.
    tables
        `tables(instance, plan)` gives lists of rows by title, with "Cut list" first. By default there is no cut list.
    lattice
        `lattice(instance)` gives the `Lattice` of the objective's values, to which bounds are rounded. Without one,
        the objective counts as continuous.
    objective
        What the objective measures, for people.
    maximise
        Whether a greater objective is better.
    advice
        `advice(instance, report)` says what may surprise a planner in a plan, or gives an empty text.
    methods
        The methods by name. Each is a function of an instance and a `Run`, a `Method`, or a module with `build` and
        `read_plan` whose model covers all plans. `solve` takes "auto" by default.
    generator
        `generator(rng, **options)` gives the keys of a random instance, apart from its name.
    drawing
        `drawing(ax, instance, plan)` draws on matplotlib axes. A module like `trimloss.plots.strip` will do too.
    fields
        A `Field` by key, for what the records' annotations do not say: other names for a column, a rule for a missing
        one, flags that stand for a table. Without any, the problem still gets flags, tables and workbooks.
    formats
        Readers of other people's files, such as benchmarks. `reader(file)` gets a `trimloss.files.formats.TextFile`,
        and gives the keys of each instance in it, or None if the file is not in its format.
    figures
        What the objective, the checker's measures and the tables' columns are, by name, so that outputs can print their
        units: "across", "along", "area", None, or a function of the instance that gives one of these. By default a
        name that ends in width, length or area is one.
    implied
        Whether a table that names no problem is taken for this one, where its orders and its stock have just the sizes
        that this problem's have.
    headline
        `headline(instance, plan)` gives the facts that lead a plan's summary, by name.
    stock_worth
        `stock_worth(instance, prices)` gives a `trimloss.problems.certificate.Worth` for each stock size, at whole
        prices by order id. With it, `trimloss check` works out the bound of a result's certificate.
    tie_breaks
        The names of the checker's measures that decide between plans of equal objective, in turn. Less is better,
        or more where a minus sign leads the name.
    """

    instance: Any
    plan: Any
    check: Callable[[Any, Any], Report]
    tables: Callable[[Any, Any], Tables] | None = None
    lattice: Callable[[Any], Lattice] | None = None
    objective: str = "objective"
    maximise: bool = False
    advice: Callable[[Any, Report], str] | None = None
    methods: Mapping[str, Any] = field(default_factory=dict)
    generator: Any = None
    drawing: Any = None
    fields: Mapping[str, Field] = field(default_factory=dict)
    formats: Sequence[Any] = ()
    figures: Mapping[str, Any] = field(default_factory=dict)
    implied: bool = False
    headline: Callable[[Any, Any], dict[str, Any]] | None = None
    stock_worth: Callable[[Any, Mapping[str, int]], Sequence[Any]] | None = None
    tie_breaks: Sequence[str] = ()

    def rank(self, steps: float, report: Report) -> tuple[float, ...]:
        """What a plan is judged by, given its objective in `steps` and its `report`. Smaller is better."""
        signed = ((-1 if name.startswith("-") else 1, name.lstrip("-")) for name in self.tie_breaks)
        return steps, *(sign * report.measures.get(name, 0) for sign, name in signed)

    @functools.cached_property
    def schema(self) -> Schema:
        """The instance's settings, tables and columns."""
        return schema_of(self.instance, self.fields)

    def settings_of(self, instance: Instance) -> dict[str, Any]:
        """An instance's units and every setting that has a value, as a summary gives them."""

        def for_people(value: Any) -> Any:
            if isinstance(value, bool):
                return "yes" if value else "no"
            return ", ".join(map(str, value)) if isinstance(value, list | tuple) else value

        keys = [key for key, entry in self.schema.settings.items() if entry.stored and key != "name"]
        values = {"units": str(instance.units) or None} | {key: getattr(instance, key) for key in keys}
        return {key.replace("_", " "): for_people(value) for key, value in values.items() if value is not None}

    def unit_of(self, instance: Instance, name: str) -> str:
        """The unit of a setting, a figure or a table's column by its name, or an empty text."""
        key = name.replace(" ", "_")
        kind = self.figures.get(key, self.figures.get(name, _MEASURED.get(key.rpartition("_")[2])))
        kind = self.schema.settings[key].kind if key in self.schema.settings else kind
        return instance.units.of(kind(instance) if callable(kind) else kind)

    def record_of(self, instance: Instance) -> dict[str, Any]:
        """What a result's `stats` keep of an instance: its shop rules as `settings`, its `units` and its `notes`."""
        recorded = (entry for entry in self.schema.settings.values() if entry.recorded and entry.stored)
        rules = {each.key: value for each in recorded if (value := getattr(instance, each.key)) != each.default}
        kept = {"settings": rules, "units": instance.units.to_data(), "notes": list(instance.notes)}
        return {key: value for key, value in kept.items() if value}

    @property
    def name(self) -> str:
        """The name in files and on the command line."""
        return self.instance.problem

    def lattice_of(self, instance: Instance) -> Lattice:
        """The values that an instance's objective can take."""
        if self.lattice is None:
            return Lattice(-1 if self.maximise else 1, tolerance=CONTINUOUS_TOLERANCE, whole=False)
        lattice = self.lattice(instance)
        if not isinstance(lattice, Lattice) or not (lattice.step and math.isfinite(lattice.step + lattice.offset)):
            raise InputError(f"{self.name!r} needs a Lattice with a finite step other than 0, not {lattice!r}")
        step, offset = exact(lattice.step), exact(lattice.offset)  # a user's may be floats
        return lattice._replace(step=step if (step < 0) == self.maximise else -step, offset=offset)


PROBLEMS: dict[str, Problem] = {}
_from_entry_points: set[str] = set()


def resolved(part: Any) -> Any:
    """A part of a registration, imported if it is given by name."""
    if not isinstance(part, str):
        return part
    try:
        return pkgutil.resolve_name(part) if ":" in part else import_module(part)
    except (ImportError, AttributeError, ValueError) as error:
        raise InputError(f"the registration names {part!r}, which cannot be imported: {error}") from error


def register(problem: Problem) -> Problem:
    """Give a problem `solve`, `check`, `compare`, JSON files and the command line.

    An installed package does the same by naming its `Problem` in the entry-point group "trimloss.problems".

    Parameters
    ----------
    problem
        Its definition. It replaces an earlier one of the same name, so a notebook's cell can be run again. A problem
        that comes with trimloss can be replaced only by one with the same instance class.

    Returns
    -------
    Problem
        The argument.

    Raises
    ------
    InputError
        If the definition lacks something that every problem needs, or its name is taken.
    """
    if not isinstance(problem, Problem):
        raise InputError(f"register takes a trimloss.Problem, not a {type(problem).__name__}")
    for kind, base in ((problem.instance, Instance), (problem.plan, Plan)):
        if not (isinstance(kind, type) and issubclass(kind, base) and "__dataclass_fields__" in vars(kind)):
            raise InputError(f"{kind!r} must derive from trimloss.{base.__name__}, and be marked with @trimloss.record")
    title = problem.instance.__name__
    if not isinstance(getattr(problem.instance, "problem", None), str):
        raise InputError(f'{title} must name its problem, as in `problem: ClassVar[str] = "bins"`')
    if missing := {"name", "orders"} - {each.name for each in dataclasses.fields(problem.instance)}:
        raise InputError(f"{title} needs the field {min(missing)!r}")
    earlier = PROBLEMS.get(problem.name, problem).instance
    if earlier is not problem.instance and earlier.__module__.startswith("trimloss."):
        raise InputError(f"trimloss has a problem called {problem.name!r}; give yours another name")
    if problem.fields:
        _ = problem.schema  # a mistyped key shows now, and not at the first file
    PROBLEMS[problem.name] = problem
    return problem


@functools.lru_cache(maxsize=1)
def _entry_points(search_path: tuple[str, ...]) -> list[Any]:
    """Looking through the installed packages takes longer than reading an order book, so it is done once."""
    from importlib import metadata

    return list(metadata.entry_points(group=ENTRY_POINTS))


def all_problems() -> dict[str, Problem]:
    """Every problem by name, with those that installed packages offer."""
    for entry in _entry_points(tuple(sys.path)):
        if entry.value not in _from_entry_points:
            _from_entry_points.add(entry.value)
            try:
                register(entry.load())
            except Exception as error:  # another package's fault must not take our problems with it
                warnings.warn(f"the problem {entry.name!r} from {entry.value} cannot be loaded: {error}", stacklevel=2)
    return PROBLEMS


def problem_named(name: Any) -> Problem:
    if not isinstance(name, str) or (name not in PROBLEMS and name not in all_problems()):
        raise InputError(f"unknown problem {name!r}{suggestion(str(name), list(PROBLEMS))}")
    return PROBLEMS[name]


def problem_of(instance: Instance) -> Problem:
    if not isinstance(instance, Instance):
        raise InputError(f"expected an instance, not a {type(instance).__name__}; load a file with trimloss.read")
    name = getattr(instance, "problem", None)
    if name not in PROBLEMS and name not in all_problems():
        raise InputError(f"the problem of {type(instance).__name__} is not registered; see trimloss.register")
    return PROBLEMS[instance.problem]


def as_plan(instance: Instance, plan: Plan | Mapping[str, Any] | None) -> Plan:
    """A plan for the instance's problem, from one or from its form in a result file."""
    kind = problem_of(instance).plan
    if isinstance(plan, kind):
        return plan
    if isinstance(plan, Mapping):
        return kind(**plan)
    raise InputError("there is no plan" if plan is None else f"this is not a plan for the {instance.problem} problem")
