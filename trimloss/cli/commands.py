"""The short commands: `check`, `export` and `methods`."""

from typing import Annotated, Any

import typer

import trimloss
from trimloss.cli import say
from trimloss.cli.arguments import (
    File,
    SolverOption,
    Tee,
    TimeLimit,
    method_options,
    require_outputs,
    solver_options,
    table_files,
)
from trimloss.errors import InputError


def check(
    instance: Annotated[str, typer.Argument(metavar="INSTANCE", help="As for solve.")],
    result: Annotated[str, typer.Argument(metavar="RESULT", help="A result file, or just its plan, from any tool.")],
    *,
    how: dict[str, Any],
    options: dict[str, str],
) -> None:
    """Check a plan without any solver, and explain each violation."""
    from trimloss.cli.verdict import check_files

    if options:
        raise InputError(f"--option {min(options)}: a check takes only the instance's own keys")
    raise typer.Exit(0 if check_files(instance, result, how) else 1)


def export(
    file: File,
    method: Annotated[str, typer.Option(help="A decomposition writes its integer master, after generating.")],
    output: Annotated[str, typer.Option("--output", "-o", help=".lp or .mps.")],
    solver: Annotated[str, typer.Option(help="For generating a decomposition's columns.")] = "highs",
    time_limit: TimeLimit = 60,
    solver_option: SolverOption = None,
    tee: Tee = False,
    *,
    how: dict[str, Any],
    options: dict[str, str],
) -> None:
    """Write a method's model for another solver. --option relax=true writes its LP relaxation."""
    require_outputs({output: (".lp", ".mps")}, [file, *table_files(how)])
    own: dict[str, Any] = {"relax": options.pop("relax", False), **method_options(options, trimloss.export)}
    own |= {"solver_options": solver_options(solver_option), "tee": tee}
    trimloss.export(trimloss.read(file, **how), method, output, solver=solver, time_limit=time_limit, **own)
    say(f"wrote {output}")


def methods() -> None:
    """List each problem's methods and their options."""
    from trimloss.api.lookup import methods_of
    from trimloss.problems import all_problems

    for problem in all_problems().values():
        print(problem.name)
        for name, method in methods_of(problem).items():
            print(f"  {name:<20}{method.description}")
            if method.defaults:
                print(f"  {'':<20}options: {', '.join(f'{key}={value}' for key, value in method.defaults.items())}")


def warm_up(
    problems: Annotated[list[str] | None, typer.Argument(metavar="[PROBLEM]...", help="By default, all.")] = None,
) -> None:
    """Compile the kernels now, so that no later solve waits for that. For images and clusters."""
    from trimloss.api import warming
    from trimloss.clock import Clock
    from trimloss.problems import all_problems, problem_named

    for problem in [problem_named(name) for name in problems or list(all_problems())]:
        print(f"{problem.name:<12}{warming.warm_up(problem):5.1f} s of compiling and loading", flush=True)
        if not Clock.cached:
            raise InputError("no folder for the compiled kernels can be written; name one in NUMBA_CACHE_DIR")
    if not problems:
        print(f"{'solve_model':<12}{warming.warm_up_models():5.1f} s of compiling and loading")
