import numpy as np
from numpy.typing import NDArray

from dsl.arrays import Flags, Floats, Ints
from irs._ext.openings.products import ProductFlows
from irs._ext.openings.proposals import Proposer

class OpeningWalk:
    def __init__(
        self,
        flows: ProductFlows,
        proposer: Proposer,
        fixed_cost: Floats,
        capacity: Floats,
        groups: NDArray[np.intc],
        temperature: float,
        seed: int,
    ) -> None: ...
    @property
    def ceiling(self) -> float: ...
    @property
    def best_cost(self) -> float: ...
    @property
    def best_open(self) -> NDArray[np.uint8]: ...
    @property
    def idle(self) -> int: ...
    @property
    def work(self) -> int: ...
    def start(self, is_open: Flags, swaps_only: bool) -> None: ...
    def advance(self, patience: int, most_work: int, stop: NDArray[np.uint8]) -> None: ...
    def flows_of(self, is_open: Flags) -> list[tuple[Ints, Ints, Floats]]: ...
