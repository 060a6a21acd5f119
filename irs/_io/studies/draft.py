"""The text of an instance while it is being written: it can be edited, and read as far as it goes."""

import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path, PureWindowsPath
from typing import Any

from dsl.doubts import Caution, Doubt, DoubtError
from dsl.errors import InputError, Place, quote
from dsl.instance import Instance, stated_of
from dsl.language.syntax import Block, SettingLine, Statement, Word, parse, with_plain_line_ends
from dsl.schema.table import Table
from irs._io.studies.loader import build
from irs._io.studies.paths import data_path
from irs._io.studies.review import review
from irs._io.studies.statements import Plain, as_lines, as_plain, joins_of
from irs._io.tables.request import Trace
from irs._io.tables.text import read_text


@dataclass(frozen=True)
class Draft:
    """`.irs` text that need not be valid yet, as if it stood at `path`. It reads no file outside that one's folder."""

    text: str
    path: str | os.PathLike[str]

    @classmethod
    def open(cls, path: str | os.PathLike[str]) -> "Draft":
        """Read the text of a file, in whatever encoding `load` would take."""
        return cls(with_plain_line_ends(read_text(Path(path)).text), path)

    @property
    def statements(self) -> list[Plain]:
        """The settings, tables and blocks of the text, in order. Bad syntax is an `InputError`."""
        return list(map(as_plain, self._parsed))

    def changed(
        self, replaced: Mapping[int, Mapping[str, Any] | None] | None = None, added: Iterable[Mapping[str, Any]] = ()
    ) -> "Draft":
        """Return a copy with some statements changed, and with all comments kept.

        `replaced` maps the index of a statement to its new form, or to None to remove it. `added` are new statements.
        """
        lines, parsed = with_plain_line_ends(self.text).rstrip("\n").split("\n"), self._parsed
        spans, pieces = _spans(parsed, lines), [[line] for line in lines]
        for index, plain in (replaced or {}).items():
            if index not in range(len(parsed)):
                raise InputError(f"there is no statement {quote(index)}: the text has {len(parsed)}")
            start, end = spans[index]
            new = [] if plain is None else as_lines(plain, parsed[index], lines[start:end])
            pieces[start:end] = [new, *([] for _ in range(start + 1, end))]
        settings = [end for one, (_, end) in zip(parsed, spans, strict=True) if isinstance(one, SettingLine)]
        for plain in added:
            new = as_lines(plain)
            if "value" in plain and settings:
                pieces[settings[-1] - 1] += new
            else:
                pieces.append(["", *new])
        text = "\n".join(line for piece in pieces for line in piece).strip("\n")
        return Draft(f"{text}\n".replace("\n\n\n", "\n\n"), self.path)

    def load(self) -> Instance:
        """Return the instance. It is read only once, and its messages name each file as the text does."""
        if isinstance(outcome := self._read[0], DoubtError):
            raise DoubtError(outcome.doubts)
        if isinstance(outcome, InputError):
            raise outcome.at(None)
        return outcome

    def review(self) -> Plain:
        """Return how far each file was read, and what would settle each refusal and warning, as plain data."""
        return self._read[1]

    @cached_property
    def _parsed(self) -> list[Statement]:
        return parse(self.text, Path(self.path).name)

    @cached_property
    def _read(self) -> tuple[Instance | InputError, Plain]:
        path, traces, parsed = Path(self.path), dict[Place, Trace](), list[Statement]()
        folder = path.absolute().parent

        def shorten(text: str) -> str:
            return text.replace(os.path.join(folder, ""), "")  # noqa: PTH118

        def shortened(caution: Caution) -> Caution:
            if isinstance(caution, Doubt):
                caution = replace(caution, remedy=shorten(caution.remedy))
            return replace(caution, place=shorten(caution.place), finding=shorten(caution.finding))

        try:
            for word in _files_named(parsed := self._parsed):
                _require_inside(folder, word)
            instance = build(parsed, path.name, folder, {"name": path.stem}, {}, None, traces)
        except DoubtError as error:
            instance = error.guessed
        except InputError as error:
            place = error.place and replace(error.place, source=shorten(error.place.source))
            outcome = InputError(
                shorten(error.message),
                place,
                shorten(error.hint),
                kind=error.kind,
                about=error.about,
                advises=error.advises,
            )
            return outcome, review(parsed, path.name, traces, outcome, shorten)
        stated = stated_of(instance).arguments  # a copy of the instance starts from these
        tables = [*vars(instance).values(), *stated.values(), *stated["facilities"]]
        for table in (one for one in tables if isinstance(one, Table)):
            table.source = replace(table.source, warnings=tuple(map(shortened, table.source.warnings)))
        vars(instance)["_doubts"] = list(map(shortened, vars(instance)["_doubts"]))
        reviewed = review(parsed, path.name, traces, instance, shorten)
        return DoubtError(instance.doubts) if instance.doubts and not instance.guess else instance, reviewed


def _spans(parsed: list[Statement], lines: list[str]) -> list[tuple[int, int]]:
    """Return the range of lines of each statement, without the blank lines and comments that follow it."""
    starts, spans = [one.name.place.line - 1 for one in parsed], []
    for start, end in zip(starts, [*starts[1:], len(lines)], strict=False):
        while lines[end - 1].strip()[:1] in ("", "#"):
            end -= 1
        spans.append((start, end))
    return spans


def _files_named(statements: Iterable[Statement]) -> Iterator[Word]:
    for block in (one for one in statements if isinstance(one, Block)):
        yield from filter(None, [block.path])
        yield from (
            one.value for one in block.entries if isinstance(one, SettingLine) and one.name.text.lower() == "start"
        )
        yield from _files_named(joins_of(block))


def _require_inside(folder: Path, word: Word) -> None:
    """Refuse a path that leads out of the study's folder.

    Only a relative path is looked up on the disk, as even a look at a network path would contact its host.
    """
    written = PureWindowsPath(word.text)
    try:
        inside = not written.anchor and ".." not in written.parts
        inside = inside and data_path(folder, word).resolve().is_relative_to(folder.resolve())
    except (OSError, ValueError, RuntimeError):
        inside = False
    if not inside:
        hint = "put the file there, and name it without a drive, a leading slash or .."
        raise InputError(f"{quote(word.text)} is outside the study's folder", word.place, hint)
