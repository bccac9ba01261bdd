"""The flags that every command with an instance file shares. Those of instances come from the registrations."""

import functools
import inspect
import re
from collections.abc import Callable, Iterable, Iterator
from typing import Annotated, Any

import typer

from trimloss.cli.arguments import matching, one_file, pairs
from trimloss.problems import BUILT_IN, Problem, all_problems

_INSTANCE, _READING = "Instance (completes a table, or overrides a file)", "Reading"
_READING_FLAGS: dict[str, tuple[Any, str]] = {
    "decimal": (str, "point or comma: the decimal mark, where the file leaves it open."),
    "unit": (str, "mm, cm, m, in or ft: the unit of the answer, and of sizes that state none."),
    "encoding": (str, "The text's encoding, such as cp1251."),
    "column": (list[str], "FIELD=HEADER: the column that holds a field. May be repeated."),
    "ignore_column": (list[str], "HEADER: a column that has no bearing on the plan. May be repeated."),
    "skip_rows": (list[str], "Rows to leave out, as in 7,12-15; stock:3 is a row of another table."),
    "keep_rows": (list[str], "Rows that are records, whatever they look like."),
    "sheet": (str, "The workbook's sheet of orders."),
    "index": (int, "Which instance of a file that holds several, from 1."),
}
_WORDS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


def _flags_of(problem: Problem) -> Iterator[tuple[str, Any, str]]:
    """Each flag's key, type and meaning."""
    for key, entry in problem.schema.settings.items():
        kind = list[str] if entry.many else bool if entry.kind == "switch" else str
        yield key, kind, entry.meaning or " or ".join(entry.choices) or f"The {key.replace('_', ' ')}."
    for key, column in problem.schema.singles.items():
        yield key, str, f"The {key.rpartition('_')[2]} of one unlimited {column.parent}, in place of a table."
    for key in problem.schema.tables:
        if key != "orders":
            yield key, str, f"The file with the table of {key}."


def _instance_flags(problems: Iterable[Problem]) -> dict[str, tuple[Any, str]]:
    """Each flag's type and help, which says what it means to which problems."""
    kinds: dict[str, set[Any]] = {}
    meanings: dict[str, dict[str, list[str]]] = {}
    names = []
    for problem in problems:
        names.append(problem.name)
        for key, kind, meaning in _flags_of(problem):
            kinds.setdefault(key, set()).add(kind)
            meanings.setdefault(key, {}).setdefault(meaning, []).append(problem.name)

    def words(key: str) -> str:
        return " ".join(
            meaning if whose == names else f"{', '.join(whose).capitalize()}: {meaning[0].lower()}{meaning[1:]}"
            for meaning, whose in meanings[key].items()
        )

    flags = {key: (kind.pop() if len(kind) == 1 else str, words(key)) for key, kind in kinds.items()}
    return {"problem": (str, f"{', '.join(names[:-1])} or {names[-1]}."), "name": flags.pop("name"), **flags}


def plain_switches(arguments: list[str]) -> list[str]:
    """Let `--divisible false` mean `--no-divisible`, since the flags are named after the files' keys."""
    switches = {key for key, (kind, _) in _instance_flags(all_problems().values()).items() if kind is bool}
    plain, rest = [], list(arguments)
    while rest:
        plain.append(rest.pop(0))
        if (flag := re.fullmatch(r"--([\w-]+)(?:=(.*))?", plain[-1])) and flag[1].replace("-", "_") in switches:
            word = flag[2] or (rest.pop(0) if rest and rest[0].lower() in _WORDS else "true")
            if word.lower() in _WORDS:
                plain[-1] = f"--{'' if _WORDS[word.lower()] else 'no-'}{flag[1]}"
    return plain


def reads_instances(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the shared flags. It gets them as `how`, the keywords for `trimloss.read`.

    `--option` may name an instance's keys too; the command gets the other options as `options`.
    """
    own = {name: each for name, each in inspect.signature(command).parameters.items() if name not in ("how", "options")}
    problems = all_problems()
    taken = {*own, *_READING_FLAGS, "option", "help", "json"}
    of_instances = {key: flag for key, flag in _instance_flags(problems.values()).items() if key not in taken}

    @functools.wraps(command)
    def with_flags(**arguments: Any) -> None:
        how = {
            key: value for key in (*of_instances, *_READING_FLAGS) if (value := arguments.pop(key)) not in (None, [])
        }
        arguments |= {key: one_file(arguments[key]) for key in ("file", "instance", "result") if key in arguments}
        arguments |= {"files": matching(arguments["files"])} if "files" in arguments else {}
        if "column" in how:
            how["columns"] = pairs(how.pop("column"), "--column")
        options = pairs(arguments.pop("option"), "--option")
        # Another package's setting must not take an option away from one of our methods.
        keys = _instance_flags(each for name, each in problems.items() if name in (*BUILT_IN, how.get("problem")))
        how |= {key: options.pop(key) for key in list(options) if key in keys}
        command(**arguments, how=how, options=options)

    def parameter(name: str, kind: Any, words: str, panel: str | None = None) -> inspect.Parameter:
        annotation = Annotated[kind | None, typer.Option(help=words, rich_help_panel=panel, show_default=False)]
        return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)

    parameters = [
        *own.values(),
        parameter("option", list[str], "KEY=VALUE: a method's option; see `trimloss methods`. May be repeated."),
        *(parameter(name, *flag, _INSTANCE) for name, flag in of_instances.items()),
        *(parameter(name, *flag, _READING) for name, flag in _READING_FLAGS.items()),
    ]
    with_flags.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    with_flags.__annotations__ = {each.name: each.annotation for each in parameters}
    return with_flags
