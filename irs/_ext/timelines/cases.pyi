import numpy as np
from numpy.typing import NDArray

from dsl.arrays import Floats
from irs._ext.openings.products import ProductFlows

class CaseFlows:
    def __init__(
        self,
        flows: ProductFlows,
        shared_capacity: Floats,
        stock_cost: Floats,
        stock_exponent: float,
        min_load: Floats,
        underload_rate: float,
    ) -> None: ...
    @property
    def flows(self) -> ProductFlows: ...
    @property
    def is_open(self) -> NDArray[np.uint8]: ...
    @property
    def surcharge(self) -> Floats: ...
