"""Hold some openings in the form that the annealing of timelines needs, and convert timelines to and from it."""

import threading
from collections import defaultdict
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dsl.arrays import Floats, Ints
from dsl.cases import Case, cases_of, required_horizon
from dsl.instance import Instance, is_existing, is_mapped, tiers_of
from dsl.lowering.links import links
from dsl.lowering.measure import distances
from dsl.lowering.nodes import terms
from dsl.lowering.openings import Openings, identities
from dsl.lowering.supply import supplier_capacities, supply_is_chosen
from dsl.rules.catalogue import Rule, rules_of
from dsl.rules.service_bands import bands
from dsl.timeline import Timeline
from dsl.tolerance import MARGIN
from irs._ext.timelines.state import TimelineState
from irs._solve.bounds.lagrangian.status import FREE
from irs._solve.cases.ledger import Ledger
from irs._solve.cases.merging import merged
from irs._solve.model_search.region import Region
from irs._solve.tiers.network import TieredNetwork
from irs._solve.tiers.opening_flows import FlowTables, OpeningFlows

_OTHER_TIER = 3.0  # an opening of another tier counts as so many times as far away
_COMPARED_CUSTOMERS = 500  # without positions, openings are compared by their links to so many customers
_NO_LIMIT = 2**40  # machines of each type. The flows get their true limits from the timeline.


class Choice(NamedTuple):
    """A timeline as the kernel holds it: when each node changes, and what it buys in each period."""

    change: Ints
    bought: Ints


class OpeningPool:
    """Hold the openings on offer. As in `OpeningFlows`, a *node* is a supplier that is chosen, or an opening."""

    def __init__(self, instance: Instance, openings: Openings) -> None:
        tiers = tiers_of(instance)
        self._tier = np.zeros(len(openings), np.intp) if tiers is None else tiers.of_type[openings.types]
        self.instance, self.openings = instance, openings[np.argsort(self._tier, kind="stable")]
        self._tier, self._places = np.sort(self._tier), self.openings.places[self.openings.at]
        first = cases_of(instance)[0].instance
        self._suppliers = len(supplier_capacities(first)) if supply_is_chosen(first) else 0
        self.periods, self.size = len(required_horizon(instance).periods), self._suppliers + len(openings)
        self.ledger, self.terms = Ledger.of(instance, self.openings), terms(instance, self.openings.types, self._places)
        self._is_existing = self.by_node(is_existing(instance)[self.openings.types], True)
        self.existing_count = int(self._is_existing.sum()) - self._suppliers
        self._machine_size = np.zeros(0) if instance.machines is None else instance.machines["capacity"]
        self.has_priced_limits = bool(bands(first)) or Rule.EMISSIONS_CAP in rules_of(first)  # as `BandPrices` has
        self.keeps_every_order = True  # whether the tables are kept as they are before merging
        self._tables: dict[tuple[int, int, bool], FlowTables] = {}
        self._lock = threading.Lock()

    def by_node(self, by_opening: np.ndarray, by_supplier: object) -> np.ndarray:
        """Put the suppliers' value in front of those of the openings."""
        return np.concatenate([np.full((self._suppliers, *by_opening.shape[1:]), by_supplier), by_opening])

    def new_state(self) -> TimelineState:
        """Return a kernel that holds a timeline of these openings."""
        spot = np.where(self._places.sites >= 0, -1 - self._places.sites, self.openings.at)
        return TimelineState(
            self._is_existing,
            self.by_node(np.full(len(spot), self.instance.machines is not None), False),
            self.by_node(self.ledger.earliest, self.periods),
            np.append(np.arange(self._suppliers), self._suppliers + np.unique(spot, return_inverse=True)[1]),
            self.by_node(self.terms.capacity * (1 + MARGIN), np.inf),
            np.array(self._machine_size),
            self.by_node(self.ledger.opening_use, 0.0),
            self.ledger.machine_use,
            self.ledger.limit,
        )

    def tables_in(self, case: Case, merges: bool) -> FlowTables:
        """Return the tables of one case, with its orders merged if that is asked for. Each is built once."""
        key = case.period, case.scenario
        with self._lock:
            if (*key, merges) not in self._tables:
                tables = self._tables.get((*key, False)) or self.flows_in(case).tables
                if self.keeps_every_order:
                    self._tables[*key, False] = tables
                if merges:
                    commodities = [merged(one, tables.is_required) for one in tables.commodities]
                    self._tables[*key, True] = replace(tables, commodities=commodities)
            return self._tables[*key, merges]

    def flows_in(self, case: Case) -> OpeningFlows:
        """Build the network of one case."""
        count, kinds = len(self.openings), len(self._machine_size)
        status, machines = np.full(count, FREE, np.uint8), np.full((count, kinds), _NO_LIMIT) if kinds else None
        region = Region(case.instance, self.openings, np.arange(count), status, machines=machines)
        return OpeningFlows(TieredNetwork.of(region))

    @cached_property
    def near(self) -> NDArray[np.intc]:
        """Return nodes x nodes: all of them in the order of their likeness to each, which itself comes first."""
        apart = self._apart() * np.where(self._tier[:, None] == self._tier, 1, _OTHER_TIER)
        by_node = np.full((self.size, self.size), np.inf)
        by_node[self._suppliers :, self._suppliers :] = apart
        np.fill_diagonal(by_node, -1)
        return np.argsort(by_node, axis=1, kind="stable").astype(np.intc)

    def choice_of(self, timeline: Timeline | None) -> Choice:
        """Return as much of a timeline as these openings have. None stands for changing nothing."""
        change = np.full(self.size, self.periods)
        bought = np.zeros((self.size, self.periods, len(self._machine_size)), np.intp)
        if timeline is None:
            return Choice(change, bought)
        change[self._is_existing] = 0
        nodes = defaultdict(list)
        for node, key in enumerate(identities(self.openings.types, self._places), self._suppliers):
            nodes[key].append(node)
        for k, key in enumerate(identities(timeline.types, timeline.places)):
            if nodes[key]:
                node, periods_open = nodes[key].pop(0), timeline.is_open[:, k].sum()
                change[node] = periods_open if self._is_existing[node] else self.periods - periods_open
                bought[node] = np.diff(timeline.machines[:, k], axis=0, prepend=0).clip(0)
        return Choice(change, bought)

    def timeline_of(self, choice: Choice) -> Timeline:
        """Return the timeline that the kernel's arrays stand for."""
        is_open = (choice.change <= np.arange(self.periods)[:, None]) != self._is_existing
        machines, own = np.cumsum(choice.bought, axis=1, dtype=np.int64).swapaxes(0, 1), slice(self._suppliers, None)
        return Timeline.numbered(self.instance, self.openings.types, self._places, is_open[:, own], machines[:, own])

    def _apart(self) -> Floats:
        """Return how far each opening is from each other: by position, or else by the lengths of their links."""
        instance, places = cases_of(self.instance)[0].instance, self._places
        if is_mapped(instance):
            return distances(instance, places.coordinates[:, None], places.coordinates)
        customers = np.arange(0, instance.customers.rows, 1 + instance.customers.rows // _COMPARED_CUSTOMERS)
        found = links(instance, places[:, None], customers)
        dearest = np.where(found.allowed, found.cost, 0).max(axis=0)
        cost = np.where(found.allowed, found.cost / np.where(dearest > 0, dearest, 1), 2)
        squares = np.square(cost).sum(axis=1)
        return np.asarray(np.sqrt((squares[:, None] + squares - 2 * cost @ cost.T).clip(0)))
