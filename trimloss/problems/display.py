"""Values and tables for people, in which a user's text stays text."""

import re
from collections.abc import Callable, Mapping, Sequence
from html import escape
from typing import Any

from trimloss.basics.exact import text

MOST_ROWS = 12
TURNED = " ↻"  # after the name of a turned piece
_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def printable(words: str) -> str:
    """With control characters spelled out, so that they cannot steer a terminal or break a file."""
    return _CONTROLS.sub(lambda control: ascii(control[0])[1:-1], words)


def shown(value: Any) -> str:
    if isinstance(value, float) and value - value == 0:
        return text(value)
    return "" if value is None or value != value else printable(str(value))


def with_unit(value: Any, unit: str) -> str:
    """A text has no unit, even where its name is that of a size."""
    return f"{shown(value)} {unit}" if unit and isinstance(value, int | float) else shown(value)


def grouped(
    rows: Sequence[Mapping[str, Any]], whole: bool = False, unit_of: Callable[[str], str] | None = None
) -> tuple[dict[str, bool], list[tuple[bool, list[str]]]]:
    """A table's headers with whether each holds text, and its rows with whether each starts a group.

    The columns before "order" describe a pattern, and are left blank where they repeat the row above. With `whole`,
    each group's first row has them all, so that a printed page can start there. `unit_of` gives a header its unit.
    """
    keys = list(rows[0])
    lead = keys.index("order") if "order" in keys else 0
    keys = [key for key in keys if not lead or key not in ("ordered", "produced")]
    lines, previous = [], {key: object() for key in keys}
    for row in rows:
        same = next((place for place, key in enumerate(keys[:lead]) if row[key] != previous[key]), lead)
        same = 0 if whole and same < lead else same
        lines.append((same < max(lead, 1), [""] * same + [shown(row[key]) for key in keys[same:]]))
        previous = dict(row)
    texts = {key: isinstance(rows[0][key], str) for key in keys}
    units = {key: f" ({unit})" for key in keys if unit_of and not texts[key] and (unit := unit_of(key))}
    return {key.replace("_", " ") + units.get(key, ""): texts[key] for key in keys}, lines


def _cell(value: Any) -> str:
    nested = isinstance(value, list) and all(isinstance(item, dict) for item in value)
    return escape(shown(len(value) if nested else value))


def table_html(title: str, rows: Sequence[Mapping[str, Any]]) -> str:
    """The first rows of a table. The classes keep MathJax away from ids with dollar signs."""
    if not rows:
        return ""
    keys = list(dict.fromkeys(key for row in rows[:MOST_ROWS] for key in row))
    head = "".join(f"<th>{escape(key)}</th>" for key in keys)
    body = "".join(
        "<tr>" + "".join(f"<td>{_cell(row.get(key))}</td>" for key in keys) + "</tr>" for row in rows[:MOST_ROWS]
    )
    more = f" (first {MOST_ROWS} of {len(rows)} rows)" if len(rows) > MOST_ROWS else ""
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><b>{escape(title)}</b>{more}'
        f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table></div>"
    )


def instance_html(data: Mapping[str, Any]) -> str:
    tables = {key: rows for key, rows in data.items() if isinstance(rows, list) and rows and isinstance(rows[0], dict)}
    settings = {key: value for key, value in data.items() if key not in {*tables, "format", "name"}}
    return table_html(data["name"], [settings]) + "".join(table_html(key, rows) for key, rows in tables.items())
