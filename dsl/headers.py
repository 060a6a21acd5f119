"""The headers under which people keep our columns."""

import re
import unicodedata

from dsl.schema import COLUMNS, GLOBE

# For each column, groups of headers. An earlier group wins; two headers of one group are ambiguous.
_GROUPS = {
    "id": (
        "id",
        "customerid customerno customernumber customercode custid clientid storeid shopid siteid locationid "
        "facilityid machineid code key",
        "name customer customername client store shop site sitename location locationname facility machine "
        "depot warehouse label kunde nom nombre",
        "town city place",
    ),
    "x": ("x", "xcoord xcoordinate coordx posx xpos easting"),
    "y": ("y", "ycoord ycoordinate coordy posy ypos northing"),
    "lat": ("lat", "latitude latitud breitengrad"),
    "lon": ("lon", "longitude lng long longitud langengrad"),
    "demand": ("demand", "volume vol qty quantity units amount load orders sales tons tonnes pallets population pop "
               "menge bedarf nachfrage demande quantite demanda cantidad"),
    "weight": ("weight",),
    "count": ("count", "number"),
    "capacity": ("capacity", "cap maxcapacity"),
    "fixed_cost": ("fixedcost", "fixedcosts openingcost fixed"),
    "open": ("open",),
    "cost": ("cost", "price purchasecost"),
    "available": ("available", "stock availability"),
}  # fmt: skip
_UNIT = re.compile(r"\s*(\(.*\)|\[.*\]|\bin \w+|[ _](deg|degrees|dd|kg|t|km|m|m3|lbs?|eur|usd))\s*$")


def fold(header: str) -> str:
    """A header without case, accents, spacing or punctuation."""
    return "".join(c for c in unicodedata.normalize("NFKD", header.casefold()) if c.isalnum())


def stem(header: str) -> str:
    """A folded header without its unit: "Demand (kg)" is "demand"."""
    return fold(_UNIT.sub("", header.casefold())) or fold(header)


def candidates(table: str, headers: list[str]) -> dict[str, list[int]]:
    """For each of a table's columns, the positions of the headers with the best claim to it."""
    stems = [stem(header) for header in headers]
    found = {}
    for column in COLUMNS[table]:
        for group in _GROUPS[column]:
            if matches := [index for index, one in enumerate(stems) if one in group.split()]:
                found[column] = matches
                break
    if "lat" in COLUMNS[table] and not found.keys() & {"x", "y", *GLOBE}:
        pair = {axis: _mentioning(headers, " ".join(_GROUPS[axis]).split()) for axis in GLOBE}
        if all(pair.values()) and pair["lat"] != pair["lon"]:
            found |= pair
    return found


def _mentioning(headers: list[str], words: list[str]) -> list[int]:
    """The headers that have one of the words among others, as "Ship-to latitude" does."""
    return [k for k, header in enumerate(headers) if set(words) & set(re.findall("[a-z]+", header.casefold()))]
