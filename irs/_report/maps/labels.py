"""Place the labels of a picture beside their markers, and over no marker and no other label."""

from collections.abc import Sequence
from typing import Literal, NamedTuple
from unicodedata import east_asian_width

import numpy as np

from dsl.arrays import Floats

RING = 1.6  # the radius of the ring around a facility that opens, as a multiple of its marker's
_LETTER, _HALF_LINE, _GAP = 7.0, 7, 2  # pixels
_SIDES = np.array([(0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (-1, 1), (1, -1), (-1, -1)])
_MOST_TRIED = 500


class Label(NamedTuple):
    """A named place on a map."""

    text: str
    x: float
    y: float
    radius: float  # of its marker, in pixels
    kind: Literal["new", "existing", "closed", "supplier", "caption"]
    facility: int | None = None  # the index of an open facility
    outline: list[list[float]] | None = None  # with tiers, the shape of an open facility's marker
    is_ringed: bool = False  # whether it opens in the period that is shown


def placed(
    wanted: Sequence[Label], low: Floats, high: Floats, pixel: float
) -> tuple[list[tuple[Label, Floats]], Floats]:
    """Return the labels that have room, each with its offset in pixels from its point, and the boxes that are taken.

    A box is its middle and half its size, in pixels. `pixel` is the size of one on the map.
    """
    radii = [one.radius * (RING if one.is_ringed else 1) for one in wanted]
    boxes = np.array([(one.x / pixel, one.y / pixel, r, r) for one, r in zip(wanted, radii, strict=True)]).reshape(
        -1, 4
    )
    found = []
    for label, own in zip(wanted[:_MOST_TRIED], boxes, strict=False):
        letters = sum(2 if east_asian_width(one) in "WF" else 1 for one in label.text)
        half = np.array([_LETTER * letters / 2, _HALF_LINE])
        for way in _SIDES * (half + own[2] + _GAP):
            middle = own[:2] + way
            if (
                (low / pixel < middle - half).all()
                and (middle + half < high / pixel).all()
                and is_clear(boxes, middle, half)
            ):
                found.append((label, way))
                boxes = np.vstack([boxes, np.append(middle, half)])
                break
    return found, boxes


def is_clear(boxes: Floats, middle: Floats, half: Floats) -> bool:
    return bool((np.abs(boxes[:, :2] - middle) >= boxes[:, 2:] + half).any(axis=1).all())
