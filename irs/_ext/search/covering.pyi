import numpy as np
from numpy.typing import NDArray

from dsl.arrays import Floats, Ints

class CoveringSearch:
    def __init__(
        self, points: Floats, reach: Floats, sites: Floats, metric: int, position: Floats, site: Ints, seed: int
    ) -> None: ...
    def search(self, steps: int, stop: NDArray[np.uint8]) -> tuple[Floats, Ints] | None: ...
    def close_one(self) -> None: ...
