"""A comparison in words: the saving, the change in service, the facilities and the customers."""

from collections.abc import Callable

from dsl.errors import listing, printable
from irs._problem.arrays import Ints
from irs._records.today import TODAY
from irs._report.figures.change import Change
from irs._report.figures.compared import Compared, Figure
from irs._report.figures.view import View
from irs._report.text.grids import Grid, aligned, amount, cost_label, counted, grid_of, percent

_MOST_NAMED = 8
_NOISE = 1e-9  # of a figure: a smaller difference is rounding


def difference(before: float | None, after: float | None) -> float | None:
    if before is None or after is None:
        return None
    return 0 if abs(after - before) <= _NOISE * max(abs(before), abs(after)) else after - before


def headline(base: str, name: str, change: Change) -> str:
    saving = difference(change.after.cost.total, change.before.cost.total) or 0
    subject, base = "The plan" if name == "Plan" else name, "today" if base == TODAY else base
    if not saving:
        return f"{subject} costs the same as {base}."
    share = "" if change.saving_share is None else f" ({abs(change.saving_share):.1%})"
    share = cost_label(change.after.instance) + share
    if saving > 0:
        return f"{subject} saves {amount(saving)}{share} against {base}."
    return f"{subject} costs {amount(-saving)}{share} more than {base}."


def payback_line(change: Change) -> str:
    """The three figures that a total with one-off costs in it hides."""
    if (found := change.payback) is None:
        return ""
    instance = change.after.instance
    once = f"{amount(abs(found.one_off_cost))}{printable(f' {instance.currency}' if instance.currency else '')}"
    years = f"{instance.years:g} year{'s' * (instance.years != 1)}"
    return (
        f"Running costs {'fall' if found.running_saving >= 0 else 'rise'} by {amount(abs(found.running_saving))}"
        f"{cost_label(instance)}. One-off costs are {once}{' less' * (found.one_off_cost < 0)}, spread over "
        f"{years} in the total. Payback: {payback_text(found.payback_years)}."
    )


def payback_text(years: float | None) -> str:
    if not years:
        return "never" if years is None else "at once"
    return f"{years:,.1f} years" if years >= 1 else f"{12 * years:.1f} months"


def lead_lines(compared: Compared) -> list[str]:
    """For each plan after the first, its headline and any payback."""
    pairs = zip(compared.names[1:], compared.changes, strict=True)
    return [line for pair in pairs for line in (headline(compared.names[0], *pair), payback_line(pair[1])) if line]


def cost_grid(compared: Compared) -> Grid:
    return _figure_grid(compared, "Cost", compared.costs(), "Saving", lambda _, a, b: amount(difference(b, a)))


def service_grid(compared: Compared) -> Grid:
    return _figure_grid(compared, "Service", compared.service(), "Change", _signed)


def _signed(row: Figure, before: float | None, after: float | None) -> str:
    change = difference(before, after)
    words = f"{100 * change:.1f} points" if row.is_share and change else amount(change)
    return "+" * bool(change and change > 0) + words


def _figure_grid(
    compared: Compared, title: str, rows: list[Figure], beside: str, differ: Callable[[Figure, float, float], str]
) -> Grid:
    lines = []
    for row in rows:
        base, *others = (percent(one, 1) if row.is_share else amount(one) for one in row.values)
        changes = [differ(row, row.values[0], value) for value in row.values[1:]]
        lines.append([row.title, base, *(cell for pair in zip(others, changes, strict=True) for cell in pair)])
    return [title, compared.names[0], *(one for name in compared.names[1:] for one in (name, beside))], lines, {0}


def facility_change_grid(change: Change, most: int) -> Grid:
    table = change.facility_table()
    columns = {
        name.replace("_", " ").capitalize(): [amount(one) if "load" in name else one or "-" for one in cells[:most]]
        for name, cells in table.items()
    }
    return grid_of(columns, most, ("Facility", "Change", "Site", "Where"))


def move_grid(change: Change, most: int) -> Grid:
    table = change.move_table(most)
    columns = {"Customer": table["customer"], "Demand": list(map(amount, table["demand"]))}
    columns |= {end.title(): [one or "(unserved)" for one in table[end]] for end in ("from", "to")}
    columns |= {f"Distance {when}": list(map(amount, table[f"distance_{when}"])) for when in ("before", "after")}
    return grid_of(columns, most, ("Customer", "From", "To"))


def breaches(name: str, view: View, most: int) -> str:
    if not view.violations:
        return ""
    more = f"; and {len(view.violations) - most:,} more" * (len(view.violations) > most)
    return f"{name} breaks {counted(len(view.violations), 'rule', 'rules')}: {'; '.join(view.violations[:most])}{more}."


def comparison_lines(compared: Compared) -> list[str]:
    names, several, lines = compared.names[1:], len(compared.changes) > 1, lead_lines(compared)
    costs, service = cost_grid(compared), service_grid(compared)
    blank = [""] * len(costs[0])
    lines += ["", *aligned((costs[0], [*costs[1], blank, service[0], *service[1]], costs[2])), ""]
    for name, change in zip(names, compared.changes, strict=True):
        lines += [f"{name}:"] * several + ["  " * several + line for line in _change_lines(change)]
    lines += filter(None, (breaches(name, view, 3) for name, view in zip(compared.names, compared.views, strict=True)))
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
    places = {view.ids[k]: view.sites[k] or view.whereabouts[k] for k in chosen[:_MOST_NAMED]}
    names = [f"{name} ({place})" if place else name for name, place in places.items()]
    more = f" and {len(chosen) - _MOST_NAMED:,} more" * (len(chosen) > _MOST_NAMED)
    return f"{verb} {len(chosen):,}: {', '.join(names)}{more}." if names else f"{verb} none."
