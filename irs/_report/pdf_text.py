"""Set text in a PDF, with a font for each letter, joined Arabic letters, and right-to-left words in their order."""

import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from html import escape
from itertools import groupby
from pathlib import Path
from typing import Any

import matplotlib
from arabic_reshaper import reshape
from bidi import algorithm as bidi  # its quicker twin does not mirror brackets
from reportlab import platypus
from reportlab.pdfbase import pdfmetrics, ttfonts

from dsl.errors import printable
from irs._report.pictures.fonts import fonts_for, letters_of

FONTS = {False: "DejaVuSans", True: "DejaVuSans-Bold"}  # by whether it is bold; Matplotlib brings both
_NON_JOINER = "\N{ZERO WIDTH NON-JOINER}"  # Persian has it inside words


class Fonts:
    """The fonts of one PDF. `lacking` gathers the letters that none of the usable fonts has."""

    def __init__(self) -> None:
        folder = Path(matplotlib.get_data_path(), "fonts", "ttf")
        for name in FONTS.values():
            pdfmetrics.registerFont(ttfonts.TTFont(name, folder / f"{name}.ttf"))
        self.lacking: set[str] = set()
        self._usual_letters = frozenset.intersection(
            *(letters_of(str(folder / f"{one}.ttf")) for one in FONTS.values())
        )
        self._fallbacks: dict[str, str | None] = {}  # by letter
        self._registered: dict[str, str | None] = {}  # by file; None if a PDF cannot hold the font

    def markup(self, text: str, usual: str) -> str:
        """Return the text in ReportLab's markup, with each letter in a font that has it."""
        return "".join(f'<font name="{font}">{escape(run)}</font>' for font, run in self._runs(text, usual))

    def width(self, text: str, usual: str, size: float) -> float:
        """Return the width of the text on one line, in points."""
        return sum(float(pdfmetrics.stringWidth(run, font, size)) for font, run in self._runs(text, usual))

    def _runs(self, text: str, usual: str) -> Iterator[tuple[str, str]]:
        return ((font or usual, "".join(run)) for font, run in groupby(text, self._fallback_for))

    def _fallback_for(self, letter: str) -> str | None:
        """Return the first usable font that has a letter which the usual fonts lack."""
        if ord(letter) in self._usual_letters:
            return None
        if letter not in self._fallbacks:
            self._fallbacks[letter] = next(filter(None, map(self._register, fonts_for(letter))), None)
            if self._fallbacks[letter] is None:
                self.lacking.add(letter)
        return self._fallbacks[letter]

    def _register(self, path: str) -> str | None:
        if path not in self._registered:
            self._registered[path] = None
            # ReportLab raises TTFError for PostScript outlines, and errors of many kinds for an incomplete font.
            with suppress(Exception):
                font = ttfonts.TTFont(f"fallback-{path.encode().hex()}", path)
                pdfmetrics.registerFont(font)
                self._registered[path] = font.fontName
        return self._registered[path]


def paragraph(words: str, style: Any, fonts: Fonts) -> Any:
    """Return a paragraph for ReportLab, which by itself would set every script from left to right."""
    if any(unicodedata.bidirectional(letter) in ("R", "AL") for letter in words):
        return _BidirectionalParagraph(shaped(words), style, fonts)
    return platypus.Paragraph(fonts.markup(printable(words), style.fontName), style)


def shaped(words: str) -> str:
    """Return the text with each Arabic letter in the form that joins it to its neighbours, and no vowel marks."""
    return "".join(reshape(printable(part)) for part in words.split(_NON_JOINER))


class _BidirectionalParagraph(platypus.Flowable):  # type: ignore[misc]
    """A paragraph that is broken into lines first, and then put in order line by line.

    In the other order, a right-to-left sentence would start on the paragraph's last line.
    """

    def __init__(self, text: str, style: Any, fonts: Fonts) -> None:
        super().__init__()
        self.text, self.style, self._fonts = text, style, fonts

    def wrap(self, width: float, height: float) -> Any:
        lines = (
            bidi.get_display(line, base_dir=self._direction) for line in self._lines(width - self.style.leftIndent)
        )
        markup = "<br/>".join(self._fonts.markup(line, self.style.fontName) for line in lines)
        self._paragraph = platypus.Paragraph(markup, self.style)
        self.width, self.height = self._paragraph.wrap(width, height)
        return self.width, self.height

    def draw(self) -> None:
        self._paragraph.drawOn(self.canv, 0, 0)

    @property
    def _direction(self) -> str:
        """Return R for a name in a right-to-left script, and L for an English sentence that has such a name."""
        kinds = [unicodedata.bidirectional(letter) for letter in self.text]
        starts_left = next(kind for kind in kinds if kind in ("L", "R", "AL")) == "L"
        return "L" if starts_left or kinds.count("L") > kinds.count("R") + kinds.count("AL") else "R"

    def _lines(self, width: float) -> list[str]:
        lines: list[str] = []
        for word in self.text.split():
            if lines and self._fonts.width(f"{lines[-1]} {word}", self.style.fontName, self.style.fontSize) <= width:
                lines[-1] += f" {word}"
            else:
                lines.append(word)
        return lines
