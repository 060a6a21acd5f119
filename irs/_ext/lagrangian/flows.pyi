from typing import Any

import numpy as np
from numpy.typing import NDArray

from dsl.arrays import Floats
from irs._ext.lagrangian.choice import SiteChoice
from irs._ext.lagrangian.relaxation import Lagrangian

class FlowLagrangian(Lagrangian):
    unit_price: Any
    load_price: Any
    load_limits: Floats
    def __init__(self, network: Any, choice: SiteChoice, scale: Floats, commodities: Any = None) -> None: ...
    def first_prices(self, status: NDArray[np.uint8]) -> Floats: ...
    def mean_loads(self) -> Floats: ...
