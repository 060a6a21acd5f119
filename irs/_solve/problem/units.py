"""Convert the solver's scaled costs back to the user's."""

import math
from dataclasses import dataclass

ROUNDING_MARGIN = 1e-7  # a bound within this share of a whole number is not rounded up to the next


@dataclass(frozen=True)
class CostScale:
    cost: float  # what a cost of one in the solver is to the user
    constant: float  # what every plan pays: for facilities that are always open, and at least for each customer
    whole: bool  # every plan's total is a whole number

    def total(self, cost: float) -> float:
        return self.cost * cost + self.constant

    def rounded_up(self, bound: float) -> float:
        """Raise a lower bound to the next whole total, if every plan's total is a whole number."""
        if not (self.whole and math.isfinite(total := self.total(bound))):
            return bound
        return bound + max(math.ceil(total - ROUNDING_MARGIN * (1 + abs(total))) - total, 0) / self.cost
