"""Ids: writing them as text, numbering namesakes, and matching them between tables."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

_NUMBER = re.compile(r"(\d+)(?:[.,](\d*))?", re.ASCII)


def id_text(value: Any) -> str:
    """Return an id as text. A spreadsheet stores the id 7 as 7.0, which becomes "7"."""
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)


def told_apart(names: list[str], places: Sequence[Any]) -> list[str]:
    """Number the namesakes that stand at different places: Neustadt (1), Neustadt (2)."""
    spread = Counter(name for name, _ in dict.fromkeys(zip(names, places, strict=True)))
    taken, counts, given = set(names), Counter[str](), dict[tuple[str, Any], str]()
    for name, place in zip(names, places, strict=True):
        while spread[name] > 1 and (name, place) not in given:
            counts[name] += 1
            if (numbered := f"{name} ({counts[name]})") not in taken:
                given[name, place] = numbered
    return [given.get((name, place), name) for name, place in zip(names, places, strict=True)]


def match_ids(wanted: Sequence[str], known: Sequence[str]) -> NDArray[np.intp]:
    """Return the row in `known` of each wanted id, or -1.

    An exact match wins. Failing that, outer spaces, Unicode forms and a trailing .0 are ignored, and then letter case
    and leading zeros too. Such a looser match must fit only one row.
    """
    rows = dict(zip(known, range(len(known)), strict=True))
    missing = set(wanted) - rows.keys()
    for key in (_tidy, loose_form):
        if not missing:
            break
        by_key: dict[str, int] = {}
        for row, name in enumerate(map(key, known)):
            by_key[name] = -1 if name in by_key else row
        rows |= {name: by_key.get(key(name), -1) for name in missing}
        missing = {name for name in missing if rows[name] < 0}
    return np.fromiter(map(rows.__getitem__, wanted), np.intp, len(wanted))


def _tidy(name: str) -> str:
    name = unicodedata.normalize("NFKC", name).strip().strip("\u200b\ufeff")
    number = _NUMBER.fullmatch(name)
    return number[1] if number and number[2] and not number[2].strip("0") and len(number[2]) != 3 else name


def loose_form(name: str) -> str:
    """Return what is left of a name when letter case, extra spaces and the ways to write a number are ignored."""
    name = " ".join(_tidy(name).casefold().split())
    if number := _NUMBER.fullmatch(name):
        return f"{number[1].lstrip('0')}.{(number[2] or '').rstrip('0')}"
    return name
