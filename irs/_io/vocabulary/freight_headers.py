"""Finding the columns of a shipment history that give the mode and the freight paid, in a file or in a frame."""

import re
from collections.abc import Callable, Collection, Sequence

from dsl.schema.ids import match_ids
from dsl.schema.units import is_for_each, quantity_unit_in
from irs._io.vocabulary.headers import CURRENCY, further, headed, mentions, usual

_AMOUNT = re.compile(r"(?i)\W*(?:[a-z]{1,3}\W*)?\d[\d.,'\s]*(?:\W*[a-zčł]{1,3})?\W*")


def freight_columns(
    headers: list[str], texts: Callable[[int], Collection[str]], modes: Sequence[str] | None
) -> dict[str, list[int]]:
    """Return the columns for `paid` and `mode`.

    `modes` are those of the rate card, or None if they are not known. A mode matters only beside those or `paid`.
    """
    money = [CURRENCY.sub("", one) if _holds_money(one, texts, k) else "" for k, one in enumerate(headers)]
    found = {"paid": headed(money, *usual("paid"), further("paid"))}
    if len(found["paid"]) > 1:  # each then draws the warning about an unused cost
        found["paid"] = []
    found["mode"] = [k for k, one in enumerate(headers) if one == "mode"]
    if not found["mode"] and (found["paid"] or modes is None or modes):
        found["mode"] = _mode_columns(headers, texts, modes or ())[:1]
    return {ours: at for ours, at in found.items() if at}


def _holds_money(header: str, texts: Callable[[int], Collection[str]], column: int) -> bool:
    """Tell whether a column is headed as freight and has money, unlike "Freight (kg)" or "Paid" with yes and no."""
    if not headed([CURRENCY.sub("", header)], *usual("paid"), further("paid")):
        return False
    if quantity_unit_in(header) or is_for_each(header):
        return False
    cells = [text for text in texts(column) if text]
    return 2 * sum(bool(_AMOUNT.fullmatch(text)) for text in cells) >= len(cells) and set(cells) != {"0", "1"}


def _mode_columns(headers: list[str], texts: Callable[[int], Collection[str]], modes: Sequence[str]) -> list[int]:
    """Return the columns that may give the mode, the likeliest first. "Service" and the like need fitting cells."""
    sure = [k for group in (*usual("mode"), further("mode")) for k in headed(headers, group)]
    vague = headed(headers, further("maybe_mode"))
    values = {k: list(set(texts(k)) - {""}) for k in (*sure, *vague)}
    if modes:
        fit = {k: (match_ids(names, modes) >= 0).mean() if names else 0 for k, names in values.items()}
        return sorted((k for k in values if fit[k] or k in sure), key=lambda k: -fit[k])
    return [*sure, *(k for k in vague if any(mentions(name, "mode_name") for name in values[k]))]


def may_give_modes(header: str, cells: Collection[str]) -> bool:
    """Tell whether a column that is not used has a header and cells that suggest modes."""
    is_headed_so = headed([header], *usual("mode"), further("mode"), further("maybe_mode"))
    return bool(is_headed_so) and any(mentions(cell, "mode_name") for cell in cells)
