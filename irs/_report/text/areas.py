"""Put the search areas of a plan into words and tables."""

import numpy as np

from dsl.errors import figure
from dsl.instance import zoning
from irs._analysis.areas.record import Area, FacilityAreas
from irs._io.plans.places import in_words, nearby
from irs._report.figures.areas import AreaReport
from irs._report.figures.caveats import Caveat
from irs._report.text.decision import Fact
from irs._report.text.grids import counted, named
from irs._report.text.listings import Headings, Listing

_MOST_NAMED, _LARGEST_TOWNS = 6, 3
_TOWNS: Headings = {
    "facility": ("Facility", "facility"),
    "name": ("Town", "text"),
    "country": ("Country", "text"),
    "population": ("Population", "count"),
    "distance": ("Distance", "length"),
    "extra_cost": ("Extra cost", "cost"),
    "share": ("Of the total", "small_share"),
    "level": ("Area", "text"),
    "lat": ("Latitude", "position"),
    "lon": ("Longitude", "position"),
}


def level_text(level: float) -> str:
    return f"{figure(100 * level)}%"


def areas_lead(report: AreaReport) -> list[str]:
    """Say what the areas stand for, and what each level is in money."""
    record, units = report.record, report.units
    who = report.name_of(record.facilities[0])
    if len(record.facilities) > 1:
        who = f"each of {len(record.facilities):,} facilities"
    levels = " or ".join(map(level_text, record.levels))
    amounts = " or ".join(units.number("cost", level * report.total) for level in record.levels)
    total = "total"
    if report.instance.objective == "worst_case":
        total = "total in its dearest scenario"
    elif report.horizon is not None:
        total = "expected total" if len(report.horizon.scenarios) > 1 else "total over all periods"
    return [
        f"Where {who} may stand for at most {levels} of extra cost.",
        f"That is {amounts} on the plan's {total} of {units.words('cost', report.total)}. One facility moves, the "
        "others stay, and the customers are allocated afresh.",
    ]


def areas_facts(report: AreaReport) -> list[Fact]:
    """Say which facilities may stand anywhere or gain by a move, which rules shape the areas, and how sure they are."""
    every, instance, facts = report.record.facilities, report.instance, []
    anywhere = "anywhere" if zoning(instance) is None else "almost anywhere that zones and the sea allow"
    told = set[str]()
    for k, level in enumerate(report.record.levels):
        if names := [report.name_of(one) for one in every if one.areas[k].shape is None and one.facility not in told]:
            told |= {one.facility for one in every if one.areas[k].shape is None}
            words = (
                f"For {level_text(level)}, {named(names, _MOST_NAMED)} may stand {anywhere}, as the other facilities "
                "can do the work for that much. No contour is drawn; a smaller level, with --levels, may give one."
            )
            facts.append(Fact("unbounded", "No edge", words))
    if gaining := [one for one in every if one.better]:
        facts.append(Fact("better_position", "Cheaper", _gain(report, gaining)))
    if instance.objective == "greatest_distance":
        facts.append(Fact("greatest_distance", "Distance", "No delivery may be longer than the plan's longest."))
    if report.horizon is not None:
        words = "A facility has one position in all periods and scenarios."
        if instance.machines is not None:
            words += " Every facility keeps its machines."
        facts.append(Fact("cases", "Cases", words))
    sure = "No capacity or other shared limit binds within the areas, so the extra costs are exact."
    if not all(one.is_exact for one in every):
        sure = (
            "Each extra cost is that of an allocation which keeps every rule. A better one may exist, so the true "
            "areas may be somewhat larger."
        )
    return [*facts, Fact("proof", "How sure", sure)]


def _gain(report: AreaReport, gaining: list[FacilityAreas]) -> str:
    """Say that the plan is not the best, and which move saves most."""
    best = max(gaining, key=lambda one: one.better.saving if one.better else 0)
    assert best.better is not None
    units, (position, saving) = report.units, best.better
    where = ", ".join(f"{value:z.{units.digits['position']}f}" for value in position)
    if near := in_words(nearby(report.instance, np.array([position]))[0], report.instance.unit):
        where += f" ({near})"
    words = (
        f"The plan is not the best possible. With {report.name_of(best)} at {where}, and the customers allocated "
        f"afresh, it saves {units.words('cost', saving)}, or {units.number('small_share', saving / report.total)}."
    )
    if len(gaining) > 1:
        words += f" A move of {counted(len(gaining) - 1, 'other facility', 'other facilities')} saves something too."
    return f"{words} Solve again with --start and more time."


def areas_caveats(report: AreaReport) -> list[Caveat]:
    """Warn of the facilities whose trials the time limit has ended."""
    names = [report.name_of(one) for one in report.record.facilities if one.is_cut_short]
    words = (
        f"The time limit ended the work on {named(names, _MOST_NAMED)}. What is drawn holds, but the true areas may be "
        "much larger. Allow more with --time-limit, or ask about fewer facilities with --only."
    )
    return [Caveat("areas_cut_short", words, ("time_limit",))] if names else []


def areas_listing(report: AreaReport) -> Listing:
    """List each area of each facility."""
    rows = [
        figures
        | {
            "facility": report.name_of(one),
            "level": level_text(area.level),
            "size": area.size and float(f"{area.size:.3g}"),
            "holds": _holding(one, area),
        }
        for one in report.record.facilities
        for figures, area in zip(report.contours(one), one.areas, strict=True)
    ]
    unit = f" (sq {report.units.distance})" if report.units.distance else ""
    headings: Headings = {
        "facility": ("Facility", "facility"),
        "level": ("Extra cost", "text"),
        "size": (f"Size{unit}", "value"),
        "parts": ("Parts", "count"),
        "farthest": ("Farthest", "length"),
        "towns": ("Towns", "count"),
        "holds": ("Largest towns" if report.view.on_globe else "Remark", "text"),
    }
    remark = "Farthest is the longest move within the area, in a straight line."
    return Listing.of("Search areas", {key: [row[key] for row in rows] for key in headings}, headings, remark=remark)


def _holding(one: FacilityAreas, area: Area) -> str | None:
    """Name the largest towns of an area, or say that it has no edge or no room."""
    if area.shape is None:
        return "(may stand anywhere)"
    if area.shape.is_empty:
        return "(no room to move was found)"
    towns = [town for town in one.towns if town.level <= area.level and not town.is_district]
    towns.sort(key=lambda town: -town.population)
    return ", ".join(town.name for town in towns[:_LARGEST_TOWNS]) or None


def largest_towns(populations: list[int], most: int | None) -> list[int]:
    """Return the rows of at `most` so many of the largest towns, in their own order."""
    return sorted(np.argsort(np.negative(populations), kind="stable")[:most].tolist())


def towns_listing(report: AreaReport, one: FacilityAreas | None = None, most: int | None = None) -> Listing:
    """List the towns in the areas of one facility or of all, or at `most` so many of the largest."""
    table = report.town_table(one)
    rows, size = largest_towns(table["population"], most), len(table["name"])
    table = {column: [cells[row] for row in rows] for column, cells in table.items()}
    names = {own.facility: report.name_of(own) for own in report.record.facilities}
    table |= {"level": list(map(level_text, table["level"])), "facility": list(map(names.get, table["facility"]))}
    pairs = zip(table["name"], table["is_district"], strict=True)
    table["name"] = [f"{name} (district)" if is_district else name for name, is_district in pairs]
    remark = "These are places of 5,000 people or more, the cheapest first. Distance is from the plan's position."
    if len(rows) < size:
        remark = f"The largest {len(rows):,} of {size:,}; the .xlsx and .csv outputs have all. {remark}"
    headings = {key: heading for key, heading in _TOWNS.items() if not (one and key == "facility")}
    return Listing.of("Towns", table, headings, remark=remark)
