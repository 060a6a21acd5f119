"""Errors in the user's input, each with a place, a message and a hint, and helpers that word them."""

import os
import re
import shlex
import sys
from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches

_EXCERPT_WIDTH = 100


@dataclass(frozen=True)
class Place:
    """A spot in the user's input. Lines and columns count from 1; 0 means not known."""

    source: str
    line: int = 0
    column: int = 0
    width: int = 1
    text: str = ""

    def __str__(self) -> str:
        return ":".join(str(part) for part in (self.source, self.line, self.column) if part)

    def underlined(self) -> str:
        """Return the line, cut to fit a terminal, over a row of carets."""
        start = max(0, self.column - 1 - _EXCERPT_WIDTH // 2) if len(self.text) > _EXCERPT_WIDTH else 0
        excerpt = printable(self.text[start : start + _EXCERPT_WIDTH].replace("\t", " "))
        indent = self.column - 1 - start
        return f"{excerpt}\n{' ' * indent}{'^' * max(1, min(self.width, len(excerpt) - indent))}"


class InputError(ValueError):
    """An instance, a plan or an option cannot be used as given.

    For programs, some errors have a `kind`, such as "no_such_file", and name the table, column or setting that they
    are `about`, and any other settings that their hint `advises`.
    """

    def __init__(
        self,
        message: str,
        place: Place | None = None,
        hint: str = "",
        *,
        kind: str = "",
        about: str = "",
        advises: tuple[str, ...] = (),
    ) -> None:
        super().__init__(message, place, hint)
        self.message, self.place, self.hint = message, place, hint
        self.kind, self.about, self.advises = kind, about, advises

    def __str__(self) -> str:
        head = f"{self.place}: {self.message}" if self.place and str(self.place) else self.message
        if self.place and self.place.text and self.place.column:
            return f"{head}\n{self.place.underlined()} {self.hint}".rstrip()
        return f"{head}\n  {self.hint}" if self.hint else head

    def at(self, place: Place | None) -> "InputError":
        """Return the same error at this place, unless it has a place already."""
        return InputError(
            self.message, self.place or place, self.hint, kind=self.kind, about=self.about, advises=self.advises
        )


def printable(text: str) -> str:
    """Return a user's text without the control characters that a terminal would obey."""
    return text if text.isprintable() else "".join(c if c.isprintable() else " " for c in text)


def in_quotes(text: str) -> str:
    """Return the whole text in double quotes, with its backslashes and quotes escaped as an `.irs` file needs."""
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'


def quote(value: object) -> str:
    """Return a user's text in double quotes, shortened if it is long."""
    text = printable(str(value))
    return f'"{text if len(text) <= 60 else text[:57] + "..."}"'


def shell_word(text: str) -> str:
    """Quote text for the user's shell. Double quotes suit cmd and PowerShell, but PowerShell expands $ and `."""
    if sys.platform != "win32" or "SHELL" in os.environ:  # such as Git Bash
        return shlex.quote(text)
    if re.fullmatch(r"[\w./:=+-]+", text):
        return text
    if re.search(r"[$`]", text) and "PROMPT" not in os.environ:  # cmd sets PROMPT
        return "'" + text.replace("'", "''") + "'"
    return '"' + re.sub(r'(\\*)("|$)', lambda end: 2 * end[0], text) + '"'


def listing(values: Iterable[object], most: int = 12) -> str:
    """Return the first few values in quotes, and say how many more there are."""
    names = [quote(value) for value in values]
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if len(names) > most else "")


def suggestion(word: object, choices: Iterable[str]) -> str:
    """Return a hint that asks whether the most similar choice was meant, or else lists all the choices."""
    by_fold = {choice.casefold(): choice for choice in choices}
    close = get_close_matches(str(word).casefold(), by_fold, n=1)
    return f"did you mean {quote(by_fold[close[0]])}?" if close else f"expected one of {listing(by_fold.values(), 20)}"


def figure(value: float) -> str:
    """Format a number for a message, as briefly as is possible without hiding a difference."""
    return f"{value:,.0f}" if 1e5 <= abs(value) < 1e15 and value == int(value) else f"{value:.10g}"


class ConflictError(InputError):
    """Parts of an instance disagree. `about` names the table or setting to point at."""

    def __init__(self, about: str, message: str, hint: str = "", *, advises: tuple[str, ...] = ()) -> None:
        super().__init__(message, hint=hint, about=about, advises=advises)
        self.args = (about, message, hint)
