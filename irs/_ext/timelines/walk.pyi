from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from dsl.arrays import Floats, Ints
from irs._ext.timelines.cases import CaseFlows
from irs._ext.timelines.moves import TimelineMoves

class TimelineWalk:
    def __init__(
        self,
        moves: TimelineMoves,
        cases: Sequence[CaseFlows],
        period_weight: Floats,
        probability: Floats | None,
        penalty: Floats,
        shortage_rate: float,
        blind_share: float,
        seed: int,
    ) -> None: ...
    @property
    def is_valid(self) -> bool: ...
    @property
    def cost(self) -> float: ...
    @property
    def plain_cost(self) -> float: ...
    @property
    def work(self) -> int: ...
    @property
    def tried(self) -> int: ...
    @property
    def accepted(self) -> int: ...
    def start(self, change: Ints, bought: Ints, rates_are_new: bool) -> None: ...
    def advance(
        self, temperature: float, most_tried: int, most_work: int, wanted: float, stop: NDArray[np.uint8]
    ) -> bool: ...
