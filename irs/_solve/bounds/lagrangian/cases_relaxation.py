"""Bound the cost of a study with periods or scenarios, for given decisions on its openings' histories."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from dsl.arrays import Floats, Ints
from irs._ext.lagrangian.cases import CasesLagrangian
from irs._ext.lagrangian.choice import SiteChoice
from irs._ext.lagrangian.histories import HistoryChoice
from irs._solve.bounds.lagrangian.branchable import Branchable
from irs._solve.bounds.lagrangian.count_rows import CountRows
from irs._solve.bounds.lagrangian.flow_relaxation import FlowRelaxation
from irs._solve.bounds.lagrangian.history_terms import HistoryTerms
from irs._solve.bounds.lagrangian.pace import CAREFUL
from irs._solve.bounds.lagrangian.status import Status

_ROW_PACE = 0.5  # the prices of the rows move at this share of the pace that a block gives those on counts
_FEWEST_EXPECTED = 4  # they are scaled for at least so many open facilities


class CasesRelaxation(CasesLagrangian, Branchable):
    """Bound the plans of one study. Its yes-or-no decisions are the flags of the histories."""

    pace, most_patience = CAREFUL, 4

    def __init__(self, blocks: Sequence[FlowRelaxation], terms: HistoryTerms) -> None:
        """Join the relaxations of the cases, which come period by period."""
        self.blocks, self.terms, self.first_status = blocks, terms, terms.status
        periods, openings, flags = terms.shape
        by_period = [max(own, key=_needed) for own in np.reshape(np.array(blocks, object), (periods, -1))]
        self._last_choice: SiteChoice = by_period[-1].choice
        choice = HistoryChoice(self._last_choice, periods, terms.existing, terms.mixes)
        super().__init__(blocks, choice, terms, self._scales(by_period))
        open_flags = np.arange(periods * openings).reshape(periods, -1) * flags
        own_rows = [
            replace(block.count_rows, column=own[block.count_rows.column])
            for block, own in zip(by_period, open_flags, strict=True)
        ]
        self.count_rows = CountRows.stacked([terms.rows, *own_rows])
        dearest = np.reshape([block.ceiling for block in blocks], (periods, -1)).max(axis=1)
        self.ceiling = 1.001 * float(terms.year_weight @ dearest + terms.constant + terms.flag_cost.clip(0).sum())
        stakes = np.abs(terms.flag_cost).reshape(terms.shape)
        stakes[:, :, 0] += terms.year_weight[:, None] * [block.stakes for block in by_period]
        self.stakes, self.share = stakes.ravel(), np.zeros(len(terms.status))

    def first_prices(self, status: Status) -> Floats:
        """Return the prices that each case would start from alone."""
        is_open = np.ascontiguousarray(status.reshape(self.terms.shape)[:, :, 0])
        scenarios = len(self.terms.probability)
        own = [block.first_prices(is_open[case // scenarios]) for case, block in enumerate(self.blocks)]
        odds = self.terms.probability[: scenarios * self.terms.is_worst_case]
        return np.concatenate([*own, np.zeros(len(self.terms.rows.limits)), odds])

    def prices_from(self, other: "CasesRelaxation", prices: Floats, parents: Ints) -> Floats:
        """Carry over the prices of the same study on other openings, as `FlowRelaxation.prices_from` does."""
        *own, shared = np.split(prices, other.first_price[1:])
        blocks = zip(self.blocks, other.blocks, own, strict=True)
        moved = [block.prices_from(earlier, theirs, parents) for block, earlier, theirs in blocks]
        of_rows, odds = np.split(shared, [len(other.terms.rows.limits)])
        if len(of_rows) != len(self.terms.rows.limits):
            of_rows = np.zeros(len(self.terms.rows.limits))
        return np.concatenate([*moved, of_rows, odds])

    @property
    def opening_choice(self) -> SiteChoice:
        return self._last_choice

    def by_opening(self, share: Floats) -> Floats:
        return np.asarray(self.terms.year_weight @ share.reshape(self.terms.shape)[:, :, 0])

    def _scales(self, by_period: Sequence[FlowRelaxation]) -> Floats:
        """Scale the prices of the rows as a block scales those on counts, and the odds by the size of the cost."""
        terms = self.terms
        demand = terms.year_weight * [block.network.demand.sum() or 1.0 for block in by_period]
        facilities = np.array([max(block.least_open.sum(), 1) for block in by_period])
        scales: Floats = _ROW_PACE * (demand / np.maximum(facilities, _FEWEST_EXPECTED) ** 2)[terms.row_period]
        if not terms.is_worst_case:
            return scales
        cost = terms.year_weight @ [np.abs(one.first_prices(one.first_status)).sum() or 1.0 for one in by_period]
        return np.append(scales, np.full(len(terms.probability), demand.sum() / cost**2))


def _needed(block: FlowRelaxation) -> float:
    """Return the demand that a case must serve."""
    return float(block.network.demand[np.isinf(block.network.unserved_cost)].sum())
