import numpy as np
from numpy.typing import NDArray

from irs._arrays import Floats
from irs._ext.clusters import Notebook
from irs._search.problem import Problem

class Pricer:
    def __init__(
        self, problem: Problem, price: Floats, book: Notebook, seconds: float, stop: NDArray[np.uint8]
    ) -> None: ...
    def charge(self, capacity: Floats, cost: Floats) -> None: ...
    def at_places(self, places: Floats, anchor: int) -> float: ...
    def near(self, starts: Floats) -> float: ...
