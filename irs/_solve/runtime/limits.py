"""The limits on one use of SCIP or HiGHS: time, nodes and counted work."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field


@dataclass
class Budget:
    """The work that is left, in SCIP's deterministic seconds. Every call under the same limits draws on it."""

    left: float = math.inf


@dataclass(frozen=True)
class Limits:
    deadline: float = math.inf  # on time.monotonic
    nodes: int = -1  # in each call
    stopped: Callable[[], bool] = lambda: False
    seed: int = 0
    budget: Budget = field(default_factory=Budget)

    def reached(self) -> bool:
        return self.stopped() or time.monotonic() >= self.deadline or self.budget.left <= 0
