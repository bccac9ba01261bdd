"""The flags that every command with an instance file shares."""

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any

import typer

from trimloss.errors import InputError
from trimloss.files.meanings import MEANINGS

_INSTANCE, _READING = "Instance (completes a table, or overrides a file)", "Reading"
_KINDS = {"divisible": bool, "surplus_is_waste": bool, "length_ratios": list[str]}
_FLAGS: dict[str, tuple[Any, str, str]] = {
    **{key: (_KINDS.get(key, str), _INSTANCE, meaning) for key, meaning in MEANINGS.items()},
    "reels": (str, _INSTANCE, "Skiving: the table of reels."),
    "plates": (str, _INSTANCE, "Plates: the table of plates."),
    "defects": (str, _INSTANCE, "Plates: the table of defects."),
    "decimal": (str, _READING, "point or comma: the decimal mark, where the file leaves it open."),
    "unit": (str, _READING, "mm, cm, m, in or ft: the unit of the answer, and of sizes that state none."),
    "encoding": (str, _READING, "The text's encoding, such as cp1251."),
    "column": (list[str], _READING, "FIELD=HEADER: the column that holds a field. May be repeated."),
    "sheet": (str, _READING, "The workbook's sheet of orders."),
    "index": (int, _READING, "Which instance of a file that holds several, from 1."),
}


def pairs(given: list[str] | None, flag: str) -> dict[str, str]:
    """From repeated KEY=VALUE flags."""
    if malformed := [pair for pair in given or () if "=" not in pair]:
        raise InputError(f"{flag} {malformed[0]!r}: expected KEY=VALUE")
    return {
        key.strip().replace("-", "_"): value.strip() for key, _, value in (pair.partition("=") for pair in given or ())
    }


def reads_instances(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the shared flags. It gets them as `how`, the keywords for `trimloss.read`.

    `--option` may name the same keys; the command gets the other options as `options`.
    """

    @functools.wraps(command)
    def with_flags(**arguments: Any) -> None:
        how = {key: value for key in _FLAGS if (value := arguments.pop(key)) not in (None, [])}
        if "column" in how:
            how["columns"] = pairs(how.pop("column"), "--column")
        options = pairs(arguments.pop("option"), "--option")
        how |= {key: options.pop(key) for key in list(options) if key in _FLAGS and _FLAGS[key][1] == _INSTANCE}
        command(**arguments, how=how, options=options)

    def parameter(name: str, kind: Any, panel: str | None, words: str) -> inspect.Parameter:
        annotation = Annotated[kind | None, typer.Option(help=words, rich_help_panel=panel, show_default=False)]
        return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)

    own = [each for each in inspect.signature(command).parameters.values() if each.name not in ("how", "options")]
    own.append(
        parameter("option", list[str], None, "KEY=VALUE: a method's option; see `trimloss methods`. May be repeated.")
    )
    own += [parameter(name, *entry) for name, entry in _FLAGS.items()]
    with_flags.__signature__ = inspect.Signature(own)  # type: ignore[attr-defined]
    with_flags.__annotations__ = {each.name: each.annotation for each in own}
    return with_flags
