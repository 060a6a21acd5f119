"""Keep the old names working until their callers have moved to irs/_solve/bounds/lagrangian/."""

from irs._solve.bounds.lagrangian.promising_pairs import PricedNetwork as Priced

__all__ = ["Priced"]
