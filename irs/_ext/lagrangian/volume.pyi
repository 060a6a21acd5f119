import numpy as np
from numpy.typing import NDArray

from dsl.arrays import Floats
from irs._ext.lagrangian.relaxation import Lagrangian

class VolumeAlgorithm:
    bound: float
    step_size: float
    def __init__(
        self,
        relaxation: Lagrangian,
        status: NDArray[np.uint8],
        prices: Floats,
        step_size: float,
        patience: int,
        pace: tuple[float, float, float],
    ) -> None: ...
    @property
    def prices(self) -> Floats: ...
    @property
    def share(self) -> Floats: ...
    @property
    def converged(self) -> bool: ...
    def try_step(self, gap: float) -> bool: ...
    def ascend(self, cutoff: float, steps: int, stop: NDArray[np.uint8]) -> None: ...
