"""Give the value that a lower bound must reach to prove the best plan optimal."""

from irs._solve.runtime.run import NativeRun

_WIDEST_GAP = 0.05  # a gap counts as at most this share of the cost


class Target:
    """Follow the cost of the run's best plan."""

    def __init__(self, run: NativeRun) -> None:
        self._run = run

    @property
    def cost(self) -> float:
        assert self._run.incumbent is not None
        return self._run.incumbent.cost

    @property
    def cutoff(self) -> float:
        """Return the bound that would prove the best plan optimal."""
        return self._run.cutoff(self.cost)

    def gap(self, value: float) -> float:
        """Return how far a value is from the cutoff, on either side and within limits.

        Precisions are shares of this.
        """
        cost, cutoff = self.cost, self.cutoff
        return max(min(abs(cutoff - value), _WIDEST_GAP * cost), cost - cutoff) + 1e-14
