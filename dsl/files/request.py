"""What the user has said about how to read a file, and how to tell them what else to say."""

import codecs
import shlex
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from dsl.errors import InputError, Place, quote
from dsl.schema import Number
from dsl.values import Check, choice, number, switch, text

_DELIMITERS = {"tab": "\t", "\\t": "\t", "comma": ",", "semicolon": ";", "space": " "}


def _encoding(name: str, value: Any) -> str:
    try:
        b"a".decode(text(name, value), "replace")
        return codecs.lookup(value).name
    except (LookupError, ValueError):
        raise InputError(f"unknown encoding {quote(value)}", hint="try utf-8, utf-16 or cp1252") from None


def _delimiter(name: str, value: Any) -> str:
    delimiter = _DELIMITERS.get(text(name, value), str(value))
    if len(delimiter) != 1 or delimiter in '"\r\n':
        raise InputError(f"delimiter must be one character or the word tab, not {quote(value)}")
    return delimiter


def _decimal(name: str, value: Any) -> str:
    word = {".": "point", ",": "comma"}.get(text(name, value), value)
    return "." if choice(("point", "comma"))(name, word) == "point" else ","


READ_OPTIONS: dict[str, Check] = {
    "sheet": text,
    "header_row": number(Number(low=1, high=1e9, whole=True)),
    "encoding": _encoding,
    "delimiter": _delimiter,
    "decimal": _decimal,
    "sum_repeats": switch,
    "skip_incomplete": switch,
    "totals": choice(("drop", "keep")),
}


@dataclass(frozen=True)
class Filter:
    """Keep the rows whose cell under `header` is one of `values`, or with `equal` false is none of them."""

    header: str
    values: tuple[str, ...]
    equal: bool = True
    place: Place | None = None


@dataclass(frozen=True)
class Request:
    """A `from` block, or the flags that stand for one."""

    columns: Mapping[str, str | float | None] = field(default_factory=dict)  # a header, a constant, or the default
    filters: tuple[Filter, ...] = ()
    sheet: str | None = None
    header_row: int | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    sum_repeats: bool = False
    skip_incomplete: bool = False
    totals: str | None = None
    places: Mapping[str, Place] = field(default_factory=dict)
    by_flags: bool = False

    def say(self, key: str, value: object = True) -> str:
        """How this user would give a setting: as a flag, or as a line of the block."""
        if self.by_flags:
            flag = "--" + key.replace("_", "-")
            return flag if value is True else f"{flag} {shlex.quote(str(value))}"
        shown = "true" if value is True else value if isinstance(value, int) or value == "-" else f'"{value}"'
        return f"{key} = {shown}"

    def say_filter(self, header: str, value: str) -> str:
        return self.say("where", f"{header}={value}") if self.by_flags else f'where "{header}" = "{value}"'

    def advise(self, *ways: str) -> str:
        return f"add {' or '.join(ways)}" + ("" if self.by_flags else " to the from block")
