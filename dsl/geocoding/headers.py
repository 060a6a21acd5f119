"""Which columns of a table give its places in words, and whether they are to be used."""

from dsl.headers import further, known, stem, usual, words
from dsl.schema import PLACE_COLUMNS, POINT_TABLES

FINE = frozenset(("postcode", "town", "address"))  # the others give only an area
_DESTINATION, _PLAIN, _OTHER = range(3)  # whose place a header says that it is, the likeliest first


def place_columns(table: str, headers: list[str], required: bool) -> dict[str, list[int]]:
    """For each, the positions of the headers with the best claim. Where goods come from is no customer's place.

    A vague header, such as Location, counts only where a position is `required` and nothing else gives it.
    """
    claims: dict[str, list[tuple[tuple[int, int], int]]] = {}
    for k, header in enumerate(headers):
        column, rank = _claim(header, table == "customers")
        if column:
            claims.setdefault(column, []).append((rank, k))
    found = {column: [k for rank, k in own if rank == min(own)[0]] for column, own in claims.items()}
    if required and not found.keys() & FINE:
        vague = [k for k, header in enumerate(headers) if stem(header) in further("maybe_town")]
        found |= {"town": vague} if vague else {}
    return {column: at if column in ("postcode", "town") else at[:1] for column, at in found.items()}


def _claim(header: str, of_customers: bool) -> tuple[str, tuple[int, int]]:
    parts = [word for word in words(header) if not word.isdigit()]
    whose = _DESTINATION if further("destination").intersection(parts) else _OTHER
    if of_customers and (further("origin") | further("a_facility") - {"site"}).intersection(parts):
        return "", (0, 0)
    around = further("whose") | further("destination") | further("origin") | further("a_facility")
    rest = [word for word in parts if word not in around]
    for name, side in (
        (stem(header), _PLAIN),
        ("".join(rest), whose),
        ("".join(rest) + "code" * ("code" in parts), whose),
    ):
        for column in PLACE_COLUMNS:
            if name in known(column):
                groups = usual(column)
                return column, (side, next((k for k, group in enumerate(groups) if name in group), len(groups)))
    return "", (0, 0)


def is_implied(table: str, columns: frozenset[str] | set[str], has_coordinates: bool, needed: bool) -> bool:
    """Whether columns that nobody named are used: only where a table would otherwise lack what it needs.

    A facility without a position is free to move, so for those it takes a table with no coordinates at all.
    """
    if table in POINT_TABLES:
        return bool(columns & FINE) if has_coordinates else needed and bool(columns)
    return needed and not has_coordinates and bool(columns & FINE)
