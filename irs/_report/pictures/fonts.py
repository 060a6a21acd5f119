"""Find fonts for the letters that Matplotlib's own lacks, such as Chinese, Japanese and Korean ones."""

from collections.abc import Iterator
from contextlib import suppress
from functools import cache

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.text import Text

_NO_USE = ("emoji", "lastresort")  # they have pictures, or boxes


def add_fallback_fonts(figure: Figure) -> list[str]:
    """Give each text the installed fonts that it needs. Return the texts with a letter that none has."""
    texts, lacking = [one for one in figure.findobj(Text) if not one.get_text().isascii()], []
    for text in texts:
        own = (font_manager.findfont(font_manager.FontProperties(family=[one])) for one in text.get_fontfamily())
        missing = {ord(letter) for letter in text.get_text() if not letter.isspace()}.difference(*map(letters_of, own))
        for path in _installed() if missing else ():
            if missing & letters_of(path):
                font_manager.fontManager.addfont(path)  # its list of fonts is a cache, which may be older than this one
                text.set_fontfamily([*text.get_fontfamily(), font_manager.get_font(path).family_name])
                if not (missing := missing - letters_of(path)):
                    break
        if missing:
            lacking.append(text.get_text())
    return lacking


def fonts_for(letter: str) -> Iterator[str]:
    """Yield the file of each installed font that has the letter, the most suitable first."""
    return (path for path in _installed() if ord(letter) in letters_of(path))


@cache
def _installed() -> list[str]:
    """Return the files of the installed fonts, with the plain sans-serif ones first."""
    paths = [path for path in font_manager.findSystemFonts() if not any(word in path.lower() for word in _NO_USE)]
    return sorted(paths, key=lambda path: (any(word in path.lower() for word in ("bold", "italic", "serif")), path))


@cache
def letters_of(path: str) -> frozenset[int]:
    with suppress(OSError, RuntimeError):
        return frozenset(font_manager.get_font(path).get_charmap())
    return frozenset()
