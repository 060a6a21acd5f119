"""Decide how long a node's columns are generated, and in which rounds the search for them is exact.

The *value* is where the bound seems to be heading. The *precision* is the error in the bound that does not matter.
"""

from collections.abc import Iterator

from irs._solve.bounds.branch_and_price.column_generation.relaxation import NodeRelaxation
from irs._solve.bounds.branch_and_price.column_generation.target import Target

_MOST_ROUNDS = 300
# The value is steady if its means over two stretches of rounds differ by at most this share of the precision.
_STRETCH, _FLAT = 4, 0.3
_KEPT = 0.02  # a row that was branched on must be kept this closely, or it could be branched on again
_STABILISING_ROUNDS = 15  # the bound gets so many rounds to catch up with a steady value
_STALLED_PRICINGS = 8  # at a steady value, stop after so many exact searches that do not raise the bound
_LEAST_INTERVAL, _MOST_INTERVAL = 4, 10  # the number of heuristic rounds between two exact ones
_MISSED = 5  # exact rounds come sooner if one finds this many times more than the heuristic round before it
_ALLOWANCE = 0.3  # an exact search may give up this share of what the last one found, as more care would be wasted


class ColumnGeneration:
    """Run rounds on a node's relaxation, most of them with a quick heuristic search for clusters."""

    def __init__(self, relaxation: NodeRelaxation, target: Target) -> None:
        self.relaxation, self._target = relaxation, target
        self._interval, self._heuristic_rounds = _MOST_INTERVAL, 0
        self._heuristic_gap = self._exact_gap = 0.0

    def converge(self, share: float, prove: bool, rounds: int = _MOST_ROUNDS) -> Iterator[None]:
        """Yield after each round, until the value (with `prove`, the bound) has converged to a share of the gap."""
        relaxation, target = self.relaxation, self._target
        exact, steady_from, values, bounds = False, None, list[float](), list[float]()
        for number in range(rounds):
            precision = share * target.gap(relaxation.value)
            exact = self._round(precision, exact, stabilising=steady_from is not None)
            yield
            if relaxation.bound >= target.cutoff:
                return
            values.append(relaxation.value)
            if exact and steady_from is not None:
                bounds.append(relaxation.bound)
                if len(bounds) > _STALLED_PRICINGS and bounds[-1] - bounds[-1 - _STALLED_PRICINGS] < precision / 4:
                    return
            if steady_from is None and (relaxation.expected_rise < precision or _is_flat(values, precision)):
                steady_from = number
            elif steady_from is not None and abs(values[-1] - values[steady_from]) > 3 * precision:
                steady_from = None
            ready = False
            if steady_from is not None and relaxation.value < target.cutoff:
                late = number - steady_from > _STABILISING_ROUNDS
                proved = relaxation.value - relaxation.bound < 2 * precision and relaxation.branching_violation < _KEPT
                if not prove or proved or (late and exact):
                    return
                ready = (
                    (relaxation.pricing_gap < precision and relaxation.branching_violation < _KEPT) or late
                ) and not exact
            exact = ready or relaxation.estimate >= target.cutoff

    def _round(self, precision: float, exact: bool, stabilising: bool) -> bool:
        """Do one round. Return whether its pricing was exact."""
        relaxation, target = self.relaxation, self._target
        exact = exact or self._heuristic_rounds >= self._interval
        least_allowance = 0 if stabilising or relaxation.value > target.cutoff else _ALLOWANCE * self._exact_gap
        relaxation.advance(target.cost, precision, exact, stabilising, least_allowance)
        if exact:
            missed = relaxation.pricing_gap > _MISSED * max(precision, self._heuristic_gap)
            self._interval = (
                max(self._interval // 2, _LEAST_INTERVAL) if missed else min(2 * self._interval, _MOST_INTERVAL)
            )
            self._exact_gap, self._heuristic_rounds = relaxation.pricing_gap, 0
        else:
            self._heuristic_gap, self._heuristic_rounds = relaxation.pricing_gap, self._heuristic_rounds + 1
        return exact


def _is_flat(values: list[float], precision: float) -> bool:
    """Say whether the value has stopped moving. It wavers as clusters come and go, so means are compared."""
    late, early = values[-_STRETCH:], values[-2 * _STRETCH : -_STRETCH]
    return len(early) == _STRETCH and abs(sum(late) - sum(early)) < _FLAT * _STRETCH * precision
