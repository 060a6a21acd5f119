import numpy as np
from numpy.typing import NDArray

class ProblemView:
    def __init__(self, problem: object) -> None: ...
    def links(
        self, customers: NDArray[np.intc], position: NDArray[np.float64], site: NDArray[np.intc], kind: NDArray[np.intc]
    ) -> NDArray[np.float64]: ...
    def place_costs(
        self, position: NDArray[np.float64], site: NDArray[np.intc], kind: NDArray[np.intc]
    ) -> NDArray[np.float64]: ...
