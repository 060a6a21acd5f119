"""How long a node's columns are generated, and when the search for them is exact."""

from collections.abc import Iterator

from irs._solve.bounds.branch_and_price.column_generation.relaxation import NodeRelaxation
from irs._solve.bounds.branch_and_price.column_generation.target import Target

_MOST_ROUNDS = 300
_STRETCH, _FLAT = 4, 0.3  # the value is steady if the means of two stretches of rounds differ by this of the precision
_KEPT = 0.02  # a row that was branched on must be kept to this, or it could be branched on again
_STABILISING_ROUNDS = 15  # for the bound to catch up with a steady value
_STALLED_PRICINGS = 8  # exact ones that do not raise the bound, at a steady value
_LEAST_INTERVAL, _MOST_INTERVAL = 4, 10  # heuristic rounds between two exact ones
_MISSED = 5  # precisions, and times what the heuristic search found: the heuristic search is then trusted less
_ALLOWANCE = 0.3  # of what the last exact search found: a finer tolerance would be wasted on the next


class ColumnGeneration:
    def __init__(self, relaxation: NodeRelaxation, target: Target) -> None:
        self.relaxation, self._target = relaxation, target
        self._interval, self._heuristic_rounds = _MOST_INTERVAL, 0
        self._heuristic_gap = self._exact_gap = 0.0

    def converge(self, share: float, prove: bool, rounds: int = _MOST_ROUNDS) -> Iterator[None]:
        """Yield after each round, until the value (with `prove`, the bound) has converged to a share of the gap."""
        relaxation, target = self.relaxation, self._target
        exact, level_from, values, bounds = False, None, list[float](), list[float]()
        for number in range(rounds):
            precision = share * target.gap(relaxation.value)
            exact = self._round(precision, exact, stabilising=level_from is not None)
            yield
            if relaxation.bound >= target.cutoff:
                return
            values.append(relaxation.value)
            if exact and level_from is not None:
                bounds.append(relaxation.bound)
                if len(bounds) > _STALLED_PRICINGS and bounds[-1] - bounds[-1 - _STALLED_PRICINGS] < precision / 4:
                    return
            if level_from is None and (relaxation.expected_rise < precision or _is_flat(values, precision)):
                level_from = number
            elif level_from is not None and abs(values[-1] - values[level_from]) > 3 * precision:
                level_from = None
            ready = False
            if level_from is not None and relaxation.value < target.cutoff:
                late = number - level_from > _STABILISING_ROUNDS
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
    """The value wavers as clusters come and go, so single rounds do not tell."""
    late, early = values[-_STRETCH:], values[-2 * _STRETCH : -_STRETCH]
    return len(early) == _STRETCH and abs(sum(late) - sum(early)) < _FLAT * _STRETCH * precision
