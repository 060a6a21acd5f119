"""Put a comparison into words: the saving, the change in service, the facilities and the customers."""

import math

from dsl.errors import figure, listing, printable
from irs._report.figures.change import Change, Loss
from irs._report.figures.compared import Compared, ComparedFigure, subject_of
from irs._report.figures.timeline import TimelineReport
from irs._report.figures.units import Units, payback_text
from irs._report.figures.view import View
from irs._report.text.grids import TextGrid, aligned, counted
from irs._report.text.paid import paid_lines
from irs._solve.today import TODAY

_MOST_NAMED = 8
_MOST_COLUMNS = 4  # plans; more get a row each
_NOISE = 1e-9  # of a figure: a smaller difference is rounding


def headline(base: str, name: str, change: Change) -> str:
    """Say what a plan saves against the base. If the plan breaks a rule, say that first."""
    subject = subject_of(name)
    if base not in (TODAY, "Plan") and change.before.violations:  # its cost may be one that no valid plan can have
        base += f" (which breaks {counted(len(change.before.violations), 'rule', 'rules')})"
    base = {TODAY: "today", "Plan": "the plan"}.get(base, base)
    if isinstance(change, Loss):
        return f"{subject} has an extra cost of {change.after.units.words('cost', change.extra_cost)}."
    if not (broken := len(change.after.violations)):
        return f"{subject} {_saving_words(base, change, 'saves', 'costs')}."
    breach = f"{subject} breaks {counted(broken, 'rule', 'rules')}, so it is no valid plan."
    return f"{breach} It would {_saving_words(base, change, 'save', 'cost')}."


def _saving_words(base: str, change: Change, saves: str, costs: str) -> str:
    """Return the rest of a sentence about the saving in total cost, with these forms of its verbs."""
    units, saving = change.after.units, change.shown_saving
    amount = units.words("cost", abs(saving))
    if change.saving_share is not None:
        amount += f" ({units.number('share', abs(change.saving_share))})"
    if saving > 0:
        words = f"{saves} {amount} against {base}"
    elif saving < 0:
        words = f"{costs} {amount} more than {base}"
    else:
        words = f"{costs} the same as {base}"
    if change.has_one_off_costs:
        words += ", net of one-off costs" if saving > 0 else ", with one-off costs included"
    if change.before.saved_cost is not None or change.after.saved_cost is not None:
        words += ", when repriced by this study's data"
    return words


def payback_line(change: Change) -> str:
    """State the running saving, the one-off cost and the payback, which a total with one-off costs in it hides."""
    if (found := change.payback) is None:
        return ""
    units, years = change.after.units, counted(figure(change.after.instance.years or 1), "year", "years")
    running, once = units.words("cost", abs(found.running_saving)), units.words("once", abs(found.one_off_cost))
    if found.one_off_cost < 0:
        once += " less"
    return (
        f"Running costs {'fall' if found.running_saving >= 0 else 'rise'} by {running}. "
        f"One-off costs are {once}, spread over {years} in the total. "
        f"Payback: {payback_text(math.inf if found.payback_years is None else found.payback_years)}."
    )


def lead_lines(compared: Compared) -> list[str]:
    """Return the headline, any breaches and any payback of each plan after the first, and then any repricings."""
    lines, broken = [], breaches_of(compared)
    for k, change in enumerate(compared.changes, 1):
        lines += [headline(compared.names[0], compared.names[k], change), broken[k], payback_line(change)]
    return [*filter(None, lines), *compared.repricings()]


def cost_grid(compared: Compared) -> TextGrid:
    """Set the plans' costs side by side, with the savings against the first."""
    units, costs = compared.units, compared.costs(shown=True)
    if len(compared.names) <= _MOST_COLUMNS:
        grid = _column_for_each_plan(compared, units.title("Cost", "cost"), costs, "Saving")
        return grid._replace(marked=[len(costs) - 1])
    grid = _row_for_each_plan(compared, units.title("Cost", "cost"), costs)
    savings = ["-", *(_change(units, costs[-1], total) for total in costs[-1].values[1:])]
    rows = [[*row, saving] for row, saving in zip(grid.rows, savings, strict=True)]
    return TextGrid([*grid.headings, "Saving"], rows, grid.words)


def leg_grids(compared: Compared) -> dict[str, TextGrid]:
    """Set the costs of the plans' legs side by side, under a title. There is no grid if they have no tiers."""
    legs, title = compared.legs(), compared.units.title("Leg", "cost")
    if not legs:
        return {}
    if len(compared.names) <= _MOST_COLUMNS:
        return {"Cost of each leg": _column_for_each_plan(compared, title, legs, "Saving")}
    return {"Cost of each leg": _row_for_each_plan(compared, title, legs)}


def service_grid(compared: Compared) -> TextGrid:
    """Set the plans' service side by side, with the changes from the first where there is room for them."""
    figures = [one._replace(title=compared.units.title(one.title, one.kind)) for one in compared.service()]
    if len(compared.names) <= _MOST_COLUMNS:
        return _column_for_each_plan(compared, "Service", figures, "Change")
    return _row_for_each_plan(compared, "Service", figures)


def _column_for_each_plan(compared: Compared, title: str, figures: list[ComparedFigure], change_title: str) -> TextGrid:
    units, headings = compared.units, [title, compared.names[0]]
    for name in compared.names[1:]:
        headings += [name, change_title]
    rows = []
    for one in figures:
        row = [one.title, units.number(one.kind, one.values[0])]
        for value in one.values[1:]:
            row += [units.number(one.kind, value), _change(units, one, value)]
        rows.append(row)
    return TextGrid(headings, rows, {0})


def _row_for_each_plan(compared: Compared, title: str, figures: list[ComparedFigure]) -> TextGrid:
    rows = [
        [name, *(compared.units.number(one.kind, one.values[k]) for one in figures)]
        for k, name in enumerate(compared.names)
    ]
    return TextGrid([title, *(one.title for one in figures)], rows, {0})


def _change(units: Units, row: ComparedFigure, value: float | None) -> str:
    """Write the change from the base's figure to another, as both are shown. For a cost, write the saving."""
    if value is None or row.values[0] is None:
        return "-"
    digits = units.digits.get(row.kind, 3)
    before, after = round(row.values[0], digits), round(value, digits)
    change = 0 if math.isclose(before, after, rel_tol=_NOISE) else after - before
    if row.kind == "cost":
        return units.number("cost", -change)
    words = f"{100 * change:.1f} points" if row.kind == "share" else units.number(row.kind, change)
    return f"+{words}" if change > 0 else words


def breaches(subject: str, view: View | TimelineReport, most: int) -> str:
    """Return the sentence that tells of the first rules that a plan breaks, or nothing if it breaks none."""
    if not view.violations:
        return ""
    told = view.broken_rules(most)
    if len(view.violations) > most:
        told.append(f"and {len(view.violations) - most:,} more")
    return f"{subject} breaks {counted(len(view.violations), 'rule', 'rules')}: {'; '.join(told)}."


def breaches_of(compared: Compared) -> list[str]:
    """Return the sentence about broken rules for each plan."""
    return [breaches(compared.subject(k), view, 3) for k, view in enumerate(compared.views)]


def comparison_lines(compared: Compared) -> list[str]:
    """Return the summary of a comparison for a terminal."""
    lines, costs, service = lead_lines(compared), cost_grid(compared), service_grid(compared)
    if len(compared.names) > _MOST_COLUMNS:
        lines += ["", *aligned(costs), "", *aligned(service), ""]
    else:
        blank = [""] * len(costs.headings)
        lines += ["", *aligned(costs._replace(rows=[*costs.rows, blank, service.headings, *service.rows])), ""]
    for legs in leg_grids(compared).values():
        lines += [*aligned(legs), ""]
    for name, change in zip(compared.names[1:], compared.changes, strict=True):
        if len(compared.changes) > 1:
            lines += [f"{name}:", *(f"  {line}" for line in _change_lines(change))]
        else:
            lines += _change_lines(change)
    lines += filter(None, breaches_of(compared)[:1])  # those of the other plans are in the lead
    lines += [caveat.text for caveat in compared.caveats()]
    if compared.paid:
        lines += ["", *paid_lines(compared.paid, compared.units)]
    return list(map(printable, lines))


def _change_lines(change: Change) -> list[str]:
    moved = "No customer moves."
    if count := len(change.moved):
        who = listing(change.move_table(_MOST_NAMED)["customer"]) + _and_more(count)
        moved = f"Moves {counted(count, 'customer', 'customers')}, with {change.moved_share:.1%} of demand: {who}."
    opened, closed, relocated = change.names_by_action()
    lines = [_facilities("Opens", opened), _facilities("Closes", closed)]
    if relocated:
        lines.append(_facilities("Relocates", relocated))
    if sources := source_changes(change):
        lines.append(f"Changes the source of {sources}")
    return [*lines, moved]


def source_changes(change: Change) -> str:
    """Name the kept facilities that get other sources, each with its new ones. It is empty if there are none."""
    told = [f"{name} from {' and '.join(sources)}" for name, sources in change.new_sources().items()]
    if not told:
        return ""
    return f"{counted(len(told), 'facility', 'facilities')}: {'; '.join(told[:_MOST_NAMED])}{_and_more(len(told))}."


def _facilities(verb: str, chosen: list[str]) -> str:
    names = ", ".join(chosen[:_MOST_NAMED])
    return f"{verb} {len(chosen):,}: {names}{_and_more(len(chosen))}." if names else f"{verb} none."


def _and_more(count: int) -> str:
    return f" and {count - _MOST_NAMED:,} more" if count > _MOST_NAMED else ""
