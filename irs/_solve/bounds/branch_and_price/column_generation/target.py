"""What a bound has to reach."""

from irs._solve.runtime.run import Run

_WIDEST_GAP = 0.05  # of the cost


class Target:
    """It follows the run's best plan."""

    def __init__(self, run: Run) -> None:
        self._run = run

    @property
    def cost(self) -> float:
        assert self._run.incumbent is not None
        return self._run.incumbent.cost

    @property
    def cutoff(self) -> float:
        """A bound this high proves the plan optimal."""
        return self._run.cutoff(self.cost)

    def gap(self, value: float) -> float:
        """How far a value is from the cutoff, on either side and within limits. Precisions are shares of this."""
        cost, cutoff = self.cost, self.cutoff
        return max(min(abs(cutoff - value), _WIDEST_GAP * cost), cost - cutoff) + 1e-14
