from typing import Any

import numpy as np
from numpy.typing import NDArray

from irs._search.problem import Plan, Problem

class Workspace:
    def __init__(self, problem: Problem, plan: Plan, seed: int, stop: NDArray[np.uint8]) -> None: ...
    def kept(self) -> dict[str, Any]: ...
