"""Naming the modes of a card that has a sheet, a block or a column for each."""

import re

from dsl.errors import InputError, Place, listing
from irs._io.tables.cards.bases import without_bases
from irs._io.tables.cards.blocks import PriceBlock, is_about_a_charge
from irs._io.tables.cards.labels import units_in_caption
from irs._io.tables.request import Request
from irs._io.vocabulary.headers import CURRENCY, fold, further, known, mentions, stem

_STATED = re.compile(r"(.+?)\s*[:=]\s*(.+)")


def mode_in(text: str) -> str:
    """Return the words of a text that are known names of modes, as "LTL" is in "Acme LTL rates"."""
    return " ".join(word for word in re.findall(r"\w+", without_bases(text)) if fold(word) in further("mode_name"))


def name_modes(blocks: list[PriceBlock], source: str, request: Request) -> list[str]:
    """Give a mode to each of several blocks that has no column for it. Return the names that may be no modes."""
    if len(blocks) == 1:
        return []
    for block in filter(_names_only_its_vehicle, blocks):
        del block.layout.keys["mode"]
    unnamed = [block for block in blocks if "mode" not in block.layout.keys]
    sheets = [block.layout.header.grid.name for block in blocks]
    texts, unsure = [], []
    for block in unnamed:
        sheet = block.layout.header.grid.name
        title = _naming_title(block)
        is_alone = sheets.count(sheet) == 1
        texts.append(sheet if sheet and is_alone and (mode_in(sheet) or not mode_in(title)) else title)
        block.shared = [] if is_alone else _shared_titles(blocks[sheets.index(sheet)])
    short = [text if text in sheets else _stated_mode(text) or mode_in(text) or text for text in texts]
    names = list(map(_without_prices, short))
    if len(set(names)) < len(names):
        names = list(map(_without_prices, texts))
    for block, name, text in zip(unnamed, names, texts, strict=True):
        block.mode = name or None
        if name and not (mode_in(text) or _stated_mode(text)):
            unsure.append(name)
    if not all(names) and any(names):
        place = unnamed[names.index("")].layout.header.place_in(source)
        hint = f"write its mode on a line above it, or {request.advise(request.say('last_row', place.line - 1))}"
        raise InputError(f"this table of prices has no name, unlike {listing(filter(None, names))}", place, hint)
    if not any(names) and len(set(sheets)) > 1 and len(unnamed) > 1:
        hint = request.advise(request.say("sheet", sheets[0])) + ", or name another"
        raise InputError(f"several sheets could be the rates: {listing(sheets)}", Place(source), hint)
    return unsure


def _names_only_its_vehicle(block: PriceBlock) -> bool:
    """Tell whether a sheet such as "Truckload" has one vehicle, such as "Dry van", in its column of modes."""
    column, header = block.layout.keys.get("mode"), block.header
    if column is None or stem(header.names[column]) not in further("vehicle_kind"):
        return False
    return bool(mode_in(header.grid.name or "")) and len(set(header.cells(column))) == 1


def _naming_title(block: PriceBlock) -> str:
    """Return the title that best names a block: the nearest with the name of a mode, or else the nearest."""
    titles = [text for _, text in reversed(block.titles)]
    named = [text for text in titles if _stated_mode(text) or mode_in(text)]
    others = [text for text in titles if _without_prices(text) and not is_about_a_charge(text)]
    corner = block.layout.header.names[0]
    return next(iter(named or ([corner] if mode_in(corner) else others)), "")


def _shared_titles(first: PriceBlock) -> list[tuple[int, str]]:
    """Return the titles above the name of a sheet's first block, which are about all of its blocks."""
    texts = [text for _, text in first.titles]
    name = _naming_title(first)
    return first.titles[: texts.index(name)] if name in texts else []


def _stated_mode(text: str) -> str:
    """Return the name in a title such as "Mode: Next day"."""
    parts = _STATED.fullmatch(text)
    return parts[2] if parts and stem(parts[1]) in known("mode") | known("maybe_mode") else ""


def _without_prices(text: str) -> str:
    """Return a name without its words about prices: "LTL" for "LTL rates (USD per cwt)"."""
    plain = CURRENCY.sub(" ", re.sub(r"\(.*?\)|\[.*?\]", " ", without_bases(text)))
    kept = [word for word in plain.split() if fold(word) and (mentions(word, "mode_name") or not _is_of_prices(word))]
    return " ".join(kept).strip(" :,;-")


def _is_of_prices(word: str) -> bool:
    is_listed = fold(word) in known("rate") | known("cost") | {"in", "card", "sheet"}
    return is_listed or mentions(word, "price") or bool(units_in_caption(word))
