"""Turn a study with periods or scenarios into the arrays of its Lagrangian relaxation, and flags into timelines."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from dsl.arrays import Floats
from dsl.cases import Case, cases_of, required_horizon
from dsl.instance import Instance, demands, is_existing
from dsl.lowering.nodes import terms
from dsl.rules.catalogue import Rule, without_rules
from dsl.rules.one_off import closing_costs
from dsl.timeline import Timeline
from dsl.tolerance import MARGIN, at_least, at_most
from irs._solve.bounds.lagrangian.cases_relaxation import CasesRelaxation
from irs._solve.bounds.lagrangian.commodities import Commodities
from irs._solve.bounds.lagrangian.count_rows import CountRows
from irs._solve.bounds.lagrangian.flow_network import RelaxedNetwork
from irs._solve.bounds.lagrangian.flow_relaxation import FlowRelaxation
from irs._solve.bounds.lagrangian.history_terms import HistoryTerms, MachineMixes
from irs._solve.bounds.lagrangian.status import CLOSED, FREE, OPEN, Status
from irs._solve.model_search.network import network_of
from irs._solve.model_search.region import Region
from irs._solve.model_search.tier_arrays import single_tier
from irs._solve.supported_rules import unfamiliar_rules

_MOST_MIXES, _MOST_STATES = 500, 1_000_000  # for one opening, and for all openings in all periods


class Histories:
    """The flags that state the history of each of a region's options. The region is of the whole study."""

    def __init__(self, region: Region) -> None:
        self.region, self.instance, self._horizon = region, region.instance, required_horizon(region.instance)
        self._existing = is_existing(self.instance)[region.types]
        self._offer = terms(self.instance, region.types, region.places)
        mixes = self._machine_mixes()
        self.are_whole = mixes is not None  # whether the flags say all that a timeline does
        self.mixes = mixes or MachineMixes.none(len(region.options))
        self._shape = len(self._horizon.periods), len(region.options), 1 + len(self.mixes.flag_types)

    def timeline(self, status: Status) -> Timeline:
        """Return the timeline of flags that are all decided."""
        flags = status.reshape(self._shape) == OPEN
        of_type = self.mixes.flag_types[:, None] == np.arange(self.mixes.counts.shape[1])
        machines = flags[:, :, 1:] @ of_type.astype(np.int64)
        return Timeline.numbered(self.instance, self.region.types, self.region.places, flags[:, :, 0], machines)

    def relaxation(self, blocks: Sequence[FlowRelaxation]) -> CasesRelaxation:
        """Join the relaxations of the cases, which are from `block`."""
        horizon, is_worst_case = self._horizon, self.instance.objective == "worst_case"
        # Without periods, the one-off costs are part of each case.
        one_off = np.where(np.arange(self._shape[2]) == 0, horizon.has_periods, True)
        costs = [self._changes(period, self._change_costs() * one_off) for period in range(self._shape[0])]
        rows = [(period, *row) for period in range(self._shape[0]) for row in self._rows(period, blocks)]
        found = HistoryTerms(
            year_weight=horizon.year_weight,
            probability=np.full(len(horizon.scenarios), 1 / len(horizon.scenarios))
            if is_worst_case
            else horizon.probability,
            is_worst_case=is_worst_case,
            existing=self._existing,
            mixes=self.mixes,
            status=self._status(blocks),
            flag_cost=np.tensordot(horizon.discount, [weights for weights, _ in costs], 1).ravel(),
            constant=float(horizon.discount @ [constant for _, constant in costs]),
            rows=CountRows.stacked([_row(weights, limit) for _, weights, limit in rows]),
            row_period=np.array([period for period, _, _ in rows], np.intp),
        )
        return CasesRelaxation(blocks, found)

    def block(self, case: Case) -> FlowRelaxation:
        """Return the relaxation of one case."""
        instance = without_histories(case)
        region = Region.whole(instance, self.region.openings)
        network = network_of(region)
        if unfamiliar := unfamiliar_rules(instance):
            from irs._solve.model_search.opening_rows import with_rows_of

            network = with_rows_of(unfamiliar, region, FlowRelaxation(network)).network
        if network.tiers is None and self._offer.min_load.any():
            network = _with_least_loads(region, network, self._offer.min_load)
        return self.block_of(case, network)

    def block_of(self, case: Case, network: RelaxedNetwork, commodities: Commodities | None = None) -> FlowRelaxation:
        """Return the relaxation of one case, from arrays that know nothing of machines."""
        network = replace(network, unit_cost=network.unit_cost + self._machine_rate(case.period))
        return FlowRelaxation(network, commodities, with_machines=self.mixes.installed[0] < np.inf)

    def _machine_rate(self, period: int) -> float:
        """Return what a unit of load pays in a year of a period for machines that are bought in fractions.

        The machines bought by the end of each period hold its load, and count with the discount that it has over the
        next period.
        """
        table, horizon = self.instance.machines, self._horizon
        if table is None or self.are_whole:
            return 0.0
        earlier_by = -np.diff(horizon.discount, append=0)[period]
        rate = (table["cost"] / at_most(table["capacity"] * (1 + MARGIN))).min()
        return float(rate * earlier_by / horizon.year_weight[period]) if earlier_by > 0 else 0.0

    def _machine_mixes(self) -> MachineMixes | None:
        """Return the mixes in which the last machine could have been needed, or None if they are too many."""
        if (table := self.instance.machines) is None:
            return MachineMixes.none(len(self._existing))
        size, peak = table["capacity"], max(demands(case.instance).sum() for case in cases_of(self.instance))
        useful = np.minimum(self._offer.capacity, peak * (1 + MARGIN))
        most_mixes = min(_MOST_MIXES, _MOST_STATES // (len(useful) * len(self._horizon.periods)))
        counts = np.zeros((1, len(size)), np.intc)
        for kind in np.argsort(-size, kind="stable"):
            room = useful.max() + np.maximum(size[kind], (size * (counts > 0)).max(axis=1)) - counts @ size
            stock = min(table["available"][kind], most_mixes)
            most = np.floor(room / size[kind] + MARGIN).clip(0, stock).astype(np.intp)
            if (most + 1).sum() > most_mixes:
                return None
            counts = np.repeat(counts, most + 1, axis=0)
            counts[:, kind] = np.concatenate([np.arange(count + 1) for count in most])
        counts = counts[np.lexsort((counts.sum(axis=1), counts @ size))]
        number = {mix: k for k, mix in enumerate(map(tuple, counts.tolist()))}
        less = counts[:, None] - np.eye(len(size), dtype=np.intc)
        fewer = np.array([[number.get(tuple(mix), -1) for mix in own] for own in less.tolist()], np.intc)
        without_largest = counts @ size - (size * (counts > 0)).max(axis=1)
        suits = (without_largest < useful[:, None]) | ~counts.any(axis=1)
        return MachineMixes(counts, fewer, at_most(counts @ size) * (1 + MARGIN), suits)

    def _status(self, blocks: Sequence[FlowRelaxation]) -> Status:
        """Return what the cases decide of each flag, and what `earliest` does."""
        horizon, status = self._horizon, np.full(self._shape, FREE, np.uint8)
        earliest = horizon.earliest(self.region.types, self.region.places.sites)
        is_too_early = np.arange(self._shape[0])[:, None] < earliest
        in_cases = [block.first_status for block in blocks[:: len(horizon.scenarios)]]
        status[:, :, 0] = np.where(is_too_early, np.where(self._existing, OPEN, CLOSED), in_cases)
        return status.ravel()

    def _change_costs(self) -> Floats:
        """Return openings x flags: what it costs to change each flag from what it is today."""
        costs, closing = np.zeros(self._shape[1:]), closing_costs(self.instance)[self.region.types]
        costs[:, 0] = np.where(self._existing, closing, self._offer.opening_cost)
        if self.instance.machines is not None:
            costs[:, 1:] = self.instance.machines["cost"][self.mixes.flag_types]
        return costs

    def _changes(self, period: int, sizes: Floats) -> tuple[Floats, float]:
        """Return the weights of the flags and the constant that add up the sizes of those which change in a period."""
        today = np.zeros(self._shape[1:], bool)
        today[:, 0] = self._existing
        weights = np.zeros(self._shape)
        weights[period] = np.where(today, -sizes, sizes)
        if period:
            weights[period - 1] = -weights[period]
        return weights, 0.0 if period else float(sizes[today].sum())

    def _rows(self, period: int, blocks: Sequence[FlowRelaxation]) -> Iterator[tuple[Floats, float]]:
        """Yield the weights of the flags and the limit, for each row of one period."""
        instance, is_open_flag = self.instance, np.arange(self._shape[2]) == 0
        if instance.budget is not None:
            in_full = self._change_costs() * np.where(is_open_flag, instance.years or 1, 1)
            weights, spent = self._changes(period, in_full)
            yield weights, at_most(instance.budget) * (1 + MARGIN) - spent
        if instance.max_changes is not None and self._horizon.has_periods:
            weights, changed = self._changes(period, np.ones(self._shape[1:]) * is_open_flag)
            yield weights, instance.max_changes - changed
        if period < self._shape[0] - 1:
            yield from self._rows_of_fewest(period, blocks)
        elif instance.machines is not None:
            for kind in np.flatnonzero(np.isfinite(instance.machines["available"])):
                weights = np.zeros(self._shape)
                weights[period, :, 1:] = self.mixes.flag_types == kind
                yield weights, instance.machines["available"][kind]

    def _rows_of_fewest(self, period: int, blocks: Sequence[FlowRelaxation]) -> Iterator[tuple[Floats, float]]:
        """Yield the rows that ask for as many movable facilities in each tier as the period's cases need."""
        scenarios, tiers = len(self._horizon.scenarios), blocks[0].network.tiers
        fewest = np.max([block.least_open for block in blocks[period * scenarios :][:scenarios]], axis=0)
        for tier in np.flatnonzero(fewest):
            weights = np.zeros(self._shape)
            weights[period, :, 0] -= ~self._existing & (tiers is None or tiers.tier == tier)
            yield weights, -fewest[tier]


def without_histories(case: Case) -> Instance:
    """Return a case's instance without the machines and the budget, which the histories keep for all the cases."""
    return without_rules(case.instance, Rule.MACHINES | Rule.BUDGET)


def _with_least_loads(region: Region, network: RelaxedNetwork, min_load: Floats) -> RelaxedNetwork:
    """State a network without tiers as one tier, since only the relaxation of tiers has prices for least loads."""
    tiers = replace(
        single_tier(region, network.given_load.shape[1]),
        least_open=np.array([network.least_open]),
        most_open=np.array([network.most_open]),
        capacity=network.capacity,
        min_load=at_least(min_load) * (1 - MARGIN),
    )
    return replace(network, tiers=tiers)


def _row(weights: Floats, limit: float) -> CountRows:
    """Return one row, scaled so that its greatest weight is one."""
    flags, size = np.flatnonzero(weights), np.abs(weights).max() or 1.0
    limit = limit / size + MARGIN * (1 + abs(limit / size))
    return CountRows(np.zeros(len(flags), np.intp), flags, weights.ravel()[flags] / size, np.array([limit]))
