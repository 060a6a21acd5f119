"""Work out the figures of plans side by side in a study with periods or scenarios: their costs and their regrets."""

from dataclasses import asdict, replace
from typing import Any

import numpy as np

from dsl.arrays import Flags, Floats
from dsl.findings import CHANGE_KINDS, GUESS, OPENING_KINDS, TIMELINE_KINDS
from dsl.rules.audit import COST_PARTS
from irs._io.plans.comparison import ComparisonRecord
from irs._io.plans.plan import PlanRecord
from irs._report.figures.caveats import Caveat, closing_caveats, findings_at
from irs._report.figures.compared import Compared, reallocations, subject_of
from irs._report.figures.flows import Table, rows_of
from irs._report.figures.measures import known
from irs._report.figures.timeline import TimelineReport
from irs._report.figures.timeline_tables import service_of

_ABOUT_OPENINGS = (*OPENING_KINDS, *CHANGE_KINDS, *TIMELINE_KINDS)  # a plan that breaks these still has a true cost
_ROUNDING = 1e-9  # of a cost


class ComparedCases(Compared):
    """Several plans with cases. Its `views`, which the maps show, are of the last period in the likeliest scenario.

    A plan *fails* in a case if its facilities cannot serve the customers there within the rules. Its cost may then
    leave something out, so it has no regret and no saving there, and is no yardstick for the others.
    """

    def __init__(self, record: ComparisonRecord[PlanRecord]) -> None:
        self.reports = reports = [TimelineReport(one) for one in record.results]
        self.horizon = horizon = reports[0].horizon
        super().__init__(record.names, [report.views[horizon.final_case] for report in reports])
        self.units = replace(self.units, period=reports[0].units.period)
        for view in self.views:
            view.units = self.units
        shape = len(reports), len(horizon.periods), len(horizon.scenarios)
        self.yearly = np.reshape([view.cost.total for report in reports for view in report.views], shape)
        self.fails: Flags = np.reshape([_fails(report) for report in reports], shape)
        self.totals = np.array([report.cash.total.total for report in reports])

    def by_scenario(self) -> tuple[Floats, Floats]:
        """Return plans x scenarios: the cost over all the periods, and the regret."""
        costs = np.array([[cost.total for cost in report.cash.by_scenario] for report in self.reports])
        return costs, regrets_of(costs, np.asarray(self.fails.any(axis=1)))

    def by_period(self) -> tuple[Floats, Floats]:
        """Return plans x periods: the present value, with the period's investments, and the regret."""
        costs = np.array([report.cash.present for report in self.reports])
        return costs, regrets_of(costs, np.asarray(self.fails.any(axis=2)))

    @property
    def savings(self) -> Floats:
        """Return what each plan saves against the first. It is NaN for that one, and where either fails."""
        totals = np.where(self.fails.any(axis=(1, 2)), np.nan, self.totals)
        return np.append(np.nan, totals[0] - totals[1:])

    def repricings(self) -> list[str]:
        return reallocations(self.names, [report.result for report in self.reports])

    def caveats(self) -> list[Caveat]:
        found = [one for one in super().caveats() if one.kind != "unpriced_customers"]  # the failures say that
        if self.horizon.has_periods:
            for name, report in zip(self.names, self.reports, strict=True):
                closed = report.facilities.types[report.closes.any(axis=0)]
                found += closing_caveats(subject_of(name), report.instance, closed)
        return found

    def notes(self) -> list[str]:
        guesses = findings_at("guess", (report.result for report in self.reports))
        return [*(f"{GUESS}{one}" for one in guesses), *self.repricings(), *(one.text for one in self.caveats())]

    def table(self) -> Table:
        """Return a row for each plan, with its cost and its regret in each scenario, or else in each period."""
        horizon, reports = self.horizon, self.reports
        table: Table = {"plan": list(self.names), "facilities": [len(view.ids) for view in self.views]}
        table |= {part: [getattr(one.cash.total, part) for one in reports] for part in ("total", *COST_PARTS)}
        table |= {"saving": known(self.savings), "saving_share": known(self.savings / (self.totals[0] or np.nan))}
        ids, (costs, regrets) = horizon.periods, self.by_period()
        if horizon.has_scenarios:
            ids, (costs, regrets) = horizon.scenarios, self.by_scenario()
            table["expected_regret"] = known(regrets @ horizon.probability)
            table["greatest_regret"] = known(regrets.max(axis=1))
        weights = np.outer(horizon.length, horizon.probability).ravel()
        service = [service_of(one, [range(len(weights))], weights) for one in reports]
        table |= {key: [own[key][0] for own in service] for key in service[0] if not key.endswith("demand")}
        if reports[0].result.emissions is not None:  # those of all the years take the place of a mean year's
            table["emissions"] = [report.result.emissions for report in reports]
        table["rules_broken"] = [len(report.violations) for report in reports]
        for k, name in enumerate(ids):
            table |= {f"cost_{name}": costs[:, k].tolist(), f"regret_{name}": known(regrets[:, k])}
        return table

    def to_dict(self) -> dict[str, Any]:
        table, plans = self.table(), []
        kept = ("facilities", "saving", "saving_share", "emissions", "expected_regret", "greatest_regret")
        by_case = self.yearly.reshape(len(self.reports), -1)
        regrets = regrets_of(by_case, self.fails.reshape(by_case.shape))
        for k, report in enumerate(self.reports):
            plan: dict[str, Any] = {"name": self.names[k], "cost": asdict(report.cash.total)}
            plan |= {key: table[key][k] for key in kept if key in table}
            for key, ids, (costs, own) in (
                ("scenario", self.horizon.scenarios, self.by_scenario()),
                ("period", self.horizon.periods, self.by_period()),
            ):
                if None not in ids:
                    plan[f"{key}s"] = list(rows_of({key: list(ids), "cost": known(costs[k]), "regret": known(own[k])}))
            plan["cases"] = [
                {**case.ids, "cost": view.cost.total, "regret": regret, "unserved_demand": view.unserved_demand}
                for case, view, regret in zip(report.cases, report.views, known(regrets[k]), strict=True)
            ]
            plans.append(plan | {"violations": list(map(str, report.violations))})
        return {"base": self.names[0], "plans": plans, "notes": self.notes()}


def _fails(report: TimelineReport) -> list[bool]:
    return [any(one.kind not in _ABOUT_OPENINGS for one in view.violations) for view in report.views]


def regrets_of(costs: Floats, fails: Flags) -> Floats:
    """Return how much each cost is above the least in its column. It is NaN where the plan fails."""
    sound = np.where(fails, np.nan, costs)
    regrets = sound - np.fmin.reduce(sound, axis=0)
    return np.where(regrets <= _ROUNDING * costs, 0.0, regrets)
