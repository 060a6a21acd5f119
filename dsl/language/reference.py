"""Describing the language from its declarations: as plain data for programs, and as Markdown for the docs.

`python -m dsl.language.reference PAGE` brings the generated parts of a page of the docs up to date.
"""

import math
import re
import sys
from pathlib import Path
from typing import Any

from dsl.declarations import COST_PARTS, SETTINGS, TABLES
from dsl.schema.declarations import Choice, Column, Number, Setting, Switch, Text

_TYPES = {Number: "number", Choice: "word", Text: "text", Switch: "boolean"}
_GENERATED_PART = re.compile(r"(<!-- generated: (\w+) -->\n).*?(<!-- end -->)", re.DOTALL)


def declarations() -> dict[str, list[dict[str, Any]]]:
    """Return the language's `settings`, `tables` and `cost_parts` as data that is fit for JSON.

    Each has a `name`, a planner's `label` and a sentence of `help`. A setting or a column also has a `type`, its
    `choices` with their labels, a `default`, and where that is None, what leaving it `blank` means.
    """
    tables = [
        _named(table) | {"columns": list(map(_column, table.columns)), "max_rows": table.max_rows}
        for table in TABLES.values()
    ]
    return {
        "settings": list(map(_setting, SETTINGS.values())),
        "tables": tables,
        "cost_parts": list(map(_named, COST_PARTS.values())),
    }


def _named(declared: Any) -> dict[str, Any]:
    return {"name": declared.name, "label": declared.label, "help": declared.meaning}


def _typed(values: Number | Choice | Text | Switch) -> dict[str, Any]:
    choices = {}
    if isinstance(values, Choice):
        choices = dict(zip(values.words, values.labels or values.words, strict=True))
    return {"type": _TYPES[type(values)], "choices": choices}


def _setting(setting: Setting) -> dict[str, Any]:
    default = setting.usual if setting.default is None else setting.default
    blank = setting.unset if setting.default is None else ""
    facts = {"default": default, "blank": blank, "sweepable": setting.when_higher is not None}
    return _named(setting) | _typed(setting.values) | facts


def _column(column: Column) -> dict[str, Any]:
    values, blank = column.values, column.blank
    default: float | str | None = None
    if isinstance(values, Choice):
        default = values.words[0]
    elif isinstance(values, Text):
        blank = "required" if values.required else blank or "none"
    elif values.default is None:
        blank = "required"
    elif math.isfinite(values.default):
        default = values.default
    else:
        blank = blank or ("no limit" if values.default == math.inf else "none")
    return _named(column) | _typed(values) | {"default": default, "blank": blank}


def default_in_words(described: dict[str, Any]) -> str:
    """Return the default of a setting or a column of `declarations`, as the docs and the flags' help give it."""
    default = described["default"]
    if described["blank"]:
        return str(described["blank"])
    return f"{default:g}" if isinstance(default, float) else str(default).lower()


def with_reference(page: str) -> str:
    """Return a page with the reference between `<!-- generated: NAME -->` and `<!-- end -->`.

    NAME is `settings`, `tables` or `cost_parts`.
    """
    described = declarations()
    parts = {
        "settings": _markdown("Setting", described["settings"]),
        "tables": "\n".join(
            f"### `{table['name']}`\n\n{table['help']} The limit is {table['max_rows']:,} rows.\n\n"
            + _markdown("Column", table["columns"])
            for table in described["tables"]
        ),
        "cost_parts": "| Part | Meaning |\n|---|---|\n"
        + "".join(f"| `{part['name']}` | {part['help']} |\n" for part in described["cost_parts"]),
    }
    return _GENERATED_PART.sub(lambda found: f"{found[1]}\n{parts[found[2]]}\n{found[3]}", page)


def _markdown(title: str, rows: list[dict[str, Any]]) -> str:
    lines = [f"| {title} | Values | Default | Meaning |", "|---|---|---|---|"]
    for row in rows:
        values = ", ".join(f"`{word}`" for word in row["choices"]) or row["type"]
        lines.append(f"| `{row['name']}` | {values} | {default_in_words(row)} | {row['help']} |")
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    for path in map(Path, sys.argv[1:]):
        path.write_text(with_reference(path.read_text(encoding="utf-8")), encoding="utf-8", newline="\n")
