"""The cheapest transfers for a layout whose facilities and deliveries are settled, as in today's network.

Unlike Model 2, this always has an answer. If the facilities cannot hold the goods, their limits are passed by as little
as possible, and the check then says where.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from dsl.arrays import Flags, Floats, Ints, sums, totals
from dsl.instance import Instance, tiers_of
from dsl.layout import Layout, Transfers
from dsl.lowering.demand import delivered_loads, lines_of, product_capacities
from dsl.lowering.nodes import terms
from dsl.lowering.openings import Openings
from dsl.lowering.supply import inbound_rates, offers, supplier_capacities, supply_is_chosen
from dsl.lowering.tiers import are_sources, for_types, single_sourced_types
from dsl.lowering.transfers import TransferArcs, ordered_products, transfer_links, with_transfers

_MOST_NODES = 200  # of the branch and bound that chooses single sources
# The costs are scaled to at most 1. These are the prices of a unit over a limit, and of one that does not arrive.
_EXCESS_COST, _SHORTAGE_COST = 1e3, 1e5


def with_cheapest_transfers(
    instance: Instance, layout: Layout, most_load: Floats | None = None, senders: Flags | None = None
) -> Layout:
    """Return the layout with the cheapest transfers that bring each facility what it sends. Without tiers, keep it.

    `most_load` further limits each facility, for example to its machines. `senders` is facilities x facilities: a
    facility with any flag in its column receives only from the flagged ones, even where no rule allows that.
    """
    if tiers_of(instance) is None:
        return layout
    layout = replace(layout, places=for_types(instance, layout.places, layout.types), transfers=None, inbound=None)
    arcs = _arcs(instance, layout, senders)
    if not len(arcs.source):
        return layout
    program = _TransferProgram(instance, layout, arcs, most_load)
    return with_transfers(instance, layout, Transfers(arcs.source, arcs.target, arcs.product, program.solve()))


def _arcs(instance: Instance, layout: Layout, senders: Flags | None) -> TransferArcs:
    """List the allowed arcs between a layout's facilities. One that has named `senders` gets only their arcs."""
    allowed = TransferArcs.every(instance, Openings(layout.places, layout.types, np.arange(len(layout.types))))
    if senders is None:
        return allowed
    products = ordered_products(instance)
    source, target, column = np.nonzero(senders[:, :, None] & np.ones(len(products), bool))
    found = transfer_links(instance, layout.places[source], layout.places[target], products[column])
    named = source, target, products[column], found.length, found.rate
    to_others = allowed.only(senders.sum(axis=0)[allowed.target] == 0)
    return TransferArcs._make(map(np.append, to_others, named))


class _TransferProgram:
    """A linear program for the flows on the transfer arcs, and on the supply arcs if the plan chooses those too.

    A *node* is a facility with a product. Amounts are counted in `unit`s, which keeps them near one.
    """

    def __init__(self, instance: Instance, layout: Layout, arcs: TransferArcs, most_load: Floats | None) -> None:
        from scipy import sparse

        count, width = len(layout.types), len(lines_of(instance).products)
        facility, product = np.divmod(np.arange(count * width), width)
        loads = delivered_loads(instance, layout)
        self.unit = float(loads.load.mean()) if len(loads.load) else 1.0
        delivered = totals(loads.facility * width + loads.product, loads.load / self.unit, count * width)
        held, is_source = terms(instance, layout.types, layout.places), are_sources(instance, layout.places)
        most = held.most_load if most_load is None else np.minimum(held.most_load, most_load)

        receives = ~is_source[facility]
        supplier, supplied, supply_rate = np.zeros(0, np.intp), np.zeros(0, np.intp), np.zeros(0)
        if supply_is_chosen(instance):
            rates = inbound_rates(instance, layout.places)[:, facility]
            supplier, supplied = np.nonzero(offers(instance, product) & np.isfinite(rates) & ~receives)
            supply_rate, receives = rates[supplier, supplied], np.ones(len(facility), bool)

        self.arcs, self.total = arcs, delivered.sum()
        self.is_single = single_sourced_types(instance)[layout.types][arcs.target]
        cost = np.append(arcs.rate + held.unit_cost[arcs.source], supply_rate)
        self.cost = cost / (cost.max() or 1.0)
        sent = self._sums(arcs.source * width + arcs.product, len(facility))
        received = self._sums(np.append(arcs.target * width + arcs.product, supplied), len(facility))
        self.balance, self.needed = (received - sent)[receives], delivered[receives]

        load, own_load = self._sums(arcs.source, count), totals(facility, delivered, count)
        by_product = product_capacities(instance, layout.types[facility], layout.places[facility], product)
        supplier_room = supplier_capacities(instance) / self.unit
        limited = [
            (load, most / self.unit - own_load),
            (-load, own_load - held.min_load / self.unit),
            (sent, by_product / self.unit - delivered),
            (self._sums(supplier, len(supplier_room), first=len(arcs.source)), supplier_room),
        ]
        rows, room = sparse.vstack([one for one, _ in limited], "csr"), np.concatenate([one for _, one in limited])
        binding = np.isfinite(room) & (np.diff(rows.indptr) > 0)
        self.limits, self.room = rows[binding], room[binding]

    def _sums(self, rows: Ints, count: int, first: int = 0) -> Any:
        """Return the matrix that adds the flows, from the `first` on, into these rows."""
        from scipy import sparse

        return sparse.csr_array((np.ones(len(rows)), (rows, first + np.arange(len(rows)))), (count, len(self.cost)))

    def solve(self) -> Floats:
        """Return the demand on each transfer arc."""
        usable = np.ones(len(self.arcs.source), bool)
        if self.is_single.any():  # the flows are found again afterwards, free of the tolerance on whole numbers
            usable = self._choose_single_sources()
        return self.unit * self._solve(usable)[: len(usable)]

    def _choose_single_sources(self) -> Flags:
        """Tell which arcs may be used once each facility that must have a single source has been given one."""
        arcs, single = self.arcs, np.flatnonzero(self.is_single)
        pairs, pair = np.unique(np.column_stack([arcs.target, arcs.source])[single], axis=0, return_inverse=True)
        carried = self._sums(np.arange(len(arcs.source)), len(arcs.source))[single]
        usable = np.ones(len(arcs.source), bool)
        by_pair, by_target = sums(pair.ravel(), len(pairs)), sums(pairs[:, 0], pairs[:, 0].max() + 1)
        solution = self._solve(usable, (by_pair @ carried, by_target))
        usable[single] = solution[-len(pairs) :][pair.ravel()] > 0.5
        return usable

    def _solve(self, usable: Flags, choices: tuple[Any, Any] | None = None) -> Floats:
        """Solve within the limits, or failing that beyond them. Return the flows, the slacks and any choices.

        `choices` has the matrix that sums the flows by pair, and the one that sums the pairs by their target.
        """
        from scipy import optimize, sparse

        excesses, shortages = len(self.room), len(self.needed)
        blocks = [[self.limits, -sparse.eye(excesses), None], [self.balance, None, sparse.eye(shortages)]]
        low, high = [np.full(excesses, -np.inf), self.needed], [self.room, self.needed]
        switches = 0
        if choices is not None:
            carried, by_target = choices
            switches = carried.shape[0]
            blocks = [[*row, None] for row in blocks]
            blocks += [[carried, None, None, -self.total * sparse.eye(switches)], [None, None, None, by_target]]
            low += [np.full(switches + by_target.shape[0], -np.inf)]
            high += [np.zeros(switches), np.ones(by_target.shape[0])]
        rows = optimize.LinearConstraint(sparse.bmat(blocks), np.concatenate(low), np.concatenate(high))
        cost = np.append(self.cost, np.repeat([_EXCESS_COST, _SHORTAGE_COST, 0], [excesses, shortages, switches]))
        is_whole = np.arange(len(cost)) >= len(cost) - switches
        most = np.where(is_whole, 1, np.inf)
        most[: len(usable)] = np.where(usable, np.inf, 0)
        strict = most.copy()
        strict[len(self.cost) : len(cost) - switches] = 0
        for upper in (strict, most):
            options = {"node_limit": _MOST_NODES, "mip_rel_gap": 0}
            found = optimize.milp(cost, constraints=rows, integrality=is_whole, bounds=(0, upper), options=options)
            if found.x is not None:
                break
        return np.asarray(found.x)
