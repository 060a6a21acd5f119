"""A model while the rules write it: the variables that they share, and the rows and the cost so far.

CVXPY and SciPy are slow to import and `check` needs neither, so the rules import them only inside functions.
"""

from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from dsl.arrays import Flags, Floats, Ints, sums
from dsl.derivation.lines import entries_of, found_at
from dsl.instance import Instance, demands, has_cases
from dsl.lowering.demand import unserved_costs
from dsl.lowering.pairs import DeliveryArcs
from dsl.lowering.transfers import TransferArcs
from dsl.network import Network, NetworkPlan
from dsl.tolerance import at_most, load_range

# Gives a variable's values in a plan. It is also told which of the model's openings each open facility is.
ValuesInPlan = Callable[[NetworkPlan, Ints], Floats]


class SupplyVariables(NamedTuple):
    """The flows on the supply arcs: one entry for each supplier and each product that a place can send."""

    variable: Any
    supplier: Ints
    place: Ints
    product: Ints
    unit: float  # the demand that a value of 1 stands for


class PlaceProducts(NamedTuple):
    """One entry for each product that a place can send or receive."""

    place: Ints
    product: Ints
    sent: Any  # how much the place sends, to customers and to other places
    received: Any  # how much other places transfer to it


class Curve(NamedTuple):
    """The rows `level >= load^exponent`. They are not linear, so a model holds only secants that lie below them."""

    load: Any
    level: Any
    exponent: float


class Changes(NamedTuple):
    """The openings, closings and purchases of a model, with the ways to limit them and to pay for them."""

    instance: Instance
    network: Network
    opened: Any  # for each opening of a new facility, 1 if it opens
    closed: Any  # for each existing type, how many close
    bought: Any  # places x machine types, or None without machines
    require: Callable[[Any], None]
    pay: Callable[[Any], None]


class Formulation:
    """The variables, constraints and cost of a model. In CVXPY, the variables have the paper's letters as names.

    Loads are counted in `unit`s, the mean demand, which keeps the rows near one at any scale. Costs are the user's.
    """

    def __init__(
        self,
        network: Network,
        arcs: DeliveryArcs,
        transfers: TransferArcs | None = None,
        sibling: "Formulation | None" = None,
    ) -> None:
        """Make the variables. A `sibling` is another scenario of the period, with the same openings and machines."""
        assert not has_cases(network.instance), "flows belong to the instance of one case"
        self.network, self.instance, self.openings = network, network.instance, network.openings
        self.orders = orders = network.orders
        self.unit = float(demands(self.instance).mean()) or 1.0
        self.demand = network.order_demand / self.unit

        # CVXPY would drop the empty row of an order without an arc. So each gets a dummy arc, which is held at zero.
        stranded = np.flatnonzero(np.bincount(arcs.order, minlength=len(orders)) == 0)
        dummies = np.zeros_like(stranded), stranded, np.zeros(len(stranded)), np.zeros(len(stranded))
        self.arcs, self.dummy_arcs = DeliveryArcs._make(map(np.append, arcs, dummies)), len(stranded)

        self.served = _shares("y", orders.divisible[self.arcs.order])  # the share of its order that each arc carries
        # This says whether each opening is taken.
        self.opened: Any = sibling.opened if sibling else _shares("s", np.zeros(len(self.openings), bool))
        self.optional = np.flatnonzero(np.isfinite(unserved_costs(self.instance))[orders.customer])
        self.left_out = _shares("v", orders.divisible[self.optional]) if len(self.optional) else None
        self.transfers = transfers if transfers is not None and len(transfers.source) else None
        self.moved: Any = None if self.transfers is None else _amounts("t", len(self.transfers.source))  # by arc
        self.machines: Any = sibling.machines if sibling else None  # places x machine types, once that rule adds them
        self.supply: SupplyVariables | None = None  # likewise

        self.load = sums(self.arcs.place, len(self.openings.places), self.demand[self.arcs.order]) @ self.served
        if self.transfers is not None:
            self.load = self.load + sums(self.transfers.source, len(self.openings.places)) @ self.moved
        self.occupied = self.by_place() @ self.opened
        self.open_counts = sums(self.openings.types, self.instance.facilities.rows) @ self.opened
        self.least_load, self.most_load = self._load_limits()
        self.greatest_demand = float(self.demand.sum())  # with cases, the compiler raises this to that of any case

        self.rows: list[Any] = []
        self.costs: list[Any] = []
        self.objective: Any = None  # None means the cost
        self.objective_rows: list[Any] = []  # these only define that objective
        self.curves: list[Curve] = []  # a solver that knows these adds them to the rows
        self.secants = 1  # for each entry of a curve; more than one need whole variables to choose among them
        self.own_variables: list[tuple[Any, ValuesInPlan]] = []  # those that rules add, so a plan can be a start
        # These variables follow from `opened`, by a function that never falls where `opened` rises.
        self.implied_by_openings: list[tuple[Any, Callable[[Floats], Floats]]] = []

    @property
    def has_divisible_orders(self) -> bool:
        return bool(self.orders.divisible.any())

    @property
    def has_continuous_flows(self) -> bool:
        """Tell whether a load can take any value, as it does with divisible orders and with transfers."""
        return self.has_divisible_orders or self.transfers is not None

    @cached_property
    def product_loads(self) -> PlaceProducts:
        """Return the loads of the places, product by product."""
        from scipy import sparse

        lines, width = self.network.lines, len(self.network.lines.products)
        arc, line = entries_of(self.orders.first_line, self.arcs.order)
        ends = [self.arcs.place[arc] * width + lines.product[line]]
        if self.transfers is not None:
            ends += [end * width + self.transfers.product for end in (self.transfers.source, self.transfers.target)]
        keys, row = np.unique(np.concatenate(ends), return_inverse=True)
        carried = self.network.line_demand[line] / self.unit
        sent = sparse.csr_array((carried, (row[: len(arc)], arc)), (len(keys), len(self.arcs.order))) @ self.served
        if self.transfers is None:
            return PlaceProducts(keys // width, keys % width, sent, np.zeros(len(keys)))
        leaving, entering = (sums(rows, len(keys)) @ self.moved for rows in np.split(row[len(arc) :], 2))
        return PlaceProducts(keys // width, keys % width, sent + leaving, entering)

    def changes(self) -> Changes:
        """Return the changes from the existing facilities, which have no machines yet."""
        closed = self.instance.facilities["count"] - self.open_counts
        return Changes(self.instance, self.network, self.opened, closed, self.machines, self.require, self.pay)

    def require(self, *rows: Any) -> None:
        """Add constraints."""
        self.rows += rows

    def pay(self, cost: Any) -> None:
        """Add a term to the cost."""
        self.costs.append(cost)

    def pay_for_load(self, unit_cost: Floats) -> Floats:
        """Charge each place's load at the least `unit_cost` of its openings. Return how much more each one costs."""
        least = np.full(len(self.openings.places), unit_cost.max())
        np.minimum.at(least, self.openings.at, unit_cost)
        if least.any():
            self.pay((least[self.arcs.place] * self.network.order_demand[self.arcs.order]) @ self.served)
            if self.transfers is not None:
                self.pay(self.unit * least[self.transfers.source] @ self.moved)
        return np.asarray(unit_cost - least[self.openings.at])

    def by_place(self, weights: Floats | None = None) -> Any:
        """Return the matrix that sums a value of each opening, weighted, into its place."""
        return sums(self.openings.at, len(self.openings.places), weights)

    def unserved(self) -> Any:
        """Return the share of each order that is left out."""
        if self.left_out is None:
            return np.zeros(len(self.orders))
        return sums(self.optional, len(self.orders)) @ self.left_out

    def tolerant(self, limit: Any) -> Any:
        """Widen an upper limit by what `check` tolerates, unless a continuous flow would use that up."""
        return limit if self.has_continuous_flows else at_most(limit)

    def _load_limits(self) -> tuple[Floats, Floats]:
        """Return the least and the greatest load of each opening, in `unit`s."""
        least, most = self.network.terms.min_load, self.network.terms.most_load
        if not self.has_continuous_flows:
            least, most = load_range(least, most, self.network.order_demand)
        return least / self.unit, np.minimum(most / self.unit, self.demand.sum())


def totals_under(keys: Ints, values: Floats, wanted: Ints) -> Floats:
    """Return, for each wanted key, the sum of the values that have that key."""
    distinct, group = np.unique(keys, return_inverse=True)
    return np.append(np.bincount(group, values), 0.0)[found_at(distinct, wanted)]


def _amounts(name: str, size: int) -> Any:
    """Return variables that are not negative."""
    import cvxpy as cp

    return cp.Variable(size, bounds=[0, None], name=name)


def _shares(name: str, divisible: Flags) -> Any:
    """Return variables from 0 to 1. Those that are not divisible are 0 or 1."""
    import cvxpy as cp

    if not divisible.any():
        return cp.Variable(len(divisible), boolean=True, name=name)
    whole: Any = False if divisible.all() else (np.flatnonzero(~divisible),)
    return cp.Variable(len(divisible), boolean=whole, bounds=[0, 1], name=name)
