"""Say what a tree needs of a Lagrangian relaxation."""

from dsl.arrays import Floats
from irs._ext.lagrangian.choice import SiteChoice
from irs._ext.lagrangian.relaxation import Lagrangian
from irs._ext.lagrangian.volume import VolumeAlgorithm
from irs._solve.bounds.lagrangian.count_rows import CountRows
from irs._solve.bounds.lagrangian.pace import QUICK
from irs._solve.bounds.lagrangian.promising_pairs import PricedNetwork
from irs._solve.bounds.lagrangian.status import Status
from irs._solve.problem.costing import Stop


class Branchable(Lagrangian):
    """A relaxation whose yes-or-no decisions a tree can make one by one. Each of them is called an opening here."""

    first_status: Status  # what is decided before any search
    stakes: Floats  # about how much the decision on each opening costs
    count_rows: CountRows
    ceiling: float  # no plan costs as much, so a bound that reaches it proves that there is none
    share: Floats  # how often the last ascent chose each opening, from 0 to 1
    pace, most_patience = QUICK, 20

    @property
    def opening_choice(self) -> SiteChoice:
        """Return the choice that keeps the number of open facilities."""
        return self.choice

    def by_opening(self, share: Floats) -> Floats:
        """Return how much each place is used, given the share of each decision."""
        return share

    def first_prices(self, status: Status) -> Floats:
        """Return prices from which an ascent can start."""
        raise NotImplementedError

    def priced(self, status: Status, prices: Floats) -> PricedNetwork | None:
        """Return what these prices say about the allocation of a set, if that is of use."""
        return None

    def ascend(self, status: Status, prices: Floats, cutoff: float, steps: int, step_size: float, stop: Stop) -> float:
        """Improve the prices in place, and return their bound. Decide in `status` the openings that they settle."""
        patience = min(3 + steps // 20, self.most_patience)
        volume = VolumeAlgorithm(self, status, prices, step_size, patience, self.pace)
        volume.ascend(cutoff, steps, stop)
        prices[:], self.share = volume.prices, volume.share
        if volume.bound < cutoff:
            self.fix_sites(status, prices, cutoff)
        return volume.bound
