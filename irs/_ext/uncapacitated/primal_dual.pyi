import numpy as np
from numpy.typing import NDArray

from irs._ext.uncapacitated.costs import Costs

_Floats = NDArray[np.float64]

def iterate(
    costs: Costs,
    prices: _Floats,
    shares: _Floats,
    scale: _Floats,
    opening_price: float,
    steps: int,
    stop: NDArray[np.uint8],
) -> tuple[_Floats, _Floats, int]: ...
def fractional_cost(costs: Costs, share: _Floats, penalty: _Floats) -> float: ...
