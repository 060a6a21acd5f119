"""Write the summaries that the commands print in a terminal."""

from dsl.cases import cases_of
from dsl.errors import figure, listing, printable
from dsl.instance import Instance, demands, tiers_of
from dsl.lowering.demand import has_products, lines_of
from dsl.lowering.supply import supply_is_chosen
from dsl.rules.audit import LATER_PARTS, Check, Cost, part_name
from irs._io.plans.plan import PlanRecord
from irs._report.figures import flows
from irs._report.figures.alternatives import Choices
from irs._report.figures.areas import AreaReport
from irs._report.figures.compared import Compared, PlanReport
from irs._report.figures.compared_cases import ComparedCases
from irs._report.figures.questions import Losses, RoadmapSteps
from irs._report.figures.timeline import TimelineReport
from irs._report.figures.units import Units
from irs._report.figures.view import View
from irs._report.text import listings, tier_listings
from irs._report.text.comparison import comparison_lines
from irs._report.text.decision import limit_facts
from irs._report.text.document import document_of
from irs._report.text.emissions import emissions_sentence
from irs._report.text.grids import aligned, counted, named
from irs._report.text.guesses import guess_lines
from irs._report.text.proof import proof, stop_line
from irs._report.text.service import outside_line, unserved_line
from irs._report.text.timeline import total_title

_MAX_ROWS, _MAX_SUPPLIERS, _MAX_BREACHES = 60, 10, 3


def cost_split(cost: Cost, units: Units, title: str = "Total cost") -> str:
    """Write a total as the sum of its parts."""
    shown = vars(units.rounded(cost))
    parts = [
        f"{part_name(part)} {units.number('cost', value)}"
        for part, value in shown.items()
        if value or part not in LATER_PARTS
    ]
    return f"{title} {units.words('cost', shown['total'])} = {' + '.join(parts[1:])}"


def service_lines(view: View) -> list[str]:
    """Say how long deliveries take, what each band reaches, who is left out or split, and what the suppliers send."""
    units = view.units
    lines = []
    for band, reached in view.service:
        asked = f"where {figure(100 * band.share)}% is asked for"
        lines.append(f"Service: {units.number('share', reached)} of {units.band(band)}, {asked}.")
        lines += filter(None, [printable(outside_line(view, band))])
    if view.times and view.times.is_complete:
        mean, longest = units.words("minutes", view.times.mean), units.words("minutes", view.times.greatest)
        lines.insert(0, f"Time: a delivery takes {mean} on average, and {longest} at most.")
    if len(view.unserved):
        who, demand = (
            counted(len(view.unserved), "customer", "customers"),
            units.number("quantity", view.unserved_demand),
        )
        names = listing(view.unserved_table()["customer"], 8)
        lines.append(
            f"Unserved: {who} with a demand of {demand} ({units.number('share', view.unserved_share)}): {names}."
        )
        lines += filter(None, [printable(unserved_line(view))])
    if len(view.split):
        who = listing(view.instance.customers["id"][view.split], 8)
        lines.append(f"Split between facilities: {counted(len(view.split), 'customer', 'customers')}: {who}.")
    if supply_is_chosen(view.instance):
        table = flows.supplier_table(view)
        parts = []
        for name, load, use in zip(table["supplier"], table["load"], table["utilisation"], strict=True):
            sent = f"{name} {units.number('quantity', load)}"
            parts.append(f"{sent} ({units.number('share', use)} of its capacity)" if use else sent)
        lines.append(printable(f"Suppliers send: {named(parts, _MAX_SUPPLIERS)}."))
    return lines


def summary(report: PlanReport) -> str:
    """Summarise a plan, and set it beside today's network if there is one."""
    view, result, today = report.view, report.view.result, report.against_today
    lines = [
        *map(printable, guess_lines([result])),
        f"{printable(view.instance.name)}: {result.status} plan, {counted(len(view.ids), 'facility', 'facilities')} "
        f"for {counted(len(result.assignment), 'customer', 'customers')}",
        *([*comparison_lines(today), ""] if today else ()),
        cost_split(view.cost, view.units),
        *(printable(f"{fact.topic}: {fact.words}") for fact in limit_facts(view)),
        *([] if view.emissions is None else [f"CO2: {emissions_sentence(view)}"]),
        *filter(None, [proof(result, view.units), *service_lines(view), stop_line(result)]),
        "",
        *([*aligned(tier_listings.legs(view).grid(view.units)), ""] if view.tiers else ()),
        *aligned(listings.facilities(view, _MAX_ROWS, positions=True).grid(view.units)),
    ]
    if len(view.ids) > _MAX_ROWS:
        lines.append(f"... and {len(view.ids) - _MAX_ROWS:,} more; --json or --out gives them all")
    return "\n".join(lines)


def timeline_summary(report: TimelineReport) -> str:
    """Summarise a plan with periods or scenarios: what to do when, and then the tables about the whole plan."""
    document, units, result = document_of(report), report.units, report.result
    scope = f"{counted(report.instance.customers.rows, 'customer', 'customers')}, {_horizon(report.instance)}"
    lines = [
        *guess_lines([result]),
        f"{document.name}: {result.status} plan for {scope}",
    ]
    lines += [*(line for line in document.lead if line != document.guess_line), ""]
    lines += [f"{fact.topic}: {fact.words}" for fact in document.facts if fact.kind not in ("guess", "proof")]
    lines += [caveat.text for caveat in document.warnings if not caveat.prefix]  # the command has told of the others
    lines += [line for line in document.method(0) if not line.startswith("Note: ")]
    for one in document.sections:
        labels = dict.fromkeys(units.label(column.kind) for column in one.columns if column.kind in ("cost", "once"))
        title = f"{one.title} ({label})" if (label := ", ".join(filter(None, labels))) else one.title
        lines += ["", title, *aligned(one.grid(units.without_currency(), _MAX_ROWS))]
        lines += filter(None, [f"{one.omission(_MAX_ROWS)} {one.remark}".strip()])
    return "\n".join(map(printable, lines))


def _horizon(instance: Instance) -> str:
    """Count the periods and the scenarios, as in "5 periods and 3 scenarios"."""
    tables = {"period": instance.periods, "scenario": instance.scenarios}
    return " and ".join(counted(table.rows, noun, f"{noun}s") for noun, table in tables.items() if table is not None)


def comparison_summary(compared: Compared) -> str:
    """Summarise a comparison, outages, alternatives or a roadmap."""
    lines = guess_lines(view.result for view in compared.views)
    if isinstance(compared, ComparedCases):
        return _summary_of_compared_cases(compared)
    if not isinstance(compared, Losses | RoadmapSteps | Choices):
        return "\n".join([*map(printable, lines), *comparison_lines(compared)])
    document, units = document_of(compared), compared.units
    lines += [line for line in document.lead if line != document.guess_line]
    facts = [fact for fact in document.facts if fact.kind != "guess"]
    lines += [f"{fact.topic}: {fact.words}" if isinstance(compared, Choices) else fact.words for fact in facts]
    if document.main:
        label = (units.label("cost") and f"Costs are in {units.label('cost')}. ") + document.main.remark
        lines += ["", *aligned(document.main.grid(units.without_currency())), "", *filter(None, [label.strip()])]
    broken = list(filter(None, document.breaches[1:]))
    lines += broken[:_MAX_BREACHES]
    if len(broken) > _MAX_BREACHES:
        lines.append("--json or --out gives all that is broken.")
    if isinstance(compared, Choices):  # only the plan itself can break a rule
        lines += filter(None, document.breaches[:1])
    lines += [caveat.text for caveat in compared.caveats()]
    return "\n".join(map(printable, lines)).rstrip()


def _summary_of_compared_cases(compared: ComparedCases) -> str:
    document = document_of(compared)
    assert document.main is not None
    lines = guess_lines(report.result for report in compared.reports)
    lines += [*(line for line in document.lead if line != document.guess_line), ""]
    lines += [f"{fact.topic}: {fact.words}" for fact in document.facts if fact.kind == "changes"]
    lines += ["", *aligned(document.main.grid(document.units))]
    for title, grid in document.grids.items():
        lines += ["", title, *aligned(grid)]
    lines += ["", document.main.remark, *(caveat.text for caveat in document.warnings if not caveat.prefix)]
    return "\n".join(map(printable, lines))


def areas_summary(report: AreaReport) -> str:
    """Summarise the search areas of a plan."""
    document = document_of(report)
    assert document.main is not None
    lines = [*guess_lines([report.record.plan]), *(line for line in document.lead if line != document.guess_line)]
    lines += [fact.words for fact in document.facts if fact.kind != "guess"]
    lines += [caveat.text for caveat in document.warnings if not caveat.prefix]  # the command has told of the others
    lines += ["", *aligned(document.main.grid(report.units)), "", document.main.remark]
    if document.sections[0].size:
        lines.append("--out with .xlsx, .csv or .html lists the towns, with their population and extra cost.")
    return "\n".join(map(printable, lines))


def no_plan(result: PlanRecord) -> str:
    """Say why a result has no plan."""
    if result.status == "infeasible":
        return f"Infeasible: {result.reason}"
    return f"No plan: {result.reason} Allow more time, or loosen a rule."


def description(instance: Instance, with_facilities: bool) -> str:
    """Say what a well-formed instance holds, for `irs check` without a plan."""
    totals = [demands(one).sum() for one in [case.instance for case in cases_of(instance)] or [instance]]
    demand = " to ".join(dict.fromkeys(figure(one) for one in (min(totals), max(totals))))
    parts = [f"{counted(instance.customers.rows, 'customer', 'customers')} with a demand of {demand}"]
    parts += filter(None, [_horizon(instance)])
    if with_facilities:
        parts.append(counted(int(instance.facilities["count"].sum()), "facility", "facilities"))
    if (tiers := tiers_of(instance)) is not None:
        sources = listing(name for name, is_source in zip(tiers.names, tiers.is_source, strict=True) if is_source)
        parts.append(f"{counted(len(tiers), 'tier', 'tiers')} (goods begin at {sources})")
    if instance.machines is not None:
        parts.append(counted(instance.machines.rows, "machine type", "machine types"))
    if instance.sites is not None:
        parts.append(counted(instance.sites.rows, "site", "sites"))
    if instance.suppliers is not None:
        parts.append(counted(instance.suppliers.rows, "supplier", "suppliers"))
    if has_products(instance):
        parts.append(counted(len(lines_of(instance).products), "product", "products"))
    if instance.service is not None:
        parts.append(counted(instance.service.rows, "service band", "service bands"))
    if instance.rates is not None:
        parts.append(counted(instance.rates.rows, "row of rates", "rows of rates"))
    if instance.zones is not None:
        parts.append(counted(instance.zones.rows, "zone", "zones"))
    return f"{printable(instance.name)} is well formed: {', '.join(parts)}; {measure(instance)}"


def measure(instance: Instance) -> str:
    """Say how the instance measures its links."""
    if instance.distances is None:
        return f"{instance.distance} distance"
    listed = counted(instance.distances.rows, "listed pair", "listed pairs")
    if instance.missing_pairs == "estimate":
        return f"{listed}, and {instance.distance} distance for the others"
    return listed


def findings(instance: Instance, found: Check) -> str:
    """Say what a checked plan costs, and which rules it breaks."""
    cost = "The plan cannot be priced."
    if found.cost:
        cost = cost_split(found.cost, Units.of(instance, [found.cost], 0, False), total_title(instance))
    if found.ok:
        return f"{cost}\nThe plan keeps every rule."
    heading = f"{counted(len(found.findings), 'violation', 'violations')}:"
    return "\n".join([cost, heading, *(f"  {violation}" for violation in found.findings)])
