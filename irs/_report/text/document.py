"""Decide what a report says, and in which order. The page, the PDF and the workbook each lay it out."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

from dsl.rules.audit import Cost
from irs._io.plans.sweep import SEARCH
from irs._report.figures.alternatives import Choices
from irs._report.figures.areas import AreaReport
from irs._report.figures.cases import CHANGES, Cases
from irs._report.figures.caveats import Caveat, findings_at
from irs._report.figures.change import Change
from irs._report.figures.compared import Compared, PlanReport
from irs._report.figures.compared_cases import ComparedCases
from irs._report.figures.questions import Losses, RoadmapSteps
from irs._report.figures.timeline import TimelineReport
from irs._report.figures.units import Units
from irs._report.figures.view import View
from irs._report.text import (
    alternatives,
    areas,
    compared_cases,
    comparison,
    listings,
    sweep,
    timeline,
    timeline_listings,
)
from irs._report.text.decision import Fact, facts
from irs._report.text.grids import TextGrid, counted
from irs._report.text.guesses import guess_line, guesses
from irs._report.text.listings import Listing
from irs._report.text.paid import paid_grids, paid_sentence
from irs._report.text.proof import proof, stop_line

Figures = PlanReport | TimelineReport | Compared | Cases | AreaReport


@dataclass(frozen=True)
class Document:
    """The content of a report, before any format has laid it out."""

    kind: str
    name: str
    units: Units
    lead: list[str]
    names: Sequence[str]  # of the plans
    views: Sequence[View]
    changes: Sequence[Change] = ()  # from the first plan to each other, in a comparison
    first: int = 0  # the plan that the facts are about, and that is shown first
    facts: list[Fact] = field(default_factory=list)
    warnings: list[Caveat] = field(default_factory=list)
    main: Listing | None = None  # the table of a sweep's runs, of the losses or of the steps
    plan_of_row: Sequence[int | None] = ()  # the plan that each row of the main table stands for
    grids: dict[str, TextGrid] = field(default_factory=dict)  # costs and service, side by side
    breaches: Sequence[str] = ()  # in a comparison, the sentence about each plan's broken rules
    runs: Cases | None = None  # the figures of a sweep
    totals: Sequence[Cost] = ()  # of the whole plans, where each view shows only one of a plan's cases
    closed_as: str = "closed"  # the word for a facility of the first plan that another plan lacks
    guess_line: str = ""  # says how many guesses there are; it is in the lead too, and the facts begin with them
    whole: TimelineReport | None = None  # the plan with periods or scenarios whose cases the `views` are
    sections: Sequence[Listing] = ()  # the tables about that whole plan, or the towns of search areas

    def change_of(self, plan: int) -> Change | None:
        return self.changes[plan - 1] if self.changes and plan else None

    def method(self, plan: int) -> list[str]:
        """Return the lines that end a report: a plan's proof, how its search stopped, and its notes."""
        result, units = (self.whole or self.views[plan]).result, self.units
        if self.whole and self.whole.horizon.has_periods:  # its bound is no yearly cost
            units = replace(units, period="")
        lines = [proof(result, units)]
        if stop := stop_line(result):
            lines.append(f"{stop}.")
        lines += [f"Note: {note}." for note in findings_at("note", [result])]
        return [line for line in lines if line]


def document_of(figures: Figures) -> Document:
    """Decide what the report of a plan, a sweep or a comparison says."""
    if isinstance(figures, Cases):
        document = _of_sweep(figures)
    elif isinstance(figures, TimelineReport):
        document = _of_timeline(figures)
    elif isinstance(figures, AreaReport):
        document = _of_areas(figures)
    elif isinstance(figures, Losses):
        document = _of_losses(figures)
    elif isinstance(figures, Choices):
        document = _of_choices(figures)
    elif isinstance(figures, ComparedCases):
        document = _of_compared_cases(figures)
    elif isinstance(figures, RoadmapSteps):
        document = _of_steps(figures)
    else:
        document = _of_plan(figures) if isinstance(figures, PlanReport) else _of_comparison(figures)
    shown = [document.whole.result] if document.whole else [view.result for view in document.views]
    if isinstance(figures, AreaReport):
        shown = [figures.record.plan]
    plans, findings = list(figures.sweep) if isinstance(figures, Cases) else shown, findings_at("warning", shown)
    warnings = [Caveat(one.kind, str(one), one.settings, prefix="Warning: ") for one in findings]
    document = replace(document, warnings=document.warnings + warnings)
    return _with_guesses(document, guesses(plans))


def _with_guesses(document: Document, guessed: list[str]) -> Document:
    """Put the guesses right under the headline."""
    if not guessed:
        return document
    line = guess_line(guessed)
    return replace(
        document,
        lead=[document.lead[0], line, *document.lead[1:]],
        facts=[*(Fact("guess", "Guessed", one) for one in guessed), *document.facts],
        guess_line=line,
    )


def _as_caveats(breaches: Iterable[str]) -> list[Caveat]:
    return [Caveat("broken_rules", words) for words in breaches if words]


def _of_plan(report: PlanReport) -> Document:
    if report.against_today:
        return replace(_of_comparison(report.against_today), kind="Facility plan")
    view = report.view
    served = f"{len(view.demand) - len(view.unserved):,} of " if len(view.unserved) else ""
    served += counted(len(view.demand), "customer", "customers")
    served += f" from {counted(len(view.ids), 'facility', 'facilities')}"
    lead = [f"The plan serves {served}, for {view.units.words('cost', view.shown_cost.total)}."]
    lead += filter(None, [view.repricing("The plan")])
    return Document(
        "Facility plan",
        view.instance.name,
        view.units,
        lead,
        ["Plan"],
        [view],
        facts=facts(view, None),
        warnings=_as_caveats([comparison.breaches("This plan", view, 5)]),
    )


def _of_timeline(report: TimelineReport) -> Document:
    return Document(
        "Facility plan over time" if report.horizon.has_periods else "Facility plan for several scenarios",
        report.instance.name,
        report.units,
        timeline.lead(report),
        [timeline.case_name(report, case) for case in range(len(report.views))],
        report.views,
        first=report.main_scenario,
        facts=timeline.facts(report),
        warnings=timeline.caveats(report),
        closed_as="closed in this period" if report.horizon.has_periods else "closed",
        whole=report,
        sections=timeline_listings.sections(report),
    )


def _of_areas(report: AreaReport) -> Document:
    """Say where the facilities may stand. The document has no views, as it shows nothing else of the plan."""
    return Document(
        "Search areas",
        report.instance.name,
        report.units,
        areas.areas_lead(report),
        [],
        [],
        facts=areas.areas_facts(report),
        warnings=areas.areas_caveats(report),
        main=areas.areas_listing(report),
        sections=[areas.towns_listing(report)],
    )


def _beside(kind: str, compared: Compared, lead: list[str], first: int) -> Document:
    """Begin the document of any plans that are set side by side."""
    base = compared.views[0]
    return Document(
        kind,
        base.instance.name,
        base.units,
        [*lead, *compared.repricings()],
        compared.names,
        compared.views,
        compared.changes,
        first,
        warnings=compared.caveats(),
        breaches=comparison.breaches_of(compared),
    )


def _of_comparison(compared: Compared) -> Document:
    """Open with the cheapest of the other plans that keep the rules: the headline and the facts are both about it."""
    names, views = compared.names, compared.views
    first = min(range(1, len(views)), key=lambda k: (bool(views[k].violations), views[k].cost.total))
    order = [first, *(k for k in range(1, len(views)) if k != first)]
    lead = [comparison.headline(names[0], names[k], compared.changes[k - 1]) for k in order]
    document = _beside("Comparison", compared, lead, first)
    about = [Fact("plan", "Plan", names[first])] if len(views) > 2 else []
    if document.breaches[first]:
        about.append(Fact("broken_rules", "Rules broken", document.breaches[first]))
    about += facts(views[first], compared.changes[first - 1])
    if compared.paid:
        about.append(Fact("freight_paid", "Freight paid", paid_sentence(compared.paid, compared.units)))
    return replace(
        document,
        facts=about,
        warnings=_as_caveats(words for k, words in enumerate(document.breaches) if k != first) + document.warnings,
        grids={"Cost": comparison.cost_grid(compared), "Service": comparison.service_grid(compared)}
        | comparison.leg_grids(compared)
        | (paid_grids(compared.paid, compared.units) if compared.paid else {}),
    )


def _of_compared_cases(compared: ComparedCases) -> Document:
    first = min(range(1, len(compared.names)), key=lambda k: compared_cases.standing(compared, k))
    document = _beside("Comparison", compared, compared_cases.lead(compared), first)
    broken = compared_cases.broken_rules(compared)
    return replace(
        document,
        name=compared.reports[0].instance.name,
        facts=[*compared_cases.facts(compared), Fact("maps", "Maps", compared_cases.map_remark(compared))],
        warnings=_as_caveats(broken) + document.warnings,
        breaches=broken,
        main=compared_cases.plans_listing(compared),
        plan_of_row=range(len(compared.names)),
        grids=compared_cases.grids(compared),
    )


def _of_losses(losses: Losses) -> Document:
    units, (base, *views) = losses.views[0].units, losses.views
    short = [view for view in views if view.unserved_demand > base.unserved_demand * (1 + 1e-9)]
    if short:
        effect = f"{units.number('share', views[0].unserved_share)} of demand is then unserved"
        others = f"Some demand goes unserved after {len(short):,} of the {counted(len(views), 'loss', 'losses')}."
    else:
        effect = f"costs rise by {units.words('cost', losses.record.extra_costs[0])}"
        others = "The others can serve all that is served now, whichever one is lost."
    document = _beside(
        "What if a facility is lost?", losses, [f"The worst loss is {losses.called[0]}: {effect}.", others], 1
    )
    return replace(document, main=listings.of_losses(losses), plan_of_row=range(1, len(losses.views)), closed_as="lost")


def _of_choices(choices: Choices) -> Document:
    lead = alternatives.choices_lead(choices)
    document = _beside("Why these sites?", choices, lead, min(1, len(choices.changes)))
    return replace(
        document,
        name=choices.instance.name,
        units=choices.units,
        facts=alternatives.choices_facts(choices),
        totals=[plan.cost for plan in choices.record.results if plan.cost and plan.cases],
        warnings=_as_caveats(document.breaches[:1]) + document.warnings,
        main=alternatives.choices_listing(choices) if choices.rows else None,
        plan_of_row=choices.plan_of_row,
    )


def _of_steps(steps: RoadmapSteps) -> Document:
    lead = [f"{steps.record.reason}".capitalize() if steps.record.reason else "The two plans have the same facilities."]
    if count := len(steps.called):
        base = "the first plan" if steps.names[0] == "Plan" else steps.names[0]
        whole = comparison.headline(base, "Plan", steps.changes[-1])
        lead = [
            f"First {steps.record.changes[0][0]} {steps.called[0]}.",
            f"{whole[:-1]}, after {counted(count, 'step', 'steps')}.",
        ]
    document = _beside("What to do first", steps, lead, min(1, len(steps.views) - 1))
    order = (
        "Proved: no other order has a lower sum of costs over the steps."
        if steps.record.exact
        else "This order is the best that was found."
    )
    if not count:
        return document
    how_sure = Fact("proof", "How sure", order)
    return replace(document, facts=[how_sure], main=listings.of_steps(steps), plan_of_row=range(1, count + 1))


def _of_sweep(cases: Cases) -> Document:
    planned = {k: view for k, view in enumerate(cases.views) if view}
    best = min(cases.cheapest, key=lambda k: cases.totals[k] or 0, default=min(planned, default=None))
    lead, about = [f"{len(planned):,} of {counted(len(cases.views), 'run has', 'runs have')} a plan."], []
    if best in cases.cheapest and best in planned:
        lead = [f"The cheapest run is {cases.labels[best]}, at {cases.units.words('cost', cases.totals[best])}."]
        about = facts(planned[best], None)
    elif totals := [total for total in cases.totals if total is not None]:
        lead = [
            f"The {sweep.cost_title(cases).lower()} runs from {cases.units.number('cost', min(totals))} "
            f"to {cases.units.words('cost', max(totals))}."
        ]
    if cases.abatements and len(cases.lines) == 1:  # what the cut in CO2 costs is then the headline
        lead = []
    spread = sweep.spread_remarks(cases)
    lead = spread if cases.axis in SEARCH and spread else [*lead, *spread, *sweep.step_remarks(cases)]
    lead += [*sweep.flat_remarks(cases), *sweep.today_remarks(cases)]
    if remark := sweep.cases_remark(cases):  # the other facts would be taken for those of the whole plan
        about = [Fact("cases", sweep.cost_title(cases), remark), *(one for one in about if one.kind == "proof")]
    caveats = [Caveat("end_of_range", words) for words in sweep.range_remarks(cases)]
    caveats += [Caveat("idle_facilities", words) for words in sweep.idle_remarks(cases)]
    caveats += [Caveat("wide_gaps", words) for words in sweep.gap_remarks(cases)]
    if cases.sweep.interrupted:
        caveats.append(Caveat("interrupted", "The sweep was interrupted, so some runs are missing."))
    question = "How much does the search matter?" if cases.axis in SEARCH else "What if?"
    if cases.trades_emissions:
        question = "What does less CO2 cost?"
    if cases.counts:
        question = "How many changes?" if cases.axis == CHANGES else "How many facilities?"
    return Document(
        question,
        cases.instance.name if cases.instance else "Sweep",
        cases.units,
        lead,
        [cases.labels[k] for k in planned],
        list(planned.values()),
        first=list(planned).index(best) if best in planned else 0,
        facts=about,
        warnings=caveats,
        main=sweep.sweep_listing(cases),
        runs=cases,
        totals=[run.cost for run in cases.sweep if run.cost and run.cases],
        plan_of_row=[list(planned).index(k) if k in planned else None for k in range(len(cases.views))],
    )
