from typing import Any

from numpy.typing import NDArray

from dsl.arrays import Floats
from irs._ext.flows.choice import Choice

class Dual:
    work: int
    unit_price: Any
    load_price: Any
    value: Any
    chosen: Any
    share: Any
    def __init__(self, network: Any, choice: Choice, scale: Floats) -> None: ...
    def first_prices(self, status: NDArray[Any]) -> Floats: ...
    def at(self, status: NDArray[Any], prices: Floats) -> float: ...
    def ascend(
        self, status: NDArray[Any], prices: Floats, cutoff: float, iterations: int, step: float, stop: NDArray[Any]
    ) -> float: ...
