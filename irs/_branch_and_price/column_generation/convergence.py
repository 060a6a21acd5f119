"""How long a node's columns are generated, and when the search for them is a thorough one."""

from collections.abc import Iterator

from irs._branch_and_price.column_generation.relaxation import Relaxation
from irs._branch_and_price.column_generation.target import Target

_MOST_ROUNDS = 300
_STRETCH, _FLAT = 4, 0.3  # the value is level if the means of two stretches of rounds differ by this of the precision
_KEPT = 0.02  # a row that was branched on must be kept to this, or it could be branched on again
_STEADYING_ROUNDS = 15  # for the bound to catch up with a level value
_FUTILE_SEARCHES = 8  # thorough ones that do not raise the bound, at a level value
_FIRST_TRUST, _LEAST_TRUST, _MOST_TRUST = 10, 4, 40  # quick rounds between two thorough ones
_MISSED = 5  # precisions, and times what the quick search found: the quick search is then trusted less
_LEEWAY = 0.3  # of what the last thorough search found: a sharper tolerance would be wasted on the next


class Generation:
    def __init__(self, relaxation: Relaxation, target: Target) -> None:
        self.relaxation, self._target = relaxation, target
        self._trust, self._quick_rounds = _FIRST_TRUST, 0
        self._quick_lacking = self._thorough_lacking = 0.0

    def converge(self, share: float, prove: bool, rounds: int = _MOST_ROUNDS) -> Iterator[None]:
        """Until the value is within a share of the gap of its limit; with `prove`, the bound too. Yield each round."""
        relaxation, target = self.relaxation, self._target
        thorough, level_from, values, bounds = False, None, list[float](), list[float]()
        for number in range(rounds):
            precision = share * target.gap(relaxation.value)
            thorough = self._round(precision, thorough, steadying=level_from is not None)
            yield
            if relaxation.bound >= target.cutoff:
                return
            values.append(relaxation.value)
            if thorough and level_from is not None:
                bounds.append(relaxation.bound)
                if len(bounds) > _FUTILE_SEARCHES and bounds[-1] - bounds[-1 - _FUTILE_SEARCHES] < precision / 4:
                    return
            if level_from is None and (relaxation.promise < precision or _is_flat(values, precision)):
                level_from = number
            elif level_from is not None and abs(values[-1] - values[level_from]) > 3 * precision:
                level_from = None
            ready = False
            if level_from is not None and relaxation.value < target.cutoff:
                late = number - level_from > _STEADYING_ROUNDS
                proved = relaxation.value - relaxation.bound < 2 * precision and relaxation.breach < _KEPT
                if not prove or proved or (late and thorough):
                    return
                ready = ((relaxation.lacking < precision and relaxation.breach < _KEPT) or late) and not thorough
            thorough = ready or relaxation.estimate >= target.cutoff

    def _round(self, precision: float, thorough: bool, steadying: bool) -> bool:
        """Say whether it was a thorough one."""
        relaxation, target = self.relaxation, self._target
        thorough = thorough or self._quick_rounds >= self._trust
        leeway = 0 if steadying or relaxation.value > target.cutoff else _LEEWAY * self._thorough_lacking
        relaxation.advance(target.cost, precision, thorough, steadying, leeway)
        if thorough:
            missed = relaxation.lacking > _MISSED * max(precision, self._quick_lacking)
            self._trust = max(self._trust // 2, _LEAST_TRUST) if missed else min(2 * self._trust, _MOST_TRUST)
            self._thorough_lacking, self._quick_rounds = relaxation.lacking, 0
        else:
            self._quick_lacking, self._quick_rounds = relaxation.lacking, self._quick_rounds + 1
        return thorough


def _is_flat(values: list[float], precision: float) -> bool:
    """The value wavers as clusters come and go, so single rounds do not tell."""
    late, early = values[-_STRETCH:], values[-2 * _STRETCH : -_STRETCH]
    return len(early) == _STRETCH and abs(sum(late) - sum(early)) < _FLAT * _STRETCH * precision
