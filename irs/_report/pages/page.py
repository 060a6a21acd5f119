"""Write the HTML report: one file with its data, style and script inside, which asks nothing of the network."""

import json
import posixpath
import re
from base64 import b64encode
from html import escape
from pathlib import Path
from string import Template
from typing import Any

from irs._report.destination import Destination
from irs._report.figures.alternatives import Choices
from irs._report.figures.areas import AreaReport
from irs._report.figures.cases import Cases
from irs._report.figures.questions import RoadmapSteps
from irs._report.maps.colours import PALETTE, colours_of
from irs._report.maps.drawing import Frame
from irs._report.pages import areas, markup, timeline
from irs._report.pages.data import report_data
from irs._report.pages.plans import of_plan, plans_part
from irs._report.text.alternatives import VERDICTS
from irs._report.text.document import Document, Figures, document_of
from irs._report.text.sweep import sweep_charts
from irs._report.text.timeline_charts import charts
from irs._version import VERSION

_PAGES = Path(__file__).parent
_SCRIPTS = _PAGES.with_name("scripts")
_STYLES = _SCRIPTS / "graphics" / "graphics.css", _PAGES / "page.css"
_RELATIVE_IMPORT = re.compile(r'(?<= from ")\.[^"]+')
_MOST_BARS = 40
_VERDICT_COLOURS = {"better": PALETTE[3], "toss_up": PALETTE[2], "unclear": "#aab4c0", "matters": PALETTE[0]}


def write(figures: Figures, to: Destination) -> None:
    """Write the page of a plan, a sweep, a comparison or search areas."""
    document = document_of(figures)
    if isinstance(figures, AreaReport):
        panels, data = areas.body_and_data(figures, document, to.tiles)
        _write_page(document, [markup.first_screen(document), *panels], data, "areas.js", to)
        return
    views, colours = document.views, colours_of(document.views)
    further = [document.whole.facilities.coordinates] if document.whole else []
    frame = Frame.of(views, *further) if views and views[0].mapped else None
    data = report_data(figures, document, frame, colours, to.tiles)
    body = [markup.first_screen(document), _overview(figures, document, colours)]
    for k, plan in enumerate(data["plans"]):
        plan["markup"] = None if k == document.first else of_plan(document, k, colours)
    if views:
        first, listed = of_plan(document, document.first, colours), len(data["customers"]["id"])
        body.append(plans_part(document, first, frame, listed, bool(data["plans"][0]["flows"]), to.tiles))
    if whole := document.whole:
        every = charts(whole, colours)
        body[1] = (timeline.small_maps(whole) if frame else "") + timeline.overview(document, every, colours)
        data = timeline.with_timeline(data, whole, every)
    _write_page(document, body, data, "report.js", to)


def _write_page(document: Document, body: list[str], data: dict[str, Any], script: str, to: Destination) -> None:
    """Put the markup, the data and the scripts into one file. The `script` of this name starts the page."""
    page = Template((_PAGES / "page.html").read_text(encoding="utf-8")).substitute(
        title=escape(document.name),
        kind=document.kind,
        body="\n".join(body),
        script=script,
        version=VERSION,
        style="".join(path.read_text(encoding="utf-8") for path in _STYLES),
        data=json.dumps(data, separators=(",", ":")).replace("<", "\\u003c"),
        modules=json.dumps({"imports": dict(map(_embedded, sorted(_SCRIPTS.rglob("*.js"))))}),
    )
    to.path.write_text(page, encoding="utf-8", errors="replace")


def _embedded(module: Path) -> tuple[str, str]:
    """Return a module's entry in the page's import map: its name, and a data URL that holds its source.

    A data URL has no folder, so the module's relative imports are replaced with names from the import map.
    """
    name = f"irs/{module.relative_to(_SCRIPTS).as_posix()}"
    source = _RELATIVE_IMPORT.sub(
        lambda found: posixpath.normpath(f"{name}/../{found[0]}"), module.read_text(encoding="utf-8")
    )
    return name, f"data:text/javascript;base64,{b64encode(source.encode()).decode()}"


def _overview(figures: Figures, document: Document, colours: dict[str, int]) -> str:
    """Return the table and the charts of a sweep's runs, of the losses, the alternatives or a roadmap's steps."""
    main = document.main
    if main is None:
        return ""
    table = markup.sortable(main, document.units, colours, main.size, document.plan_of_row)
    table = markup.scrolled(table, main.title, "cases")
    if len(document.views) > 1:
        table += markup.paragraph("Choose a row to show its plan.", "remark hint")
    panel = markup.panel(main.title, table, main.remark)
    if isinstance(figures, Cases):
        charts = (markup.chart(one.title, one.name, one.remark, "tall") for one in sweep_charts(figures))
        return f'<div class="row">{"".join(charts)}</div>{panel}'
    if isinstance(figures, Choices) and figures.changes:
        return _extra_costs(figures) + panel
    if isinstance(figures, RoadmapSteps):
        return panel + markup.chart("What the steps save", "savings", style="tall")
    return panel


def _extra_costs(choices: Choices) -> str:
    """Return a panel with a bar for the extra cost of each alternative, in the colour of its verdict."""
    extra, units = choices.table()["extra_cost"][: min(len(choices.changes), _MOST_BARS)], choices.units
    longest, rows = max(map(abs, extra)) or 1, []
    for name, cost, verdict in zip(choices.called, extra, choices.verdicts, strict=False):
        style = f"width:{100 * abs(cost) / longest:.1f}%;background:{_VERDICT_COLOURS[verdict]}"
        words = f"<span>{units.number('cost', cost)}</span><small>{VERDICTS[verdict]}</small>"
        rows.append(f'<span>{escape(name)}</span><div class="bar" style="{style}"></div>{words}')
    title = units.title("The extra cost of doing without each facility", "cost")
    remark = f"The {len(rows)} least; the table has all." if len(rows) < len(choices.changes) else ""
    return markup.panel(title, f'<div id="extra-costs">{"".join(rows)}</div>', remark, "drawn")
