"""The HTML report: one file with its data, its script and Plotly inside. It asks nothing of the network."""

import json
from base64 import b64encode
from html import escape
from importlib.resources import files
from string import Template

from irs._report.destination import Destination
from irs._report.figures.cases import Cases
from irs._report.figures.questions import Steps
from irs._report.maps.colours import colours_of
from irs._report.maps.drawing import Frame
from irs._report.pages import markup
from irs._report.pages.data import report_data
from irs._report.pages.plans import of_plan, plans_part
from irs._report.text.document import Document, Figures, document_of
from irs._report.text.sweep import savings_remark
from irs._version import VERSION


def write(figures: Figures, to: Destination) -> None:
    from plotly.offline import get_plotlyjs

    document, assets = document_of(figures), files("irs._report.pages")
    views, colours = document.views, colours_of(document.views)
    frame = Frame.of(views) if views and views[0].mapped else None
    data = report_data(figures, document, frame, colours, to.tiles)
    body = [markup.first_screen(document), _overview(figures, document, colours)]
    for k, plan in enumerate(data["plans"]):
        plan["markup"] = None if k == document.first else of_plan(document, k, colours)
    if views:
        first, listed = of_plan(document, document.first, colours), len(data["customers"]["id"])
        body.append(plans_part(document, first, frame, listed, bool(data["plans"][0]["flows"]), to.tiles))
    page = Template(assets.joinpath("page.html").read_text(encoding="utf-8")).substitute(
        title=escape(document.name),
        kind=document.kind,
        body="\n".join(body),
        version=VERSION,
        style=assets.joinpath("page.css").read_text(encoding="utf-8"),
        data=json.dumps(data, separators=(",", ":")).replace("<", "\\u003c"),
        plotly=get_plotlyjs(),
        modules=json.dumps({"imports": _modules()}),
    )
    to.path.write_text(page, encoding="utf-8", errors="replace")


write_plan = write_sweep = write_comparison = write


def _modules() -> dict[str, str]:
    """Each as an address that holds it."""
    scripts = sorted((one for one in files("irs._report.scripts").iterdir() if one.name.endswith(".js")), key=str)
    return {f"irs/{one.name}": f"data:text/javascript;base64,{b64encode(one.read_bytes()).decode()}" for one in scripts}


def _overview(figures: Figures, document: Document, colours: dict[str, int]) -> str:
    """Of the cases, the losses or the steps."""
    if (main := document.main) is None:
        return ""
    charts = [("What the steps save", "savings", "")] * isinstance(figures, Steps)
    if isinstance(figures, Cases):
        charts = [(f"Cost by {figures.axis_title}", "curve", "")]
        charts += [(figures.savings_title, "savings", savings_remark(figures))] * figures.shows_savings
        has_service = bool(figures.shares()) or any(one is not None for one in figures.table["mean_distance"])
        charts += [("Service", "service", "")] * has_service
    table = markup.sortable(main, document.units, colours, main.size, document.plan_of_row)
    hint = markup.paragraph("Choose a row to show its plan." * (len(document.views) > 1), "remark hint")
    listed = markup.panel(main.title, markup.scrolled(table, main.title, "cases") + hint, main.remark)
    drawn = f'<div class="row">{"".join(markup.chart(*one, style="tall") for one in charts)}</div>'
    return drawn + listed if isinstance(figures, Cases) else listed + drawn
