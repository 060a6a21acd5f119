"""The headers under which people keep our columns."""

import re
import unicodedata

from dsl.schema import COLUMNS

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
    "lat": ("lat", "latitude latitud breitengrad breite"),
    "lon": ("lon", "longitude lng long longitud langengrad lange"),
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
    return found
