"""Parsing `.irs` text into statements that keep their lines and columns for error messages."""

import re
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import Any

from lark import Lark, Token, Tree, UnexpectedInput, UnexpectedToken

from dsl.checking.tables import refuse_size
from dsl.declarations import ROWS_OF
from dsl.errors import InputError, Place, quote
from dsl.schema.declarations import FORMAT
from dsl.schema.table import RawTable

CELL = re.compile(r'"(?:[^"\\]|\\.)*"|#.*|[^\s"#]+')
_ESCAPE = re.compile(r'\\(["\\])|\\u\{([0-9a-fA-F]{1,5})\}')
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*([eE][-+]?\d+)?|\.\d+([eE][-+]?\d+)?|inf|nan)", re.ASCII)
_FORMAT = re.compile(r"\s*format\s*=\s*[0-9]+\s*(#.*)?", re.IGNORECASE)
_WANTED = {
    "EQUAL": '"="',
    "COMPARISON": '"=" or "!="',
    "LBRACE": '"{"',
    "FROM": '"from"',
    "WORD": "a value",
    "STRING": "text in double quotes",
    "NAME": "a name",
    "RBRACE": '"}"',
    "_NEWLINE": "the end of the line",
}


@dataclass(frozen=True)
class Word:
    """A name or a value, without its quotes."""

    text: str
    quoted: bool
    place: Place

    @property
    def value(self) -> str | int | float | None:
        """The word as a number if it is written as one, None for a dash, and otherwise its text."""
        if self.quoted or not _NUMBER.fullmatch(self.text):
            return None if self.text == "-" and not self.quoted else self.text
        return int(self.text) if self.text.isdigit() and len(self.text) < 25 else float(self.text)


@dataclass(frozen=True)
class SettingLine:
    name: Word
    value: Word


@dataclass(frozen=True)
class Where:
    header: Word
    equal: bool
    values: list[Word]


@dataclass(frozen=True)
class Block:
    """A block in braces: the solver's options, a table that is read from `path`, or a file joined to such a table."""

    name: Word
    path: Word | None
    entries: list["SettingLine | Where | Block"]


@dataclass(frozen=True)
class InlineTable:
    name: Word
    body: str
    lines: list[str]  # of the whole file

    def read(self) -> RawTable:
        """Split the body into columns. Cells get their places only when an error asks."""
        numbers, widths, cells = list[int](), list[int](), list[Any]()  # a list for each row would be slow to collect
        for number, line in enumerate(self.body.split("\n"), self.name.place.line):
            if row := cells_of(line):
                numbers.append(number)
                widths.append(len(row))
                cells += row
        name = self.name.text.lower()
        if not numbers:
            raise InputError(f"there are no {ROWS_OF[name]}: the table has no rows", self.name.place)
        refuse_size(name, len(numbers) - 1, self.name.place)
        header = [(cell or "-").lower() for cell in cells[: widths[0]]]

        def locate(row: int | None, column: str | None) -> Place:
            if row is None and column is None:
                return self.name.place
            index = header.index(column) if column in header else 0
            return self._cell_place(numbers[0 if row is None else row + 1], index)

        for index, column in enumerate(header):
            if header.index(column) != index:
                raise InputError(f"the column {quote(column)} is repeated", self._cell_place(numbers[0], index))
        for number, width in zip(numbers, widths, strict=True):
            if width != len(header):
                hint = "put text with spaces in double quotes" if width > len(header) else "a dash leaves a default"
                message = f"this row has {width} values, and {name} has {len(header)} columns"
                raise InputError(message, self._cell_place(number, min(len(header), width - 1)), hint)
        return RawTable({column: cells[len(header) + k :: len(header)] for k, column in enumerate(header)}, locate)

    def _cell_place(self, number: int, index: int) -> Place:
        line = self.lines[number - 1]
        start = line.index("{") + 1 if number == self.name.place.line else 0
        cell = list(CELL.finditer(line, start))[index]
        return Place(self.name.place.source, number, cell.start() + 1, len(cell[0]), line)


Statement = SettingLine | Block | InlineTable


def with_plain_line_ends(text: str) -> str:
    return text.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")


def parse(text: str, source: str) -> list[Statement]:
    """Return the statements of a text. `source` is the name by which errors refer to it."""
    text = with_plain_line_ends(text) + "\n"
    lines = text.split("\n")

    def word(token: Any) -> Word:
        place = Place(source, token.line, token.column, len(token), lines[token.line - 1])
        return Word(_unquote(token) if token.type == "STRING" else str(token), token.type == "STRING", place)

    def node(tree: Any) -> Any:
        name, *rest = tree.children
        if tree.data == "setting":
            return SettingLine(word(name), word(rest[0]))
        if tree.data == "where":
            return Where(word(name), rest[0] == "=", [word(token) for token in rest[1:]])
        if tree.data == "table":
            return InlineTable(word(name), str(rest[0]) if rest else "", lines)
        path = word(rest[0]) if tree.data in ("source", "join") else None
        return Block(word(name), path, [node(child) for child in rest if isinstance(child, Tree)])

    try:
        return [node(tree) for tree in _parser().parse(text).children]
    except UnexpectedInput as error:
        stated = [line if _FORMAT.fullmatch(line) else "" for line in lines]
        for setting in parse("\n".join(stated), source):
            if isinstance(setting, SettingLine) and float(setting.value.text) > FORMAT:
                return [setting]  # newer syntax is refused for its format, by the loader
        raise _explain(error, lines, source) from None


@cache
def _parser() -> Lark:
    return Lark(files("dsl.language").joinpath("grammar.lark").read_text(encoding="utf-8"), parser="lalr")


def _unquote(text: str) -> str:
    return _ESCAPE.sub(lambda escape: escape[1] or chr(int(escape[2], 16)), text[1:-1])


def cells_of(line: str) -> list[Any]:
    """Split one line of a table into its cells, without quotes. A dash becomes None."""
    if '"' not in line and "#" not in line:
        cells = line.split()
        return [None if cell == "-" else cell for cell in cells] if "-" in cells else cells
    found = [cell for cell in CELL.findall(line) if cell[0] != "#"]
    return [None if cell == "-" else _unquote(cell) if cell[0] == '"' else cell for cell in found]


def _explain(error: UnexpectedInput, lines: list[str], source: str) -> InputError:
    """Put a parser's error in the user's terms."""
    stack = getattr(error.state, "value_stack", [])
    opened = next((k for k, item in enumerate(stack) if isinstance(item, Token) and item.type == "LBRACE"), None)
    at_end = isinstance(error, UnexpectedToken) and error.token.type == "$END"
    line = lines[error.line - 1]
    rest = "" if at_end else line[error.column - 1 :]
    if opened is not None and (at_end or "{" in rest):
        brace = stack[opened]
        place = Place(source, brace.line, brace.column, 1, lines[brace.line - 1])
        return InputError("this block is never closed", place, 'end it with "}"')
    found = CELL.match(rest)
    place = Place(source, error.line, error.column, len(found[0]) if found else 1, line)
    if rest.startswith('"') and not found:
        return InputError("this quote is never closed", place, 'end the text with " on the same line')
    expected = set(getattr(error, "expected", None) or getattr(error, "allowed", None) or ())
    if isinstance(error, UnexpectedToken):
        expected = error.accepts or expected
    wanted = [words for name, words in _WANTED.items() if name in expected] or ["a setting or a table"]
    hint = f"expected {' or '.join(wanted)}"
    if found and wanted[-1] == _WANTED["_NEWLINE"] and "NAME" not in expected and "=" in line:
        hint += "; one setting a line, and text with spaces in double quotes"
    return InputError(f"unexpected {quote(found[0]) if found else 'end of line'}", place, hint)
