"""The model of a study with periods or scenarios, while the rules write what ties its cases together."""

from typing import Any

import numpy as np

from dsl.arrays import Floats
from dsl.cases import cases_of, required_horizon
from dsl.instance import demands
from dsl.network import Network
from dsl.rules.formulation import Changes, Formulation
from dsl.tolerance import at_most


class CasesFormulation:
    """The model of a study with periods or scenarios: one `Formulation` for each case, and what ties them together."""

    def __init__(self, network: Network, cases: list[Formulation]) -> None:
        self.network, self.instance, self.cases = network, network.instance, cases
        self.horizon = required_horizon(self.instance)
        self.periods = cases[:: len(self.horizon.scenarios)]  # these have each period's openings and machines
        self.rows: list[Any] = []
        self.investments: list[Any] = []  # what the changes of the periods cost, discounted
        self.purchases: list[tuple[Any, int]] = []  # the variables for the machines bought in a later period
        self.cost: Any = None
        self.dearest: Any = None  # for `worst_case`, the variable that is the cost

    def require(self, *rows: Any) -> None:
        """Add constraints."""
        self.rows += rows

    def changes(self, period: int) -> Changes:
        """Return the changes that one period makes."""
        import cvxpy as cp

        def pay(cost: Any) -> None:
            self.investments.append(self.horizon.discount[period] * cost)

        now, before = self.periods[period], self.periods[period - 1]
        changes = now.changes()._replace(instance=self.instance, network=self.network, require=self.require, pay=pay)
        if not period:
            return changes
        bought = None
        if now.machines is not None:  # a facility that closes loses its machines, and gets nothing for them
            bought = cp.Variable(now.machines.shape, bounds=[0, None], name="b")
            self.require(bought >= now.machines - before.machines)
            self.purchases.append((bought, period))
        return changes._replace(
            opened=now.opened - before.opened, closed=before.open_counts - now.open_counts, bought=bought
        )

    def most_machines(self, opening: int) -> Floats:
        """Return, for each type of machine, the most that this opening can have in any case."""
        assert self.instance.machines is not None
        size = self.instance.machines["capacity"]
        most_demand = max(demands(one.instance).sum() for one in self.cases)
        return np.asarray(np.floor(at_most(min(self.network.terms.capacity[opening], most_demand) + size.max()) / size))

    def scenario_totals(self) -> list[Any]:
        """Return each scenario's discounted cost over all the periods."""
        totals = [sum(self.investments)] * len(self.horizon.scenarios)
        for case, own in zip(cases_of(self.instance), self.cases, strict=True):
            totals[case.scenario] = totals[case.scenario] + self.horizon.year_weight[case.period] * sum(own.costs)
        return totals
