"""The labels of facilities and suppliers on a map, set above or below so that they hide little."""

from collections.abc import Iterable
from typing import NamedTuple

from irs._problem.arrays import Floats

_PIXELS_ACROSS = 700  # of the plan, about, as it is first shown
_LETTER, _LINE, _MARKER = 6.2, 14, 11  # pixels


class Label(NamedTuple):
    lines: list[str]
    x: float
    y: float
    above: bool
    bold: bool  # its first line

    @property
    def box(self) -> tuple[float, float, float]:
        """What it takes with its marker, in pixels from its point: to either side, downwards and upwards."""
        height = _MARKER + _LINE * len(self.lines)
        return _LETTER * max(map(len, self.lines)) / 2, *((_MARKER, height) if self.above else (height, _MARKER))


def placed(wanted: Iterable[Label], low: Floats, high: Floats) -> list[Label]:
    """Each goes on its own side if that is free, or else on the other. One that is not bold may be left out."""
    pixel, labels = float((high - low).max()) / _PIXELS_ACROSS, list[Label]()
    for label in wanted:
        sides = [label, label._replace(above=not label.above)]
        free = [one for one in sides if not any(_overlap(one, other, pixel) for other in labels)]
        labels += (free or [label] * label.bold)[:1]
    return labels


def _overlap(a: Label, b: Label, pixel: float) -> bool:
    """Of their texts."""
    middles = [one.y / pixel + (_MARKER + _LINE * len(one.lines) / 2) * (1 if one.above else -1) for one in (a, b)]
    beside = abs(a.x - b.x) / pixel >= a.box[0] + b.box[0]
    return not beside and abs(middles[0] - middles[1]) < _LINE * (len(a.lines) + len(b.lines)) / 2
