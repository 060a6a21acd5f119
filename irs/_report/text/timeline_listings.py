"""Make the tables that people read of a plan with periods or scenarios."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from dsl.declarations import SETTINGS
from dsl.rules.audit import COST_PARTS
from irs._io.plans.places import in_words, nearby
from irs._report.figures import timeline_tables as tables
from irs._report.figures.flows import Table, rows_of
from irs._report.figures.measures import known
from irs._report.figures.timeline import TimelineReport
from irs._report.figures.units import part_title
from irs._report.text import regret
from irs._report.text.listings import TRAVEL_HEADINGS, Headings, Listing

RUNNING_COST, SCENARIOS, _LOADS = "Running cost by period", "Scenarios", "Load of each facility"
_OVER_TIME = {"utilisation": "Utilisation", "machine_utilisation": "Use of installed machines", "load": "Yearly load"}
SUMMARIES = (*_OVER_TIME.values(), _LOADS)  # the titles of the sections that `utilisation` has in full
CASE_HEADINGS: Headings = {"period": ("Period", "text"), "scenario": ("Scenario", "text")}
_PERIOD: Headings = {"period": CASE_HEADINGS["period"]}


def sections(report: TimelineReport) -> list[Listing]:
    """Return the tables about the whole plan, in the order in which every format shows them."""
    found = []
    if report.horizon.has_periods:
        periods = tables.timeline_table(report)
        found += [_cash_flow(report, periods), _running_costs(report, periods)]
    if report.horizon.has_scenarios:
        found += [scenarios(report), *regret.listings(report)]
    found += [_by_part(report), _facilities(report)]
    if report.horizon.has_periods:
        found += [*_use_over_time(report), _service(report, periods)]
    else:
        found.append(utilisation(report))
    return [one for one in found if one.size]


def scenarios(report: TimelineReport) -> Listing:
    """List the plan's cost and service in each scenario."""
    table, kind = tables.scenario_table(report), report.total_kind
    table["decides"] = ["decides" if one else None for one in table.get("decides", ())]
    headings: Headings = {
        "scenario": CASE_HEADINGS["scenario"],
        "probability": ("Probability", "share"),
        "total": ("Discounted cost" if report.horizon.has_periods else "Cost", kind),
        "decides": ("Worst case", "text"),
        "today_total": ("Today's network", kind),
        "saving": ("Saving", kind),
    }
    remark = "The facilities and machines are the same in every scenario, and customers are allocated afresh."
    if report.horizon.has_periods:
        remark += " Amounts are those of a mean year. Greatest values and shares within reach are the worst period's."
    marked = [report.cash.dearest] if report.is_worst_case else []
    return Listing.of(SCENARIOS, table, headings | _service_headings(report, table), remark=remark, marked=marked)


def cases(report: TimelineReport) -> Listing:
    """List one year's cost and service in each case."""
    table = tables.case_table(report)
    headings: Headings = {**CASE_HEADINGS, "probability": ("Probability", "share"), "total": ("Cost", "cost")}
    headings |= {part: (part_title(part), "cost") for part in COST_PARTS if any(table[part])}
    headings |= _service_headings(report, table) | _todays_headings(table, "today_total")
    return Listing.of("Each case", table, headings)


def utilisation(report: TimelineReport) -> Listing:
    """List the load of each facility in each period, with its range over the scenarios."""
    mean = "Expected " if report.horizon.has_scenarios else ""
    headings: Headings = {**_PERIOD, "name": ("Facility", "facility")}
    headings |= {"load": (f"{mean}load".capitalize(), "quantity"), "capacity": ("Capacity", "quantity")}
    for key, words in (("utilisation", "utilisation"), ("machine_utilisation", "use of machines")):
        if key == "machine_utilisation":
            headings |= {"machines": ("Machines", "text"), "installed": ("Installed", "quantity")}
            headings |= {"bought": ("Bought", "text")} if report.horizon.has_periods else {}
        headings[key] = f"{mean}{words}".capitalize(), "share"
        headings |= {f"{end}_{key}": (f"{end.title()} {words}", "share") for end in ("least", "most")}
    table = tables.utilisation_table(report)
    if None in table["capacity"]:
        headings |= {f"{end}_load": (f"{end.title()} load", "quantity") for end in ("least", "most")}
    return Listing.of(_LOADS, table, headings)


def whose_costs(report: TimelineReport) -> str:
    """Say how the scenarios count in the costs of a period. It is empty without scenarios."""
    if report.is_worst_case:
        remark = (
            f"Running costs are those of the plan's dearest scenario, {report.horizon.scenarios[report.cash.dearest]}."
        )
        if report.today and (own := int(report.today.cash.weights.argmax())) != report.cash.dearest:
            remark += f" For today's network, the dearest is {report.horizon.scenarios[own]}."
        return remark
    return "Running costs are expected values over the scenarios." if report.horizon.has_scenarios else ""


def _cash_flow(report: TimelineReport, periods: Table) -> Listing:
    headings: Headings = {**_PERIOD, "length": ("Years", "value"), "running_cost": ("Running, all years", "once")}
    summed = ["running_cost", "present_value", "today_present_value", "saving"]
    for key, title in (("one_off_cost", "Openings and closings"), ("machine_cost", "Machines")):
        if any(periods[key]):
            headings[key] = title, "once"
            summed.append(key)
    for name, setting in SETTINGS.items():
        if f"{name}_used" in periods:
            headings[f"{name}_used"] = f"{setting.label} used", "share"
    if report.instance.discount_rate:
        headings["discount"] = "Discount factor", "share"
    headings |= {"present_value": ("Present value", "once"), "today_present_value": ("Today's network", "once")}
    headings |= {"saving": ("Saving", "once"), "cumulative_saving": ("Saved so far", "once")}

    table = {key: [*periods[key], None] for key in headings if key in periods}
    table["period"][-1], table["length"][-1] = "All", float(report.horizon.length.sum())
    for key in (key for key in summed if key in periods):
        table[key] = _with_sum(periods[key], report.units.digits["once"])
    if report.today:
        saving = np.array(table["today_present_value"], float) - table["present_value"]
        table |= {"saving": known(saving), "cumulative_saving": [*known(np.cumsum(saving[:-1])), None]}
    remark = "Each row is for the whole period. Its present value is its running cost and its investments, discounted."
    if report.today:
        remark += " Today's network and the savings are present values too."
        if report.today.saving.total is None:
            remark += " They are left out where today's network cannot serve the demand."
    remark = f"{remark} {whose_costs(report)}".strip()
    return Listing.of("Cash flow", table, headings, remark=remark, marked=[len(periods["period"])])


def _with_sum(values: list[Any], digits: int) -> list[Any]:
    """Round some amounts so that they add up to their rounded sum, and put that after them, unless one is None."""
    if None in values:
        return [*(value and round(value, digits) for value in values), None]
    so_far = np.cumsum(values).round(digits)
    return [*np.diff(so_far, prepend=0).round(digits).tolist(), float(so_far[-1])]


def _running_costs(report: TimelineReport, periods: Table) -> Listing:
    shown = list(map(report.units.rounded, report.cash.yearly))
    table = periods | {part: [getattr(cost, part) for cost in shown] for part in ("total", *COST_PARTS)}
    headings: Headings = {**_PERIOD, "facilities": ("Open", "count")}
    headings |= {part: (part_title(part), "cost") for part in COST_PARTS if any(table[part])}
    headings["total"] = "Total", "cost"
    headings |= _todays_headings(table, "today_yearly_total")
    remark = f"Each row is for one year of the period, without investments, and not discounted. {whose_costs(report)}"
    return Listing.of(RUNNING_COST, table, headings, remark=remark.strip())


def _todays_headings(table: Table, cost: str) -> Headings:
    headings: Headings = {cost: ("Today's network", "cost")}
    if any(table.get("today_unserved_demand", ())):
        headings["today_unserved_demand"] = "Demand that it leaves unserved", "quantity"
    return headings


def _by_part(report: TimelineReport) -> Listing:
    costs, kind = {"plan": report.units.rounded(report.cash.total)}, report.total_kind
    if report.today and report.today.saving.total is not None:
        costs["today"] = report.units.rounded(report.today.cash.total)
    parts = [*(part for part in COST_PARTS if any(getattr(cost, part) for cost in costs.values())), "total"]
    table: Table = {"part": list(map(part_title, parts))}
    table |= {name: [getattr(cost, part) for part in parts] for name, cost in costs.items()}
    table["saving"] = [before - after for before, after in zip(table.get("today", ()), table["plan"], strict=False)]
    headings: Headings = {"part": ("Part", "text"), "plan": ("Plan", kind), "today": ("Today's network", kind)}
    headings["saving"] = "Saving", kind
    title = "Worst-case cost by part" if report.is_worst_case else "Expected cost by part"
    if report.horizon.has_periods:
        title = "Present value by part"
    return Listing.of(title, table, headings, marked=[len(parts) - 1])


def _facilities(report: TimelineReport) -> Listing:
    """List every facility once, with its place and the periods in which it opens and closes."""
    instance, layout, tiers = report.instance, report.facilities, report.views[0].tiers
    near, is_dated = nearby(instance, layout.coordinates), report.horizon.has_periods

    def when(happens: Any) -> list[str | None]:
        return [f"{report.horizon.periods[own.argmax()] or 'yes'}" if own.any() else None for own in happens.T]

    sites = [None if k < 0 or instance.sites is None else instance.sites["id"][k] for k in layout.places.sites.tolist()]
    table: Table = {
        "name": report.names,
        "tier": [tiers and tiers.names[tiers.of_type[kind]] for kind in layout.types],
        "opens": ["exists" if exists else one for exists, one in zip(report.existing, when(report.opens), strict=True)],
        "closes": when(report.closes),
        "site": [None if not site or site in name else site for site, name in zip(sites, report.names, strict=True)],
        "where": [in_words(one, instance.unit) for one in near],
        **{axis: known(layout.coordinates[:, k]) for k, axis in enumerate(instance.axes)},
        "id": list(report.ids),
    }
    order = np.lexsort((report.opens.argmax(axis=0), ~report.existing)).tolist()
    headings: Headings = {"name": ("Facility", "facility"), "tier": ("Tier", "text")}
    headings |= {"opens": ("Opens", "text")} if is_dated or report.existing.any() else {}
    headings |= {key: (key.title(), "text") for key in ("closes", "site", "where")}
    headings |= {axis: (axis.title(), "position") for axis in instance.axes}
    table = {key: [cells[k] for k in order] for key, cells in table.items()}
    return Listing.of("The facilities", table, headings | {"id": ("Id", "text")})


def _use_over_time(report: TimelineReport) -> Iterator[Listing]:
    """Yield tables with a row for each facility and a column for each period."""
    rows, horizon, units = list(rows_of(tables.utilisation_table(report))), report.horizon, report.units
    periods = [horizon.periods[k] for k in report.main_periods]
    remark = "A dash means that the facility is not open."
    if horizon.has_scenarios:
        remark = f"The expected value comes first, and then the range over the scenarios. {remark}"
    if len(periods) < len(horizon.periods):
        remark += f" These are {len(periods)} of the {len(horizon.periods):,} periods; the .xlsx output has all."
    for key, title in _OVER_TIME.items():
        cells: dict[str, dict[str, str]] = {}
        for row in rows:
            if row.get(key) is not None and (key != "load" or row["capacity"] is None):
                values = (row[name] for name in (key, f"least_{key}", f"most_{key}") if name in row)
                mean, *ends = (units.number("quantity", one) if key == "load" else f"{one:.0%}" for one in values)
                spread = f" ({ends[0].removesuffix('%')}-{ends[1]})" if len(set(ends)) > 1 else ""
                cells.setdefault(row["name"], {})[row["period"]] = mean + spread
        table: Table = {"name": list(cells)}
        headings: Headings = {"name": ("Facility", "facility")}
        for period in periods:
            table[f"in {period}"] = [own.get(str(period), "-") for own in cells.values()]
            headings[f"in {period}"] = str(period), "text"
        yield Listing.of(title, table, headings, remark=remark)


def _service(report: TimelineReport, periods: Table) -> Listing:
    remark = "Amounts are for one year."
    if report.horizon.has_scenarios:
        remark = (
            "Amounts are for one year, and expected. Greatest values and shares within reach are the worst scenario's."
        )
    return Listing.of("Service by period", periods, _PERIOD | _service_headings(report, periods), remark=remark)


def _service_headings(report: TimelineReport, table: Table) -> Headings:
    headings: Headings = {"demand": ("Demand", "quantity")}
    if any(table["unserved_demand"]):
        headings |= {"unserved_demand": ("Unserved", "quantity"), "unserved_share": ("Share unserved", "share")}
    headings |= TRAVEL_HEADINGS
    for k, (band, _) in enumerate(report.views[0].service, 1):
        headings[f"service_{k}"] = report.units.band_title(band), "share"
    return headings | {"emissions": ("CO2", "tonnes")}
