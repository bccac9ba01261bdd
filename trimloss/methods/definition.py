"""What a method is, and variants of one."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from trimloss.errors import InputError
from trimloss.methods import options as kinds


@dataclass(frozen=True)
class Method:
    """A way to solve a problem. A plain function stands for `Method(function)`.

    Parameters
    ----------
    solve
        `solve(instance, run, **options)` leaves its plans and bounds with the run. Its keyword-only parameters are the
        method's options, and the first line of its docstring describes it.
    build
        `build(instance, **options)` gives the one Pyomo model that the method solves, for `export`.
    master
        `master(instance, run, **options)` generates columns and gives the integer master as a Pyomo model, for
        `export`. Like `build`, it gets those options that it names, or all if it takes `**options`.
    name
        Its name in results. By default, the function's.
    steps
        The steps that `solve` passes to `run_rounds`, or their names. The method then takes the option `without`.
    """

    solve: Callable[..., None]
    build: Callable[..., Any] | None = None
    master: Callable[..., Any] | None = None
    name: str = ""
    steps: Sequence[Any] = ()

    def __call__(self, instance: Any, run: Any, **options: Any) -> None:
        """Run the method within another, on the same instance and run."""
        before = run.without
        run.without |= set(self._left_out(options.pop("without", ()))) if self.steps else set()
        try:
            self.solve(instance, run, **options)
        finally:
            run.without = before

    @property
    def step_names(self) -> list[str]:
        """In the order in which they first come."""
        return list(dict.fromkeys(getattr(step, "name", step) for step in self.steps))

    def validated(self, options: Mapping[str, Any], name: str) -> dict[str, Any]:
        """The `options` as the method wants them. An error calls the method by this `name`."""
        options = dict(options)
        own = {"without": self._left_out(options.pop("without"))} if self.steps and "without" in options else {}
        return kinds.validated(self.solve, options, f"the method {name!r}") | own

    def _left_out(self, given: Any) -> tuple[str, ...]:
        names = [name.strip() for name in given.split(",") if name.strip()] if isinstance(given, str) else given or ()
        for name in names if isinstance(names, Collection) else [names]:
            if name not in self.step_names:
                known = ", ".join(map(repr, self.step_names))
                raise InputError(f"without: there is no step {name!r:.80}; the steps are {known}")
        return tuple(name for name in self.step_names if name in names)

    @property
    def description(self) -> str:
        """One line for `trimloss methods`."""
        return (self.solve.__doc__ or "").strip().partition("\n")[0]

    @property
    def defaults(self) -> dict[str, Any]:
        """The options, with their defaults."""
        own = {name: parameter.default for name, parameter in kinds.parameters(self.solve).items()}
        return own | ({"without": ()} if self.steps else {})


@dataclass(frozen=True)
class Variant:
    """A method with some options set. `variant` makes one."""

    method: Any
    options: Mapping[str, Any] = field(default_factory=dict)
    name: str = ""


def variant(method: Any, /, name: str | None = None, **options: Any) -> Variant:
    """A method with some options set, to be used wherever a method is.

    Parameters
    ----------
    method
        A method's name, a function, a formulation or another variant.
    name
        Its name in results and tables. By default that shows the options, as in "rcg(pricing=model)".
    **options
        The method's own, or keys of the instance, as in `solve`. They win over those given to `solve` or `compare`.

    Returns
    -------
    Variant

    Raises
    ------
    InputError
        If `method` is no method. The options are checked when it is used, since they depend on the problem.
    """
    if isinstance(method, Variant):
        return Variant(method.method, {**method.options, **options}, name or ("" if options else method.name))
    if not (isinstance(method, str) or callable(method)):
        raise InputError(f"a method is a name or a function, not {method!r}")
    return Variant(method, options, name or "")


def options_text(options: Mapping[str, Any]) -> str:
    return ", ".join(f"{key}={_shown(value)}" for key, value in sorted(options.items()))


def _shown(value: Any) -> str:
    """The same in every process, which neither an address nor the order of a set is."""
    if isinstance(value, set | frozenset):
        return f"{{{', '.join(sorted(map(repr, value)))}}}"
    return re.sub(r" at 0x[0-9a-fA-F]+(?=>)", "", str(getattr(value, "__name__", value)))


def name_of(method: Any) -> str:
    if isinstance(method, Variant):
        shown = f"({options_text(method.options)})" if method.options else ""
        return method.name or name_of(method.method) + shown
    if isinstance(method, Method):
        return method.name or name_of(method.solve)
    return method if isinstance(method, str) else getattr(method, "__name__", type(method).__name__)
