"""Write the parts of a page that only a plan with periods or scenarios has. The script timeline.js serves them."""

import json
import zlib
from base64 import b64encode
from collections.abc import Mapping, Sequence
from html import escape
from typing import Any

from irs._report.figures.timeline import TimelineReport
from irs._report.pages import markup
from irs._report.text import timeline
from irs._report.text.document import Document
from irs._report.text.timeline_charts import TimelineChart

_MOST_BUTTONS = 10  # more periods or scenarios are chosen from a list
_MOST_ROWS = 2000


def overview(document: Document, charts: Sequence[TimelineChart], colours: Mapping[str, int]) -> str:
    """Return the charts and the tables that are about the whole plan."""
    places = "".join(
        markup.chart(f"{chart.title} ({chart.unit})" if chart.unit else chart.title, f"timeline-{k}", style="tall")
        for k, chart in enumerate(charts)
    )
    panels = []
    for one in document.sections:
        has_a_sum = one.size - 1 in one.marked and one.columns[0].key != "scenario"
        table = markup.sortable(one, document.units, colours, _MOST_ROWS)
        if has_a_sum:  # which sorting would move among the other rows
            table = markup.table(one.grid(document.units))
        remark = f"{one.omission(_MOST_ROWS)} {one.remark}"
        panels.append(markup.panel(one.title, markup.scrolled(table, one.title), remark))
    return f'<div class="row">{places}</div><div class="row tables">{"".join(panels)}</div>'


def small_maps(report: TimelineReport) -> str:
    """Return a panel with a place for each small map, which leads to the full map of its case."""
    if len(report.main_cases) < 2:
        return ""
    figures = (
        f'<figure data-case="{case}"><figcaption><button>{escape(timeline.case_title(report, case))}</button>'
        f"{escape(timeline.case_figures(report, case))}</figcaption><div inert></div></figure>"
        for case in report.main_cases
    )
    title, remark = "The network in each scenario", "Grey crosses are facilities that close."
    if len(report.horizon.periods) > 1:
        title, remark = (
            "The network over time",
            "Rings mark the facilities that open, and crosses those that close.",
        )
    elif not report.closes.any():
        remark = ""
    hint = markup.paragraph("Choose a map to see it in full, with its facilities and customers.", "remark hint")
    return markup.panel(title, f'<div id="small-maps">{"".join(figures)}</div>{hint}', remark)


def switch(report: TimelineReport) -> str:
    """Return the form in which the reader chooses a period and a scenario."""
    horizon, controls = report.horizon, []
    if horizon.has_periods:
        back, on = (
            f'<button type="button" data-step="{step}" aria-label="{label} period">{arrow}</button>'
            for step, label, arrow in ((-1, "Previous", "&larr;"), (1, "Next", "&rarr;"))
        )
        controls.append(_choice("Period", horizon.periods, back, on))
    if horizon.has_scenarios:
        controls.append(_choice("Scenario", horizon.scenarios))
    return f'<form id="case-switch" autocomplete="off" aria-label="The case shown">{"".join(controls)}</form>'


def _choice(title: str, ids: Sequence[str | None], before: str = "", after: str = "") -> str:
    """Return radio buttons or a list. The arrow keys step through either."""
    name, texts = title.lower(), [escape(str(one)) for one in ids]
    if 1 < len(ids) <= _MOST_BUTTONS:
        inner = "".join(
            f'<label><input type="radio" name="{name}" value="{k}">{text}</label>' for k, text in enumerate(texts)
        )
    else:
        options = "".join(f'<option value="{k}">{text}</option>' for k, text in enumerate(texts))
        inner = f'<select name="{name}" aria-label="{title}">{options}</select>'
    return f'<div role="group" aria-label="{title}"><b>{title}</b>{before}{inner}{after}</div>'


def caption(report: TimelineReport, case: int) -> str:
    """Return the heading that says which case the map and the tables under it are about."""
    title, scope = timeline.case_title(report, case), "The map and all below it are for this scenario alone."
    if report.horizon.has_periods:
        changes = timeline.changes_in(report, report.cases[case].period) or "Nothing opens or closes."
        scope = f"{changes} The figures from here on are for one year, without investments, and not discounted."
    return f'<h2 class="case">{escape(title)}</h2>{markup.paragraph(scope, "scope")}'


def with_timeline(data: dict[str, Any], report: TimelineReport, charts: Sequence[TimelineChart]) -> dict[str, Any]:
    """Add the timeline to a page's data. The cases are much alike, so they are compressed to a fraction."""
    packed = zlib.compress(json.dumps(data["plans"], separators=(",", ":")).encode(), 4)
    own = {
        "scenarios": len(report.horizon.scenarios),
        "charts": [chart._asdict() | {"series": [one._asdict() for one in chart.series]} for chart in charts],
        "packed_plans": b64encode(packed).decode(),
    }
    return data | {"plans": [], "timeline": own}
