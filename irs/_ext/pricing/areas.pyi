import numpy as np
from numpy.typing import NDArray
from scipy import sparse

class AreaSearch:
    def __init__(
        self,
        served: sparse.csr_array,
        neighbours: sparse.csr_array,
        demand: NDArray[np.float64],
        count: NDArray[np.float64],
        capacity: float,
    ) -> None: ...
    def improve(self, areas: NDArray[np.uint8], passes: int) -> NDArray[np.float64]: ...
