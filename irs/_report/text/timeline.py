"""Put a plan with periods or scenarios into the plain words of a report's first screen."""

from itertools import groupby

import numpy as np

from dsl.declarations import SETTINGS
from dsl.errors import figure
from dsl.instance import Instance
from dsl.rules.audit import labelled, limits_used
from irs._report.figures.caveats import Caveat, closing_caveats, cost_caveats
from irs._report.figures.kept_network import KeptNetwork
from irs._report.figures.timeline import TimelineReport
from irs._report.figures.timeline_tables import machine_mix, service_of
from irs._report.figures.units import payback_text
from irs._report.text import regret
from irs._report.text.comparison import breaches
from irs._report.text.decision import Card, Fact, assurance, limit_facts
from irs._report.text.grids import counted, named

_MOST_NAMED = 12  # facilities in one sentence
_MOST_PERIODS = 20  # lines about periods on the first screen


def case_name(report: TimelineReport, case: int) -> str:
    """Name a case briefly, as in "2029, high"."""
    return ", ".join(report.cases[case].ids.values())


def case_title(report: TimelineReport, case: int) -> str:
    """Name a case in full, as in "Period 2029, scenario high"."""
    words = ", ".join(f"{key} {name}" for key, name in report.cases[case].ids.items())
    return words[0].upper() + words[1:]


def total_title(instance: Instance) -> str:
    """Say what the total of a plan for this instance is, as in "Expected present value"."""
    if instance.scenarios is None:
        return "Total cost" if instance.periods is None else "Present value"
    whose = "Worst-case" if instance.objective == "worst_case" else "Expected"
    return f"{whose} cost" if instance.periods is None else f"{whose} present value"


def total_words(report: TimelineReport) -> str:
    return report.units.words(report.total_kind, report.units.rounded(report.cash.total).total)


def lead(report: TimelineReport) -> list[str]:
    """Return the headline, which is the saving against today if there is one, and the sentences under it."""
    lines = [_cost_sentence(report)]
    if today := report.today:
        if today.saving.total is None:
            lines += [_shortage_sentence(report, today), _partial_saving_sentence(report, today)]
        else:
            lines = [_saving_sentence(report, today), *lines, _shortage_sentence(report, today)]
    if broken := len(report.violations):
        lines.insert(0, f"The plan breaks {counted(broken, 'rule', 'rules')}, so it is no valid plan.")
    if isinstance(saved := report.result.run.get("saved_cost"), int | float):
        was = report.units.words(report.total_kind, saved)
        lines.append(f"The plan was saved at {was}. It is repriced here by this study's data.")
    return list(filter(None, lines))


def facts(report: TimelineReport) -> list[Fact]:
    """Say what changes in each period, how soon that pays, how the scenarios differ, and how sure the plan is."""
    if report.horizon.has_periods:
        found = [*_period_facts(report), Fact("cost", "Running cost", _running_cost(report))]
        found.append(Fact("payback", "Payback", _payback(report)))
    else:
        found = [Fact("changes", "In every scenario", changes_in(report, 0)), *limit_facts(report.views[0])]
    found += [
        Fact("scenarios", "Scenarios", _scenarios(report)),
        *regret.facts(report),
        Fact("service", "Service", _service(report)),
        Fact("emissions", "CO2", _emissions(report)),
        Fact("proof", "How sure", assurance(report)[1]),
    ]
    return [fact for fact in found if fact.words]


def cards(report: TimelineReport) -> list[Card]:
    """Return the main figures of the whole plan."""
    units, kind = report.units, report.total_kind
    scope = f"{units.label(kind)} {_years(report)}".strip() if report.horizon.has_periods else units.label(kind)
    found = [
        Card("cost", total_title(report.instance), units.number(kind, units.rounded(report.cash.total).total), scope)
    ]
    if report.today and report.today.saving.total is not None:
        label = "Net present value" if report.horizon.has_periods else "Saving"
        saving = units.number(kind, _shown_saving(report, report.today))
        found.append(Card("saving", label, saving, "against keeping today's network"))
    first, last = report.is_open[[0, -1]].sum(axis=1)
    if first == last:
        found.append(Card("facilities", "Facilities", f"{first:,}", ""))
    else:
        found.append(Card("facilities", "Facilities", f"{first:,} to {last:,}", "from the first period to the last"))
    if word := assurance(report)[0]:
        found.append(Card("proof", "How sure", word, ""))
    return found


def caveats(report: TimelineReport) -> list[Caveat]:
    """Return the rules that the plan breaks, and what the reader must know so as not to be misled by a saving."""
    found = [Caveat("broken_rules", words) for words in [breaches("This plan", report, 5)] if words]
    if not (today := report.today):
        return found
    found += cost_caveats(["The plan"], report.views[-1:], [])
    found += closing_caveats("The plan", report.instance, report.facilities.types[report.closes.any(axis=0)])
    if broken := labelled(report.cases, [case.violations for case in today.cases]):
        names = dict(zip(report.ids, report.names, strict=True))
        text = f"Today's network would break {counted(len(broken), 'rule', 'rules')}, at no cost in this comparison"
        found.append(Caveat("today_breaks_rules", f"{text}. The first: {broken[0].sentence(names)}."))
    return found


def changes_in(report: TimelineReport, period: int) -> str:
    """Say what opens, closes and is bought at the start of a period. It is empty if nothing changes later on."""
    names, tiers, sentences = np.array(report.names, object), report.views[0].tiers, []
    tier = np.zeros(len(names), int) if tiers is None else tiers.of_type[report.facilities.types]
    opened = []
    for k in np.unique(tier[report.opens[period]]):
        own = named(names[report.opens[period] & (tier == k)].tolist(), _MOST_NAMED)
        opened.append(own if tiers is None else f"{own} as {tiers.names[k]}")
    if opened:
        sentences.append(f"Open {'; '.join(opened)}.")
    if report.closes[period].any():
        sentences.append(f"Close {named(names[report.closes[period]].tolist(), _MOST_NAMED)}.")
    if period == 0 and (stays := report.existing & report.is_open[0]).any():
        sentences.append(f"Keep {named(names[stays].tolist(), _MOST_NAMED)}.")
    if len(buyers := np.flatnonzero(report.bought[period].any(axis=1))):
        each = [f"{machine_mix(report, report.bought[period, k]).replace(', ', ' + ')} for {names[k]}" for k in buyers]
        sentences.append(f"Buy {named(each, _MOST_NAMED)}.")
    return " ".join(sentences)


def _period_facts(report: TimelineReport) -> list[Fact]:
    """Return a line for each period that changes something, and one for each run of periods that do not."""
    units, lines = report.units, []
    for period, decided in enumerate(report.timeline.decisions(report.instance)):
        words = changes_in(report, period)
        if invested := report.cash.investment[period]:
            uses = [use for use in limits_used(report.instance, decided) if use.limit]
            shares = "".join(
                f", {units.number('share', use.used / use.limit)} of the {SETTINGS[use.setting].label.lower()}"
                for use in uses
            )
            words += f" That costs {units.words('once', invested)} once{shares}."
        lines.append(words)
    found = []
    for is_idle, run in groupby(range(len(lines)), lambda period: not lines[period]):
        own = list(run)
        if is_idle:
            found.append(Fact("period", _span(report, own), "No change."))
        else:
            found += [Fact("period", _span(report, [k]), lines[k]) for k in own]
    if len(found) > _MOST_PERIODS:
        found[_MOST_PERIODS - 1 :] = [Fact("period", "Later", "The table of the facilities has the further changes.")]
    return found


def _span(report: TimelineReport, periods: list[int]) -> str:
    """Name a run of periods by its ends, and give its length unless each of them is one year."""
    ends, length = (str(report.horizon.periods[k]) for k in (periods[0], periods[-1])), report.horizon.length[periods]
    words = " to ".join(dict.fromkeys(ends))
    return words if (length == 1).all() else f"{words} ({counted(figure(length.sum()), 'year', 'years')})"


def _where(report: TimelineReport, case: int) -> str:
    """Name a case inside a sentence, as in "2029 (scenario high)"."""
    period, scenario = (report.cases[case].ids.get(key) for key in ("period", "scenario"))
    if scenario is None:
        return str(period)
    return f"scenario {scenario}" if period is None else f"{period} (scenario {scenario})"


def _years(report: TimelineReport) -> str:
    return f"over {counted(figure(report.horizon.length.sum()), 'year', 'years')}"


def _cost_sentence(report: TimelineReport) -> str:
    horizon, words = report.horizon, f"costs {total_words(report)}"
    if report.is_worst_case:
        words = f"costs at most {total_words(report)}"
    elif horizon.has_scenarios:
        words = f"is expected to cost {total_words(report)}"
    if horizon.has_periods:
        rate = report.instance.discount_rate
        words += f" in all {_years(report)}, "
        words += f"discounted at {figure(100 * rate)}% a year" if rate else "with no discounting"
    if horizon.has_scenarios:
        return f"Across {counted(len(horizon.scenarios), 'scenario', 'scenarios')}, the plan {words}."
    return f"The plan {words}."


def _shown_saving(report: TimelineReport, today: KeptNetwork) -> float:
    """Return the difference between the two totals as they are shown, after rounding."""
    before, after = (report.units.rounded(cash.total).total for cash in (today.cash, report.cash))
    return round(before - after, report.units.digits["cost"])


def _saving_sentence(report: TimelineReport, today: KeptNetwork) -> str:
    units, saving, base = report.units, _shown_saving(report, today), today.cash.total.total
    if not saving:
        return "The plan costs the same as keeping today's network."
    amount = units.words(report.total_kind, saving if report.horizon.has_periods else abs(saving))
    share = units.number("share", abs(saving) / base) if base else ""
    if report.horizon.has_periods:
        amount += share and f" ({share} {'less' if saving > 0 else 'more'} cost)"
        return f"Against keeping today's network, the plan's {_value_title(report)} is {amount}."
    amount += share and f" ({share})"
    way = "falls" if saving > 0 else "rises"
    return f"Against keeping today's network, the {total_title(report.instance).lower()} {way} by {amount}."


def _shortage_sentence(report: TimelineReport, today: KeptNetwork) -> str:
    """Say from when and by how much today's network fails to serve the demand, and what that means for the saving."""
    unserved, units = today.unserved, report.units
    is_unpriced = ~today.is_priced.ravel()
    is_short = unserved > np.array([view.unserved_demand for view in report.views]) * (1 + 1e-9)
    if not is_short.any():
        return "Today's network has no price for some deliveries, so no saving is stated." if is_unpriced.any() else ""

    def shortage(case: int) -> str:
        share = units.number("share", unserved[case] / report.views[case].demand.sum())
        least = "at least " if today.cases[case].is_overfull else ""
        return f"{least}{units.number('quantity', unserved[case])} ({share} of demand) in {_where(report, case)}"

    period = report.cases[int(is_short.argmax())].period
    worst, first = int(unserved.argmax()), max(report.in_period(period), key=lambda case: unserved[case])
    since = f" from {report.horizon.periods[period]}" if report.horizon.has_periods else ""
    words = f"Today's network cannot serve all demand{since}. It falls short by {shortage(first)}"
    if worst != first:
        words += f", and at worst by {shortage(worst)}"
    if is_unpriced.any():
        return f"{words}. There is no unserved_cost to price that, so no total saving is stated."
    return f"{words}. The saving counts that demand at its unserved_cost."


def _running_cost(report: TimelineReport) -> str:
    first, last = (report.units.words("cost", report.units.rounded(report.cash.yearly[k]).total) for k in (0, -1))
    words = f"{first} in {report.horizon.periods[0]}"
    if len(report.horizon.periods) > 1:
        words += f", and {last} in {report.horizon.periods[-1]}"
    if report.is_worst_case:
        return f"{words}, in the dearest scenario."
    return f"{words}, as expected over the scenarios." if report.horizon.has_scenarios else f"{words}."


def _partial_saving_sentence(report: TimelineReport, today: KeptNetwork) -> str:
    """State the saving in the periods before today's network first falls short, if there are any."""
    if not (count := today.saving.known_periods):
        return ""
    amount, years = report.units.words("once", today.saving.cumulative[count - 1]), report.horizon.length[:count].sum()
    span = "year" if years == 1 else f"{figure(years)} years"
    return (
        f"Against keeping today's network, the plan's {_value_title(report)} is {amount} in the first "
        f"{span}, to the end of period {report.horizon.periods[count - 1]}."
    )


def _value_title(report: TimelineReport) -> str:
    return total_title(report.instance).lower().replace("present", "net present")


def _payback(report: TimelineReport) -> str:
    if not report.today or not report.cash.investment[: report.today.saving.known_periods].any():
        return ""
    saving, periods = report.today.saving, report.horizon.periods
    if (payback := saving.payback) is None:
        return f"The savings do not repay the investments by the end of period {periods[saving.known_periods - 1]}."
    if payback[1] == 0:
        return "The plan is never behind today's network."
    return f"The discounted savings repay the investments after {payback_text(payback[1])}."


def _scenarios(report: TimelineReport) -> str:
    if len(names := report.horizon.scenarios) < 2:
        return ""
    totals, units, kind = [cost.total for cost in report.cash.by_scenario], report.units, report.total_kind
    low, high = int(np.argmin(totals)), report.cash.dearest
    what = "The discounted cost" if report.horizon.has_periods else "The cost"
    if units.number(kind, totals[low]) == units.number(kind, totals[high]):
        return f"{what} is the same in every scenario."
    words = f"{what} runs from {units.number(kind, totals[low])} in {names[low]} "
    words += f"to {units.words(kind, totals[high])} in {names[high]}."
    return f"{words} The worst case is {names[high]}, so that scenario decides." if report.is_worst_case else words


def _service(report: TimelineReport) -> str:
    """Say how far goods travel over all the cases, and name the case in which each measure of service is worst."""
    views, units, words = report.views, report.units, []
    weights = np.outer(report.horizon.length, report.horizon.probability).ravel()
    whole = {name: cells[0] for name, cells in service_of(report, [range(len(views))], weights).items()}
    if whole["mean_distance"] is not None:
        goods = "Deliveries to customers" if views[0].tiers else "Goods"
        mean, most = (units.words("length", whole[f"{one}_distance"]) for one in ("mean", "greatest"))
        words.append(f"{goods} travel {mean} on average, and {most} at most.")
    if whole.get("mean_minutes") is not None:
        mean, most = (units.words("minutes", whole[f"{one}_minutes"]) for one in ("mean", "greatest"))
        words.append(f"A delivery takes {mean} on average, and {most} at most.")
    for k, (band, _) in enumerate(views[0].service, 1):
        words.append(f"The share of {units.band(band)} is never below {units.number('share', whole[f'service_{k}'])}.")
    worst = max(range(len(views)), key=lambda case: views[case].unserved_share)
    if len(views[worst].unserved):
        share = units.number("share", views[worst].unserved_share)
        words.append(f"Up to {share} of demand is unserved, in {_where(report, worst)}.")
    return " ".join(words)


def _emissions(report: TimelineReport) -> str:
    """State the tonnes of all the periods together, which are not discounted, and today's where they are known."""
    if report.views[0].emissions is None:
        return ""
    weights = np.outer(report.horizon.length, report.horizon.probability).ravel()

    def total(tonnes: list[float]) -> str:
        return report.units.words("tonnes", weights @ np.array(tonnes))

    words = total([view.emissions or 0.0 for view in report.views])
    if report.horizon.has_periods:
        words += f" in all {_years(report)}"
    if report.horizon.has_scenarios:
        words += ", as expected over the scenarios"
    if (today := report.today) and today.is_priced.all():
        words += f". Today's network would emit {total([case.emissions for case in today.cases])}"
    return f"{words}."


def case_figures(report: TimelineReport, case: int) -> str:
    """Return a case's main figures, as a line for the title of its map."""
    view, units = report.views[case], report.units
    words = f"{len(view.ids):,} open, for {units.words('cost', view.shown_cost.total)}"
    return f"{words}, {units.number('share', view.unserved_share)} unserved" if len(view.unserved) else words
