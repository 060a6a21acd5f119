"""Keep the old names working until their callers have moved to irs/_solve/bounds/lagrangian/."""

from irs._solve.bounds.lagrangian.opening_tree import OpeningNode as Node
from irs._solve.bounds.lagrangian.opening_tree import OpeningTree

__all__ = ["Node", "OpeningTree"]
