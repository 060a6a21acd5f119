"""Finding the columns that give a table's places in words, and deciding whether to use them."""

from dsl.schema.declarations import PLACE_COLUMNS, POINT_TABLES
from irs._io.vocabulary.headers import further, known, stem, usual, words

FINE = frozenset(("postcode", "town", "address"))  # the others give only an area
_DESTINATION, _PLAIN, _OTHER = range(3)  # whose place a header says that it is, the likeliest first
_SHORT_WORDS = {"zp": "zip", "nm": "name", "pstl": "postal", "twn": "town"}  # as databases write them
_POSTAL_PARTS = ("sector", "district", "area")  # the finest first
# Second-level regions, which narrow down a state or a province in another column.
_COUNTIES = frozenset(("county", "parish", "district", "kreis", "landkreis", "powiat", "okres", "departement"))
# Words that make a header a measure or a question, as in "Distance to city", and so no place.
_NO_OWNER = frozenset(("per", "by", "in", "to", "of", "is", "has", "same", "nearest", "distance", "km", "miles"))


def place_columns(table: str, headers: list[str], required: bool) -> dict[str, list[int]]:
    """Return the positions of the headers with the best claim to each column of a place, and to "county".

    Where goods come from is no customer's place. A vague header, such as Location, counts only where a position is
    `required` and nothing else gives it.
    """
    claims: dict[str, list[tuple[tuple[int, int], int]]] = {}
    split = [_words(header, table == "customers") for header in headers]
    for k, header in enumerate(headers):
        column, rank = _claim(header, split[k])
        if column:
            claims.setdefault(column, []).append((rank, k))
    found = {column: [k for rank, k in own if rank == min(own)[0]] for column, own in claims.items()}
    if not found.keys() & FINE:
        found |= _with_any_prefix(split)
    if required and not found.keys() & FINE:
        vague = [k for k, header in enumerate(headers) if stem(header) in further("maybe_town")]
        found |= {"town": vague} if vague else {}
    found = {column: at if column in ("postcode", "town") else at[:1] for column, at in found.items()}
    if "region" in found and "postcode" not in found:
        counties = [k for k, parts in enumerate(split) if _core(parts) in _COUNTIES and k not in found["region"]]
        found |= {"county": counties[:1]} if counties else {}
    return found


def _words(header: str, of_customers: bool) -> list[str]:
    """Return a header's words, or none if a table of customers has the place of a depot under it."""
    parts = [_SHORT_WORDS.get(word, word) for word in words(header) if not word.isdigit()]
    if of_customers and (further("origin") | further("a_facility") - {"site"}).intersection(parts):
        return []
    return parts


def _core(parts: list[str]) -> str:
    """Join the words of a header that do not merely say whose place it is."""
    around = further("whose") | further("destination") | further("origin") | further("a_facility")
    return "".join(word for word in parts if word not in around)


def _claim(header: str, parts: list[str]) -> tuple[str, tuple[int, int]]:
    """Return the column of a place that a header names, if any, and its rank among rivals. A lower rank wins."""
    if not parts:
        return "", (0, 0)
    whose, core = _DESTINATION if further("destination").intersection(parts) else _OTHER, _core(parts)
    if parts[-1] in _POSTAL_PARTS and _core(parts[:-1]) in {*usual("postcode")[0], "post"}:
        side = _PLAIN if core == "".join(parts) else whose
        return "postcode", (side, len(usual("postcode")) + _POSTAL_PARTS.index(parts[-1]))
    names = [(stem(header), _PLAIN), (core, whose)]
    if "code" in parts:
        names.append((f"{core}code", whose))
    for name, side in names:
        for column in PLACE_COLUMNS:
            if name in known(column):
                groups = usual(column)
                return column, (side, next((k for k, group in enumerate(groups) if name in group), len(groups)))
    return "", (0, 0)


def _with_any_prefix(split: list[list[str]]) -> dict[str, list[int]]:
    """Find headers such as seller_city and seller_state. An area must share its prefix with a town or postcode."""
    endings = {column: usual(column)[0] for column in PLACE_COLUMNS}
    found: dict[str, list[tuple[list[str], int]]] = {}
    for k, parts in enumerate(split):
        for start in range(1, len(parts)):
            prefix, core = parts[:start], _core(parts[start:])
            column = next((column for column, names in endings.items() if core in names), None)
            if column and column != "address" and not _NO_OWNER.intersection(prefix):
                found.setdefault(column, []).append((prefix, k))
                break
    owners = [prefix for column in FINE for prefix, _ in found.get(column, ())]
    kept = {column: [k for prefix, k in own if prefix in owners] for column, own in found.items()}
    return {column: at for column, at in kept.items() if at}


def is_implied(table: str, columns: frozenset[str] | set[str], has_coordinates: bool, needed: bool) -> bool:
    """Tell whether to geocode by place columns that the user did not name, because positions would be missing.

    A facility without a position is free to move, so facilities are geocoded only if their table has no coordinates.
    """
    if table in POINT_TABLES:
        return bool(columns & FINE) if has_coordinates else needed and bool(columns)
    return needed and not has_coordinates and bool(columns & FINE)
