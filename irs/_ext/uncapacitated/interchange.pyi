import numpy as np
from numpy.typing import NDArray

from irs._ext.uncapacitated.costs import Costs

class Interchange:
    def __init__(self, costs: Costs, is_open: NDArray[np.bool_], penalty: NDArray[np.float64], seed: int) -> None: ...
    def anneal(
        self, hot: float, cold: float, sweeps: int, opening_price: float, stiffness: float, stop: NDArray[np.uint8]
    ) -> NDArray[np.bool_]: ...
