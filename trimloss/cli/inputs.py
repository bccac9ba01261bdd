"""The flags that every command with an instance file shares."""

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any

import typer

from trimloss.errors import InputError

_INSTANCE, _READING = "Instance (completes a table, or overrides a file)", "Reading"
_FLAGS: dict[str, tuple[Any, str, str]] = {
    "problem": (str, _INSTANCE, "strip, skiving, slitting, two-stage or plates."),
    "stock_width": (str, _INSTANCE, "The stock's width. Any size may carry a unit, as in 1.25m."),
    "kerf": (str, _INSTANCE, "Strip, plates: lost between neighbouring pieces and shelves."),
    "edge_trim": (str, _INSTANCE, "Strip, skiving, slitting: the width lost at both edges together."),
    "reels": (str, _INSTANCE, "Skiving: the table of reels."),
    "divisible": (bool, _INSTANCE, "Skiving: pay only for the length taken, or for whole reels."),
    "max_strips": (str, _INSTANCE, "Slitting: the most strips in a run."),
    "max_order_types": (str, _INSTANCE, "Slitting: the most orders in a run."),
    "stock_length": (str, _INSTANCE, "Slitting: the length that there is."),
    "min_intermediate_width": (str, _INSTANCE, "Two-stage: the narrowest intermediate roll."),
    "max_intermediate_width": (str, _INSTANCE, "Two-stage: the widest intermediate roll."),
    "length_ratios": (list[str], _INSTANCE, "Two-stage: a roll's length over a pattern's, as in 20,30."),
    "first_stage_trim": (str, _INSTANCE, "Two-stage: the least trim of a mill roll."),
    "second_stage_trim": (str, _INSTANCE, "Two-stage: the least trim of a pattern."),
    "surplus_is_waste": (bool, _INSTANCE, "Two-stage: count rolls beyond the demand as waste."),
    "plates": (str, _INSTANCE, "Plates: the table of plates."),
    "defects": (str, _INSTANCE, "Plates: the table of defects."),
    "scrap_value": (str, _INSTANCE, "Plates: what a unit of scrap area is worth."),
    "name": (str, _INSTANCE, "The instance's name; by default the file's."),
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
