"""Small HTML tables for notebooks. Every value is escaped."""

from collections.abc import Mapping, Sequence
from html import escape
from typing import Any

MOST_ROWS = 12


def _cell(value: Any) -> str:
    nested = isinstance(value, list) and all(isinstance(item, dict) for item in value)
    return escape(str(len(value) if nested else value))


def table_html(title: str, rows: Sequence[Mapping[str, Any]]) -> str:
    """The first rows of a table. The classes keep MathJax away from ids with dollar signs."""
    if not rows:
        return ""
    head = "".join(f"<th>{escape(key)}</th>" for key in rows[0])
    body = "".join(
        "<tr>" + "".join(f"<td>{_cell(value)}</td>" for value in row.values()) + "</tr>" for row in rows[:MOST_ROWS]
    )
    more = f" (first {MOST_ROWS} of {len(rows)} rows)" if len(rows) > MOST_ROWS else ""
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><b>{escape(title)}</b>{more}'
        f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table></div>"
    )


def instance_html(data: Mapping[str, Any]) -> str:
    tables = {key: rows for key, rows in data.items() if isinstance(rows, list) and isinstance(rows[0], dict)}
    settings = {key: value for key, value in data.items() if key not in {*tables, "format", "name"}}
    return table_html(data["name"], [settings]) + "".join(table_html(key, rows) for key, rows in tables.items())
