"""The sheets of a workbook. Those for people come first. These others are read by programs, and keep their headers."""

from collections.abc import Iterable, Sequence
from typing import Any

from dsl.rules.audit import COST_PARTS, LATER_PARTS, part_name
from dsl.rules.products import has_products
from irs._geo.towns.gazetteer import CREDIT
from irs._io.plans.plan import WARNING, PlanRecord, all_notes
from irs._report.destination import Destination
from irs._report.figures import flows
from irs._report.figures.cases import Cases
from irs._report.figures.change import payback_columns
from irs._report.figures.compared import Compared, PlanReport
from irs._report.figures.questions import Losses, Steps
from irs._report.figures.view import View
from irs._report.text.comparison import difference, lead_lines
from irs._report.text.document import Figures, document_of
from irs._report.text.plan import measure
from irs._report.text.sweep import range_remarks
from irs._report.workbooks.overview import add_overview
from irs._report.workbooks.xlsx import Book, Columns, write_text

_AMOUNT, _SHARE = "#,##0.00", "0.00%"
_AMOUNTS = (
    *("total", "saving", "capacity", "mean_distance", "max_distance", "greatest_distance", "machine_cost"),
    *(f"{part}{ending}" for part in COST_PARTS for ending in ("", "_cost")),
    *(f"{what}{when}" for what in ("load", "distance", "cost") for when in ("", "_before", "_after")),
)
_PAYBACK_TITLES = {
    "running_saving": "Running saving",
    "one_off_cost": "One-off cost",
    "payback_years": "Payback in years",
}
_FORMATS = {
    **dict.fromkeys((*_AMOUNTS, *_PAYBACK_TITLES, "opening_cost"), _AMOUNT),
    **dict.fromkeys(("gap", "share", "reached", "unserved_share"), _SHARE),
    "utilisation": "0.0%",
}


def write_plan(report: PlanReport, to: Destination) -> None:
    view, book = report.view, _begun(report, to)
    if report.against_today:
        _add_saving(book, report.against_today)
    summary, notes = _summary(view), _notes([view.result], view)
    book.add_table("Summary", {"item": [*summary, *notes["item"]], "value": [*summary.values(), *notes["value"]]})
    book.add_table("Facilities", view.facility_table())
    book.add_table("Assignments", view.assignment_table())
    if view.instance.suppliers is not None:
        book.add_table("Supply", flows.supply_table(view))
        book.add_table("Suppliers", flows.supplier_table(view))
    if flows.has_flows(view) and not report.against_today:
        book.add_table("Flows", flows.flow_table(view))
    if has_products(view.instance):
        book.add_table("Products", flows.product_table(view))
    if len(view.split):
        book.add_table("Split customers", flows.split_table(view, view.ids))
    if view.service:
        book.add_table("Service", view.service_table())
    if len(view.unserved):
        book.add_table("Unserved", view.unserved_table())
    if report.against_today:
        _add_changes(book, report.against_today)
    book.save(to)


def write_sweep(cases: Cases, to: Destination) -> None:
    book, table = _begun(cases, to), cases.table
    sheet = book.add_table("Sweep", table)
    chart = book.writer.add_chart({"type": "scatter", "subtype": "straight_with_markers"})
    series: dict[str, Any] = {"name": "Total cost"}
    for role, k in (("categories", cases.names.index(cases.axis)), ("values", list(table).index("total"))):
        shown = ["" if one is None else one for one in list(table.values())[k]]
        series |= {role: ["Sweep", 1, k, len(cases.sweep), k], f"{role}_data": shown}
    series["points"] = [{"fill": {"color": "#d55e00"}} if best else None for best in table["cheapest"]]
    chart.add_series(series | ({"line": {"none": True}} if len(cases.lines) > 1 else {}))
    chart.set_legend({"none": True})
    chart.set_x_axis({"name": cases.axis_title})
    sheet.insert_chart(len(cases.sweep) + 2, 0, chart)
    planned = [(label, view) for label, view in zip(cases.labels, cases.views, strict=True) if view]
    best = next((view for _, view in planned if view.result is cases.sweep.best), None)
    if best and "count" in table:
        book.add_table("Facilities", best.facility_table())
        book.add_table("Assignments", best.assignment_table())
    if planned:
        book.add_table("All facilities", _stacked("case", [(label, view.facility_table()) for label, view in planned]))
    notes, remarks = _notes(cases.sweep, best), range_remarks(cases)
    if notes["item"] or remarks:
        book.add_table("Notes", {"item": notes["item"] + ["note"] * len(remarks), "value": notes["value"] + remarks})
    book.save(to)


def write_comparison(compared: Compared, to: Destination) -> None:
    book = _begun(compared, to)
    if isinstance(compared, Losses | Steps):
        book.add_table("Outages" if isinstance(compared, Losses) else "Roadmap", compared.table())
    else:
        _add_saving(book, compared)
    _add_changes(book, compared)
    tables = [(name, view.facility_table()) for name, view in zip(compared.names, compared.views, strict=True)]
    book.add_table("Facilities", _stacked("plan", tables))
    if (notes := _notes([view.result for view in compared.views], compared.views[0]))["item"]:
        book.add_table("Notes", notes)
    book.save(to)


def _begun(figures: Figures, to: Destination) -> Book:
    add_overview(book := Book(_FORMATS), figures, document_of(figures), to)
    return book


def _summary(view: View) -> dict[str, Any]:
    result = view.result
    return {
        "instance": view.instance.name,
        "status": result.status,
        "total cost": view.cost.total,
        "transport cost": view.cost.transport,
        "machine cost": view.cost.machines,
        "fixed cost": view.cost.fixed,
        "lower bound": result.lower_bound,
        "gap": result.gap,
        "facilities": len(view.ids),
        "customers": len(view.demand),
        "total demand": float(view.demand.sum()),
        "distance": measure(view.instance)
        if view.instance.distances
        else f"{view.instance.distance} {view.units.distance}".strip(),
        "mean distance": view.mean_distance if view.measured else None,
        "greatest distance": view.greatest_distance if view.measured else None,
        "rules broken": len(view.violations),
        "stop reason": result.stop_reason,
        **result.run,
        **{label: value for label in ("currency", "period") if (value := getattr(view.instance, label))},
        **{f"{part_name(part)} cost": value for part in LATER_PARTS if (value := getattr(view.cost, part))},
        **{f"objective {key.replace('_', ' ')}": value for key, value in (result.objective or {}).items()},
    }


def _add_saving(book: Book, compared: Compared) -> None:
    sheet, (base, *names) = book.writer.add_worksheet("Saving"), compared.names
    sheet.set_column(0, 0, 30)
    sheet.set_column(1, 2 * len(names) + 1, 18)
    bold = book.writer.add_format({"bold": True})
    formats = {one: book.writer.add_format({"num_format": one}) for one in (_AMOUNT, _SHARE, "#,##0")}
    for row, line in enumerate(lead := lead_lines(compared)):
        write_text(sheet, row, 0, line, bold)
    row = len(lead) + 1
    for title, figures, beside, sign in (
        ("Cost", compared.costs(), "Saving", -1),
        ("Service", compared.service(), "Change", 1),
    ):
        for column, words in enumerate([title, base, *(one for name in names for one in (name, beside))]):
            write_text(sheet, row, column, words, book.heading)
        for label, (first, *others), kind in figures:
            row += 1
            write_text(sheet, row, 0, label)
            changes = [difference(*(first, value)[::sign]) for value in others]
            style = formats[_SHARE if kind == "share" else "#,##0" if isinstance(first, int) else _AMOUNT]
            sheet.write_row(
                row, 1, [first, *(one for pair in zip(others, changes, strict=True) for one in pair)], style
            )
        row += 2
    counts = {"Facilities opened": "opened", "Facilities closed": "closed", "Customers who move": "moved"}
    for label, what in counts.items():
        write_text(sheet, row, 0, label)
        for k, change in enumerate(compared.changes):
            sheet.write_number(row, 2 * k + 2, len(getattr(change, what)), formats["#,##0"])
        row += 1
    for name, values in payback_columns([change.payback for change in compared.changes]).items():
        write_text(sheet, row, 0, _PAYBACK_TITLES[name])
        for k, value in enumerate(values):
            sheet.write_row(row, 2 * k + 2, [value], formats[_AMOUNT])
        row += 1
    for below, words in enumerate(compared.caveats(), 1):
        write_text(sheet, row + below, 0, words)


def _add_changes(book: Book, compared: Compared) -> None:
    if not (changes := list(zip(compared.names[1:], compared.changes, strict=True))):
        return
    for title, tables in (
        ("Changes", [(name, change.facility_table()) for name, change in changes]),
        ("Moves", [(name, change.move_table()) for name, change in changes]),
    ):
        book.add_table(title, tables[0][1] if len(tables) == 1 else _stacked("plan", tables))
    if split := [
        (name, flows.flow_table(view))
        for name, view in zip(compared.names, compared.views, strict=True)
        if flows.has_flows(view)
    ]:
        book.add_table("Flows", _stacked("plan", split))
    broken = [(name, {"breach": view.violations}) for name, view in zip(compared.names, compared.views, strict=True)]
    if any(view.violations for view in compared.views):
        book.add_table("Breaches", _stacked("plan", broken))


def _stacked(heading: str, tables: Sequence[tuple[str, Columns]]) -> Columns:
    """Tables one under another, each with its name in a first column."""
    stack: dict[str, list[Any]] = {heading: [], **{name: [] for _, table in tables for name in table}}
    for label, table in tables:
        size = len(next(iter(table.values())))
        for name, cells in stack.items():
            cells += table.get(name, [label if name == heading else None] * size)
    return stack


def _notes(plans: Iterable[PlanRecord], view: View | None) -> dict[str, list[Any]]:
    notes = dict.fromkeys(note for plan in plans for note in all_notes(plan))
    kinds = {note: "warning" if note.startswith(WARNING) else "note" for note in notes}
    kinds |= {CREDIT: "credit"} if view and any(view.near) else {}
    return {"item": list(kinds.values()), "value": list(kinds)}
