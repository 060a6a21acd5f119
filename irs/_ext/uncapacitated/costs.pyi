from typing import Any

import numpy as np
from numpy.typing import NDArray

_Floats = NDArray[np.float64]

class Costs:
    customers: int
    sites: int
    counted: int
    least: int
    most: int
    names: NDArray[np.intc]
    links: tuple[NDArray[np.int64], NDArray[np.intc], _Floats]
    beyonds: _Floats
    rents: _Floats
    def __init__(
        self,
        first: NDArray[Any],
        site: NDArray[Any],
        cost: _Floats,
        beyond: _Floats,
        rent: _Floats,
        counted: int,
        least: int,
        most: int,
    ) -> None: ...
    def restricted(self, kept: NDArray[np.bool_], limit: _Floats = ...) -> Costs: ...
    def with_rents(self, rent: _Floats) -> Costs: ...
    def served(self, is_open: NDArray[np.bool_]) -> tuple[NDArray[np.intc], _Floats]: ...
    def gains(self, price: _Floats) -> _Floats: ...
