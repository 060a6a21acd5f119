"""The HTML report: one file with its data, its script and Plotly inside. It asks nothing of the network."""

import json
from html import escape
from importlib.resources import files
from string import Template
from typing import Any

from irs._report.destination import Destination
from irs._report.figures.cases import CHANGES, Cases
from irs._report.figures.compared import Compared, PlanReport
from irs._report.maps.drawing import PALETTE
from irs._report.pages import markup
from irs._report.pages.plans import plans_part
from irs._report.text import comparison as comparison_text
from irs._report.text.grids import amount, cost_label, percent
from irs._report.text.sweep import savings_remark
from irs._version import VERSION

_SCRIPTS = ("charts.js", "sweep.js", "backdrop.js", "map.js", "plans.js")


def write_plan(report: PlanReport, to: Destination) -> None:
    if report.against_today:
        write_comparison(report.against_today, to, "Facility plan")
    else:
        _write(to, report.view.instance.name, "Facility plan", *plans_part(["Plan"], [report.view], 0, to.tiles))


def write_comparison(compared: Compared, to: Destination, kind: str = "Comparison") -> None:
    plans, data = plans_part(compared.names, compared.views, 1, to.tiles, compared.changes)
    lead = [
        markup.headlines(compared),
        f'<div class="cards">{_change_cards(compared)}</div>' * (len(compared.changes) == 1),
        *(markup.paragraph(words, "warning") for words in compared.caveats()),
        f'<div class="row wide">{markup.figures(compared)}</div>',
        *(
            markup.paragraph(comparison_text.breaches(name, view, 3), "warning")
            for name, view in zip(compared.names, compared.views, strict=True)
        ),
    ]
    _write(to, compared.views[0].instance.name, kind, "\n".join([*lead, plans]), data)


def write_sweep(cases: Cases, to: Destination) -> None:
    table, remark = cases.table, "The sweep was interrupted, so some cases are missing." * cases.sweep.interrupted
    has_service = bool(cases.shares()) or any(one is not None for one in table["mean_distance"])
    charts = [(f"Cost by {cases.axis_title}", "curve", remark)]
    charts += [(cases.savings_title, "savings", savings_remark(cases))] * cases.shows_savings
    charts += [("Service", "service", "")] * has_service
    panels = (
        markup.panel(title, f'<div id="{name}" class="chart tall"></div>', words) for title, name, words in charts
    )
    planned = {k: view for k, view in enumerate(cases.views) if view}
    hint = "Click a case, here or on a curve, to show its plan." * (len(planned) > 1)
    body = f'<div class="row">{"".join(panels)}</div>'
    body += markup.panel("Cases", markup.scrolled(markup.sweep_table(cases), "cases"), hint)
    data: dict[str, Any] = {}
    if planned:
        first = list(planned).index(min(cases.cheapest, key=lambda k: table["total"][k], default=min(planned)))
        plans, data = plans_part([cases.labels[k] for k in planned], list(planned.values()), first, to.tiles)
        body += plans
    positions, labels = cases.positions
    data["sweep"] = {
        "table": table,
        "axis": cases.axis,
        "title": cases.axis_title.capitalize() if cases.counts else cases.axis,
        "counts": cases.counts,
        "stars": {k: cases.star_label(k) for k in cases.cheapest},
        "x": positions,
        "ticks": labels and [list(labels), list(labels.values())],
        "lines": cases.lines,
        "shares": cases.shares(),
        "planned": list(planned),
    }
    kind = "How many changes?" if cases.axis == CHANGES else "How many facilities?" if cases.counts else "What if?"
    _write(to, cases.instance.name if cases.instance else "Sweep", kind, body, data)


def _change_cards(compared: Compared) -> str:
    change = compared.changes[0]
    before, after, unit = change.before, change.after, f" {change.after.unit}".rstrip()
    saving = comparison_text.difference(after.cost.total, before.cost.total) or 0
    share = percent(change.saving_share and abs(change.saving_share), 1)
    cards = [
        ("Saving" if saving >= 0 else "Extra cost", amount(abs(saving)), f"{share} of {amount(before.cost.total)}")
    ]
    if found := change.payback:
        years = f"spread over {after.instance.years:g} years in the saving"
        cards += [
            ("Running saving", amount(found.running_saving), cost_label(after.instance).strip() or "in each period"),
            ("One-off cost", amount(found.one_off_cost), years),
            ("Payback", comparison_text.payback_text(found.payback_years), "without interest"),
        ]
    if before.measured and after.measured:
        cards.append(
            ("Mean distance", amount(after.mean_distance) + unit, f"from {amount(before.mean_distance)}{unit}")
        )
    cards += [
        ("Facilities", f"{len(change.opened):,} opened, {len(change.closed):,} closed", f"{len(after.ids):,} in all"),
        ("Customers who move", f"{len(change.moved):,}", f"with {change.moved_share:.1%} of demand"),
    ]
    return "".join(markup.card(*one) for one in cards)


def _write(to: Destination, name: str, kind: str, body: str, data: dict[str, Any]) -> None:
    from plotly.offline import get_plotlyjs

    def asset(file: str) -> str:
        return files("irs._report.pages").joinpath(file).read_text(encoding="utf-8")

    page = Template(asset("page.html")).substitute(
        title=escape(name),
        kind=kind,
        body=body,
        version=VERSION,
        style=asset("page.css"),
        data=json.dumps({**data, "palette": PALETTE}, separators=(",", ":")).replace("<", "\\u003c"),
        plotly=get_plotlyjs(),
        script="\n".join(map(asset, _SCRIPTS)),
    )
    to.path.write_text(page, encoding="utf-8", errors="replace")
