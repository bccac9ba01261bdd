"""The arguments that several commands share, and checks on them."""

import contextlib
import glob
import inspect
import os
from pathlib import Path
from typing import Annotated, Any

import typer

from trimloss.errors import InputError

File = Annotated[
    str, typer.Argument(metavar="FILE", help="An instance, a benchmark file, a table of orders or a workbook.")
]
TimeLimit = Annotated[float, typer.Option(metavar="SECONDS", help="For each solve, model building included.")]
Threads = Annotated[int | None, typer.Option(help="For each solve.", show_default=False)]
Gap = Annotated[float, typer.Option(help="Stop at this relative gap, as a fraction.")]
SolverOption = Annotated[
    list[str] | None,
    typer.Option(metavar="KEY=VALUE", help="An option in the solver's own words, as MIPFocus=1. May be repeated."),
]
Tee = Annotated[bool, typer.Option("--tee", help="Show the solver's log on standard error.")]


def matching(patterns: list[str]) -> list[str]:
    """The files that these names stand for. The shells of Windows leave wildcards to the program."""
    files = []
    for pattern in patterns:
        pattern = pattern if os.path.exists(pattern) else os.path.expanduser(pattern)  # noqa: PTH110, PTH111
        if os.path.exists(pattern) or not set(pattern) & set("*?["):  # noqa: PTH110
            files.append(pattern)
        elif found := sorted(glob.glob(pattern, recursive=True)):  # noqa: PTH207
            files += found
        else:
            raise InputError("no file has this name, or matches it", pattern)
    return files


def one_file(pattern: str) -> str:
    if len(files := matching([pattern])) > 1:
        raise InputError(f"{len(files)} files match, from {files[0]} to {files[-1]}; this command takes one", pattern)
    return files[0]


def require_outputs(outputs: dict[str | None, Any], inputs: list[Any]) -> None:
    """Refuse a path that cannot be written, or that would overwrite an input, before any work starts."""
    from trimloss.files.disk import require_writable
    from trimloss.files.formats.packingsolver import companions

    for path, suffixes in outputs.items():
        if path is None:
            continue
        target = require_writable(path, suffixes)
        for source in map(Path, filter(None, inputs)):
            if _is_same(source, target):
                raise InputError("cannot be written: it is also an input", path)
            if (parts := companions(source)) and any(_is_same(part, target) for part in parts):
                raise InputError(f"cannot be written: a file of that name is read together with {source}", path)


def _is_same(one: Path, other: Path) -> bool:
    return one.samefile(other) if one.exists() and other.exists() else one.resolve() == other.resolve()


def table_files(how: dict[str, Any]) -> list[Any]:
    """The further tables that flags name."""
    from trimloss.problems import all_problems

    return [how.get(table) for problem in all_problems().values() for table in problem.schema.tables]


def method_options(options: dict[str, str], function: Any) -> dict[str, str]:
    """An option must not pass for one of the command's own arguments."""
    if clashes := set(options) & set(inspect.signature(function).parameters):
        raise InputError(f"--option {min(clashes)}: this is no method's option; see --help for the command's own flags")
    return options


def solver_options(given: list[str] | None) -> dict[str, Any]:
    """From repeated KEY=VALUE flags. The keys stay as they are typed, and a bare KEY is a switch, as GLPK has them."""
    found = {key.strip(): _number_or_text(value.strip()) for key, _, value in (p.partition("=") for p in given or ())}
    if "" in found:
        raise InputError("--solver-option: expected KEY=VALUE")
    return found


def _number_or_text(value: str) -> Any:
    for kind in (int, float):
        with contextlib.suppress(ValueError):
            return kind(value)
    return value


def pairs(given: list[str] | None, flag: str) -> dict[str, str]:
    """From repeated KEY=VALUE flags."""
    if malformed := [pair for pair in given or () if "=" not in pair]:
        raise InputError(f"{flag} {malformed[0]!r}: expected KEY=VALUE")
    return {
        key.strip().replace("-", "_"): value.strip() for key, _, value in (pair.partition("=") for pair in given or ())
    }
