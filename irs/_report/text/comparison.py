"""A comparison in words: the saving, the change in service, the facilities and the customers."""

import math

from dsl.arrays import Ints
from dsl.errors import figure, listing, printable
from irs._report.figures.change import Change, Loss
from irs._report.figures.compared import Compared, Figure
from irs._report.figures.units import Units, payback_text
from irs._report.figures.view import View
from irs._report.text.grids import Grid, aligned, counted
from irs._solve.today import TODAY

_MOST_NAMED = 8
_MOST_COLUMNS = 4  # plans; more get a row each
_NOISE = 1e-9  # of a figure: a smaller difference is rounding


def difference(before: float | None, after: float | None) -> float | None:
    if before is None or after is None:
        return None
    return 0 if abs(after - before) <= _NOISE * max(abs(before), abs(after)) else after - before


def headline(base: str, name: str, change: Change) -> str:
    """Say what a plan saves against the base. If the plan breaks a rule, say that first."""
    subject = {"Plan": "The plan", "Amended": "The amended plan"}.get(name, name)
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
    """The three figures that a total with one-off costs in it hides."""
    if (found := change.payback) is None:
        return ""
    units, years = change.after.units, counted(figure(change.after.instance.years or 1), "year", "years")
    running, once = units.words("cost", abs(found.running_saving)), units.words("once", abs(found.one_off_cost))
    return (
        f"Running costs {'fall' if found.running_saving >= 0 else 'rise'} by {running}. "
        f"One-off costs are {once}{' less' * (found.one_off_cost < 0)}, spread over {years} in the total. "
        f"Payback: {payback_text(math.inf if found.payback_years is None else found.payback_years)}."
    )


def lead_lines(compared: Compared) -> list[str]:
    """Return the headline, any breaches and any payback of each plan after the first, and then any repricings."""
    lines, broken = [], breaches_of(compared)
    for k, change in enumerate(compared.changes, 1):
        lines += [headline(compared.names[0], compared.names[k], change), broken[k], payback_line(change)]
    return [*filter(None, lines), *compared.repricings()]


def cost_grid(compared: Compared) -> Grid:
    return _figure_grid(compared, compared.units.title("Cost", "cost"), compared.costs(shown=True), "Saving")


def service_grid(compared: Compared) -> Grid:
    return _figure_grid(compared, "Service", compared.service(), "Change")


def _figure_grid(compared: Compared, title: str, rows: list[Figure], beside: str) -> Grid:
    units, (base, *names) = compared.units, compared.names
    cells = [[units.number(row.kind, one) for one in row.values] for row in rows]
    changes = [[_change(units, row, one) for one in row.values[1:]] for row in rows]
    if len(compared.names) > _MOST_COLUMNS:
        last = [["-", *changes[-1]]] * (beside == "Saving")
        return (
            [title, *(row.title for row in rows), *[beside] * len(last)],
            list(map(list, zip(compared.names, *cells, *last, strict=True))),
            {0},
        )
    lines = [
        [row.title, own[0], *(cell for pair in zip(own[1:], changed, strict=True) for cell in pair)]
        for row, own, changed in zip(rows, cells, changes, strict=True)
    ]
    return [title, base, *(one for name in names for one in (name, beside))], lines, {0}


def _change(units: Units, row: Figure, value: float | None) -> str:
    """Between the figures as they are shown. A cost's is the saving."""
    digits = units.digits.get(row.kind, 3)
    if (change := difference(*(None if one is None else round(one, digits) for one in (row.values[0], value)))) is None:
        return "-"
    if row.kind == "cost":
        return units.number("cost", -change)
    return "+" * (change > 0) + (
        f"{100 * change:.1f} points" if row.kind == "share" else units.number(row.kind, change)
    )


def breaches(name: str, view: View, most: int) -> str:
    if not view.violations:
        return ""
    more = f"; and {len(view.violations) - most:,} more" * (len(view.violations) > most)
    told = "; ".join(map(view.with_names, view.violations[:most]))
    return f"{name} breaks {counted(len(view.violations), 'rule', 'rules')}: {told}{more}."


def breaches_of(compared: Compared) -> list[str]:
    """By plan."""
    return [breaches(compared.subject(k), view, 3) for k, view in enumerate(compared.views)]


def comparison_lines(compared: Compared) -> list[str]:
    names, several, lines = compared.names[1:], len(compared.changes) > 1, lead_lines(compared)
    costs, service = cost_grid(compared), service_grid(compared)
    if len(compared.names) > _MOST_COLUMNS:
        lines += ["", *aligned(costs), "", *aligned(service), ""]
    else:
        lines += ["", *aligned((costs[0], [*costs[1], [""] * len(costs[0]), service[0], *service[1]], costs[2])), ""]
    for name, change in zip(names, compared.changes, strict=True):
        if several:
            lines += [f"{name}:", *(f"  {line}" for line in _change_lines(change))]
        else:
            lines += _change_lines(change)
    lines += filter(None, breaches_of(compared)[:1])  # those of the other plans are in the lead
    return list(map(printable, lines + compared.caveats()))


def _change_lines(change: Change) -> list[str]:
    moved = "No customer moves."
    if count := len(change.moved):
        named = listing(change.move_table(_MOST_NAMED)["customer"]) + f" and {count - _MOST_NAMED:,} more" * (
            count > _MOST_NAMED
        )
        moved = f"Moves {counted(count, 'customer', 'customers')}, with {change.moved_share:.1%} of demand: {named}."
    return [
        _facilities("Opens", change.after, change.opened),
        _facilities("Closes", change.before, change.closed),
        moved,
    ]


def _facilities(verb: str, view: View, chosen: Ints) -> str:
    more = f" and {len(chosen) - _MOST_NAMED:,} more" * (len(chosen) > _MOST_NAMED)
    names = ", ".join(view.names[k] for k in chosen[:_MOST_NAMED])
    return f"{verb} {len(chosen):,}: {names}{more}." if names else f"{verb} none."
