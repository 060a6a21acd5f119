"""Trace each customer's goods back through the tiers, to find its path and the full cost of serving it.

A facility mixes all that it receives of a product. So each unit that it sends has come from its sources in proportion
to their flows, and bears an equal part of what the product has cost up to there.
"""

from collections.abc import Sequence
from functools import cached_property
from itertools import groupby, pairwise
from typing import Any

import numpy as np

from dsl.arrays import Floats, Ints, totals
from dsl.derivation.lines import found_at
from dsl.instance import tiers_of
from dsl.lowering.demand import deliveries_in, line_demands, lines_of, unserved_costs
from dsl.lowering.inventory import stock_costs
from dsl.network import NetworkPlan
from dsl.rules.emissions import emissions_by_source
from dsl.rules.machines import machine_costs
from irs._report.figures.units import rough_share

_MOST_IN_A_TIER = 3  # facilities that a path names


class Tracing:
    """The goods of one plan, followed from the customers to the sources.

    A *stock* is one product at one facility. The stocks are the rows of the plan's `product_loads`.
    """

    def __init__(self, plan: NetworkPlan, drawn_costs: dict[str, Floats]) -> None:
        """Take a plan, and by part of the cost, what each of its flows from a supplier costs."""
        self._plan, self._drawn_costs, self._stocks = plan, drawn_costs, plan.product_loads
        self._tiers = tiers_of(plan.instance)

    @cached_property
    def costs(self) -> dict[str, Floats]:
        """Return each customer's share of each part of the cost. A facility's own costs are shared by its load."""
        plan, terms, stocks = self._plan, self._plan.terms, self._stocks
        standing = {
            "machines": machine_costs(plan.instance, plan.layout),
            "fixed": terms.fixed_cost,
            "one_off": terms.opening_cost,
            "inventory": stock_costs(plan.instance, plan.layout.types, plan.loads),
        }
        for_a_unit = {part: cost[stocks.facility] / plan.loads[stocks.facility] for part, cost in standing.items()}
        for_a_unit["handling"] = terms.handling_cost[stocks.facility]
        for part, cost in self._drawn_costs.items():
            for_a_unit[part] = self._spread(plan.inbound.facility, plan.inbound.product, cost)
        if self._tiers is not None:
            sent = plan.transfers
            for_a_unit["transfer"] = self._spread(sent.target, sent.product, plan.transfer_arcs.rate * sent.demand)
        costs = {
            "transport": totals(plan.layout.flows.customer, plan.arcs.cost),
            "unserved": np.nan_to_num(unserved_costs(plan.instance), posinf=0) * plan.unserved_shares,
            **{part: self._passing @ cost for part, cost in for_a_unit.items()},
        }
        return costs | {"carbon": price * self._emissions()} if (price := plan.instance.carbon_price) else costs

    def _emissions(self) -> Floats:
        """Return each customer's share of the tonnes of CO2."""
        plan, emitted, facility = self._plan, emissions_by_source(self._plan), self._stocks.facility
        for_a_unit = emitted["facilities"][facility] / plan.loads[facility]
        for_a_unit += self._spread(plan.inbound.facility, plan.inbound.product, emitted["inbound"])
        for_a_unit += self._spread(plan.transfers.target, plan.transfers.product, emitted["transfers"])
        return np.asarray(totals(plan.layout.flows.customer, emitted["deliveries"]) + self._passing @ for_a_unit)

    @cached_property
    def total(self) -> Floats:
        """Return each customer's cost to serve."""
        return np.asarray(np.sum(list(self.costs.values()), axis=0))

    def passed(self, customers: Ints) -> list[dict[int, float]]:
        """Return for each customer the share of its deliveries that passes each facility, the earliest tier first."""
        from scipy import sparse

        layout, count = self._plan.layout, len(self._stocks.load)
        at = sparse.csr_array((np.ones(count), (np.arange(count), self._stocks.facility)), (count, len(layout.types)))
        passing = (self._passing[customers] @ at).tocsr()
        row = np.repeat(np.arange(len(customers)), np.diff(passing.indptr))
        share = passing.data / self._delivered.sum(axis=1)[customers][row]
        order = np.lexsort((passing.indices, -share.round(9), layout.places.tiers_or_any[passing.indices], row))
        facilities, shares = passing.indices[order].tolist(), share[order].tolist()
        return [dict(zip(facilities[a:b], shares[a:b], strict=True)) for a, b in pairwise(passing.indptr.tolist())]

    def paths(self, customers: Ints, names: Sequence[str], arrow: str = "→") -> list[str | None]:
        """Write each customer's path, as in "Essen 70%, Metz 30% → Lyon". One that gets nothing has None."""
        tier = self._plan.layout.places.tiers_or_any.tolist()

        def stage(shares: list[tuple[int, float]]) -> str:
            named = [names[k] if share > 1 - 1e-9 else f"{names[k]} {rough_share(share)}" for k, share in shares]
            if len(named) > _MOST_IN_A_TIER + 1:
                return f"{', '.join(named[:_MOST_IN_A_TIER])} and {len(named) - _MOST_IN_A_TIER:,} more"
            return ", ".join(named)

        return [
            f" {arrow} ".join(stage(list(own)) for _, own in groupby(passed.items(), lambda one: tier[one[0]])) or None
            for passed in self.passed(customers)
        ]

    @cached_property
    def _delivered(self) -> Any:
        """Return customers x stocks: the demand that is delivered from each stock."""
        from scipy import sparse

        instance, lines = self._plan.instance, lines_of(self._plan.instance)
        sent = deliveries_in(instance, self._plan.layout)
        amount = line_demands(instance)[sent.line] * sent.share
        real = (sent.facility >= 0) & (amount > 0)
        ends = lines.customer[sent.line[real]], self._stock_of(sent.facility[real], lines.product[sent.line[real]])
        return sparse.csr_array((amount[real], ends), (instance.customers.rows, len(self._stocks.load)))

    @cached_property
    def _passing(self) -> Any:
        """Return customers x stocks: how much of each customer's demand passes through each stock."""
        from scipy import sparse

        sent, load = self._plan.transfers, self._stocks.load
        source, target = (self._stock_of(end, sent.product) for end in (sent.source, sent.target))
        real = (source >= 0) & (target >= 0)
        mix = sparse.csr_array((sent.demand[real] / load[target[real]], (target[real], source[real])), (len(load),) * 2)
        passing = self._delivered
        for _ in range(len(self._tiers or ()) - 1):  # each round reaches one tier further back
            passing = self._delivered + passing @ mix
        return passing

    def _stock_of(self, facility: Ints, product: Ints) -> Ints:
        """Return the stock of each facility and product, or -1 if the facility sends none of that product."""
        width = len(lines_of(self._plan.instance).products)
        return found_at(self._stocks.facility * width + self._stocks.product, facility * width + product)

    def _spread(self, facility: Ints, product: Ints, cost: Floats) -> Floats:
        """Return what some flows into the stocks cost, for each unit that a stock sends out."""
        stock, load = self._stock_of(facility, product), self._stocks.load
        return totals(stock[stock >= 0], cost[stock >= 0], len(load)) / load
