"""`trimloss generate`."""

import typing
from typing import Annotated

import typer

import trimloss
from trimloss.cli import say
from trimloss.cli.arguments import method_options, pairs
from trimloss.errors import InputError


def generators_help() -> str:
    """Each problem's flags, which are its generator's options."""
    from trimloss.methods.options import parameters
    from trimloss.problems.registration import all_problems, resolved

    def described(name: str, kind: object) -> str:
        flag = name.replace("_", "-")
        if typing.get_origin(kind) is typing.Literal:
            return f"--{flag} {'|'.join(map(str, typing.get_args(kind)))}"
        return f"--{flag} or --no-{flag}" if kind is bool else f"--{flag}"

    lines = ["Write a random instance. The problems, and their flags:"]
    for problem in all_problems().values():
        if problem.generator:
            options = parameters(resolved(problem.generator)).values()
            lines.append(f"{problem.name}: {', '.join(described(each.name, each.annotation) for each in options)}")
    return "\n\n".join(lines)


def generate(
    context: typer.Context,
    problem: Annotated[str, typer.Argument(help="One of those above.")],
    output: Annotated[str, typer.Option("--output", "-o", help=".json, or .xlsx for a workbook to start from.")],
    seed: Annotated[int, typer.Option(help="Another seed draws another instance.")] = 0,
    option: Annotated[list[str] | None, typer.Option(help="KEY=VALUE, the same as --KEY VALUE.")] = None,
) -> None:
    """Write a random instance."""
    from trimloss.files.disk import keep_copy

    given, rest = list(option or ()), list(context.args)
    while rest:
        if not (flag := rest.pop(0)).startswith("--"):
            raise InputError(f"{flag!r}: expected a flag, such as --orders 20")
        has_value = rest and not rest[0].startswith("--")
        switch = f"{flag[5:]}=false" if flag.startswith("--no-") else f"{flag[2:]}=true"
        given.append(flag[2:] if "=" in flag else f"{flag[2:]}={rest.pop(0)}" if has_value else switch)
    instance = trimloss.generate(problem, seed, **method_options(pairs(given, "--option"), trimloss.generate))
    # People type their orders into a generated workbook, and may then repeat this command.
    if output.lower().endswith(".xlsx") and (copy := keep_copy(output)):
        say(f"{output} was there already, and is kept as {copy}", "note: ")
    trimloss.write(instance, output)
    say(f"wrote {output}: {len(instance.orders)} orders")
