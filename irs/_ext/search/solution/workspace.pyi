from typing import Any

import numpy as np
from numpy.typing import NDArray

from irs._ext.rules.problem import ProblemView

class Workspace(ProblemView):
    def __init__(
        self, problem: object, plan: object, seed: int, stop: NDArray[np.uint8], scores: object = ...
    ) -> None: ...
    def kept(self) -> dict[str, Any]: ...
