"""Write the parts of the page of search areas: the map, the table of the areas, and that of the towns."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from irs._report.figures.areas import AreaReport
from irs._report.maps.areas import DrawnArea, bounds_of, drawn_areas, hides_parts, whole_frame
from irs._report.maps.colours import colours_of
from irs._report.pages import markup
from irs._report.pages.data import report_data
from irs._report.pages.plans import map_panel
from irs._report.text.areas import largest_towns, level_text, towns_listing
from irs._report.text.document import Document
from irs._report.text.listings import Listing
from irs._report.tiles import Tiles

_MOST_TOWNS = 3000


def body_and_data(report: AreaReport, document: Document, tiles: Tiles | None) -> tuple[list[str], dict[str, Any]]:
    """Return the panels of the page, and the data from which the script areas.js draws."""
    assert document.main is not None
    frame, colours, units = whole_frame(report), colours_of([report.view]), report.units
    of_plan = replace(document, names=["Plan"], views=[report.view], main=None)
    data, drawn = report_data(report, of_plan, frame, colours, tiles), drawn_areas(report, frame.projection)
    digits = 6 - math.floor(math.log10((frame.high - frame.low).max()))
    areas = [(one, area) for one, own in zip(report.record.facilities, drawn, strict=True) for area in own]

    def as_zones(every: list[list[DrawnArea]]) -> list[list[dict[str, Any]]]:
        return [
            [{"rings": [ring.round(digits).tolist() for ring in area.rings], "colour": area.colour} for area in own]
            for own in every
        ]

    towns = [(row, town) for row, one in enumerate(report.record.facilities) for town in one.towns]
    towns = [towns[k] for k in largest_towns([town.population for _, town in towns], _MOST_TOWNS)]
    points = frame.projection.points(np.array([(town.lat, town.lon) for _, town in towns]).reshape(-1, 2))
    levels = report.record.levels
    data["areas"] = {
        "whole": as_zones(drawn),
        "nearest": as_zones(drawn_areas(report, frame.projection, together=True)),
        "bounds": [np.array(bounds_of(report, frame, one, area)).tolist() for one, area in areas],
        "towns": [
            {
                "point": point,
                "area": row * len(levels) + levels.index(town.level),
                "text": f"{town.name}: an extra cost of {units.words('cost', town.extra_cost)}",
            }
            for (row, town), point in zip(towns, points.round(digits).tolist(), strict=True)
        ],
    }

    def panel(listing: Listing, name: str) -> str:
        table = markup.sortable(listing, units, colours, listing.size, range(listing.size))
        hint = markup.paragraph("Choose a row to find it on the map.", "remark hint")
        return markup.panel(listing.title, markup.scrolled(table, listing.title, name) + hint, listing.remark)

    key = f"Each search area has its facility's colour, and is darkest within {level_text(levels[0])}."
    if hides_parts(report):
        key += " Only its nearest part is drawn, until you choose its row in the table."
    body = [map_panel(of_plan, frame, False, tiles, key), panel(document.main, "areas")]
    if towns:
        body.append(panel(towns_listing(report, most=_MOST_TOWNS), "towns"))
    return body, data
