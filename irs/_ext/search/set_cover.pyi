from typing import Any

import numpy as np
from numpy.typing import NDArray

class SetCover:
    work: int
    chosen: NDArray[np.intc]
    weight: NDArray[np.intc]
    def __init__(
        self,
        row: NDArray[Any],
        column: NDArray[Any],
        weight: NDArray[Any],
        column_count: int,
        chosen: NDArray[Any],
        seed: int,
    ) -> None: ...
    def search(self, work: int, stop: NDArray[np.uint8]) -> bool: ...
